"""Running many cases at once."""

from __future__ import annotations

import concurrent.futures
import contextlib
import importlib
import inspect
import itertools
import math
import os
import queue
import threading
import traceback
from collections.abc import Callable, Collection, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base import _checks, _memory, _progress
from . import _stack

if TYPE_CHECKING:
    import xarray

#: What the executor and the results take for each case, in bytes.
_BYTES_PER_CASE = 4000


class _Outcome(NamedTuple):
    parts: _stack.Parts
    failure: str = ""
    trace: str = ""


_UNFINISHED = _Outcome({}, "not finished: the sweep was interrupted")


class _Stop(threading.Event):
    """Stops the runs on this process's threads. Another process gets an event of its own."""

    def __reduce__(self) -> tuple[type[_Stop], tuple[()]]:
        return _Stop, ()


def sweep(
    function: Callable[..., object],
    parameters: Mapping[str, Collection[Any]] | Sequence[Mapping[str, Any]],
    *,
    executor: concurrent.futures.Executor | None = None,
    progress: bool | None = None,
) -> xarray.Dataset:
    """Calls `function` for many cases at once, and returns the results as one labelled dataset.

    Parameters
    ----------
    function
        Takes a case's parameters as keywords. It returns a number or an array, which becomes the
        variable `result`; a dict of those; a `Solution`; or an xarray object. Results keep their
        units.
    parameters
        A dict with a list of values for each name, to run every combination with a dimension
        for each name. A dict in place of a list gives its values labels. Or a list of dicts,
        to run just those cases along the dimension `case`.
    executor
        Any `concurrent.futures.Executor`, such as a process pool or a dask client's
        `get_executor()`; it is left open. By default, a thread for each core.
    progress
        Whether to show a bar. By default it shows on long sweeps, in terminals and notebooks.

    Returns
    -------
    xarray.Dataset
        Its variable `failure` is "" for each case that worked. A case that raised has the error
        there and NaN as its results, and the sweep warns.

    Raises
    ------
    KeyboardInterrupt
        On Ctrl-C. Its `.dataset` holds the cases that had finished.

    Examples
    --------
    >>> mesh = serre.Mesh.uniform(-40, 40, elements=24, degree=6)
    >>> def crest(height):
    ...     wave = serre.waves.Soliton(height, depth=2)
    ...     run = serre.Serre(mesh, bed=-2, boundary="periodic").solve(wave.eta, wave.u, times=1)
    ...     return run.eta[-1].max()
    >>> serre.sweep(crest, {"height": [0.2, 0.4]}).result.values.round(2)
    array([0.2, 0.4])
    """
    cases, axes = _cases(parameters)
    _require_callable(function, cases[0])
    if not isinstance(executor, concurrent.futures.Executor | None):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {_checks.show(executor)}; "
            "for a dask client, pass client.get_executor()"
        )
    show = None if progress is None else _checks.flag("progress", progress)
    # Now, rather than in several threads at once, or while someone waits after Ctrl-C.
    importlib.import_module("xarray")
    outcomes = [_UNFINISHED] * len(cases)
    try:
        _run_all(function, cases, executor, show, outcomes)
        return _dataset(cases, axes, outcomes)
    except KeyboardInterrupt as error:
        error.dataset = _dataset(cases, axes, outcomes)  # type: ignore[attr-defined]
        error.add_note(
            "The finished cases are this exception's .dataset (at a prompt, "
            "sys.last_value.dataset)."
        )
        raise


def _cases(parameters: object) -> tuple[list[dict[str, Any]], _stack.Parts]:
    """Each case's keywords, and the coordinates that label the cases."""
    if not isinstance(parameters, Mapping | list | tuple):
        raise TypeError(
            'parameters must be a dict of lists, such as {"height": [0.1, 0.2]}, or a list of '
            f"dicts, not {_checks.show(parameters)}"
        )
    if not parameters:
        raise ValueError('parameters is empty; give some, such as {"height": [0.1, 0.2]}')
    if isinstance(parameters, Mapping):
        _check_names(parameters, ("failure",))
        count = math.prod(_length(name, values) for name, values in parameters.items())
        _memory.require(count * _BYTES_PER_CASE, f"a sweep of {count:,} cases", "give fewer values")
        lists = [_listed(values) for values in parameters.values()]
        cases = [dict(zip(parameters, row, strict=True)) for row in itertools.product(*lists)]
        return cases, {
            name: _stack.labels(name, list(given) if isinstance(given, Mapping) else values)
            for (name, given), values in zip(parameters.items(), lists, strict=True)
        }
    for index, case in enumerate(parameters):
        if not isinstance(case, Mapping):
            raise TypeError(
                f"parameters[{index}] must be a dict of one case's keywords, not "
                f'{_checks.show(case)}; to vary one keyword, pass {{"its_name": values}}'
            )
        if case.keys() != parameters[0].keys():
            raise ValueError(
                f"parameters[{index}] has {list(case)} and parameters[0] has "
                f"{list(parameters[0])}; give every case the same names"
            )
    _check_names(parameters[0], ("failure", "case"))
    axes = {name: _stack.labels("case", [c[name] for c in parameters]) for name in parameters[0]}
    numbers = _stack.labels("case", list(range(len(parameters))))
    return [dict(case) for case in parameters], {"case": numbers, **axes}


