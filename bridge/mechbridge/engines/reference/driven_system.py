"""A fully driven mechanism in the engine: its poses, their rates and their reactions."""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference.adapter import Adapter, AdapterBuilder, Senses, State
from mechbridge.engines.reference.differences import stencil
from mechbridge.engines.reference.friction import FrictionSizes
from mechbridge.geometry.measures import Distance, Measurement
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.mobility import independent_rows
from mechbridge.model import Model

# A misfit of more units in the last place than this is a joint that does not close.
_CLOSED = 500
# Dropped rows hold only as well as the model's dimensions agree with each other.
_DROPPED_CLOSED = 1e-9
# Near a singular pose the misfit is the square of the regularity. Below this many square roots of
# the rounding, no solver can tell a change point from a near miss.
_SINGULAR = 50
# The kept rows are chosen anew when their regularity falls below this fraction of the whole set's.
_DEGENERATE = 0.4
# The tail of a pulse may be so slow that its square or its reciprocal is out of range.
_AT_REST = 1e-100
# A spring's line is then known to 1e-10, and the error of extrapolating is of second order.
_PARTED = 1e-6


@dataclass(frozen=True)
class Pose:
    """A pose that the engine has assembled, and the adapter that did it."""

    q: Array
    values: Array
    adapter: Adapter
    jacobian: Array
    # The least singular value of the Jacobian: about the angle by which it misses a singular pose.
    regularity: float
    # The same for the rows that the adapter has.
    adapter_regularity: float
    # How well any length or angle is known here.
    rounding: float
    constraints: Constraints

    @property
    def least_regularity(self) -> float:
        return _SINGULAR * math.sqrt(self.rounding)

    @property
    def singular(self) -> bool:
        return self.regularity < self.least_regularity

    @cached_property
    def _inverse(self) -> Array:
        rows, columns = self.jacobian.shape
        return np.asarray((np.linalg.inv if rows == columns else np.linalg.pinv)(self.jacobian))

    def size_of(self, change: Array) -> float:
        """The size of a change to the Jacobian, where 1 is the least that can make it singular.

        Being an eigenvalue, it depends on no unit or scale of any row or column.
        """
        return float(np.abs(np.linalg.eigvals(self._inverse @ change)).max())

    def velocities(self, rates: Array) -> Array:
        # An engine's answer carries the rounding of the pose, so the rates must not be small.
        speed = np.abs(rates).max(initial=0.0)
        if speed < _AT_REST:
            return np.zeros_like(self.q)
        velocities: Array = speed * self.adapter.velocities(self.q, self.values, rates / speed)
        return velocities

    def accelerations(self, q_dot: Array, rates: Array, accelerations: Array) -> Array:
        """The rate of change of the engine's velocities, along the tangent to the motion.

        That needs no neighbouring time, so the ends of a run and the corners of a driver are no
        special case. It needs no neighbouring assembly either: a tangent leaves the joints only at
        second order.
        """
        pace = max(np.abs(q_dot).max(), math.sqrt(np.abs(accelerations).max(initial=0.0)))
        if pace < _AT_REST:
            return np.zeros_like(self.q)
        tangent, slope, bend = q_dot / pace, rates / pace, accelerations / pace**2
        # This step balances the rounding against the error of the difference formula.
        step = 3 * self.rounding**0.2 * min(self.adapter_regularity, 0.3)

        def velocities(s: float) -> Array:
            return self.adapter.velocities(
                self.q + s * tangent, self.values + s * slope, slope + s * bend
            )

        points = stencil(self.constraints, self.q, tangent, step)
        return np.asarray(pace**2 * sum(weight * velocities(s) for s, weight in points))

    def reactions(
        self, t: float, q_dot: Array, rates: Array, senses: Senses, q_ddot: Array
    ) -> Array:
        def after(s: float) -> Array:
            state = State(t, self.q + s * q_dot, q_dot, self.values + s * rates, rates)
            return self.adapter.reactions(state, senses, q_ddot)

        if not (self._has_spring_of_no_length and q_dot.any()):
            return after(0.0)
        # An engine gives such a spring an arbitrary line. Extrapolate from where its ends part.
        step = _PARTED / np.abs(q_dot).max()
        extrapolated: Array = 2 * after(step) - after(2 * step)
        return extrapolated

    @cached_property
    def _has_spring_of_no_length(self) -> bool:
        model = self.constraints.model
        lengths = [x.measure for x in model.force_elements if isinstance(x.measure, Distance)]
        motions = self.constraints.coordinates.seen_from_origin(self.q) if lengths else {}
        return any(Measurement.of(each, motions, model.rounding).coincide for each in lengths)


