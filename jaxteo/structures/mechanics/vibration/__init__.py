"""The natural frequencies of a structure, and their modes."""
