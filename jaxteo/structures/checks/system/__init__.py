"""The limits on the structure as a whole."""
