"""TOML files, refused where they are ambiguous or would take the parser too long."""

import re
import tomllib
from itertools import accumulate
from pathlib import Path
from typing import Any

from jaxteo.errors import InputError
from jaxteo.reading.text import read_text

MAX_DEPTH, MAX_NUMBER = 32, 300  # brackets within brackets or parts of a key; characters of a number
# Every pattern here takes linear time. For that, a string that is never closed ends with its line or the file.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^"\\]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r'|"(?:\\[^\n]|[^"\\\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+",
    re.DOTALL,
)
_LIST_OF_NUMBERS = re.compile(r"\[[-+\d\s,.eE_]*+\]")
_TWO_WHOLE_NUMBERS = re.compile(r"(?<![\d.eE_])(?<![eE][-+])\d++,\d++(?![.eE_])")


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    text = read_text(path)
    bare = _STRING_OR_COMMENT.sub(_blanked, text)
    if fault := _too_intricate(bare) or _decimal_comma(bare):
        line = bare.count("\n", 0, fault[0]) + 1
        raise InputError(f"{path}: line {line}: {fault[1]}")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}{_quoted_line(text, str(error))}") from None


def _blanked(found: re.Match[str]) -> str:
    """Nothing for a comment, and an empty string on as many lines for a string."""
    return "" if found[0].startswith("#") else '""' + "\n" * found[0].count("\n")


def _too_intricate(bare: str) -> tuple[int, str] | None:
    """The place and the kind of what the parser would need quadratic time or deep recursion for."""
    brackets = re.findall(r"[][{}]", bare)
    for number, depth in enumerate(accumulate(1 if bracket in "[{" else -1 for bracket in brackets)):
        if depth > MAX_DEPTH:
            place = next(found.start() for i, found in enumerate(re.finditer(r"[][{}]", bare)) if i == number)
            return place, f"brackets are nested more than {MAX_DEPTH} deep"
    for found in re.finditer(rf"[^\n=,]{{{MAX_DEPTH},}}", bare):
        if found[0].count(".") > MAX_DEPTH:
            return found.start(), f"a key has more than {MAX_DEPTH} parts"
    if long := re.search(rf"(?<![\w.])\d\w{{{MAX_NUMBER}}}", bare):
        return long.start(), f"a number has more than {MAX_NUMBER} digits"
    return None


def _decimal_comma(bare: str) -> tuple[int, str] | None:
    """Finds a list such as [1,62, 1.8], which is valid TOML for three numbers that nobody meant."""
    for found in _LIST_OF_NUMBERS.finditer(bare):
        numbers = found[0]
        if not (pair := _TWO_WHOLE_NUMBERS.search(numbers)):
            continue
        spaced = re.search(r",[ \t]++[-+\d]", numbers)
        # Three numbers in a row without a space show a tight style, whose line breaks prove nothing.
        one_a_line = re.search(r",\s", numbers) and not re.search(r",[^\s,]++,[-+\d]", numbers)
        if spaced or one_a_line:
            advice = "write decimals with a point, and a space after each comma"
            return found.start() + pair.start(), f"'{pair[0]}' may be one number or two; {advice}"
    return None


def _quoted_line(text: str, complaint: str) -> str:
    """The line that the parser's complaint names, with a hint at what is wrong there."""
    if not (found := re.search(r"\(at line (\d+), column \d+\)$", complaint)):
        return ""
    line, hint = text.split("\n")[int(found[1]) - 1].strip(), ""
    if re.search("[“”‘’„]", line):
        hint = ' (write straight quotes, ")'
    elif re.search(r"\d,\d", line):
        hint = " (write decimals with a point, and no thousands separator)"
    return f": {line[:80]}{hint}"
