"""Fits griffe's reading of the package to the way that its docstrings are written."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

PINNED = Path(__file__).parents[2] / "tests" / "interface.txt"
#: The package makes these itself, so they are pinned without a signature.
RESULTS = set(re.findall(r"\.([A-Z]\w*)$", PINNED.read_text("utf-8"), re.MULTILINE))


class Docstrings(griffe.Extension):
    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        for item in _within(pkg):
            if isinstance(item, griffe.Attribute) and item.docstring is None:
                _describe(item)
            elif item.docstring is not None:
                _group_parameters(item.docstring)
        for item in _within(pkg):
            if isinstance(item, griffe.Class) and item.name in RESULTS:
                for owner in (item, *item.mro()):
                    owner.members.pop("__init__", None)


def _within(owner: griffe.Object) -> Iterator[griffe.Object]:
    for member in list(owner.members.values()):
        if isinstance(member, griffe.Object):
            yield member
            yield from _within(member)


def _describe(attribute: griffe.Attribute) -> None:
    """By the `#:` lines above it, or else as the argument that it keeps."""
    owner, end = attribute.parent, (attribute.lineno or 1) - 1
    above = (line.strip() for line in reversed(attribute.module.lines[:end]))
    lines = [line[3:] for line in itertools.takewhile(lambda s: s.startswith("#: "), above)]
    if not lines and isinstance(owner, griffe.Class) and owner.name not in RESULTS:
        lines = ["From the argument of this name."]
    if lines:
        attribute.docstring = griffe.Docstring("\n".join(reversed(lines)), parent=attribute)


def _group_parameters(docstring: griffe.Docstring) -> None:
    """griffe repeats the text of "a, b" for each, and gives both the type and default of a."""
    for section in docstring.parsed:
        if isinstance(section, griffe.DocstringSectionParameters):
            section.value = [
                griffe.DocstringParameter(", ".join(each.name for each in group), description=text)
                for text, group in itertools.groupby(section.value, lambda p: p.description)
            ]
