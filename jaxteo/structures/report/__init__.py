"""The tables and pictures of a model and of a verified design."""
