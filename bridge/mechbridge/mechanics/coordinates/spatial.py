"""Absolute coordinates in space, with Euler parameters (Haug, 1989, chapters 9 and 11)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np

from mechbridge.arrays import (
    SPACE_AXES,
    ZERO,
    Array,
    Reals,
    Vector,
    Vectors,
    cross,
)
from mechbridge.geometry.measures import (
    WORLD,
    Component,
    EulerNorm,
    Marker,
    Measure,
    Measurement,
    QuasiAngle,
    TurnCount,
    joint_of,
)
from mechbridge.geometry.motion import (
    AT_REST_IN_SPACE,
    EULER_PARAMETERS,
    GROUND,
    RATE_NAMES,
    BodyMotion,
    Motions,
    SpatialMotion,
)
from mechbridge.geometry.rotation import NO_MOMENT, Rotation, Tensor
from mechbridge.mechanics.coordinates.base import ChainRule, Coordinates, Indices, side_by_side
from mechbridge.model import Model
from mechbridge.model.model import QUATERNION_LENGTH


class SpatialCoordinates(Coordinates):
    """A body has x, y, z and a quaternion: its Euler parameters, times QUATERNION_LENGTH.

    That length is kept by one of the model's `identities`, so `q` may be added and interpolated
    like any vector, has no singular orientation, and its quaternions never change sign.
    """

    _turning = (False,) * 3 + (True,) * 4

    def __init__(self, model: Model, origin: Vectors) -> None:
        super().__init__(model, ZERO + origin)
        self._ground = np.array([*(-self.origin).xyz, QUATERNION_LENGTH, 0, 0, 0])
        self._counted: dict[str, list[str]] = {}
        for joint, angle in model.joint_angles.items():
            self._counted.setdefault(angle.tip.body, []).append(joint)

    def names(self, order: int = 0) -> list[str]:
        own = [RATE_NAMES[f"{kind}{axis}"][order] for kind in ("", "angle_") for axis in "xyz"]
        return [f"{body}.{name}" for body in self.bodies for name in own]

    def measures(self) -> list[Measure]:
        return [
            kind(WORLD, Marker(body), axis)
            for body in self.bodies
            for kind in (Component, QuasiAngle)
            for axis in SPACE_AXES.values()
        ]

    def holdable(self) -> dict[str, Measure]:
        """The places of four points in each body, since no three angles serve at every pose."""
        arms = {"": ZERO} | {f"{name}_": self.model.size * x for name, x in SPACE_AXES.items()}
        return {
            f"{body}.{point}{name}": Component(WORLD, Marker(body, "", arm), axis)
            for body in self.bodies
            for point, arm in arms.items()
            for name, axis in SPACE_AXES.items()
        }

    def columns(self, measures: Sequence[Measure]) -> Indices:
        spare = self.padded_size - 1
        counters = [self.counters.get(joint_of(measure), spare) for measure in measures]
        return np.column_stack([super().columns(measures), np.array(counters, np.intp)])

    def unwound(self, q: Array, near: Array) -> Array:
        bodies = self._by_body(q).copy()
        agreement = np.vecdot(bodies[..., 3:], self._by_body(near)[..., 3:])
        bodies[..., 3:] *= np.copysign(1, agreement)[..., None]
        return self._flat(bodies, super().unwound(q, near)[..., self._end :])

    def drawn(self) -> Array:
        centres = [(body.drawn_center - self.origin).xyz for body in self.model.moving]
        return self._flat(side_by_side(np.array(centres), self._ground[3:]))

    def of(self, motions: Motions) -> tuple[Array, Array, Array]:
        levels = []
        for body in self.bodies:
            m = motions[body]
            quaternion = QUATERNION_LENGTH * m.turn.parameters
            # At that length, the rate matrix's transpose is its inverse.
            rate_matrix = Rotation.of(quaternion).rate_matrix()
            rate, turning = (_transposed_times(rate_matrix, x) for x in (m.omega, m.alpha))
            inward = quaternion * np.vecdot(rate, rate)[..., None] / QUATERNION_LENGTH**2
            own = (m.position - self.origin, quaternion), (m.velocity, rate)
            pairs = (*own, (m.acceleration, turning - inward))
            levels.append([side_by_side(linear.xyz, angular) for linear, angular in pairs])
        for angle in self.model.joint_angles.values():
            measured = Measurement.of(angle, motions)
            jet = measured.value, measured.rate, measured.acceleration
            levels.append([np.asarray(x)[..., None] for x in jet])
        q, v, a = (side_by_side(*parts) for parts in zip(*levels, strict=True))
        return q, v, a

    def read(self, channels: Mapping[str, Array], order: int = 0) -> Array:
        def gathered(owner: str, names: Iterable[str]) -> Array:
            return np.column_stack([channels[f"{owner}.{name}"] for name in names])

        motions: dict[str, BodyMotion] = {}
        for body in self.model.bodies.values():
            angles = {j: channels[f"{j}.angle"] for j in self._counted.get(body.name, ())}
            if body.name == GROUND:
                motions[GROUND] = replace(AT_REST_IN_SPACE, joint_angles=angles)
                continue
            x, v, a, omega, alpha = (
                Vector(gathered(body.name, (prefix + axis for axis in "xyz")))
                for prefix in ("", "v", "a", "omega_", "alpha_")
            )
            turn = Rotation.of(gathered(body.name, EULER_PARAMETERS)) @ body.orientation.inverse
            motions[body.name] = SpatialMotion(x, v, a, None, omega, alpha, turn, angles)
        return SpatialCoordinates(self.model, ZERO).of(motions)[order]

    def stacked(self, q: Array, v: Array | None = None, a: Array | None = None) -> BodyMotion:
        poses = self._with_ground(q, self._ground)
        turn = Rotation.of(poses[..., 3:])
        rate_matrix = None if v is None and a is None else turn.rate_matrix()

        def rates(x: Array | None) -> tuple[Vector, Vector]:
            if x is None or rate_matrix is None:
                return ZERO, ZERO
            every = self._with_ground(x, 0.0)
            return Vector(every[..., :3]), _times(rate_matrix, every[..., 3:])

        (velocity, omega), (acceleration, alpha) = rates(v), rates(a)
        position = Vector(poses[..., :3])
        return SpatialMotion(position, velocity, acceleration, None, omega, alpha, turn)

    def motion_of(self, body: str, q: Array, every: BodyMotion) -> BodyMotion:
        angles = {joint: q[..., self.counters[joint]] for joint in self._counted.get(body, ())}
        motion = cast(SpatialMotion, every).take(self.index[body])
        motion.joint_angles = angles
        return motion

    def generalised(self, motion: BodyMotion, force: Vectors, moment: Vectors) -> Array:
        turning = _transposed_times(motion.turn.rate_matrix(), ZERO + moment)
        return side_by_side((ZERO + force).xyz, turning)

    def chain_rule(self, measures: Sequence[Measure]) -> ChainRule:
        pairs = self.pairs(measures)
        norms = np.flatnonzero([isinstance(measure, EulerNorm) for measure in measures])
        normed = pairs[norms, 1]
        by_counter = np.array([-float(isinstance(measure, TurnCount)) for measure in measures])

        def entries(every: BodyMotion, force: Vector, moments: Vector) -> Array:
            turning = _transposed_times(every.turn.rate_matrix().take(pairs, -3), moments)
            turning[..., norms, 1, :] = every.turn.parameters.take(normed, -2)
            row = np.empty((*turning.shape[:-2], 15))
            row[..., 0:3], row[..., 3:7] = -force.xyz, turning[..., 0, :]
            row[..., 7:10], row[..., 10:14] = force.xyz, turning[..., 1, :]
            row[..., 14] = by_counter
            return row

        return entries

    def mass_times(self, q: Array, x: Array) -> Array:
        rate_matrix, (omega,) = self._local(q, x)
        linear = self._masses[:, None] * self._by_body(x)[..., :3]
        moment = _transposed_times(rate_matrix, self._inertias * omega)
        return self._flat(side_by_side(linear, moment))

    def inertial(self, q: Array, motions: Array) -> Array:
        moments, axes = np.linalg.eigh(self._inertias.matrix)
        about = Tensor(axes.mT) * self._local(q, motions)[1][0]
        linear = self._by_body(motions)[:, self._masses > 0, :3].reshape(len(motions), -1)
        return np.hstack([linear, about.xyz[:, moments > NO_MOMENT * moments[:, -1:]]])

    def gyroscopic(self, q: Array, v: Array) -> Reals:
        rate_matrix, (omega,) = self._local(q, v)
        return self._turning_only(rate_matrix, cross(self._inertias * omega, omega))

    def gyroscopic_gradient(self, q: Array, v: Array, motion: Array) -> Reals:
        rate_matrix, (omega, turn) = self._local(q, v, motion)
        moment = cross(turn, self._inertias * omega) + self._inertias * cross(omega, turn)
        return self._turning_only(rate_matrix, moment)

    @cached_property
    def _masses(self) -> Array:
        return np.array([body.mass for body in self.model.moving])

    @cached_property
    def _inertias(self) -> Tensor:
        return Tensor(np.array([body.inertia.matrix for body in self.model.moving]))

    def _local(self, q: Array, *rates: Array) -> tuple[Array, list[Vector]]:
        """The bodies' rate matrices, and their angular velocities, both in their own axes."""
        matrix = Rotation.of(self._by_body(q)[..., 3:]).rate_matrix(local=True)
        return matrix, [_times(matrix, self._by_body(x)[..., 3:]) for x in rates]

    def _turning_only(self, rate_matrix: Array, moment: Vector) -> Array:
        return self._flat(side_by_side(ZERO.xyz, _transposed_times(rate_matrix, moment)))

    def _with_ground(self, x: Array, ground: Reals) -> Array:
        every = np.empty((*x.shape[:-1], len(self.bodies) + 1, self.per_body))
        every[..., :-1, :], every[..., -1, :] = self._by_body(x), ground
        return every

    def _flat(self, bodies: Array, counters: Reals = 0.0) -> Array:
        flat = np.empty((*bodies.shape[:-2], self.size))
        flat[..., : self._end] = bodies.reshape(*bodies.shape[:-2], self._end)
        flat[..., self._end :] = counters
        return flat


def _times(rate_matrix: Array, rates: Array) -> Vector:
    return Vector(np.einsum("...ij,...j->...i", rate_matrix, rates))


def _transposed_times(rate_matrix: Array, vector: Vector) -> Array:
    product: Array = np.einsum("...ij,...i->...j", rate_matrix, vector.xyz)
    return product
