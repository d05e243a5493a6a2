"""Turning users' boundaries into the records that the core imposes."""

from .characteristic import characteristic_end
from .given import dirichlet_end
from .incoming import check_record_covers, open_end
from .site import Builder, Site

__all__ = [
    "Builder",
    "Site",
    "characteristic_end",
    "check_record_covers",
    "dirichlet_end",
    "open_end",
]
