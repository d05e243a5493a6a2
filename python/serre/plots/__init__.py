"""Pictures of runs and of the scheme.

The functions draw on the matplotlib axes they are given, or on a new figure, and return the axes.
Matplotlib is imported only when something is drawn.
"""

from .._draw._animation import Animation, animate
from .._draw._bathymetry import bathymetry
from .._draw._histories import conserved, gauges
from .._draw._maps import field_map
from .._draw._snapshots import profiles, spacetime, surface
from .._draw._spectra import wave_spectra
from .._draw._transects import transect
from ._scheme import dispersion, spectrum

__all__ = [
    "Animation",
    "animate",
    "bathymetry",
    "conserved",
    "dispersion",
    "field_map",
    "gauges",
    "profiles",
    "spacetime",
    "spectrum",
    "surface",
    "transect",
    "wave_spectra",
]
