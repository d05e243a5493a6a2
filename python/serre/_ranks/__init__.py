"""One run on many processes, through mpi4py. Nothing else in the package names MPI."""

from .joining import joined, launched
from .link import Link

__all__ = ["Link", "joined", "launched"]
