"""`solve`, for any model: from its arguments to a `Solution`, or to an error that holds one."""

from __future__ import annotations

import abc
import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .. import _core
from .._base import _checks, _memory, _paths
from .._base._checks import Array
from .._base._progress import Progress
from .._base._team import ALONE, Team
from .._results.record import Record
from .._results.schema import Schema
from .._results.space import Space
from .._results.stream import Stream
from .._solution import Solution, SolverError
from . import _extending, _origin, _request
from ._engine import Engine
from ._keeping import Collected, InFile, InMemory, Keeper
from ._origin import Origin
from ._request import Options, Request


class Prepared(NamedTuple):
    #: The state that the model really starts from.
    origin: Origin
    #: For the core.
    settings: Any
    #: What the model derived for this run, to be recorded with its arguments.
    derived: dict[str, Any]
    #: The level from which the core measures, above the user's datum.
    level: float = 0.0


class Runnable(abc.ABC):
    """All that a run knows of a model, besides its `mesh` and the `_schema` of its results."""

    mesh: Any
    _schema: Schema
    #: Those who share the run. With several, the mesh is this process's strip.
    _team: Team = ALONE

    @abc.abstractmethod
    def _bed(self) -> Array:
        """Its level on the nodes."""

    @abc.abstractmethod
    def _description(self) -> dict[str, Any]:
        """Its name as "model", and its arguments but for the mesh and the bed, as plain data."""

    @abc.abstractmethod
    def _initial(self, given: Mapping[str, object]) -> dict[str, Array]:
        """Users' fields, on the nodes."""

    @abc.abstractmethod
    def _prepare(self, origin: Origin, end: float) -> Prepared: ...

    @abc.abstractmethod
    def _review(self, run: Solution, settings: Any, origin: Origin) -> None:
        """Warns of what only the finished run can show."""

    def _working_bytes(self, method: str) -> float:
        """What the solver needs for each node."""
        return _memory.BYTES_PER_NODE


def solve(model: Runnable, given: Mapping[str, object], options: Options) -> Solution:
    """`given` has a field for each name of the schema's state, or an earlier run for the first."""
    schema, bed = model._schema, model._bed()
    space = schema.space(model.mesh)
    team, output = model._team, None
    if options.output is not None:
        output = team.first(lambda: _paths.target(options.output, "output"))
    with contextlib.ExitStack() as stack:
        if output is not None and team.leads:
            claim = contextlib.ExitStack()
            # As a callback it never sees a user's exception, which contextlib would try to change.
            stack.callback(claim.close)
            claim.enter_context(_paths.claiming(output))
        origin = _start(model, space, given, options.start, output)
        request = _request.checked(options, schema, space, origin, team)
        described = model._description() | request.described()
        if origin.extended is not None:
            _extending.check(origin.extended, request, bed, described)
            if request.times.size == 0:
                return Solution._of(origin.extended)
        working = model._working_bytes(request.method)
        _request.require_memory(request, schema, space, working, stream=output is not None)
        origin, settings, derived, level = model._prepare(origin, float(request.times[-1]))
        blank = Record(
            mesh=model.mesh,
            settings=described | derived,
            stats={},
            _schema=schema,
            _values={"bed": bed},
        )
        rows = request.times.size if output is None and _at_once(request) else 1
        try:
            engine = Engine(blank, settings, level, origin, request, rows)
        except _core.Failure as failure:
            # There is no state yet for a SolverError to hold.
            raise ValueError(f"the run cannot start: {failure.args[0]}") from None
        run = _drive(_keeper(engine, origin, request, output, stack), origin, request)
    model._review(run, settings, origin)
    return run


def _start(
    model: Runnable, space: Space, given: Mapping[str, object], start: object, output: Path | None
) -> Origin:
    time = None if start is None else _checks.number("start", start)
    earlier = _origin.earlier_run(given, model.mesh)
    if earlier is None:
        return Origin(time or 0.0, model._initial(given))
    return _origin.continued(earlier, space, time, output, model._team)


def _at_once(request: Request) -> bool:
    """Whether the core's snapshots are those that are kept."""
    return request.thinning is None and request.team.size == 1


def _keeper(
    engine: Engine,
    origin: Origin,
    request: Request,
    output: Path | None,
    stack: contextlib.ExitStack,
) -> Keeper:
    count = request.times.size
    if output is None:
        return InMemory(engine, count) if _at_once(request) else Collected(engine, count)
    stream = Stream(output, request.gauge_times, origin.extended, request.team)
    stack.callback(stream.close)
    return InFile(engine, count, origin.time, stream)


def _drive(keeper: Keeper, origin: Origin, request: Request) -> Solution:
    end = float(request.times[-1])

    def salvage(*, with_latest: bool) -> Solution:
        alone = request.team.size == 1
        return Solution._of(keeper.salvage(with_latest=with_latest) if alone else keeper.kept())

    with contextlib.closing(Progress(origin.time, end, request.progress, "s")) as progress:
        try:
            record = keeper.run(progress)
            progress(end)
            return Solution._of(record)
        except _core.Failure as failure:
            message, when, place = failure.args
        except BaseException as error:
            # Neither a second fault nor a read-only exception may hide the error itself.
            with contextlib.suppress(Exception):
                solution = salvage(with_latest=True)
                error.solution = solution  # type: ignore[attr-defined]
                error.add_note(
                    f"The results up to t = {solution.t[-1]:g} s are this exception's "
                    ".solution (at a prompt, sys.last_value.solution)."
                )
            raise
    # Raised here it has no context, which dask would try to pickle with it.
    raise SolverError(message, salvage(with_latest=False), when, *place)
