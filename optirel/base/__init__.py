"""Small tools that every layer may use. None knows of reliability."""
