"""The methods that the paper compares ITEO with. docs/rivals.md says what we had to choose or repair."""

from jaxteo.algorithms.rivals.cbo import CBO
from jaxteo.algorithms.rivals.cs import CS
from jaxteo.algorithms.rivals.css import CSS
from jaxteo.algorithms.rivals.ecbo import ECBO
from jaxteo.algorithms.rivals.ica import ICA
from jaxteo.algorithms.rivals.mba import MBA
from jaxteo.algorithms.rivals.mvmo import MVMO
from jaxteo.algorithms.rivals.rival import Rival
from jaxteo.algorithms.rivals.weo import WEO

__all__ = ["CBO", "CS", "CSS", "ECBO", "ICA", "MBA", "MVMO", "WEO", "Rival"]
