"""Solutions as datasets and files. `docs/files.md` defines the format."""

from .gauges import write_gauges
from .reader import load, read
from .stream import Stream
from .view import to_xarray
from .writer import save

__all__ = ["Stream", "load", "read", "save", "to_xarray", "write_gauges"]
