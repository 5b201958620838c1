"""Downhill from the drawing, in steps short enough to keep the branch and the nearest hollow.

Each is an implicit step of a motion whose velocity is the unbalanced force, so the last ones are
Newton's. A stop that is reached becomes a constraint, until it would have to pull.
"""

import math
from functools import lru_cache
from itertools import compress

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import AssemblyError, MechbridgeError, MotionError, Problem, listing
from mechbridge.geometry.measures import Measurement
from mechbridge.mechanics import limits_reached
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.equilibrium.statics import PUSHES, Balance, Statics
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.mobility import from_drawing_to_start, mobility, undetermined_at
from mechbridge.model import Model
from mechbridge.model.laws import motion_functions_of
from mechbridge.model.parts import Row

# In radians or sizes.
_STRIDE, _SHORTEST, _FAR = 0.1, 1e-7, 1e4
_MOST_STEPS = 600
# A step is searched at places so far apart, or at so many if it is long.
_LOOK, _MOST_LOOKS = 1e-4, 4000
# Of the forces' size.
_BALANCED, _PULL = 1e-13, 1e-10


@lru_cache(maxsize=4)
def find_balance(model: Model) -> Balance:
    statics, q = Statics(model, list(model.one_sided.values())), _start(model)
    _require_defined(statics, q)
    here = first = Balance(statics, q)
    if not mobility(model).freedom:
        return here
    gaps, stride, last = _Gaps(here.statics), _STRIDE, 0 * here.q
    for _ in range(_MOST_STEPS):
        if np.abs(here.unbalanced).max(initial=0.0) > _BALANCED * here.size:
            step = _step(here, stride)
            there, length = _advanced(here, step, gaps, first), float(np.abs(step).max())
            if (clear := _up_to_a_barrier(here, there)) < 1:
                stride = clear * float(np.abs(_travel(there, here)).max())
                continue
            if step @ last < 0:
                # Across a kink in a law, Newton's method could swing to and fro for ever.
                stride = length / 2
            elif _is_linear(here, there, gaps):
                stride *= 2
            elif length > _STRIDE:
                stride = max(length / 4, _STRIDE)
                continue
            else:
                stride = min(1.5 * stride, _STRIDE)
            here, last = there, step
        elif (pushes := here.pushes()).min(initial=0.0) < -_PULL * here.size:
            kept = compress(here.statics.contacts, np.arange(pushes.size) != pushes.argmin())
            here = Balance(Statics(model, list(kept)), here.q)
        else:
            return here
        if np.abs(_travel(here, first)).max() > _FAR:
            break
    if stride < _SHORTEST:
        message = (
            "it is caught at a jump in a load, where the forces balance on neither side. "
            "Use a stop, or smooth the jump with step()."
        )
        raise MotionError(str(Problem(message, model.source)))
    raise _no_equilibrium(here, first, "nothing balances the loads")


def undetermined(balance: Balance) -> tuple[str, ...]:
    """The force channels that are open. Any stop that is touched could take a share."""
    gaps, statics = _Gaps(balance.statics), balance.statics
    touched = compress(gaps.rows, gaps.at(balance.q) < limits_reached.TOUCHING)
    return undetermined_at(Statics(statics.model, list(touched)).constraints, balance.q)


class _Gaps:
    """How far each cam and each end of a stop is from closing, in radians or sizes."""

    def __init__(self, statics: Statics) -> None:
        self.rows = list(statics.model.one_sided.values()) + [
            Row(stop.name, role, stop.measure, limit)
            for stop in statics.model.stops
            for role, limit in (("min", stop.low), ("max", stop.high))
            if math.isfinite(limit)
        ]
        self._measures = MeasureSet(statics.coordinates, [row.measure for row in self.rows])

    def at(self, q: Array) -> Array:
        gaps = self._measures.values(q) - np.array([row.value for row in self.rows])
        ways = np.array([PUSHES.get(row.role, 1.0) for row in self.rows])
        return np.asarray(gaps * ways / self._measures.row_scales)


def _start(model: Model) -> Array:
    constraints = Constraints(model, model.middle)
    q, closes = from_drawing_to_start(constraints)
    if not closes:
        message = (
            "the mechanism cannot be assembled with its drivers at their start. "
            '"mechbridge check" tells why.'
        )
        raise AssemblyError(str(Problem(message, model.source)))
    motions = constraints.coordinates.seen_from_origin(q)
    for stop in model.stops:
        if limits_reached.stop_margin(model, stop, motions) < 0:
            value = float(Measurement.of(stop.measure, motions).value)
            raise limits_reached.starts_beyond(model, stop, value)
    return q


def _require_defined(statics: Statics, q: Array) -> None:
    if not np.isfinite(statics.loads(q)).all():
        model, motions = statics.model, statics.coordinates.seen_from_origin(q)
        cause = limits_reached.undefined_load(model, model.run.start, motions, "on the way")
        cause = cause or "a load has no value."
        message = f"no equilibrium is found downhill from the drawing: {cause}"
        raise MotionError(str(Problem(message, model.source)))


