"""Forming a team for one run, and ending it together whatever happens."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import socket
import sys
import threading
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from .._base import _checks
from .._base._team import ALONE, Team
from .post import Alarm, Post
from .team import Ranks

#: Where launchers say how many processes they started: MPICH and Intel, Open MPI, and srun.
_COUNTS = ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")


def launched() -> int:
    """How many processes were started along with this one. It does not start MPI."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is not None and mpi.Is_initialized() and not mpi.Is_finalized():
        return int(mpi.COMM_WORLD.Get_size())
    return next((int(text) for name in _COUNTS if (text := os.getenv(name, "")).isdecimal()), 1)


def joined(comm: Any) -> AbstractContextManager[Team]:
    """A block that all of `comm` leave together. An error in any of them is raised in each."""
    if comm is None:
        return contextlib.nullcontext(ALONE)
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi is None or not isinstance(comm, mpi.Intracomm) or comm == mpi.COMM_NULL:
        raise TypeError(
            f"comm must be a communicator of mpi4py, such as MPI.COMM_WORLD, not "
            f"{_checks.show(comm)}; mpi4py comes with the extra serre[mpi]"
        )
    return contextlib.nullcontext(ALONE) if comm.Get_size() == 1 else _Session(comm)


class _Failure(NamedTuple):
    """Without a `text`, the process only heard the alarm."""

    text: str = ""
    pickled: bytes = b""


class _Session:
    def __init__(self, comm: Any) -> None:
        self._comm, self._undo = comm, contextlib.ExitStack()

    def __enter__(self) -> Team:
        affinity = getattr(os, "sched_getaffinity", lambda _: ())(0)
        here = socket.gethostname(), hash(frozenset(affinity))
        places = self._comm.allgather(here)
        self._post = Post(self._comm)
        team = Ranks(self._post)
        team.on_machine = sum(place[0] == here[0] for place in places)
        team.on_cores = places.count(here)
        main = threading.current_thread() is threading.main_thread()
        if main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._post.interrupt)
            self._undo.callback(signal.signal, signal.SIGINT, signal.default_int_handler)
        self._undo.callback(_checks.quiet.reset, _checks.quiet.set(not team.leads))
        return team

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        with self._undo:
            failures = self._post.close(None if error is None else _described(error))
        if error is not None and not isinstance(error, Alarm):
            return
        for rank, failure in enumerate(failures):
            if failure is not None and failure.text:
                raise _restored(failure, rank, getattr(error, "solution", None)) from None
        if self._post.interrupted:
            raise KeyboardInterrupt


def _described(error: BaseException) -> _Failure:
    if isinstance(error, Alarm):
        return _Failure()
    text, own = type(error).__name__, vars(error)
    solution = own.get("solution")
    try:
        text += f": {error}"
        if solution is not None:
            own["solution"] = None
        return _Failure(text, pickle.dumps(error))
    except Exception:
        return _Failure(text)
    finally:
        if solution is not None:
            own["solution"] = solution


def _restored(failure: _Failure, rank: int, solution: object) -> BaseException:
    """Another process's error, with this one's part of the results."""
    try:
        error: BaseException = pickle.loads(failure.pickled)
    except Exception:
        error = RuntimeError(failure.text)
    with contextlib.suppress(Exception):
        if solution is not None:
            error.solution = solution  # type: ignore[attr-defined]
        error.add_note(f"It was raised on rank {rank}.")
    return error
