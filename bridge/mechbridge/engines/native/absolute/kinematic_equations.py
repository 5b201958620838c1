"""Position, velocity and acceleration analysis, for some of the coordinates or for all.

    Phi(q, t) = 0        J q' = nu        J q'' = gamma

This follows chapter 3 of Haug, Computer-Aided Kinematics and Dynamics of Mechanical Systems, 1989.
"""

from __future__ import annotations

import math
import sys
from dataclasses import replace
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.absolute.submatrices import Submatrices
from mechbridge.geometry.measures import RelativeAngle, TurnCount
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import GROUND
from mechbridge.model.parts import DRIVE, IDENTITY, Joint
from mechbridge.units import Quantity

# A row that can cause no singular pose weighs this much more, so that it is as good as eliminated.
_RIGID = 100.0
_ULPS = 2


class KinematicEquations:
    """Rows and columns are scaled to lengths. `scales` is each coordinate's large change."""

    def __init__(
        self, constraints: Constraints, row_lengths: Array, column_lengths: Array, scales: Array
    ) -> None:
        self.constraints, self.scales = constraints, scales
        self.row_lengths, self.column_lengths = row_lengths, column_lengths
        coordinates = constraints.coordinates
        self.is_angle = np.array([r.measure.quantity is Quantity.ANGLE for r in constraints.rows])
        rigid = [
            isinstance(r.measure, RelativeAngle) or r.role == IDENTITY for r in constraints.rows
        ]
        self.weights = row_lengths * np.where(rigid, _RIGID, 1.0)
        by_column = coordinates.padded(1 / column_lengths)[constraints.columns]
        self._scaling = self.weights[:, None] * by_column
        # Angle constraints that repeat each other need agree only up to whole turns.
        drawn = np.array([driver.drawn for driver in constraints.model.drivers.values()])
        turns = np.round(constraints.phi(coordinates.drawn(), drawn) / math.tau)
        self._whole_turns: Array = math.tau * self.is_angle * turns

    def restricted(self, rows: Any) -> tuple[KinematicEquations, Any]:
        """Only these rows, in only the bodies that they join; and where those are in `q`."""
        whole, model = self.constraints.coordinates, self.constraints.model
        own = [self.constraints.rows[i] for i in rows]
        names = sorted({GROUND}.union(*(row.bodies for row in own)), key=whole.index.__getitem__)
        counted = {row.owner for row in own if isinstance(row.measure, TurnCount)}
        angles = {name: x for name, x in model.joint_angles.items() if name in counted}
        part = replace(
            model,
            bodies={name: model.bodies[name] for name in names},
            joints={name: Joint(name, "", (), (), {"angle": x}) for name, x in angles.items()},
            drivers={row.owner: model.drivers[row.owner] for row in own if row.role == DRIVE},
        )
        constraints = Constraints(part, whole.origin, own)
        columns = whole.entries_within(constraints.coordinates.bodies, part.joints)
        lengths = self.row_lengths[rows], self.column_lengths[columns], self.scales[columns]
        return KinematicEquations(constraints, *lengths), columns

    def phi(self, q: Array, values: Array) -> Array:
        return self.constraints.phi(q, values) - self._whole_turns

    def misfits(self, q: Array, values: Array) -> Array:
        """The size of each row's residual, as a length."""
        return np.abs(self.phi(q, values)) * self.row_lengths

    def entries(self, q: Array) -> Array:
        """Of the scaled Jacobian."""
        return np.multiply(self.constraints.jacobian_entries(q), self._scaling)

    def close(
        self,
        part: Submatrices,
        q: Array,
        values: Array,
        iterations: int,
        last_step: float,
        longest_step: float = math.inf,
    ) -> Array | None:
        """Newton-Raphson, in place. Gives how far each coordinate moved over its scale, or None."""
        rows, columns = part.rows, part.columns
        lengths, moved = self.column_lengths[columns], np.zeros(q.shape)
        # A slider that has run far off is judged against its own distance.
        scales = np.maximum(self.scales, self._beyond(q) / 10)[..., columns]
        size = math.inf
        for _ in range(iterations):
            residual, entries = (self.phi(q, values) * self.weights)[..., rows], self.entries(q)
            step = part.factors(entries).solve(residual) / lengths
            sizes = np.abs(step) / scales
            previous, size = size, sizes.max()
            if not size < max(previous / 2, last_step):
                # In a tiny link the steps may never get small, as its place has too few digits.
                if (np.abs(residual) <= self._rounding(entries, q)[..., rows]).all():
                    return moved
                # From a close guess each step is far shorter than the last.
                if longest_step == math.inf or not size < math.inf:
                    return None
            q[..., columns] -= step if size <= longest_step else step * (longest_step / size)
            moved[..., columns] += sizes
            if size < last_step:
                return moved
        return None

    def newton_steps(self, part: Submatrices, q: Array, values: Array) -> Array:
        """From each pose. There is none from a pose that is closed as well as rounding allows."""
        residual, entries = (self.phi(q, values) * self.weights)[..., part.rows], self.entries(q)
        steps = part.factors(entries).solve(residual) / -self.column_lengths[part.columns]
        closed = np.abs(residual) <= self._rounding(entries, q)[..., part.rows]
        return np.where(closed.all(axis=-1, keepdims=True), 0.0, steps)

    def differentiate(self, part: Submatrices, jet: Array, drive: Array) -> Array:
        """Solve in place for the part's rates and accelerations. Gives the Jacobian's entries."""
        q, q_dot, q_ddot = jet
        entries = self.entries(q)
        factors, lengths = part.factors(entries), self.column_lengths[part.columns]

        def correct(x: Array, right_side: Array) -> None:
            # The second pass mends what an inverse loses, as beside a fine screw thread.
            for _ in range(2):
                residual = right_side * self.weights - self._product(entries, x)
                x[..., part.columns] += factors.solve(residual[..., part.rows]) / lengths

        correct(q_dot, self.constraints.nu(drive[1]))
        correct(q_ddot, self.constraints.gamma(q, q_dot, drive[2]))
        return entries

    def multipliers(self, whole: Submatrices, q: Array, loads: Array) -> Array:
        """Lagrange's, with J^T multipliers = loads."""
        scaled = (loads / self.column_lengths)[..., whole.columns]
        found = np.empty((*q.shape[:-1], self.weights.size))
        found[..., whole.rows] = whole.factors(self.entries(q)).solve_transposed(scaled)
        return found * self.weights

    def _product(self, entries: Array, x: Array) -> Array:
        return self.constraints.times(entries, x * self.column_lengths)

    def _rounding(self, entries: Array, q: Array) -> Array:
        """The residual that rounding alone leaves in each row."""
        sizes = self._product(np.abs(entries), np.abs(q) + self.scales)
        return _ULPS * sys.float_info.epsilon * sizes

    def _beyond(self, q: Array) -> Array:
        """How far each translation reaches beyond the drawing's size."""
        is_angle = self.constraints.coordinates.is_angle
        return np.where(is_angle, 0.0, np.abs(q) - self.constraints.model.size)
