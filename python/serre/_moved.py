"""A pickle names its class's module, so the modules that a release had stay importable."""

import importlib
import sys

_HOMES = {
    "_boundaries": "_models._boundaries",
    "_files.reader": "_solution",
    "_linear": "_models._linear",
    "_mesh": "_geometry._mesh",
    "_nonlinear": "_models._nonlinear",
    "_sweep": "_running._sweep",
    "_tables": "_inputs._tables",
    "_tables.read": "_inputs._tables.read",
    "_tables.table": "_inputs._tables.table",
    "plots._animation": "_draw._animation",
}


def register() -> None:
    for old, new in _HOMES.items():
        sys.modules[f"serre.{old}"] = importlib.import_module(f"serre.{new}")
