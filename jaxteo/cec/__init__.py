"""The CEC 2015 expensive suite. `jaxteo.load("cec15-f1-d10")` gives a function; the protocol is here."""

from jaxteo.cec.protocol import complexity, reference_seconds, score

__all__ = ["complexity", "reference_seconds", "score"]
