"""The files of other programs, read into the keys of a model file and written back."""

from jaxteo.structures.formats import sap2000

READERS = dict.fromkeys(sap2000.SUFFIXES, sap2000.read)  # by the suffix of a file
