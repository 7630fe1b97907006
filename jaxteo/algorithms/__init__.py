"""Optimizers as pure pytrees. They know a problem only through `jaxteo.problem`."""
