"""What the names and units in users' files mean."""

from __future__ import annotations

import re

ACROSS, UP = ("x", "lon"), ("y", "lat")
ROLES = {
    "lon": "lon long longitude lng",
    "lat": "lat latitude",
    "x": "x e east easting eastings",
    "y": "y n north northing northings",
    "level": "elevation elev height altitude level topo topography zb",
    "depth": "depth depths dep sounding soundings",
    "z": "z bed bathymetry bathy",
}
_METRES = {
    "m metre metres meter meters": 1.0,
    "cm centimetre centimetres centimeter centimeters": 0.01,
    "mm millimetre millimetres millimeter millimeters": 0.001,
    "dm decimetre decimetres decimeter decimeters": 0.1,
    "km kilometre kilometres kilometer kilometers": 1000.0,
    "ft foot feet": 0.3048,
    "ftus usft": 1200 / 3937,
    "fathom fathoms": 1.8288,
}


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def role(name: str) -> str | None:
    """The key of ROLES for a name such as "Easting (m)" or "sea_floor_depth"."""
    found = _words(name)
    roles = [key for word in found for key, names in ROLES.items() if word in names.split()]
    # "Depth below sea level" is a depth, and "z (depth)" too.
    return next((key for key in roles if key != "z"), roles[0] if roles else None)


def metres(unit: str) -> float | None:
    """The length of the unit named in a text such as "US survey foot" or "z [ft]"."""
    found = _words(unit)
    for word in found:
        for names, length in _METRES.items():
            if word in names.split():
                return 1200 / 3937 if length == 0.3048 and "us" in found else length
    return None
