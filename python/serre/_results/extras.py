"""What users have added to a file, which an extension of its run keeps."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .layout import RECORD, Attributes, Variable
from .parse import Contents
from .schema import COPY_TIME, RAW, Schema
from .view import CRS, WET, Variables

#: NetCDF's marks for a value that was never written.
_UNWRITTEN = {"S": b"", "f": np.nan}


@dataclass(frozen=True)
class Extras:
    attrs: Attributes = field(default_factory=dict)
    #: The attributes of every variable.
    notes: Mapping[str, Attributes] = field(default_factory=dict)
    #: The variables that are not ours, with any time first.
    variables: Variables = field(default_factory=dict)

    @classmethod
    def of(cls, contents: Contents, schema: Schema) -> Extras:
        variables = {}
        ours = [WET.name, CRS, *([COPY_TIME] if any(row.restart for row in schema) else [])]
        for name, entry in contents.entries.items():
            if name.removeprefix(RAW) in schema or name in ours or 0 in entry.shape:
                continue
            order = sorted(range(len(entry.dims)), key=lambda i: entry.dims[i] != RECORD)
            dims = tuple(entry.dims[i] for i in order)
            variables[name] = Variable(dims, contents.read(name).transpose(order), entry.attrs)
        notes = {name: entry.attrs for name, entry in contents.entries.items()}
        return cls(contents.attrs, notes, variables)

    def annotate(self, ours: Variables) -> Variables:
        return {
            name: variable._replace(attrs=overlaid(variable.attrs, self.notes.get(name, {})))
            for name, variable in ours.items()
        }

    def fixed(self, samples: int) -> Variables:
        """Those that are not by time, for a file with room for that many gauge samples."""
        return {
            name: _part(variable, {"gauge_time": range(samples)})
            for name, variable in self.variables.items()
            if RECORD not in variable.dims
        }

    def by_time(self, rows: range, samples: int) -> Variables:
        return {
            name: _part(variable, {RECORD: rows, "gauge_time": range(samples)})
            for name, variable in self.variables.items()
            if RECORD in variable.dims
        }


def overlaid(ours: Attributes, theirs: Attributes) -> Attributes:
    """Ours come first, and win."""
    return {**ours, **{name: value for name, value in theirs.items() if name not in ours}}


def _part(variable: Variable, wanted: Mapping[str, range]) -> Variable:
    """Those stretches of its dimensions, marked as unwritten beyond what it has."""
    dims, values, attrs = variable
    spans = [wanted.get(dim, range(n)) for dim, n in zip(dims, values.shape, strict=True)]
    known = np.asarray(values[tuple(slice(span.start, span.stop) for span in spans)])
    fill: Any = attrs.get("_FillValue")
    if attrs.get("dtype") == "bool":
        fill = 0
    elif not isinstance(fill, np.number):
        kind = values.dtype.kind
        fill = _UNWRITTEN[kind] if kind in _UNWRITTEN else np.iinfo(values.dtype).min + 1
    part = np.full(tuple(map(len, spans)), fill, values.dtype)
    part[tuple(map(slice, known.shape))] = known
    return variable._replace(values=part)
