"""The full analysis of one design in float64, and the verdict on it."""
