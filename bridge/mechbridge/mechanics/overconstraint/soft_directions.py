"""Moving a mechanism that is strictly rigid.

The Jacobian's rank is read from a gap in its singular values. Directions above the gap are stiff,
and are closed by Newton's method. Those below it are soft, and the mechanism is moved along them.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import Model

# Dimensions that differ by less than this fraction were meant to be equal.
NEARLY = 0.01
# Each way, which is about half a turn.
STRIDES = 12
# In radians or sizes. It is long enough to strain a rigid structure by far more than NEARLY.
_STRIDE = 0.3
# The ratio of two singular values that makes a gap. A slender truss has soft directions too, but
# they do not stand apart from the rest.
_GAP = 0.1
_ZERO = 1e-13
# Each round leaves 0.3 of the way between two poses. The last leaves some millionths of a radian.
_ROUNDS, _ASIDE = 9, 0.15


class Pose(NamedTuple):
    """With the singular value decomposition of the scaled Jacobian, and the scaled residual."""

    q: Array
    left: Array
    values: Array
    right: Array
    residual: Array
    rank: int

    @property
    def least_stiff(self) -> float:
        return float(self.values[self.rank - 1])

    @property
    def stresses(self) -> Array:
        """As columns, the sets of multipliers that nearly balance each other without a load."""
        return self.left[:, self.rank :]

    def heading(self, random: np.random.Generator) -> Array:
        """Chiefly along the motions that are not exact, however many are, such as idle spins."""
        exact = max(self.rank, int((self.values > _ZERO).sum()))
        heading = np.zeros(len(self.q))
        for weight, motions in ((1.0, self.right[self.rank : exact]), (0.5, self.right[exact:])):
            mix = random.normal(size=len(motions))
            heading += weight * (mix / np.linalg.norm(mix)) @ motions
        return heading


def ranks(values: Array) -> list[int]:
    """Those at which the singular values have a gap, the lowest first."""
    above, below = values[:-1], values[1:]
    is_gap = (below < np.minimum(NEARLY, _GAP * above)) & (above > _ZERO)
    return [int(i) + 1 for i in np.flatnonzero(is_gap)]


class JointEquations:
    """Without the drivers, and free of units."""

    def __init__(self, model: Model) -> None:
        self.constraints = Constraints(replace(model, drivers={}, holds=()), model.middle)
        self.drawn = self.constraints.coordinates.drawn()
        # Each angle is measured by how far it moves its joints, or a short link would look loose.
        reach = np.linalg.norm(self.constraints.scaled_jacobian(self.drawn), axis=0)
        self._reach = np.where(reach > 1e-6, np.minimum(reach, 1.0), 1.0)
        self._scales = self.constraints.coordinates.scales

    def settled(self, q: Array, rank: int = 0, *, above: float = 0.0) -> Pose:
        """The pose near `q` that closes the stiff directions.

        They number `rank`, or have singular values `above` a limit, or else end at the first gap.
        """
        constraints = self.constraints
        for _ in range(12):
            left, values, right = np.linalg.svd(constraints.scaled_jacobian(q) / self._reach)
            stiff = int((values > above).sum()) if above else rank
            stiff = stiff or min(ranks(values), default=len(values))
            pose = Pose(q, left, values, right, constraints.phi(q) / constraints.row_scales, stiff)
            along = pose.residual @ left[:, :stiff]
            step = along / np.maximum(values[:stiff], _ZERO) @ right[:stiff] / self._reach
            if np.abs(along).max() < 1e-15 or (largest := np.abs(step).max()) < 1e-14:
                break
            q = q - self._scales * step * min(1.0, _STRIDE / largest)
        return pose

    def walk(self, pose: Pose, heading: Array) -> Iterator[Pose]:
        """Poses along the soft directions, for as long as those stay soft and nearly close."""
        rank = pose.rank
        for _ in range(STRIDES):
            heading = pose.right[rank:] @ heading @ pose.right[rank:]
            stride = heading / self._reach
            stride *= self._scales * _STRIDE / np.abs(stride).max()
            # A pose at a change point has no gap, but the next has.
            for length in (1.0, 1.5):
                there = self.settled(pose.q + length * stride, rank)
                way = np.linalg.norm((there.q - pose.q) / self._scales * self._reach)
                if rank in ranks(there.values) and np.linalg.norm(there.residual) < NEARLY * way:
                    break
            else:
                return
            yield (pose := there)

    def least_regular(self, first: Pose, second: Pose) -> Pose:
        """The change point between two poses, or else the pose that comes nearest to being one.

        It shows in full some errors that are of second order at every other pose, such as those
        of three parallel cranks in a row.
        """
        rank = first.rank
        for _ in range(_ROUNDS):
            ends, span = (first, second), second.q - first.q
            total = first.least_stiff + second.least_stiff
            # The least stiff singular value falls to zero and rises again, along straight lines.
            middle = first.q + span * first.least_stiff / total
            # Nearer than this, the misfit would close the gap.
            if all(end.values[rank] > NEARLY * end.least_stiff for end in ends):
                singular = self.settled(middle, above=total / 10)
                if singular.rank < rank:
                    return singular
            nearer = [self.settled(middle + x * span, rank) for x in (-_ASIDE, _ASIDE)]
            if sum(x.least_stiff for x in nearer) > 0.8 * total or not all(map(_has_gap, nearer)):
                break
            first, second = nearer
        return min(first, second, key=lambda pose: pose.least_stiff)


def _has_gap(pose: Pose) -> bool:
    """Whether it has its rank, and its stiff directions are closed."""
    is_settled = np.abs(pose.residual @ pose.left[:, : pose.rank]).max() < _ZERO
    return bool(is_settled and pose.values[pose.rank] < 3 * _GAP * pose.least_stiff)
