"""The motion that a mechanism would have if its dimensions were exact."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from mechbridge.arrays import Array
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.overconstraint.soft_directions import (
    NEARLY,
    STRIDES,
    JointEquations,
    Pose,
    ranks,
)
from mechbridge.model import Model
from mechbridge.model.parts import IDENTITY, Row

# The work grows with the cube.
_MOST_BODIES = 60


@dataclass(frozen=True, eq=False)
class NearMotion:
    """Poses at which the joints close but for a small misfit. The first is an ordinary one."""

    constraints: Constraints
    poses: tuple[Pose, ...]

    @property
    def freedom(self) -> int:
        return self.constraints.size - self.poses[0].rank

    @property
    def is_long(self) -> bool:
        return len(self.poses) > STRIDES

    @cached_property
    def residuals(self) -> Array:
        return np.array([pose.residual for pose in self.poses])

    @property
    def misfit(self) -> float:
        """The widest that a joint stays open, in radians or sizes."""
        return float(np.abs(self.residuals).max())

    @property
    def rows(self) -> list[Row]:
        """Those that are nearly redundant."""
        sizes = np.abs(np.hstack([pose.stresses for pose in self.poses])).max(axis=1)
        rows = zip(self.constraints.rows, sizes, strict=True)
        return [row for row, size in rows if size > 2 * NEARLY and row.role != IDENTITY]

    def unresolved(self, residuals: Array) -> Array:
        """The parts of a residual at each pose that no stiff direction can take up."""
        pairs = zip(residuals, self.poses, strict=True)
        return np.concatenate([residual @ pose.stresses for residual, pose in pairs])


def near_motion(model: Model, least: float = 0.0, seed: int = 0) -> NearMotion | None:
    """None unless some joints are nearly redundant, and have at `least` this misfit.

    Each `seed` gives other poses.
    """
    if not model.joints or len(model.moving) > _MOST_BODIES:
        return None
    joints, random = JointEquations(model), np.random.default_rng(seed)
    drawn = joints.settled(joints.drawn)
    for rank in ranks(drawn.values):
        start = drawn if rank == drawn.rank else joints.settled(drawn.q, rank)
        heading = start.heading(random)
        onward = joints.walk(start, heading)
        poses = [start, *islice(onward, 1)]
        # One stride is enough to clear an exact mechanism, at little cost.
        if poses[1:] and np.abs([pose.residual for pose in poses]).max() < NEARLY * least:
            return None
        poses = [*reversed([*joints.walk(start, -heading)]), *poses, *onward]
        if poses[2:]:
            motion = NearMotion(joints.constraints, (*poses, *_least_regular(joints, poses)))
            return motion if motion.misfit >= least else None
    return None


def _least_regular(joints: JointEquations, poses: Sequence[Pose]) -> Iterator[Pose]:
    for before, pose, after in zip(poses, poses[1:], poses[2:], strict=False):
        low, high = sorted((before, after), key=lambda each: each.least_stiff)
        if pose.least_stiff < min(low.least_stiff, high.least_stiff / 2):
            yield joints.least_regular(pose, low)
