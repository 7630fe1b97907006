"""EN 1993-1-1:2005, for rolled I sections and hollow sections.

The sheets use its axes, y for the strong one and z for the weak. A `Profile` calls them x and y.
"""

from jaxteo.structures.checks.standards.en1993.eurocode import EN1993

__all__ = ["EN1993"]
