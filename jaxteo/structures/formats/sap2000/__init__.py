"""SAP2000's text files: read into the keys of a model file, and copied with other sections. See docs/sap2000.md."""

from jaxteo.structures.formats.sap2000.reader import SUFFIXES, Imported, read

__all__ = ["SUFFIXES", "Imported", "read"]
