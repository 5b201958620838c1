"""The accelerations and reactions of a free mechanism at one instant.

An integrator's own are rough. So a driver holds each degree of freedom, and the held coordinates
get the accelerations at which the holds carry nothing.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import bifurcations
from mechbridge.engines.reference.adapter import AdapterBuilder
from mechbridge.engines.reference.driven_system import DrivenSystem, Pose, completing_rows
from mechbridge.engines.reference.dynamics.resistances import STILL, Resistances, settle
from mechbridge.engines.reference.record import LEAST_REGULARITY_FOR_REACTIONS, Sample
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.model import Model
from mechbridge.model.parts import Driver


@dataclass(frozen=True)
class Instant:
    """Where the integrator has the mechanism. A resistance whose sense is 0 is at rest."""

    t: float
    q: Array
    q_dot: Array
    senses: Array


@dataclass(frozen=True)
class Solved:
    sample: Sample
    # The instant's senses, with those of the resistances that now begin to slip.
    senses: Array


class FreeSystem:
    def __init__(self, build: AdapterBuilder, model: Model, rounding: float, freedom: int) -> None:
        self.build, self.model, self.freedom = build, model, freedom
        self.constraints = Constraints(model)
        self.resistances = Resistances(model)
        self.rank = self.constraints.size - freedom
        holdable = self.constraints.coordinates.holdable()
        self._holdable = MeasureSet(self.constraints.coordinates, list(holdable.values()))
        holds = [Driver.holding(*each) for each in holdable.items()]

        @lru_cache(maxsize=16)
        def driven(held: tuple[int, ...]) -> DrivenSystem:
            """With a driver on each of these measures. It is given their values."""
            drivers = {**model.drivers, **{holds[i].name: holds[i] for i in held}}
            return DrivenSystem(build, replace(model, drivers=drivers), rounding)

        self._driven = driven

    def regularities(self, q: Array) -> Array:
        """How far each pose is from a singular one, at which the Jacobian loses rank."""
        if not self.rank:
            return np.ones(q.shape[:-1])
        sizes = np.linalg.svd(self.constraints.jacobian(q), compute_uv=False)
        return np.asarray(sizes[..., self.rank - 1])

    def solve_at(self, instant: Instant, regular: Callable[[], Array]) -> Solved | None:
        """None if the joints do not close. `regular` finds a nearby pose that is not singular."""
        driven, held = self._held_at(instant.q)
        jet = self._jet(instant, held)
        own = driven.assemble(instant.q, jet[0])
        doubtful = own is None or own.regularity < bifurcations.well_conditioned(self.model)
        if doubtful and (interpolated := self._interpolated(instant, regular())):
            return interpolated
        return None if own is None or own.singular else self._solve(own, jet, instant)

    def inconsistent(self, instant: Instant) -> bool:
        """Whether the rows that the integrator was not given fail to hold."""
        driven, held = self._held_at(instant.q)
        return not driven.assemble(instant.q, self._jet(instant, held)[0]) and driven.inconsistent

    def after_impact(self, instant: Instant) -> Array:
        """The velocities just after a driver's has jumped, such that the holds give no impulse."""
        driven, held = self._held_at(instant.q)
        jet = self._jet(instant, held)
        pose = driven.assemble(instant.q, jet[0])
        if pose is None or pose.singular:
            return instant.q_dot
        senses, still = self.resistances.named(instant.senses), np.zeros_like(instant.q)

        def on_holds(change: Array) -> Array:
            return pose.reactions(instant.t, still, 0 * jet[1], senses, change)[-self.freedom :]

        q_dot, modes, idle = pose.velocities(jet[1]), self._modes(pose), on_holds(still)
        inertias = np.array([on_holds(mode) - idle for mode in modes])
        amounts = np.linalg.solve(inertias.T, on_holds(q_dot - instant.q_dot) - idle)
        after: Array = q_dot - amounts @ modes
        return after

    def _held_at(self, q: Array) -> tuple[DrivenSystem, list[int]]:
        held = completing_rows(
            self.constraints.jacobian(q), self._holdable.jacobian(q), self.freedom
        )
        return self._driven(tuple(held)), held

    def _jet(self, instant: Instant, held: list[int]) -> Array:
        rates = self._holdable.jacobian(instant.q)[held] @ instant.q_dot
        holds = [self._holdable.values(instant.q)[held], rates, np.zeros(self.freedom)]
        return np.hstack([self.constraints.drive(instant.t), holds])

    def _modes(self, pose: Pose) -> Array:
        """The velocities for a unit rate of each hold."""
        return np.array([pose.velocities(u) for u in np.eye(pose.values.size)[-self.freedom :]])

    def _interpolated(self, instant: Instant, regular: Array) -> Solved | None:
        driven, held = self._held_at(regular)
        jet = self._jet(instant, held)
        # The drivers may have moved on since that pose, so it is assembled at its own values.
        values = driven.constraints.phi(regular)[driven.constraints.joint_rows :]
        near = driven.assemble(regular, values)
        if near is None or near.singular:
            return None
        routes = bifurcations.across_drivers(near, jet)
        if (interpolant := bifurcations.find_interpolant(driven, routes, None)) is None:
            return None
        solutions = [self._solve(*node, instant) for node in interpolant.nodes]
        nodes = [solved.sample for solved in solutions]
        q, q_dot, q_ddot = interpolant.across([np.array([s.q, s.q_dot, s.q_ddot]) for s in nodes])
        pose, senses = driven.pose(q, jet[0]), solutions[0].senses
        singular = pose.regularity < LEAST_REGULARITY_FOR_REACTIONS or not senses.all()
        named = self.resistances.named(senses)
        forces = pose.reactions(instant.t, q_dot, jet[1], named, q_ddot)[: -self.freedom]
        joints = self.constraints.joint_rows
        forces = interpolant.mended(forces, [s.forces for s in nodes], joints, singular)
        return Solved(Sample(q, q_dot, q_ddot, forces, singular), senses)

    def _solve(self, pose: Pose, jet: Array, instant: Instant) -> Solved:
        """Forces are linear in the accelerations, so one solve for each hold finds them."""
        holds, q_dot = slice(-self.freedom, None), pose.velocities(jet[1])

        def balance(q_ddot: Array, senses: Array) -> Array:
            named = self.resistances.named(senses)
            return pose.reactions(instant.t, q_dot, jet[1], named, q_ddot)

        coasting, modes = pose.accelerations(q_dot, jet[1], jet[2]), self._modes(pose)
        base = balance(coasting, instant.senses)
        by_mode = np.array([balance(coasting + mode, instant.senses) - base for mode in modes])

        def release(forces: Array) -> tuple[Array, Array]:
            """The acceleration that takes these forces off the holds, and the forces then."""
            amounts = -np.linalg.solve(by_mode[:, holds].T, forces[..., holds].T).T
            return amounts @ modes, (forces + amounts @ by_mode)[..., : -self.freedom]

        response, forces = release(base)
        sample = Sample(pose.q, q_dot, coasting + response, forces)
        if instant.senses.all():
            return Solved(sample, instant.senses)
        units = np.eye(instant.senses.size)[instant.senses == 0]
        by_fraction = np.array([balance(coasting, instant.senses + unit) - base for unit in units])
        return self._with_resting(sample, instant.senses, *release(by_fraction))

    def _with_resting(
        self, sample: Sample, senses: Array, responses: Array, forces: Array
    ) -> Solved:
        """Add the resistances at rest, given what each would do to `sample` at its full size."""
        resting, senses = senses == 0, senses.copy()
        unresisted = self.resistances.accelerations(sample.q, sample.q_dot, sample.q_ddot)
        relief = -self.resistances.jacobian(sample.q)[resting] @ responses.T
        fractions, left = settle(unresisted[resting], relief)
        stuck = (np.abs(fractions) < 1) | (left * fractions < STILL)
        senses[resting] = np.where(stuck, 0, fractions)
        unshared = _unshared(responses[stuck], forces[stuck])
        forces = np.where(unshared, np.nan, sample.forces + fractions @ forces)
        q_ddot = sample.q_ddot + fractions @ responses
        return Solved(Sample(sample.q, sample.q_dot, q_ddot, forces, bool(unshared.any())), senses)


def _unshared(responses: Array, forces: Array) -> Array:
    """The forces that depend on how several stuck resistances share one load."""
    acting = np.abs(responses).max(axis=1) > STILL
    if acting.sum() < 2:
        return np.zeros(forces.shape[1], bool)
    mixes, sizes, _ = np.linalg.svd(responses[acting])
    idle = mixes[:, (sizes > 1e-7 * sizes[0]).sum() :].T
    return np.asarray(np.abs(idle @ forces[acting]).max(axis=0, initial=0.0) > STILL)
