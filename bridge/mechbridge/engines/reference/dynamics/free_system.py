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
from mechbridge.engines.reference.dynamics.balance import Balance, Solved
from mechbridge.engines.reference.dynamics.contacts import Contacts, opened
from mechbridge.engines.reference.friction import FrictionSizes
from mechbridge.engines.reference.record import LEAST_REGULARITY_FOR_REACTIONS
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.model import Model
from mechbridge.model.parts import Driver


@dataclass(frozen=True)
class Instant:
    """Where the integrator has the mechanism, and the sense of each contact."""

    t: float
    q: Array
    q_dot: Array
    senses: Array


class FreeSystem:
    """`constraints` and `freedom` are those of the model with every follower off its cam."""

    def __init__(self, build: AdapterBuilder, model: Model, rounding: float, freedom: int) -> None:
        self.build, self.model, self.freedom = build, model, freedom
        self.constraints, self.contacts = Constraints(opened(model)), Contacts(model)
        self.friction = FrictionSizes(model)
        self.rank = self.constraints.size - freedom
        holdable = self.constraints.coordinates.holdable()
        self._holdable = MeasureSet(self.constraints.coordinates, list(holdable.values()))
        holds = [Driver.holding(*each) for each in holdable.items()]
        loads = model.force_elements + self.contacts.unit_loads

        @lru_cache(maxsize=16)
        def driven(held: tuple[int, ...]) -> DrivenSystem:
            """With a driver on each of these measures. It is given their values."""
            drivers = {**model.drivers, **{holds[i].name: holds[i] for i in held}}
            holding = replace(self.constraints.model, drivers=drivers, force_elements=loads)
            return DrivenSystem(build, holding, rounding)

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
        return None if own is None or own.singular else self._balance(own, jet, instant).solved()

    def inconsistent(self, instant: Instant) -> bool:
        """Whether the rows that the integrator was not given fail to hold."""
        driven, held = self._held_at(instant.q)
        return not driven.assemble(instant.q, self._jet(instant, held)[0]) and driven.inconsistent

    def balance_at(self, instant: Instant) -> Balance | None:
        """None on a singular pose."""
        driven, held = self._held_at(instant.q)
        jet = self._jet(instant, held)
        pose = driven.assemble(instant.q, jet[0])
        return None if pose is None or pose.singular else self._balance(pose, jet, instant)

    def _held_at(self, q: Array) -> tuple[DrivenSystem, list[int]]:
        held = completing_rows(
            self.constraints.jacobian(q), self._holdable.jacobian(q), self.freedom
        )
        return self._driven(tuple(held)), held

    def _jet(self, instant: Instant, held: list[int]) -> Array:
        rates = self._holdable.jacobian(instant.q)[held] @ instant.q_dot
        holds = [self._holdable.values(instant.q)[held], rates, np.zeros(self.freedom)]
        return np.hstack([self.constraints.drive(instant.t), holds])

    def _balance(self, pose: Pose, jet: Array, instant: Instant) -> Balance:
        contacts, friction = self.contacts, self.friction
        return Balance(contacts, friction, self.freedom, pose, jet, instant.t, instant.senses)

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
        solutions = [self._balance(*node, instant).solved() for node in interpolant.nodes]
        if blocked := [solved for solved in solutions if solved.obstacle is not None]:
            return blocked[0] if len(blocked) == len(solutions) else None
        nodes = [solved.sample for solved in solutions]
        q, q_dot, q_ddot = interpolant.across([np.array([s.q, s.q_dot, s.q_ddot]) for s in nodes])
        pose, senses = driven.pose(q, jet[0]), solutions[0].senses
        shares = interpolant.across([solved.shares for solved in solutions])
        singular = pose.regularity < LEAST_REGULARITY_FOR_REACTIONS or any(
            each.sample.singular or (each.senses != senses).any() for each in solutions
        )
        balance = self._balance(pose, jet, instant)
        balance.q_dot = q_dot
        joints = len(self.model.rows) - len(self.model.drivers)
        forces = balance.by_row(balance.forces(q_ddot, shares), shares)
        forces = interpolant.mended(forces, [s.forces for s in nodes], joints, singular)
        found = (senses == 0) | self.contacts.is_friction
        sample = balance.sample(q_ddot, forces, np.where(found & singular, np.nan, shares))
        return Solved(replace(sample, singular=singular), senses, shares)
