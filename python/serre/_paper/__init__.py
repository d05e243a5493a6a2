"""The numerical experiments of the paper by Wiratama, Duru, Roberts and Zoppou."""

from .experiments import Results, run_all
from .figures import draw_all
from .tables import report

__all__ = ["Results", "draw_all", "report", "run_all"]
