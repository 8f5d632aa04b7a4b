"""What a study may state of its parts and blocks. Each module declares one feature, once."""
