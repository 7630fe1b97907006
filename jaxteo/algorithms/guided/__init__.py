"""A search that is guided by derivatives. docs/guided.md describes it."""

from jaxteo.algorithms.guided.method import Guided

__all__ = ["Guided"]
