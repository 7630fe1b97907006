"""A trust-region method on models that are fitted to the evaluations. docs/surrogate.md describes it."""

from jaxteo.algorithms.surrogate.method import Surrogate

__all__ = ["Surrogate"]
