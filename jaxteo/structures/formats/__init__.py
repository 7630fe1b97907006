"""The files of other programs, read into the keys of a model file and written back."""