def _check_names(names: Collection[object], taken: tuple[str, ...]) -> None:
    for name in names:
        if not isinstance(name, str):
            raise TypeError(f"a parameter's name must be a str, not {_checks.show(name)}")
        if name in taken:
            raise ValueError(f"the dataset itself uses the name {name!r}; rename the parameter")


def _length(name: str, values: Any) -> int:
    try:
        length = None if isinstance(values, str | bytes | Set) else len(values)
    except TypeError:
        length = None
    if length is None:
        raise TypeError(
            f"the parameter {name!r} must have a list of values, not {_checks.show(values)}; "
            "put even a single value in a list"
        )
    if length == 0:
        raise ValueError(f"the parameter {name!r} has no values; give at least one")
    return length


def _listed(values: Any) -> list[Any]:
    if isinstance(values, Mapping):
        return list(values.values())
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        return values.tolist() if values.ndim == 1 else list(values)
    return list(values)


def _require_callable(function: object, case: dict[str, Any]) -> None:
    if not callable(function):
        raise TypeError(f"function must be a function of one case, not {_checks.show(function)}")
    try:
        signature = inspect.signature(function, follow_wrapped=False)
    except (TypeError, ValueError):
        return
    try:
        signature.bind(**case)
    except TypeError as error:
        raise TypeError(
            f"function cannot take the keywords {list(case)} ({error}); name the parameters as "
            "its arguments are named"
        ) from None


def _run_all(
    function: Callable[..., object],
    cases: list[dict[str, Any]],
    executor: concurrent.futures.Executor | None,
    show: bool | None,
    outcomes: list[_Outcome],
) -> None:
    """Fills in `outcomes` with every case that finishes, also when it is interrupted."""
    workers = _memory.threads(_progress.cores())
    pool = executor or concurrent.futures.ThreadPoolExecutor(workers, "serre")
    stop, bar = _Stop(), _progress.Progress(0, len(cases), show, "cases")
    futures: dict[int, concurrent.futures.Future[_Outcome]] = {}
    finished: queue.SimpleQueue[object] = queue.SimpleQueue()
    try:
        for index, case in enumerate(cases):
            try:
                # dask would take calls with equal arguments for one, even across sweeps.
                future = pool.submit(_run_one, function, case, stop, os.urandom(16))
            except Exception as error:
                if not futures:
                    raise
                outcomes[index] = _failed(error)
            else:
                futures[index] = future
                future.add_done_callback(finished.put)
        done = len(cases) - len(futures)
        while done < len(cases):
            with contextlib.suppress(queue.Empty):
                finished.get(timeout=0.1)
                done += 1
            bar(done)
    finally:
        stop.set()
        for index, future in reversed(futures.items()):
            if future.done() or not future.cancel():
                outcomes[index] = _outcome(future)
        if executor is None:
            pool.shutdown(wait=False, cancel_futures=True)
        bar.close()


def _run_one(
    function: Callable[..., object], case: dict[str, Any], stop: _Stop, _unique: bytes
) -> _Outcome:
    """Errors return as text, since an exception may not survive the way back from a worker."""
    token = _progress.supervisor.set(stop)
    try:
        return _UNFINISHED if stop.is_set() else _Outcome(_stack.parts(function(**case)))
    except KeyboardInterrupt:
        return _UNFINISHED
    except (Exception, SystemExit) as error:
        return _failed(error)
    finally:
        _progress.supervisor.reset(token)


def _failed(error: BaseException) -> _Outcome:
    trace = "".join(traceback.format_tb(error.__traceback__)[1:])
    return _Outcome({}, f"{type(error).__name__}: {error}", trace)


def _outcome(future: concurrent.futures.Future[_Outcome]) -> _Outcome:
    if not future.done():
        return _UNFINISHED
    if future.cancelled():
        return _Outcome({}, "not finished: the executor cancelled it")
    error = future.exception()
    return future.result() if error is None else _failed(error)


def _dataset(
    cases: list[dict[str, Any]], axes: _stack.Parts, outcomes: list[_Outcome]
) -> xarray.Dataset:
    results, failures = [o.parts for o in outcomes], [o.failure for o in outcomes]
    for index, misfit in _stack.misfits(results).items():
        results[index], failures[index] = {}, misfit
    failed = [i for i, text in enumerate(failures) if text and text != _UNFINISHED.failure]
    dataset = _stack.dataset(axes, results, failures)
    if failed:
        first = failed[0]
        keywords = ", ".join(f"{name}={_checks.show(v)}" for name, v in cases[first].items())
        _checks.warn(
            f"{len(failed)} of {len(cases)} cases failed; the variable 'failure' has their "
            f"errors. The first is {keywords}:\n{outcomes[first].trace}{failures[first]}"
        )
    return dataset
