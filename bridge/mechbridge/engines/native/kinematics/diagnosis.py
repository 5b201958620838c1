"""Saying in the engineer's words why a mechanism stops, and what it passed on its way."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.kinematics.branch_search import scattered_starts
from mechbridge.engines.native.kinematics.driver_range import driver_range
from mechbridge.engines.native.kinematics.path_points import PathPoint
from mechbridge.engines.native.kinematics.position_solver import Group, PositionSolver, Subsystem
from mechbridge.engines.native.kinematics.run_path import RunPath
from mechbridge.engines.native.kinematics.singularities import describe, rows_of
from mechbridge.errors import Problem, listing
from mechbridge.mechanics.overconstraint import overconstraint_notes
from mechbridge.model import Model
from mechbridge.model.parts import DRIVE, IDENTITY
from mechbridge.units import Quantity

# Closer than this to a toggle, the user should know how narrowly the branch was held.
_NEAR_MISS = 2e-3
_MOST_NOTES = 4


def locks(run: RunPath, lock: PathPoint) -> str:
    solver, model = run.solver, run.solver.model
    message = f"the mechanism locks at t = {run.end:.7g} s{_at(model, lock.values)}: "
    message += f"{_why(solver, lock)}."
    if len(model.drivers) == 1:
        (driver,) = model.drivers.values()
        known = math.nan if run.clock is None else lock.tau
        low, high = driver_range(solver, run.first_point(), 0, known)
        ends = [model.units.show(x, driver.quantity, 6) for x in (low, high) if math.isfinite(x)]
        if len(ends) == 2:
            message += f"\n  The driver {driver.name} can move between {ends[0]} and {ends[1]}."
    return str(Problem(message, model.source))


def cannot_start(solver: PositionSolver, lock: PathPoint) -> str:
    model = solver.model
    start = [driver.motion(model.run.start) for driver in model.drivers.values()]
    message = (
        f"the mechanism cannot move from its drawing to its start{_at(model, start)}. "
        f"It locks on the way{_at(model, lock.values)}: {_why(solver, lock)}. "
        "Start within the drivers' limits, or draw it nearer to its start."
    )
    return str(Problem(message, model.source))


def will_not_close(
    solver: PositionSolver, group: Group, subsystem: Subsystem, values: Sequence[float]
) -> str:
    model = solver.model
    subsystem.move_to(_closest(group, subsystem))
    gaps = subsystem.gaps()
    widest = max(gaps.values(), default=0.0)
    if widest < subsystem.misfit() / 2:
        rows = rows_of(solver, group)
        held = (row for row in rows if row.role != IDENTITY)
        angles = {row.owner: None for row in held if row.measure.quantity is Quantity.ANGLE}
        what = f"{listing(angles)} cannot hold with the other joints"
    else:
        bodies = listing(_bodies_around(solver, group))
        what = (
            f"the loop{'' if group.has_one_loop else 's'} of {bodies} will not close, "
            f"by {model.units.show(sum(gaps.values()), Quantity.LENGTH)} "
            f"at {listing(name for name, gap in gaps.items() if gap >= widest / 2)}"
        )
    message = (
        f"the mechanism cannot be assembled{_at(model, values)}: {what}. Check its dimensions."
    )
    return str(Problem(message, model.source))


def passage_notes(run: RunPath, until: float) -> list[str]:
    """The change points that were passed, and a toggle that was only just missed."""
    solver, model = run.solver, run.solver.model
    passes = [
        (time, tau, index, interpolant)
        for interpolant in run.path.interpolants[: 4 * _MOST_NOTES]
        for tau, index in interpolant.change_points()
        for time in run.times_at(tau, until)[: _MOST_NOTES + 1]
    ]
    notes = []
    for time, tau, index, interpolant in sorted(passes, key=lambda each: each[0])[:_MOST_NOTES]:
        values = [value for value, _, _ in run.schedule.drive(tau)]
        unknowns = interpolant.jet(np.array([tau]))[0][:, 0].tolist()
        shown = [driver.motion(float(time)) for driver in model.drivers.values()]
        notes.append(
            f"Passed a change point at t = {_tidy(time, model.run.duration):.5g} s"
            f"{_at(model, shown)}, where {describe(solver, values, unknowns, index)}, "
            "and kept to the smooth branch."
        )
    if len(passes) > _MOST_NOTES:
        notes.append("Further change points were passed in the same way.")
    return notes + _near_miss(run, until)


def _near_miss(run: RunPath, until: float) -> list[str]:
    point, solver = run.path.least_regular, run.solver
    crossed = (abs(point.tau - each.centre) < 2 * each.radius for each in run.path.interpolants)
    if point.regularity > _NEAR_MISS or run.lock or any(crossed):
        return []
    if jammed := list(overconstraint_notes(solver.model)):
        return jammed
    note = (
        f"Came within {point.regularity:.1g} of a singular pose{_at(solver.model, point.values)}, "
        f"where {_why(solver, point)}, and kept its branch. One with play in its joints may not."
    )
    return [note] if run.times_at(point.tau, until).size else []


def _at(model: Model, values: Sequence[float]) -> str:
    shown = [
        f"{d.name} = {model.units.show(_tidy(value, model.scale_of(d.quantity)), d.quantity, 5)}"
        for d, value in zip(model.drivers.values(), values, strict=True)
    ]
    return f" ({', '.join(shown[:4])})" if shown else ""


def _tidy(value: float, scale: float) -> float:
    return value if abs(value) > 1e-6 * scale else 0.0


def _why(solver: PositionSolver, point: PathPoint) -> str:
    index = point.regularities.index(point.regularity)
    return describe(solver, point.values, point.solution.unknowns, index)


def _closest(group: Group, subsystem: Subsystem) -> list[float]:
    """The unknowns that leave the least residual."""
    from scipy.optimize import least_squares

    if not group.drawn:
        return []

    def linearised(scaled: Array) -> tuple[Array, Array]:
        subsystem.move_to((scaled * group.scales).tolist())
        residual, jacobian, lengths = subsystem.linearised()
        return residual / group.length, jacobian * lengths * group.scales / group.length

    # Redundant links that are a little off are measured where they are drawn, not folded away.
    others = islice(scattered_starts(group), 0 if group.is_redundant else 8)
    fits = [
        least_squares(
            lambda scaled: linearised(scaled)[0],
            np.divide(start, group.scales),
            lambda scaled: linearised(scaled)[1],
            max_nfev=200,
            gtol=1e-15,
            ftol=1e-12,
            xtol=1e-14,
        )
        for start in (group.drawn, *others)
    ]
    closest: list[float] = (min(fits, key=lambda fit: fit.cost).x * group.scales).tolist()
    return closest


def _bodies_around(solver: PositionSolver, group: Group) -> list[str]:
    """A group's bodies, those that it hangs on, and the shortest way between two of those."""
    own = (row for row in rows_of(solver, group) if row.role != IDENTITY)
    bodies = dict.fromkeys(body for row in own for body in row.bodies)
    outside = [body for body in bodies if body not in group.bodies]
    pairs = [row.bodies[:2] for row in solver.model.rows if row.role not in (DRIVE, IDENTITY)]
    routes = {body: [body] for body in outside[:1]}
    while len(outside) == 2 and outside[1] not in routes:
        reached = {
            far: [*routes[near], far]
            for pair in pairs
            for near, far in (pair, pair[::-1])
            if near in routes and far not in routes and far not in group.bodies
        }
        if not reached:
            break
        routes |= reached
    around = {*bodies, *(routes.get(outside[-1], []) if outside else [])}
    return [body for body in solver.model.bodies if body in around]
