"""Text and TOML files, read as editors and spreadsheets really save them."""

import codecs
import re
import tomllib
import unicodedata
import warnings
from pathlib import Path
from typing import Any

from jaxteo.errors import InputError

MAX_MEGABYTES = 20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """The file's text, with Unix line ends and plain spaces."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_MEGABYTES * 2**20 + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > MAX_MEGABYTES * 2**20:
        raise InputError(f"{path}: the file is larger than the limit of {MAX_MEGABYTES} MB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: this is a workbook or an archive; save it as plain text (CSV or TOML)")
    text = unicodedata.normalize("NFC", _decode(data, path))
    text = re.sub("[\ufeff\u200b]|\x1a$", "", re.sub("[\xa0\u202f\u2009]", " ", text))
    return re.sub("\r+\n|\r", "\n", text).replace("\u2212", "-")


def _decode(data: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path}: this is not a text file; save it as UTF-8") from None
        line = data.count(b"\n", 0, error.start) + 1
    # The code page can change how a name looks, but never a number.
    warnings.warn(
        f"{path}: line {line} is not UTF-8, so the file is read as Windows-1252; save it as UTF-8 if names look wrong",
        stacklevel=2,
    )
    return data.decode("cp1252", errors="backslashreplace")


def read_toml(path: Path) -> dict[str, Any]:
    """The tables of a TOML file."""
    text = read_text(path)
    _refuse_decimal_commas(text, path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        hint = ""
        if re.search("[“”‘’„]", line):
            hint = ' (write straight quotes, ")'
        elif re.search(r"\d,\d", line):
            hint = " (write decimals with a point, and no thousands separator)"
        raise InputError(f"{path}: not valid TOML: {error}: {line[:80]}{hint}") from None


def _refuse_decimal_commas(text: str, path: Path) -> None:
    """Stops at a list such as [1,62, 1,8], which is valid TOML for four numbers that nobody meant."""
    bare = re.sub(r""""(?:\\.|[^"\\\n])*"|'[^'\n]*'|#.*""", '""', text)
    for found in re.finditer(r"\[[-+\d\s,]*\]", bare):
        if (pair := re.search(r"\d+,\d+", found[0])) and re.search(r", +[-+\d]", found[0]):
            line = bare.count("\n", 0, found.start() + pair.start()) + 1
            raise InputError(
                f"{path}: line {line}: '{pair[0]}' may be one number or two; "
                "write decimals with a point, and a space after each comma"
            )
