"""Study files and tables: reading them, checking them, and making a problem of them."""
