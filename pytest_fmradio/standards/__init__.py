"""The model of a standard, and the data files."""
