"""Turning the boundaries and sponges of `Coast` into the records that the core imposes."""

from .._sponges import checked as checked_sponges
from .border import Border, prepare
from .layout import Boundary, Checked, checked_boundary
from .records import Side

__all__ = [
    "Border",
    "Boundary",
    "Checked",
    "Side",
    "checked_boundary",
    "checked_sponges",
    "prepare",
]
