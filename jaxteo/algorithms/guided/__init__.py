"""A search that is guided by derivatives. docs/guided.md describes it."""

from jaxteo.algorithms.guided.method import Guided
from jaxteo.algorithms.guided.sizer import Sizer

__all__ = ["Guided", "Sizer"]
