"""Tables of numbers from text files: bed profiles and gauge records."""

from .read import read_table
from .table import Table

__all__ = ["Table", "read_table"]
