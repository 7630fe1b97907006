"""Users' tables of sections, read as their publishers print them. docs/sections.md gives the rules.

A file is cut into `blocks` of columns. Its `headings` say which quantity each holds, `roles` which property that is,
and `scales` in which unit. `recognition` then finds each row's shape. The numbers check every step.
"""

from jaxteo.structures.sections.tables.scales import Defaults
from jaxteo.structures.sections.tables.table import Reading, read_table

__all__ = ["Defaults", "Reading", "read_table"]
