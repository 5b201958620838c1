"""Absolute coordinates in the plane."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from mechbridge.arrays import (
    Array,
    Reals,
    Vectors,
    vector_of,
)
from mechbridge.geometry.measures import (
    WORLD,
    Component,
    Marker,
    Measure,
    RelativeAngle,
)
from mechbridge.geometry.motion import (
    RATE_NAMES,
    BodyMotion,
    Motions,
)
from mechbridge.mechanics.coordinates.base import ChainRule, Coordinates, common_shape


class PlanarCoordinates(Coordinates):
    """A body has x, y and its angle."""

    _turning = (False, False, True)

    @cached_property
    def masses(self) -> Array:
        """The diagonal of the mass matrix."""
        return np.array([(b.mass, b.mass, b.inertia) for b in self.model.moving]).ravel()

    def names(self, order: int = 0) -> list[str]:
        own = [RATE_NAMES[name][order] for name in ("x", "y", "angle")]
        return [f"{body}.{name}" for body in self.bodies for name in own]

    def measures(self) -> list[Measure]:
        return [
            measure
            for at in map(Marker, self.bodies)
            for measure in (
                Component(WORLD, at, 1 + 0j),
                Component(WORLD, at, 1j),
                RelativeAngle(WORLD, at),
            )
        ]

    def drawn(self) -> Array:
        moving = self.model.moving
        return _joined((body.drawn_center - self.origin, body.drawn_angle) for body in moving)

    def of(self, motions: Motions) -> tuple[Array, Array, Array]:
        moving = [motions[body] for body in self.bodies]
        return (
            _joined((m.position - self.origin, m.angle) for m in moving),
            _joined((m.velocity, m.omega) for m in moving),
            _joined((m.acceleration, m.alpha) for m in moving),
        )

    def read(self, channels: Mapping[str, Array], order: int = 0) -> Array:
        return np.column_stack([channels[name] for name in self.names(order)])

    def stacked(self, q: Array, v: Array | None = None, a: Array | None = None) -> BodyMotion:
        position, angle = self._split(q)
        position[..., -1] = -self.origin
        velocity, omega = (0j, 0.0) if v is None else self._split(v)
        acceleration, alpha = (0j, 0.0) if a is None else self._split(a)
        return BodyMotion.of(position, velocity, acceleration, angle, omega, alpha)

    def generalised(self, motion: BodyMotion, force: Vectors, moment: Vectors) -> Array:
        return _joined([(force, moment)])

    def chain_rule(self, measures: Sequence[Measure]) -> ChainRule:
        def entries(_: BodyMotion, force: Vectors, moments: Array) -> Array:
            by_body = np.empty((*moments.shape, 3))
            by_body[..., 1, 0], by_body[..., 1, 1] = force.real, force.imag
            by_body[..., 0, :2], by_body[..., 2] = -by_body[..., 1, :2], moments
            return by_body.reshape(*force.shape, 6)

        return entries

    def mass_times(self, q: Array, x: Array) -> Array:
        return self.masses * x

    def inertial(self, q: Array, motions: Array) -> Array:
        return motions[:, self.masses > 0]

    def _split(self, x: Array) -> tuple[Vectors, Reals]:
        padded = self.padded(x)[..., :-1]
        return vector_of(padded[..., 0::3], padded[..., 1::3]), padded[..., 2::3]


def _joined(parts: Iterable[tuple[Vectors, Reals]]) -> Array:
    """From each body's linear and angular part: a pose, its rates, or a force and a moment."""
    entries = [x for linear, angular in parts for x in (linear.real, linear.imag, angular)]
    joined = np.empty((*common_shape({getattr(x, "shape", ()) for x in entries}), len(entries)))
    for i, entry in enumerate(entries):
        joined[..., i] = entry
    return joined
