"""`explain`: a model's loop equations, their solution at one time, and its Jacobian."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mechbridge import limits
from mechbridge.analysis.page import Page
from mechbridge.arrays import Array
from mechbridge.engines import solve
from mechbridge.errors import InputError, MechbridgeError, Problem, suggestion
from mechbridge.geometry.motion import RATE_NAMES
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model, as_model
from mechbridge.results import Results
from mechbridge.textbook.instant import with_time
from mechbridge.textbook.loop_equations.explanation_text import write_working
from mechbridge.textbook.loop_equations.jacobian import NamedJacobian
from mechbridge.textbook.loop_equations.loops import AXES, Loops, estimate_name, free_points
from mechbridge.textbook.loop_equations.newton import Iteration, Newton
from mechbridge.textbook.loop_equations.symbolic import Sum, Symbol

_SAME_POSE = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Print it to read it. The figures here are in SI units and radians."""

    model: Model
    time: float
    jacobian: NamedJacobian
    # Whether Newton-Raphson found the pose that the run has then; None if there is no telling.
    on_branch: bool | None
    # Why the run does not reach this time, if it does not.
    error: MechbridgeError | None
    _loops: Loops
    _newton: Newton
    _run: Results | None

    def __str__(self) -> str:
        return f"{self.text()}\n\n{self.error}" if self.error else self.text()

    __repr__ = __str__

    def text(self, *, si: bool = False) -> str:
        """In the model's units, or else in SI. Unlike `str`, it leaves the error out."""
        page = Page(self.model, si=si)
        write_working(page, self._loops, self._newton, self.time, self._run, self.on_branch)
        self.jacobian.write(page)
        return str(page)

    @property
    def unknowns(self) -> tuple[str, ...]:
        """The channels that the iterations estimate, in their order; or failing one, the symbol."""
        return tuple(self._loops.coordinates[x].channel or str(x) for x in self._loops.unknowns)

    @property
    def iterations(self) -> tuple[Iteration, ...]:
        return tuple(self._newton.iterations)

    @property
    def converged(self) -> bool:
        return self._newton.converged

    @property
    def solution(self) -> dict[str, float]:
        """By channel: each coordinate and each free point, with the rates that are determined."""
        loops, newton = self._loops, self._newton
        sums = {m.channel: Sum.single(s) for s, m in loops.coordinates.items() if m.channel}
        sums |= {
            f"{p}.{axis}": loops.place(p, axis) for p in free_points(self.model) for axis in AXES
        }
        return {
            rate_channel(channel, order): part.rate(order).value(newton.values)
            for channel, part in sums.items()
            for order in range(newton.orders)
        }


def explain(
    model: Model | str | Path,
    *,
    at: float | None = None,
    estimates: Mapping[str, float] | None = None,
) -> Explanation:
    """Derive the vector-loop equations, and solve them at the time `at`, by default the start.

    Newton-Raphson starts from the drawing, except where `estimates` gives a body's angle or a
    joint's position, by its name.
    """
    model = as_model(model)
    if model.spatial:
        message = (
            "vector loops belong to the plane, and this model is spatial. "
            'Use "check" for its structure, and "solve --at T" for a pose.'
        )
        raise InputError(Problem(message, model.source))
    model, time = with_time(model, model.run.start if at is None else at)
    loops = Loops(model)
    start = {symbol: loops.coordinates[symbol].drawn for symbol in loops.unknowns}
    start |= dict(_estimate(loops, name, value) for name, value in (estimates or {}).items())
    newton = Newton(loops, start | loops.driven(time))
    run, error = None, None
    if not mobility(model).freedom:
        try:
            run = solve(model, at=time)
        except MechbridgeError as refusal:
            error = refusal
    pose, whose = loops.pose(newton.values), "the solution"
    followed = None if run is None else coordinates_of(model).read(run)[0]
    on_branch = None if followed is None else newton.converged and _same_pose(model, pose, followed)
    if not newton.converged:
        pose, whose = (pose, "the last step") if followed is None else (followed, "the run's pose")
    jacobian = NamedJacobian.of(model, pose, whose)
    return Explanation(model, time, jacobian, on_branch, error, loops, newton, run)


def rate_channel(channel: str, order: int) -> str:
    owner, _, suffix = channel.rpartition(".")
    return f"{owner}.{RATE_NAMES[suffix][order]}"


def estimated_channel(model: Model, name: str) -> str:
    """The channel that an estimate is of. A body's or a joint's bare name stands for its own."""
    if name in model.bodies:
        return f"{name}.angle"
    return f"{name}.position" if name in model.slides else name


def _estimate(loops: Loops, name: str, value: float) -> tuple[Symbol, float]:
    known = {loops.coordinates[symbol].channel: (symbol, 0.0) for symbol in loops.unknowns}
    known.pop("", None)
    known |= {
        f"{body}.angle": (angle.symbol, angle.offset)
        for body, angle in loops.angles.items()
        if angle.symbol and angle.symbol in loops.unknowns
    }
    channel = estimated_channel(loops.model, name)
    if channel not in known:
        names = map(estimate_name, known)
        raise InputError(f'"{name}" is not an unknown of the loops. {suggestion(name, names)}')
    if not abs(value) < limits.MAGNITUDE:
        raise InputError(f'the estimate of "{name}" is {value}. Give a finite number.')
    symbol, offset = known[channel]
    return symbol, value - offset


def _same_pose(model: Model, first: Array, second: Array) -> bool:
    coordinates = coordinates_of(model)
    change = (coordinates.unwound(first, second) - second) / coordinates.scales
    return bool(np.abs(change).max() < _SAME_POSE)
