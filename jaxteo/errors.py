"""The one error that bad input raises, and help in wording it."""

import difflib
from collections.abc import Collection
from numbers import Integral


class InputError(ValueError):
    """A file, name, setting or function that jaxteo cannot use. The message names the cause."""


def unknown(kind: str, name: object, valid: Collection[str]) -> str:
    """Words that reject `name`, with the nearest of the `valid` names or else a few of them."""
    folded = {choice.casefold(): choice for choice in valid}
    if nearest := difflib.get_close_matches(str(name).casefold(), folded, n=1, cutoff=0.5):
        return f"unknown {kind} '{name}'; did you mean '{folded[nearest[0]]}'?"
    shown = ", ".join(list(valid)[:10]) + (", ..." if len(valid) > 10 else "")
    return f"unknown {kind} '{name}'; " + (f"choose from {shown}" if valid else "none is defined")


def require_count(name: str, value: object, least: int) -> None:
    """Refuses all but a whole number from `least` up to what a 32-bit counter holds."""
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) < 2**31:
        raise InputError(f"{name} must be a whole number from {least} to {2**31 - 1}, not {value!r}")
