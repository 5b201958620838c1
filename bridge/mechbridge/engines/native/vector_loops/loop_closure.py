"""One group's loop equations at one instant, or at many: position, velocity and acceleration."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from operator import add, truediv

import numpy as np

from mechbridge.arrays import Array, Reals, Vectors, largest, rotor
from mechbridge.engines.native.kinematics.position_solver import CONVERGED, Jet
from mechbridge.engines.native.vector_loops.elimination import LoopGroup
from mechbridge.engines.native.vector_loops.joint_graph import Travel
from mechbridge.engines.native.vector_loops.loop_jacobian import (
    Entries,
    Factor,
    dense_matrix,
    factorise,
    real_parts,
    stacked,
)
from mechbridge.geometry.motion import BodyMotion


@dataclass(slots=True)
class State:
    """What is known so far. Motions are the bases', from the drawing's middle."""

    drive: Sequence[Jet]
    motions: dict[str, BodyMotion]
    travels: dict[Travel, list[Reals]]


class Loops:
    """A group's loops, with the drivers and all earlier groups as `state` has them.

    Set the unknowns with `move_to` or `close`; then `finish` adds the group's bodies to the state.
    """

    __slots__ = (
        "_fixed",
        "_turns",
        "_varying",
        "entries",
        "group",
        "residual",
        "state",
        "unknowns",
    )

    def __init__(self, group: LoopGroup, state: State, unknowns: Sequence[Reals]) -> None:
        self.group, self.state = group, state
        _prescribe(group, state)
        motions = state.motions
        self._fixed = [loop.constant for loop in group.loops]
        for i, loop in enumerate(group.loops):
            for body, sign in loop.bases.items():
                self._fixed[i] = self._fixed[i] + sign * motions[body].position
        self._varying = []
        for term in group.terms:
            vector = motions[term.body].turn * term.vector
            if term.travel is not None and term.travel_column is None:
                vector = vector * state.travels[term.travel][0]
            if term.angle_column is None and term.travel_column is None:
                self._fixed[term.loop] = self._fixed[term.loop] + vector
            else:
                self._varying.append((term.loop, term.angle_column, term.travel_column, vector))
        self.move_to(unknowns)

    def move_to(self, unknowns: Sequence[Reals]) -> None:
        self.unknowns = list(unknowns)
        self._turns = list(map(rotor, unknowns[: self.group.angles]))
        self._evaluate()

    def factor(self) -> Factor:
        return factorise(self.entries, len(self.residual), self.group.column_sizes)

    def close(
        self, iterations: int, longest_step: float = math.inf, last_step: float = CONVERGED
    ) -> float | None:
        """Newton-Raphson, in steps of at most `longest_step`. Gives how far it moved, or None."""
        moved, scales = 0.0, self.group.scales
        for _ in range(iterations if scales else 0):
            steps = self.factor().cancel(self.residual)
            size = sum(map(truediv, map(largest, steps), scales))
            if not size < math.inf:
                return None
            if size > longest_step:
                steps = [step * (longest_step / size) for step in steps]
            moved += size
            self.move_to(list(map(add, self.unknowns, steps)))
            if size < last_step:
                return moved
        return None if scales else 0.0

    def newton_steps(self, poses: Array) -> tuple[Array, Array]:
        self.move_to(list(poses.T))
        steps = stacked(self.factor().cancel(self.residual))
        return steps, (np.abs(steps) / self.group.scales).sum(axis=-1)

    def misfit(self) -> float:
        """The largest residual in any of the group's equations, as a length."""
        drive, motions = self.state.drive, self.state.motions
        residual = list(self.residual)
        for travel in self.group.travels:
            residual += [drive[i][0] - drive[travel.drivers[0]][0] for i in travel.drivers[1:]]
        for constraint in self.group.spare_constraints:
            angle = constraint.angle if constraint.driver is None else drive[constraint.driver][0]
            error = motions[constraint.second].angle - motions[constraint.first].angle - angle
            residual.append((rotor(error) - 1) * self.group.length)
        return max(map(largest, residual), default=0.0)

    def gaps(self) -> dict[str, float]:
        gaps: dict[str, float] = {}
        for loop, residual in zip(self.group.loops, self.residual, strict=True):
            gaps[loop.chord.name] = gaps.get(loop.chord.name, 0.0) + abs(residual)
        return gaps

    def linearised(self) -> tuple[Array, Array, Array]:
        sizes = self.group.column_sizes
        jacobian = dense_matrix(self.entries, len(self.residual), sizes)
        return real_parts(self.residual), jacobian, np.array(sizes)

    def place(self) -> None:
        self.finish(None, [[0.0] * len(self.unknowns)] * 2)

    def finish(
        self, factor: Factor | None, given: Sequence[Sequence[Reals]] = ()
    ) -> tuple[Sequence[Reals], Sequence[Reals]]:
        """Solve for the unknowns' rates and accelerations, or take them as given."""
        group, motions, travels = self.group, self.state.motions, self.state.travels
        turning = [
            (motions[h.body], h.column, bool(h.constraint))
            for h in group.headings
            if h.column is not None
        ]
        for motion, column, follows in turning:
            motion.angle = (
                motion.angle + self.unknowns[column] if follows else self.unknowns[column]
            )
            motion.turn = motion.turn * self._turns[column] if follows else self._turns[column]
        for travel, column in group.travel_columns.items():
            travels[travel] = [self.unknowns[column], 0.0, 0.0]
        vectors = [motions[term.body].turn * term.vector for term in group.terms]

        rates = factor.cancel(self._velocity_residual(vectors)) if factor else given[0]
        for motion, column, follows in turning:
            motion.omega = motion.omega + rates[column] if follows else rates[column]
        for travel, column in group.travel_columns.items():
            travels[travel][1] = rates[column]

        accelerations = factor.cancel(self._acceleration_residual(vectors)) if factor else given[1]
        for motion, column, follows in turning:
            motion.alpha = (
                motion.alpha + accelerations[column] if follows else accelerations[column]
            )
        for travel, column in group.travel_columns.items():
            travels[travel][2] = accelerations[column]
        _place(group, self.state)
        return rates, accelerations

    def _evaluate(self) -> None:
        residual = self._fixed.copy()
        entries: dict[tuple[int, int], Vectors] = {}
        for loop, angle, travel, vector in self._varying:
            if angle is not None:
                vector = vector * self._turns[angle]
            if travel is not None:
                entries[loop, travel] = vector
                vector = vector * self.unknowns[travel]
            if angle is not None:
                key = loop, angle
                entries[key] = entries[key] + 1j * vector if key in entries else 1j * vector
            residual[loop] = residual[loop] + vector
        self.residual: list[Vectors] = residual
        self.entries: Entries = entries

    def _velocity_residual(self, vectors: list[Vectors]) -> list[Vectors]:
        """The loops' rate of opening while the unknowns stand still: -nu."""
        motions = self.state.motions
        residual = [0j] * len(self.residual)
        for i, loop in enumerate(self.group.loops):
            for body, sign in loop.bases.items():
                residual[i] = residual[i] + sign * motions[body].velocity
        for term, vector in zip(self.group.terms, vectors, strict=True):
            change = 1j * motions[term.body].omega
            if term.travel is not None:
                length, rate, _ = self.state.travels[term.travel]
                change = change * length + rate
            if isinstance(change, np.ndarray) or change:
                residual[term.loop] = residual[term.loop] + change * vector
        return residual

    def _acceleration_residual(self, vectors: list[Vectors]) -> list[Vectors]:
        """The loops' acceleration while the unknowns keep their rates: -gamma."""
        motions = self.state.motions
        residual = [0j] * len(self.residual)
        for i, loop in enumerate(self.group.loops):
            for body, sign in loop.bases.items():
                residual[i] = residual[i] + sign * motions[body].acceleration
        for term, vector in zip(self.group.terms, vectors, strict=True):
            motion = motions[term.body]
            change = motion.swing()
            if term.travel is not None:
                length, rate, acceleration = self.state.travels[term.travel]
                change = change * length + 2j * (motion.omega * rate) + acceleration
            residual[term.loop] = residual[term.loop] + change * vector
        return residual


