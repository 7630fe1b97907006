"""The one error that bad input raises, and help in wording it."""

import difflib
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from numbers import Integral

# Characters that a terminal obeys, or that reorder or break the text around them; and halves of characters.
CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class InputError(ValueError):
    """A file, name, setting or function that jaxteo cannot use. The message names the cause, in one line."""

    def __init__(self, message: object = "") -> None:
        super().__init__(printable(str(message)))


def printable(text: str) -> str:
    """The text with each control character written as its escape."""
    return CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def unknown(kind: str, name: object, valid: Collection[str]) -> str:
    """Words that reject `name`, with the nearest of the `valid` names or else a few of them."""
    name, folded = str(name)[:200], {choice.casefold(): choice for choice in valid}
    if nearest := difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5):
        return f"unknown {kind} '{name}'; did you mean '{folded[nearest[0]]}'?"
    shown = ", ".join(list(valid)[:10]) + (", ..." if len(valid) > 10 else "")
    return f"unknown {kind} '{name}'; " + (f"choose from {shown}" if valid else "none is defined")


def unknowns(entry: str, kind: str, names: Iterable[str] | None, valid: Collection[str]) -> Iterator[str]:
    """Those words for each name in an entry of a file that is not valid."""
    return (f"{entry}: {unknown(kind, name, valid)}" for name in names or () if name not in valid)


def require_count(name: str, value: object, least: int, most: int = 2**31 - 1) -> None:
    """Refuses all but a whole number from `least` to `most`, which by default a 32-bit counter holds."""
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most}, not {value!r}")


def some(names: Sequence[str], most: int) -> str:
    """A list of names, cut short if it is long."""
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
