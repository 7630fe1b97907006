"""The way from a point to its sections, its weight and its utilisations."""