def drive_directly(group: LoopGroup, state: State) -> None:
    """Add to the state a group that has no loop, such as a driven crank."""
    _prescribe(group, state)
    _place(group, state)


def _prescribe(group: LoopGroup, state: State) -> None:
    """Set what angle constraints and drivers fix, with the unknowns at zero."""
    motions = state.motions
    for heading in group.headings:
        constraint = heading.constraint
        if constraint is None:
            motions[heading.body] = BodyMotion(0j, 0j, 0j, 0.0, 0.0, 0.0, 1 + 0j)
            continue
        parent = motions[heading.parent]
        if constraint.driver is None:
            angle = parent.angle + heading.sign * constraint.angle
            turn = parent.turn * rotor(heading.sign * constraint.angle)
            omega, alpha = parent.omega, parent.alpha
        else:
            jet = state.drive[constraint.driver]
            value, rate, acceleration = jet if heading.sign > 0 else (-part for part in jet)
            angle, omega, alpha = (
                parent.angle + value,
                parent.omega + rate,
                parent.alpha + acceleration,
            )
            turn = rotor(angle)
        motions[heading.body] = BodyMotion(0j, 0j, 0j, angle, omega, alpha, turn)
    for travel in group.travels:
        if travel.drivers:
            value, rate, acceleration = state.drive[travel.drivers[0]]
            state.travels[travel] = [value - travel.origin, rate, acceleration]


def _place(group: LoopGroup, state: State) -> None:
    """Walk the tree, and give each body its base's motion."""
    motions = state.motions
    for body, joint, sign in group.tree:
        near = joint.tail if sign > 0 else joint.tip
        r, v, a = motions[near.body].jet_at(near.arm)
        for travel in joint.travels:
            guide, (length, rate, acceleration) = motions[travel.body], state.travels[travel]
            line, spin = guide.turn * (sign * travel.direction), 1j * guide.omega
            r = r + line * length
            v = v + line * (rate + spin * length)
            a = a + line * (acceleration + guide.swing() * length + 2 * spin * rate)
        motion = motions[body]
        motion.position, motion.velocity, motion.acceleration = r, v, a
