"""The version of the program, and of the files that it reads and writes."""

__version__ = "0.4.0"

FORMAT = 1