class DrivenSystem:
    """Hands the engine only independent rows, and checks every pose against all of them."""

    def __init__(self, build: AdapterBuilder, model: Model, rounding: float) -> None:
        self.build, self.model, self.rounding = build, model, rounding
        self.constraints = Constraints(model)
        self.friction = FrictionSizes(model)
        self.redundant = len(self.constraints.rows) > self.constraints.size
        # True if the last pose to be refused had closed in all but its dropped rows.
        self.inconsistent = False
        self._adapter = lru_cache(maxsize=16)(lambda rows: build(model, rows))
        self._rows = () if self.redundant else tuple(range(self.constraints.size))
        # Each angle is measured by how far it moves its body's joints, or every short link would
        # look nearly singular.
        drawn = self.constraints.coordinates.drawn()
        reach = np.linalg.norm(self.constraints.jacobian(drawn), axis=0)
        self._reach = np.where(reach > 1e-6, np.minimum(reach, 1.0), 1.0)

    def jacobian(self, q: Array) -> Array:
        return self.constraints.jacobian(q) / self._reach

    def rows(self, q: Array) -> tuple[int, ...]:
        if self.redundant:
            whole, kept = self.jacobian(q), list(self._rows)
            if not kept or regularity(whole[kept]) < _DEGENERATE * regularity(whole):
                self._rows = tuple(independent_rows(self.constraints, q, self.constraints.size))
        return self._rows

    def assemble(self, guess: Array, values: Array) -> Pose | None:
        """The pose that the engine reaches from `guess`, if every joint closes there."""
        self.inconsistent = False
        if not (np.isfinite(guess).all() and np.isfinite(values).all()):
            return None
        rows = self.rows(guess)
        q = self._adapter(rows).assemble(guess, values)
        if not np.abs(q - guess).max() < 1e3 * (1 + np.abs(guess).max()):
            return None
        misfit, allowed = np.abs(self.constraints.phi(q, values)), _CLOSED * self._rounding(q)
        if not misfit.max() <= allowed:
            if np.isnan(misfit).any() or misfit[list(rows)].max() > allowed:
                return None
            if misfit.max() > allowed + _DROPPED_CLOSED:
                self.inconsistent = True
                return None
        return self.pose(q, values, rows)

    def pose(self, q: Array, values: Array, rows: tuple[int, ...] = ()) -> Pose:
        jacobian, rounding = self.jacobian(q), self._rounding(q) / self._reach.min()
        rows, whole = rows or self.rows(q), regularity(jacobian)
        kept = regularity(jacobian[list(rows)]) if self.redundant else whole
        return Pose(
            q, values, self._adapter(rows), jacobian, whole, kept, rounding, self.constraints
        )

    def _rounding(self, q: Array) -> float:
        return self.rounding + sys.float_info.epsilon * float(np.abs(q).max())


def regularity(jacobian: Array) -> float:
    return float(np.linalg.svd(jacobian, compute_uv=False)[-1])


def completing_rows(fixed: Array, candidates: Array, count: int) -> list[int]:
    """The `count` candidate rows that best fix the `count` motions which the `fixed` rows leave."""
    from scipy.linalg import qr

    if not count:
        return []
    motions = np.linalg.svd(fixed)[2][-count:] if len(fixed) else np.eye(count)
    pivots = qr(motions @ candidates.T, mode="r", pivoting=True)[-1]
    return sorted(int(row) for row in pivots[:count])
