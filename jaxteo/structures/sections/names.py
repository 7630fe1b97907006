"""The names of sections: when two are one, and what to say of an unknown one."""

import difflib
import re
from collections.abc import Sequence

_SAME = (  # other ways of writing a standard name, after spaces are gone
    (r"^HE(\d+)([ABM])$", r"HE\2\1"),
    (r"^(\d[\d.X]*)(UB|UC|SHS|RHS|CHS)(COLD)?$", r"\2\1\3"),
    (r"^SHS([\d.]+)(X[\d.]+(?:COLD)?)$", r"SHS\1X\1\2"),
)


def spelling(name: str) -> str:
    """The form in which names are compared: W14×90 and w14 x 90 are one name, and so are HE 300 B and HEB300."""
    name = re.sub(r"\s", "", name).upper().replace("×", "X")
    for pattern, standard in _SAME:
        name = re.sub(pattern, standard, name)
    return re.sub(r"\.0+(?!\d)", "", name) if re.match("[SRC]HS", name) else name


def series(name: str) -> str:
    """What the sections of one nominal size share: W14 of W14X90, or IPE of IPE 300."""
    spelled = spelling(name)
    return spelled.partition("X")[0] if "X" in spelled else re.split(r"\d", spelled)[0]


def unknown_section(name: str, valid: Sequence[str]) -> str:
    """Words that reject a name. One that looks alike is another section, so none is offered as the same."""
    name, own = name[:200], series(name)
    if sizes := {spelling(other): other for other in valid if own and series(other) == own}:
        nearest = ", ".join(sizes[near] for near in difflib.get_close_matches(spelling(name), sizes, n=3, cutoff=0))
        return f"unknown section '{name}'; did you mean another size, such as {nearest}?"
    if re.fullmatch(r"W\d{3,}X.*", spelling(name)):
        return f"unknown section '{name}'; the American shapes have their names in inches, and no metric ones"
    known = list(dict.fromkeys(re.match(r"[^\W\d]+|.*", other)[0] for other in valid))  # type: ignore[index]
    return f"unknown section '{name}'; the names here start with {', '.join(known[:14])}" + ", ..." * (len(known) > 14)
