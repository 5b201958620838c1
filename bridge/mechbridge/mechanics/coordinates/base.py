"""What solvers may ask about `q`, in the plane and in space alike."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import (
    Array,
    Reals,
    Vectors,
)
from mechbridge.geometry.measures import (
    Measure,
)
from mechbridge.geometry.motion import (
    GROUND,
    BodyMotion,
    Motions,
)
from mechbridge.model import Model

Indices = NDArray[np.intp]
# To the measures' derivatives by their `columns`: from what `stacked` gives, each measure's force,
# and its two `moments` along a last axis.
ChainRule = Callable[[BodyMotion, Vectors, Vectors], Array]


class Coordinates(ABC):
    """Absolute coordinates, along the last axis: each moving body's centre, and then its turning.

    Positions count from `origin`; `model.middle` keeps the most digits. After the bodies come the
    `counters`: the angle of each spatial joint that has one, as no rotation can count its turns.
    The ground has entries of its own past the end of `q`, so that every measure has one shape.
    """

    # For each of a body's entries, whether it is one of its turning.
    _turning: ClassVar[tuple[bool, ...]]

    def __init__(self, model: Model, origin: Vectors) -> None:
        self.model, self.origin, self.per_body = model, origin, len(self._turning)
        self.bodies = tuple(body.name for body in model.moving)
        self.index = {name: i for i, name in enumerate((*self.bodies, GROUND))}
        self._end = self.per_body * len(self.bodies)
        self.counters = {joint: i for i, joint in enumerate(model.joint_angles, self._end)}
        self.size = self._end + len(self.counters)
        self.padded_size = self.size + self.per_body + 1
        # Which entries are in radians.
        self.is_angle = np.array(self._turning * len(self.bodies) + (True,) * len(self.counters))
        # The characteristic length of each entry. Dividing by it frees `q` of units.
        self.scales = np.where(self.is_angle, 1.0, model.size)

    def entries_of(self, body: str) -> slice:
        start = self.size if body == GROUND else self.per_body * self.index[body]
        return slice(start, start + self.per_body)

    def entries_within(self, bodies: Iterable[str], joints: Iterable[str]) -> Indices:
        """Those of some bodies, and then the counters of any of these joints that have one."""
        counters = [self.counters[joint] for joint in joints if joint in self.counters]
        return np.array(np.r_[*map(self.entries_of, bodies), counters], np.intp)

    def padded(self, x: Array) -> Array:
        """With zeros for the ground, and one more for a measure that has no counter."""
        padded = np.zeros((*x.shape[:-1], self.padded_size))
        padded[..., : self.size] = x
        return padded

    def by_body(self, x: Array) -> Array:
        """The largest of each body's entries."""
        largest: Array = np.abs(self._by_body(x)).max(axis=-1)
        return largest

    def unwound(self, q: Array, near: Array) -> Array:
        """The same pose, with each angle in the turn that is nearest to its entry in `near`."""
        turns: Array = self.is_angle * np.round((near - q) / math.tau)
        return q + math.tau * turns

    def pairs(self, measures: Sequence[Measure]) -> Indices:
        """For each measure, the indices of its two bodies."""
        pairs = [[self.index[body] for body in measure.bodies] for measure in measures]
        return np.array(pairs, np.intp).reshape(-1, 2)

    def columns(self, measures: Sequence[Measure]) -> Indices:
        """For each measure, the entries of padded `q` on which it depends."""
        starts = [[self.entries_of(body).start for body in each.bodies] for each in measures]
        columns = np.array(starts, np.intp).reshape(-1, 2, 1) + np.arange(self.per_body)
        return columns.reshape(-1, 2 * self.per_body)

    def seen_from_origin(self, q: Array, v: Array | None = None) -> Motions:
        """Measures keep more digits in these than in `motions`."""
        return _Bodies(self, q, self.stacked(q, v))

    def motions(self, q: Array, v: Array, a: Array) -> dict[str, BodyMotion]:
        """The bodies' motion, from the world's origin."""
        every = self.stacked(q, v, a)
        every.position += self.origin
        moving = {body: self.motion_of(body, q, every) for body in self.bodies}
        return {GROUND: self.motion_of(GROUND, q, self.model.at_rest)} | moving

    def motion_of(self, body: str, q: Array, every: BodyMotion) -> BodyMotion:
        """One body's part of what `stacked` gives."""
        return every.take(self.index[body])

    def holdable(self) -> dict[str, Measure]:
        """Measures, by name, of which some can fix any motion at any pose."""
        return dict(zip(self.names(), self.measures(), strict=True))

    def _by_body(self, x: Array) -> Array:
        return x[..., : self._end].reshape(*x.shape[:-1], len(self.bodies), self.per_body)

    @abstractmethod
    def names(self, order: int = 0) -> list[str]:
        """Of each body's place and turning, by axis; or the channels of their derivatives."""

    @abstractmethod
    def measures(self) -> list[Measure]:
        """Those that `names` names, counted from the world's origin."""

    @abstractmethod
    def drawn(self) -> Array: ...

    @abstractmethod
    def of(self, motions: Motions) -> tuple[Array, Array, Array]:
        """`q` and its two derivatives."""

    @abstractmethod
    def read(self, channels: Mapping[str, Array], order: int = 0) -> Array:
        """`q` or a derivative at each sample of some results, from the world's origin."""

    @abstractmethod
    def stacked(self, q: Array, v: Array | None = None, a: Array | None = None) -> BodyMotion:
        """The motion of all bodies, by their indices along the last axis, seen from `origin`."""

    @abstractmethod
    def generalised(self, motion: BodyMotion, force: Vectors, moment: Vectors) -> Array:
        """A body's entries of the generalised force, for a force at its centre and a moment."""

    @abstractmethod
    def chain_rule(self, measures: Sequence[Measure]) -> ChainRule: ...

    def forces(self, motions: Motions, loads: Mapping[str, tuple[Vectors, Vectors]]) -> Array:
        """The generalised force, for a force and a moment on every moving body."""
        parts = (self.generalised(motions[body], *loads[body]) for body in self.bodies)
        return side_by_side(*parts, np.zeros(len(self.counters)))

    @abstractmethod
    def mass_times(self, q: Array, x: Array) -> Array:
        """M x, with the mass matrix at `q`."""

    @abstractmethod
    def inertial(self, q: Array, motions: Array) -> Array:
        """Of each of some motions from one pose, the components that carry any inertia."""

    def gyroscopic(self, q: Array, v: Array) -> Reals:
        """The generalised force that the velocities alone cause."""
        return 0.0

    def gyroscopic_gradient(self, q: Array, v: Array, motion: Array) -> Reals:
        """That of the work of `gyroscopic` along a motion, by the velocities."""
        return 0.0


