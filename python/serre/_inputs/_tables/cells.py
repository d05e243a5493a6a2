"""From a line to cells, and from a cell to a number."""

from __future__ import annotations

import functools
import math
import re

_MINUS = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"
_SPELLING = str.maketrans({**dict.fromkeys(_MINUS, "-"), "D": "e", "d": "e"})
_MISSING = frozenset(["", "nan", "+nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none"])
#: Loggers' markers for no value. Above the data, the same signs are units or rules.
MARKER = re.compile(r"MM?|[-*?\u2013\u2014]+|/+|\.|(?i:missing|miss|nil|no_?data|n\.[ad]\.|#NV)")
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_GAPS = " '\u2019\u00a0\u2009\u202f"
_NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{other}{_GAPS}])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?"
        rf"|[{mark}]\d+)(?<!,)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
_STARTS_AS_NUMBER = re.compile(rf"[\"'<>~=(]*[-+{_MINUS}]* ?[.,]?\d(?!/[a-z])")
DATE_OR_TIME = re.compile(
    r"(19|20)\d\d([-/.])\d\d?\2\d\d?|\d\d?([-.])\d\d?\3(19|20)\d\d|\d\d?/\d\d?/\d\d|\d\d?:\d\d"
)

# A spreadsheet writes #N/A, #DIV/0! or #### in place of a value: such a row is data.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]{3,8}[!?]|#{2,}[,;\t ]+[-+]?\d)"
COMMENT = re.compile(rf'\s*"?(?:{_HASH}|%|!|//|```)')
_TRAILING_COMMENT = re.compile(rf"(?<=[\d.,;\"Nn]) *(?:[ \t](?:{_HASH}(?!#)|!|//|% +[^\W\d])|# ).*")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_GAP_IN_NUMBER = re.compile(r"(?<=\d)[\u00a0\u2009\u202f](?=\d{3}(?!\d))")


def respell(text: str) -> str:
    """Replace Unicode minus signs and Fortran exponents with their usual forms."""
    return text.translate(_SPELLING)


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or stands for no value."""
    return cell.lower() in _MISSING or MARKER.fullmatch(cell) is not None


def to_number(cell: str, decimal: str) -> float | None:
    """Return the value of a cell written with this decimal mark, or None if it has none."""
    if len(cell) > 2 and cell[0] == cell[-1] == "'":
        cell = cell[1:-1]
    if is_missing(cell):
        return math.nan
    cell = respell(cell)
    match = _NUMBER[decimal].fullmatch(cell)
    if match is None:
        return float(cell) if cell.isascii() and _INFINITY.fullmatch(cell) else None
    if match[1]:
        cell = cell.replace(match[1], "")
    value = float(cell.replace(",", "."))
    return value if math.isfinite(value) else None


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    if is_missing(cell):
        return False
    return to_number(cell, ".") is not None or to_number(cell, ",") is not None


def resembles_number(cell: str) -> bool:
    """Tell whether a cell is a number or may be a mistyped one."""
    return _STARTS_AS_NUMBER.match(cell) is not None or is_number(cell)


@functools.lru_cache(maxsize=8)
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    mark = re.escape(delimiter)
    return re.compile(rf'(?: *"((?:[^"]|"")*)" *|([^{mark}]*)){mark}')


def split(line: str, delimiter: str) -> list[str]:
    """Split a line into cells, which may keep blanks around them. " " means any run of blanks."""
    if delimiter == " ":
        if not line.isascii() and (" " in line.strip() or "\t" in line.strip()):
            line = _GAP_IN_NUMBER.sub("'", line)
        if '"' not in line:
            return line.split()
        found = _WORD.findall(line)
    elif '"' not in line:
        return line.split(delimiter)
    else:
        found = _cell_pattern(delimiter).findall(line + delimiter)
    return [plain or quoted.replace('""', '"') for quoted, plain in found]


def trimmed(line: str, delimiter: str) -> list[str]:
    """Split a line into cells without blanks around them."""
    return [cell.strip() for cell in split(line, delimiter)]


def content(line: str) -> str:
    """Return a line without its comment, or "" if that leaves no cell with anything in it."""
    if "#" in line or "%" in line or "!" in line or "//" in line or "```" in line:
        if COMMENT.match(line):
            return ""
        for match in _TRAILING_COMMENT.finditer(line):
            if line.count('"', 0, match.start()) % 2 == 0:
                line = line[: match.start()]
    return line if line.strip(' \t,;|"\f\v\u00a0\u3000') else ""


def show(text: str) -> str:
    """Quote a piece of a file for a message."""
    text = text.strip()
    return repr(text if len(text) <= 50 else text[:47] + "...")