def _travel(here: Balance, first: Balance) -> Array:
    travel: Array = (here.q - first.q) / here.statics.coordinates.scales
    return travel


def _up_to_a_barrier(here: Balance, there: Balance) -> float:
    """The part of a step that leads uphill into a hollow which its ends do not show, or else 1.

    Only a cam or a load's formula can make one so narrow, as a detent does.
    """
    statics, travel = here.statics, _travel(there, here)
    model, constraints = statics.model, statics.constraints
    follows_motion = any(motion_functions_of(each.law) for each in model.force_elements)
    has_cams = any(joint.contact for joint in model.joints.values())
    count = min(int(np.abs(travel).max() / _LOOK), _MOST_LOOKS)
    if count < 2 or not (has_cams or follows_motion):
        return 1.0
    q = np.linspace(here.q, there.q, count + 1)
    # The reactions' work along the chord stands for that of the loads along the true path.
    misfits = constraints.phi(q, statics.values) / constraints.row_scales
    works = statics.loads(q[1:]) @ travel / count - np.diff(misfits, axis=0) @ here.multipliers
    uphill, downhill = (sign * works > 1e-9 * _LOOK * here.size for sign in (-1, 1))
    first = int(uphill.argmax())
    return (first + 1) / count if uphill.any() and downhill[first:].any() else 1.0


def _is_linear(here: Balance, there: Balance, gaps: _Gaps) -> bool:
    """Then no hollow or stop lies between, and the fall of a body or a gear train may hasten."""
    if here.statics is not there.statics or here.free.shape != there.free.shape:
        return False
    foreseen = here.unbalanced - here.stiffness @ here.free @ _travel(there, here)
    misfit = np.abs(there.unbalanced @ there.free - foreseen @ here.free).max()
    bend = gaps.at(here.q) + gaps.at(there.q) - 2 * gaps.at((here.q + there.q) / 2)
    return bool(misfit < 1e-3 * np.abs(here.unbalanced).max() and (np.abs(bend) < 1e-6).all())


def _step(here: Balance, longest: float) -> Array:
    stiffness, units = here.stiffness, np.eye(len(here.free))
    least = float(np.linalg.eigvals(stiffness).real.min())
    shift = max(-1.5 * least, 0.0) + 1e-9 * here.size * (least < 1e-9 * here.size)
    while True:
        step: Array = np.linalg.solve(stiffness + shift * units, here.unbalanced) @ here.free
        if (excess := np.abs(step).max() / longest) <= 1:
            return step
        shift = (shift + max(least, 0.0)) * max(excess, 1.1) - max(least, 0.0)


def _advanced(here: Balance, step: Array, gaps: _Gaps, first: Balance) -> Balance:
    """After the step, or as much of it as the joints and the stops allow."""
    statics, scales = here.statics, here.statics.coordinates.scales
    while True:
        guess = here.q + step * scales
        q = statics.closed(guess)
        if q is None or np.abs((q - guess) / scales).max() > 0.3 * np.abs(step).max() + 1e-9:
            if np.abs(step := step / 2).max() < _SHORTEST:
                raise _no_equilibrium(here, first, "it reaches a singular pose")
            continue
        before, after = gaps.at(here.q), gaps.at(q)
        passed = np.flatnonzero(after < -limits_reached.TOUCHING)
        if not passed.size:
            if np.isfinite(statics.loads(q)).all():
                return Balance(statics, q)
            if np.abs(step := step / 2).max() < _SHORTEST:
                _require_defined(statics, q)
            continue
        fractions = before[passed] / (before[passed] - after[passed])
        step = step * fractions.min()
        resting = Statics(statics.model, (*statics.contacts, gaps.rows[passed[fractions.argmin()]]))
        q = resting.closed(here.q + step * scales)
        is_clear = q is not None and gaps.at(q).min() >= -limits_reached.TOUCHING
        if q is not None and is_clear and np.isfinite(statics.loads(q)).all():
            return Balance(resting, q)
        if np.abs(step := step / 2).max() < _SHORTEST:
            raise _no_equilibrium(here, first, "its stops wedge it")


def _no_equilibrium(here: Balance, first: Balance, cause: str) -> MechbridgeError:
    model, travels = here.statics.model, here.statics.coordinates.by_body(_travel(here, first))
    moving = (b.name for b, x in zip(model.moving, travels, strict=True) if x >= travels.max() / 10)
    message = (
        f"no equilibrium is found downhill from the drawing: {cause}, while {listing(moving)} "
        "would move on. Add a spring, a stop or a driver."
    )
    if here.statics.no_friction:
        message += " Friction is left out: solve the free motion to see whether that holds it."
    return MotionError(str(Problem(message, model.source)))
