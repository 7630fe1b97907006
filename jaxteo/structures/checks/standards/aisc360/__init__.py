"""ANSI/AISC 360-22, for rolled I sections and hollow sections."""

from jaxteo.structures.checks.standards.aisc360.specification import AISC360

__all__ = ["AISC360"]
