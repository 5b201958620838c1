"""Telling the user why a mechanism stopped, and what it passed."""

import math
from collections.abc import Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference.record import Record
from mechbridge.errors import (
    AssemblyError,
    EngineError,
    LockUpError,
    MechbridgeError,
    Problem,
    listing,
)
from mechbridge.geometry.measures import CamContact, Displacement, Distance, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics import limits_reached
from mechbridge.mechanics.constraints import Constraints, folded
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.mobility import conflict
from mechbridge.model import Model
from mechbridge.results.results import NOT_CHECKED
from mechbridge.units import Quantity

_MOST_TIMES = 4
# Drivers that part at the start take up to this fraction of the run to differ by more than
# rounding.
_AT_ONCE = 1e-3


def locks(record: Record, t: float, q: Array, jacobian: Array) -> LockUpError:
    """The error for a lock at the scaled time `t`, with the samples before it."""
    model, time = record.model, t * record.scale.time
    values = ", ".join(
        f"{name} = {model.units.show(driver.motion(time), driver.quantity, 5)}"
        for name, driver in list(model.drivers.items())[:4]
    )
    when = f"t = {time:.7g} s" + (f" ({values})" if values else "")
    cause = folded(model.rows, coordinates_of(model).seen_from_origin(q)) or _why(model, jacobian)
    message = f"the mechanism locks at {when}: {cause}."
    return LockUpError(str(Problem(message, model.source)), time, record.results())


def ends(record: Record, time: float, message: str) -> LockUpError:
    """The error for a stop or a jam at this time in seconds, with the samples before it."""
    del record.samples[int(np.searchsorted(record.times, time)) :]
    return LockUpError(message, time, record.results())


def reaches_stop(record: Record, index: int, t: float, q: Array) -> str:
    """At the scaled time `t` and pose `q`. At the start it is an AssemblyError."""
    stop = record.model.stops[index]
    value = Measurement.of(stop.measure, _in_si(record, q, 0 * q)).value
    return limits_reached.reaches_stop(record.model, stop, t * record.scale.time, float(value))


def jams(record: Record, t: float) -> str:
    names = [element.load for element in frictions(record.model)]
    return limits_reached.jams(record.model, names, t * record.scale.time)


def crushes(record: Record, cam: str, t: float) -> str:
    time = t * record.scale.time
    message = f"the mechanism locks at t = {time:.7g} s: the follower of {cam} cannot give way."
    return str(Problem(message, record.model.source))


def undefined(record: Record, t: float, q: Array, q_dot: Array) -> str:
    """On a load that has no value in this motion, if there is one."""
    model, time, motions = record.model, t * record.scale.time, _in_si(record, q, q_dot)
    cause = limits_reached.undefined_load(model, time, motions, f"at t = {time:.5g} s")
    return cause and str(Problem(cause, model.source))


def _in_si(record: Record, q: Array, q_dot: Array) -> Motions:
    coordinates = coordinates_of(record.model, record.scale.origin)
    lengths = np.where(coordinates.is_angle, 1.0, record.scale.length)
    return coordinates.motions(q * lengths, q_dot * lengths / record.scale.time, 0 * q)


def rattles(model: Model, impacts: int) -> EngineError:
    message = (
        f"the reference engine met more than {impacts} impacts. "
        "Lower the restitution, or shorten the run."
    )
    return EngineError(str(Problem(message, model.source)))


def drivers_part(model: Model, noticed: float) -> MechbridgeError:
    at_once = noticed - model.run.start < _AT_ONCE * model.run.duration
    return conflict(model, model.run.start if at_once else noticed)


def cannot_start(model: Model, jacobian: Array) -> AssemblyError:
    message = (
        "the mechanism cannot move from its drawing to its start. "
        f"It locks on the way: {_why(model, jacobian)}. "
        "Start within the drivers' limits, or draw it nearer to its start."
    )
    return AssemblyError(str(Problem(message, model.source)))


def will_not_close(model: Model) -> AssemblyError:
    """Names the loop from the joints' least misfit. That pose serves only this message."""
    constraints = Constraints(model, model.middle)
    coordinates, start = constraints.coordinates, constraints.drive(model.run.start)[0]

    def misfits(scaled: Array) -> Array:
        # The drivers weigh more, so that the gap opens in the joints.
        weights = np.where(np.arange(len(constraints.rows)) < constraints.joint_rows, 1, 100)
        q = scaled * coordinates.scales
        weighted: Array = weights * constraints.phi(q, start) / constraints.row_scales
        return weighted

    from scipy.optimize import least_squares

    fit = least_squares(misfits, coordinates.drawn() / coordinates.scales, max_nfev=200)
    gaps: dict[str, float] = {}
    for row, misfit in zip(constraints.rows[: constraints.joint_rows], fit.fun, strict=False):
        gaps[row.owner] = math.hypot(gaps.get(row.owner, 0.0), misfit * model.size)
    joints = [name for name, gap in gaps.items() if gap > 0.05 * max(gaps.values())]
    gap = model.units.show(sum(gaps.values()), Quantity.LENGTH, 3)
    message = (
        f"the mechanism cannot be assembled: the loop through {listing(joints)} will not close, "
        f"by about {gap}. Check its dimensions."
    )
    return AssemblyError(str(Problem(message, model.source)))


def cannot_integrate(model: Model, time: float) -> EngineError:
    message = (
        f"the reference engine could not integrate beyond t = {time:.5g} s. "
        "The motion may be too stiff or too abrupt for it: soften it, or shorten the run."
    )
    return EngineError(str(Problem(message, model.source)))


def passed(model: Model, times: Sequence[float]) -> list[str]:
    """The note on the change points at these times, in seconds."""
    if not times:
        return []
    duration = model.run.duration
    shown = [f"{round(t / duration, 5) * duration + 0.0:.5g} s" for t in times[:_MOST_TIMES]]
    if len(times) > _MOST_TIMES:
        shown.append(f"{len(times) - _MOST_TIMES} more")
    return [f"Passed a change point at t = {listing(shown)}, and kept to the smooth branch."]


def _why(model: Model, jacobian: Array) -> str:
    """Names the links that can move while every driver stands still."""
    loose = coordinates_of(model).by_body(np.linalg.svd(jacobian, full_matrices=False)[2][-1])
    bodies = [b.name for b, x in zip(model.moving, loose, strict=True) if x > 0.02 * loose.max()]
    others = Displacement | Distance | CamContact | Sum
    only_pins = not any(isinstance(row.measure, others) for row in model.rows)
    if len(bodies) == 2 and only_pins:
        return f"{listing(bodies)} fall in line"
    return f"{listing(bodies)} reach{'es' if len(bodies) == 1 else ''} a dead point"


def not_checked(engine: str, parts: Sequence[str]) -> tuple[str, ...]:
    """A comparison cannot see a fault in what both sides take from the same code."""
    note = f"{NOT_CHECKED} {'; '.join(parts)}. {engine} takes that from mechbridge."
    return (note,) if parts else ()
