"""One sample of a driven run, between two points of its path."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import bifurcations
from mechbridge.engines.reference.adapter import Senses
from mechbridge.engines.reference.bifurcations import Interpolant, Route
from mechbridge.engines.reference.driven_system import DrivenSystem, Pose
from mechbridge.engines.reference.path_following import Continuation, PathPoint, StuckError
from mechbridge.engines.reference.record import LEAST_REGULARITY_FOR_REACTIONS, Sample
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.resistance import resistances, sense


@dataclass(frozen=True)
class Sampler:
    continuation: Continuation
    static: bool

    @property
    def driven(self) -> DrivenSystem:
        return self.continuation.driven

    def sample(self, t: float, before: PathPoint, after: PathPoint) -> Sample | None:
        """None on a singular pose, if these points show no smooth motion through it."""
        jet, own = self.continuation.path(t), None
        if after.singular_at is None or (t == after.t and not after.aside):
            own = self._pose(t, jet[0], before, after)
        if own is None or own.regularity < bifurcations.well_conditioned(self.driven.model):
            routes = self._routes(t, jet, before, after)
            if interpolant := bifurcations.find_interpolant(self.driven, routes, own):
                return self._interpolated(t, jet, interpolant)
        if own is None:
            return None
        q_dot, q_ddot = _rates(own, jet)
        return self._balanced(t, own, jet, q_dot, q_ddot, self._senses(t, own.q, q_dot))

    def _routes(self, t: float, jet: Array, before: PathPoint, after: PathPoint) -> Iterator[Route]:
        ends = sorted((before, after), key=lambda end: abs(end.t - t))
        yield from bifurcations.across_drivers(ends[0].pose, jet)
        for end in ends if after.singular_at is not None else ends[:1]:
            if not end.aside and end.t >= self.driven.model.run.start:
                yield from bifurcations.across_time(end, self.driven.constraints.drive, t)

    def _pose(self, t: float, values: Array, before: PathPoint, after: PathPoint) -> Pose:
        if t == after.t:
            return after.pose
        guess = _between(t, before, after)
        pose = self.driven.assemble(guess, values)
        if pose is not None and np.abs(pose.q - guess).max() < 0.1 * pose.regularity:
            return pose
        while before.t < t:
            there = self.continuation.step(before, t)
            if there is None:
                raise StuckError(before.t, before.pose, self.driven.inconsistent)
            before = there
        return before.pose

    def _interpolated(self, t: float, jet: Array, interpolant: Interpolant) -> Sample:
        rates = [_rates(pose, its_jet) for pose, its_jet in interpolant.nodes]
        q = interpolant.across([pose.q for pose, _ in interpolant.nodes])
        q_dot, q_ddot = (interpolant.across(level) for level in zip(*rates, strict=True))
        if (smoother := interpolant.accelerations([pair[0] for pair in rates])) is not None:
            q_ddot = smoother
        pose, senses = self.driven.pose(q, jet[0]), self._senses(t, q, q_dot)
        singular = pose.regularity < LEAST_REGULARITY_FOR_REACTIONS
        sample = self._balanced(t, pose, jet, q_dot, q_ddot, senses)
        forces, found = sample.forces, sample.senses
        if forces.size:
            at_nodes = [
                self._balanced(t, *node, *its_rates, senses).forces
                for node, its_rates in zip(interpolant.nodes, rates, strict=True)
            ]
            joints = self.driven.constraints.joint_rows
            forces = interpolant.mended(forces, at_nodes, joints, singular)
        if singular:
            found = {**found, **dict.fromkeys(self.driven.friction.names, np.nan)}
        return Sample(q, q_dot, q_ddot, forces, singular, found, sample.jammed and not singular)

    def _senses(self, t: float, q: Array, q_dot: Array) -> Senses:
        model = self.driven.model
        resisting = resistances(model) + frictions(model)
        if not resisting:
            return {}
        motions = self.driven.constraints.coordinates.motions(q, q_dot, 0 * q)
        return {
            x.name: float(sense(model, x.measure, t, motions, static=self.static))
            for x in resisting
        }

    def _balanced(
        self, t: float, pose: Pose, jet: Array, q_dot: Array, q_ddot: Array, senses: Senses
    ) -> Sample:
        """With the forces, for these directions of the resistances and frictions."""
        if not self.driven.model.has_forces:
            return Sample(pose.q, q_dot, q_ddot, np.empty(0))
        moving, friction = 0.0 if self.static else 1.0, self.driven.friction

        def sized(sizes: Array) -> Senses:
            pairs = zip(friction.names, sizes.tolist(), strict=True)
            return {**senses, **{name: senses[name] * size for name, size in pairs}}

        def forces(found: Senses) -> Array:
            return pose.reactions(t, moving * q_dot, moving * jet[1], found, moving * q_ddot)

        if not friction.names:
            return Sample(pose.q, q_dot, q_ddot, forces(senses), senses=senses)
        balanced = friction.balanced(pose.q, lambda sizes: forces(sized(sizes)))
        if balanced is None:
            return Sample(pose.q, q_dot, q_ddot, np.nan * forces(senses), jammed=True)
        return Sample(pose.q, q_dot, q_ddot, balanced[1], senses=sized(balanced[0]))


def _rates(pose: Pose, jet: Array) -> tuple[Array, Array]:
    q_dot = pose.velocities(jet[1])
    return q_dot, pose.accelerations(q_dot, jet[1], jet[2])


def _between(t: float, before: PathPoint, after: PathPoint) -> Array:
    """Hermite's cubic through two points."""
    span = after.t - before.t
    s, rise = (t - before.t) / span, after.pose.q - before.pose.q
    bulge = (1 - s) * (span * before.q_dot - rise) - s * (span * after.q_dot - rise)
    return before.pose.q + s * rise + s * (1 - s) * bulge
