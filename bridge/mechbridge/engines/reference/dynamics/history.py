"""The poses that an integrator has stepped through, and the motion between them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import bifurcations
from mechbridge.engines.reference.dynamics.balance import Solved
from mechbridge.engines.reference.dynamics.free_system import FreeSystem, Instant

# The poses through which a polynomial is laid.
STENCIL = 6
# How far the bodies move, in radians or sizes, between looks at the conditioning.
_LOOK = 0.03
# No switch is located better than this, in scaled time.
_LOCATED = 1e-9


@dataclass(frozen=True)
class Segment:
    """Equal steps from `start`, with each contact in one state. Poses may pass its end."""

    start: float
    step: float
    poses: Array
    senses: Array
    # What each contact was given at the start.
    impulses: Array

    def time(self, index: float) -> float:
        return self.start + index * self.step

    def instant(self, t: float) -> Instant:
        place, count = (t - self.start) / self.step, min(STENCIL, len(self.poses))
        # The first pose is exact, so it does not share the smooth error of the others.
        first = min(max(int(place) - STENCIL // 2 + 1, 1), len(self.poses) - count)
        series = _to_series(count) @ (self.poses[first : first + count] - self.poses[first])
        powers = (place - first) ** np.arange(count)
        q_dot = (np.arange(1, count) * powers[:-1]) @ series[1:] / self.step
        return Instant(t, self.poses[first] + powers @ series, q_dot, self.senses)

    def solve_at(self, system: FreeSystem, instant: Instant) -> Solved | None:
        return system.solve_at(instant, lambda: self._regular_pose(system, instant.t))

    def looks(self, first: int = 0) -> list[int]:
        """Steps from `first` on, so close together that no singular pose can hide between them."""
        travel = np.cumsum(np.abs(np.diff(self.poses[first:], axis=0)).max(axis=1))
        return [first + 1 + int(i) for i in np.flatnonzero(np.diff(travel // _LOOK, prepend=0))]

    def change_points(self, system: FreeSystem, end: float) -> list[float]:
        looks = sorted({0, *self.looks(), len(self.poses) - 1})
        regularities = np.pad(system.regularities(self.poses[looks]), 1, constant_values=np.inf)
        middle = regularities[1:-1]
        dips = (middle < np.minimum(regularities[:-2], 2 * _LOOK)) & (middle <= regularities[2:])
        times = []
        for dip in np.flatnonzero(dips).tolist():
            first, last = looks[max(dip - 1, 0)], looks[min(dip + 1, len(looks) - 1)]
            close = system.regularities(self.poses[first : last + 1])
            least = int(close.argmin())
            if 0 < least < len(close) - 1:
                before, at, after = close[least - 1 : least + 2]
                # Through a singular pose the regularity falls to zero and rises again, like a V.
                if 2.5 * at < max(before, after):
                    offset = (before - after) / (before + after)
                    times.append(self.time(first + least + offset))
        return [t for t in times if t <= end]

    def _regular_pose(self, system: FreeSystem, t: float) -> Array:
        """The nearest of the poses that needs no interpolant, or else the best of them."""
        here = round((t - self.start) / self.step)
        away = np.unique(np.geomspace(1, len(self.poses), 40).astype(int))
        near = self.poses[np.clip(here + np.outer(away, [-1, 1]).ravel(), 0, len(self.poses) - 1)]
        enough = bifurcations.well_conditioned(system.model)
        pose: Array = near[np.minimum(system.regularities(near), enough).argmax()]
        return pose


@dataclass
class History:
    """One integration, which reached `end`. It `failed` if that is short of where it should."""

    end: float
    segments: list[Segment] = field(default_factory=list)
    failed: bool = False
    steps: int = 0
    impacts: int = 0
    # The contact that ended the motion, if one did.
    obstacle: int | None = None
    # Why it failed, for the user, if the model is at fault.
    cause: str = ""

    def segment(self, t: float) -> Segment:
        begun = bisect_right(self.segments, t, key=lambda segment: segment.start)
        return self.segments[max(begun - 1, 0)]

    def poses(self, times: Array) -> Array:
        return self.states(times)[:, 0]

    def states(self, times: Array) -> Array:
        """At each time, `q` and its rate."""
        instants = (self.segment(t).instant(t) for t in times)
        return np.array([(instant.q, instant.q_dot) for instant in instants])

    def uncertain_switches(self, other: History) -> Iterator[tuple[float, float]]:
        """The times at which contacts strike or change, and by how much the other's differ."""
        theirs, step = other._switches(), max((each.step for each in other.segments), default=0)
        for kind, times in self._switches().items():
            for t in times:
                doubt = np.abs(np.subtract(theirs.get(kind, [np.inf]), t)).min() + _LOCATED
                # Any farther, and it is another switch.
                if doubt < step:
                    yield t, doubt

    def _switches(self) -> dict[object, list[float]]:
        by_kind: dict[object, list[float]] = {}
        for before, after in pairwise(self.segments):
            if after.impulses.any() or (before.senses != after.senses).any():
                kind = *before.senses, *after.senses, *(after.impulses != 0)
                by_kind.setdefault(kind, []).append(after.start)
        return by_kind

    def change_points(self, system: FreeSystem) -> list[float]:
        ends = [*(segment.start for segment in self.segments[1:]), self.end]
        pairs = zip(self.segments, ends, strict=True)
        return [t for segment, end in pairs for t in segment.change_points(system, end)]


@cache
def _to_series(count: int) -> Array:
    """From values at 0, 1, 2, ... to the coefficients of the polynomial through them."""
    return np.linalg.inv(np.vander(np.arange(float(count)), increasing=True))
