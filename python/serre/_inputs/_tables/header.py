"""Finding the column names among the lines above the data."""

from __future__ import annotations

import re
from collections.abc import Iterator

from .cells import COMMENT, content, show, trimmed
from .decode import TableError
from .layout import Layout
from .table import bare_name

_REACH = 30
_UNIT = re.compile(
    r"\[.*\]|\(.*\)|-+|%|1|1/s|[cmkd\u00b5u]?m(\^?[23\u00b2\u00b3])?(/s\^?[2\u00b2]?)?|m?s|min|hz"
    r"|sec(ond)?s?|(centi|milli)?met(er|re)s?|ft|feet|inch(es)?|[hk]?pa|m?v|volts?|deg|\u00b0c?"
    r"|units?:?|yr|mo|dy|hr|mn|deg[tcf]|nmi|kts?|mb(ar)?|utc|gmt|[ymd]{2,4}([-/.][ymd]{2,4}){2}"
    r"|hh:mm(:ss)?",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_*~+#|:,;\s]*")
_NOT_NAMES = re.compile(r"sep=|```|\"?[\w ]+:\"?[\s,;]", re.IGNORECASE)
_NAME_AND_UNIT = re.compile(r"\S+(?: (?:\([^()]*\)|\[[^\[\]]*\])(?!\S))?")
_PHRASE = re.compile(r"\S+(?: \S+)*")


def _share_of_units(cells: list[str]) -> float:
    cells = [cell for cell in cells if cell]
    return sum(_UNIT.fullmatch(cell) is not None for cell in cells) / max(len(cells), 1)


def _is_units(cells: list[str]) -> bool:
    return _share_of_units(cells) > 0.5


def _headings(above: list[str]) -> Iterator[tuple[int, str, bool]]:
    """Yield (line, text, is it a comment) upwards from the data."""
    at = len(above)
    while at > max(len(above) - _REACH, 0):
        at -= 1
        text = above[at]
        if text.count('"') % 2:
            # A spreadsheet cell with wrapped text runs over several lines.
            for top in range(at - 1, max(at - _REACH, -1), -1):
                if above[top].count('"') % 2:
                    at, text = top, " ".join(above[top : at + 1])
                    break
        if _RULE.fullmatch(text) or _NOT_NAMES.match(text.lstrip("#%!/ ")):
            continue
        if COMMENT.match(text):
            yield at + 1, text.lstrip().lstrip("#%!/").strip(" "), True
        else:
            yield at + 1, re.split(r"\s# ", text)[0], False


def _splits(text: str, delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        yield _PHRASE.findall(text.replace('"', "  "))
        if '"' in text:
            yield trimmed(text, " ")
    else:
        yield trimmed(text, delimiter)
    if delimiter == "\t":
        yield _PHRASE.findall(text)
    if delimiter == " ":
        yield from (trimmed(text, mark) for mark in ",;" if mark in text)
    if delimiter in " \t" or delimiter not in text:
        yield _NAME_AND_UNIT.findall(text)


def _fit(cells: list[str], layout: Layout, filled: list[int]) -> list[str] | None:
    """Return one name for each column if the cells can be the header."""
    while cells and not cells[-1]:
        cells = cells[:-1]
    names = [""] * layout.width
    if filled[-1] < len(cells) <= layout.width:
        names[: len(cells)] = cells
        return names if 2 * sum(bool(names[i]) for i in filled) >= len(filled) else None
    for columns in (filled, filled[1:]) if layout.labelled else (filled,):
        if len(cells) == len(columns) and all(cells):
            for i, cell in zip(columns, cells, strict=True):
                names[i] = cell
            return names
    return None


def _join_upper_line(names: list[str], text: str, upper: str) -> list[str]:
    """Complete repeated names with the words that stand over them in an aligned table."""
    spans = list(_PHRASE.finditer(text.expandtabs()))
    if [span[0] for span in spans] != names:
        return names
    joined = list(names)
    for word in _PHRASE.finditer(upper.expandtabs()):
        under = [
            i for i, s in enumerate(spans) if s.start() < word.end() and word.start() < s.end()
        ]
        if len(under) != 1:
            return names
        joined[under[0]] = f"{word[0]} {names[under[0]]}"
    return joined


def find_names(above: list[str], layout: Layout, filled: list[int]) -> list[str]:
    """Return a name for each column, or "" where the file gives none.

    `filled` lists the columns that hold anything.
    """
    best: dict[bool, list[str]] = {}
    units: list[str] | None = None
    misfit: tuple[int, str] | None = None
    below: list[str] | None = None
    for line, text, commented in _headings(above):
        splits = list(_splits(text, layout.delimiter))
        names = next(filter(None, (_fit(cells, layout, filled) for cells in splits)), None)
        # Of two rows that both fit, the lower is the units if it has more of those we know.
        if names and below and _share_of_units(names) < _share_of_units(below) >= 0.25:
            best = {kind: found for kind, found in best.items() if found is not below}
            units = names if units is below else units
        below = names
        if _is_units(names or splits[0]):
            units = units or names
        elif names and commented:
            best.setdefault(True, names)
        elif names:
            if len(set(names)) < len(names) and line > 1:
                names = _join_upper_line(names, text, above[line - 2])
            best[False] = names
            break
        elif not commented:
            if misfit:
                break
            misfit = line, text
    if misfit and not (False in best and _is_plain(best[False])):
        _check_misfit(*misfit, layout, len(filled))
        best.pop(False, None)
    if False in best and (layout.delimiter != " " or True not in best):
        return best[False]
    # In a table of blanks a title or a comment can have as many words as there are columns.
    found = min(best.values(), key=lambda names: len("".join(map(bare_name, names))), default=units)
    return found or [""] * layout.width


def _is_plain(names: list[str]) -> bool:
    return all(" " not in bare_name(name) for name in names)


def _check_misfit(line: int, text: str, layout: Layout, columns: int) -> None:
    """Refuse what is plainly a header if it has another number of columns than the data."""
    mark = "\t" if layout.delimiter == " " else layout.delimiter
    names = [cell for cell in trimmed(text, mark) if cell]
    if len(names) < 2 or len(names) == columns or (f"{mark} " in text and not _is_plain(names)):
        return
    hint = " (decimal commas need semicolons between cells)" if mark == "," else ""
    raise TableError(
        f"the header {show(text)} names {len(names)} columns but the rows have {columns}; "
        f"correct the file{hint if len(names) < columns else ''}, or pass skip={line} if this "
        "line is a title",
        line,
    )


def names_columns(above: list[str]) -> bool:
    """Tell whether a header has commas between names, as "x,z" does and "depth, m" does not."""
    for _, text, _ in _headings(above):
        cells = trimmed(text, ",")
        if _is_units(cells) or not content(text):
            continue
        if len(cells) > 1 and all(cells[1:]) and not _is_units(cells[1:]):
            return ", " not in text or _is_plain(cells)
    return False