def common_shape(shapes: set[tuple[int, ...]]) -> tuple[int, ...]:
    """As `np.broadcast_shapes`, which is slow even where there is nothing to do."""
    shapes = shapes - {()}
    return shapes.pop() if len(shapes) == 1 else np.broadcast_shapes(*shapes)


def side_by_side(*parts: Array) -> Array:
    """Joined along their last axes, with the others broadcast."""
    samples = common_shape({part.shape[:-1] for part in parts})
    joined, start = np.empty((*samples, sum(part.shape[-1] for part in parts))), 0
    for part in parts:
        joined[..., start : (start := start + part.shape[-1])] = part
    return joined


class _Bodies(Mapping[str, BodyMotion]):
    """Takes only the bodies that are asked for."""

    def __init__(self, coordinates: Coordinates, q: Array, every: BodyMotion) -> None:
        self._coordinates, self._q, self._every = coordinates, q, every
        self._taken: dict[str, BodyMotion] = {}

    def __getitem__(self, body: str) -> BodyMotion:
        if body not in self._taken:
            self._taken[body] = self._coordinates.motion_of(body, self._q, self._every)
        return self._taken[body]

    def __iter__(self) -> Iterator[str]:
        return iter(self._coordinates.index)

    def __len__(self) -> int:
        return len(self._coordinates.index)
