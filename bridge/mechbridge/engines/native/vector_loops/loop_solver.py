"""The vector loops as a position solver. Newton's method closes one group after another."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mechbridge.arrays import Reals, Vectors, largest
from mechbridge.engines.native.kinematics.position_solver import (
    CONVERGED,
    ITERATIONS,
    Jet,
    closure_tolerance,
)
from mechbridge.engines.native.vector_loops.elimination import LoopGroup, eliminate
from mechbridge.engines.native.vector_loops.joint_graph import AngleConstraint, Joint, edges
from mechbridge.engines.native.vector_loops.loop_closure import Loops, State, drive_directly
from mechbridge.engines.native.vector_loops.loop_jacobian import NO_UNKNOWNS, Factor
from mechbridge.engines.native.vector_loops.loop_trajectory import Trajectory
from mechbridge.geometry.motion import AT_REST, BodyMotion
from mechbridge.mechanics.groups import solving_order
from mechbridge.model import GROUND, Model
from mechbridge.results.results import VECTOR_LOOPS

# Enough samples to hide NumPy's cost for each call, and few enough to stay in the cache.
_BATCH = 6144
_BATCH_ENTRIES = 4_000_000


class LoopSolver:
    name = VECTOR_LOOPS
    threshold = 0.04

    def __init__(self, model: Model, groups: list[LoopGroup], bases: dict[str, complex]) -> None:
        self.model, self.groups, self.bases = model, groups, bases
        widest = max(len(group.terms) * len(group.drawn) for group in groups)
        self.batch = max(8, min(_BATCH, _BATCH_ENTRIES // (widest + 1)))

    @classmethod
    @lru_cache(maxsize=4)
    def of(cls, model: Model) -> LoopSolver | None:
        """None if vector loops cannot hold its rows, or those are too few to fix every body."""
        if model.spatial or (order := solving_order(model)) is None:
            return None
        rank = {GROUND: -1} | {body: i for i, bodies in enumerate(order) for body in bodies}
        if (found := edges(model, rank)) is None:
            return None
        joints: list[list[Joint]] = [[] for _ in order]
        constraints: list[list[AngleConstraint]] = [[] for _ in order]
        for joint in found[0]:
            joints[max(rank[joint.tail.body], rank[joint.tip.body])].append(joint)
        for constraint in found[1]:
            constraints[max(rank[constraint.first], rank[constraint.second])].append(constraint)
        bases, groups, start = {GROUND: 0j}, [], 0
        for parts in zip(order, joints, constraints, strict=True):
            if (group := eliminate(model, *parts, bases, start)) is None:
                return None
            groups.append(group)
            start = group.span.stop
        return cls(model, groups, bases)

    def solve(
        self, drive: Sequence[Jet], guess: Sequence[Reals], last_step: float = CONVERGED
    ) -> Solution | None:
        solution = Solution(self, drive)
        try:
            for group in self.groups:
                redundant = group.is_redundant
                if not (group.loops or redundant):
                    solution.add_driven(group)
                    continue
                loops = Loops(group, solution.state, guess[group.span])
                correction = loops.close(
                    ITERATIONS, math.inf, CONVERGED if redundant else last_step
                )
                if correction is None:
                    return None
                if redundant and not loops.misfit() <= closure_tolerance(self.model):
                    return None
                if group.travel_columns:
                    # A slider that has run far off is judged against its own distance.
                    travel = max(map(_smallest, loops.unknowns[group.angles :]))
                    correction /= max(1.0, travel / group.length / 10)
                solution.add(loops, correction)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None
        return solution

    def impose(self, drive: Sequence[Jet], jet: Jet) -> Solution:
        solution = Solution(self, drive)
        for group in self.groups:
            unknowns, *derivatives = (list(part[group.span]) for part in jet)
            solution.add(Loops(group, solution.state, unknowns), 0.0, derivatives)
        return solution

    def subsystems(self, values: Sequence[float]) -> Callable[[int], Loops]:
        state = State([(value, 0.0, 0.0) for value in values], {GROUND: AT_REST}, {})
        return lambda index: Loops(self.groups[index], state, self.groups[index].drawn)

    def trajectory(self, count: int) -> Trajectory:
        motions = {body: BodyMotion.of(0j, 0j, 0j, 0.0, 0.0, 0.0) for body in self.bases}
        lengths = {travel: 0.0 for group in self.groups for travel in group.travels}
        return Trajectory(motions, lengths, self.model, self.groups, self.bases, count)


class Solution:
    """It grows group by group."""

    def __init__(self, solver: LoopSolver, drive: Sequence[Jet]) -> None:
        self._solver, self.drive, self.state = solver, drive, State(drive, {GROUND: AT_REST}, {})
        self.unknowns: list[Reals] = []
        self.rates: list[Reals] = []
        self.accelerations: list[Reals] = []
        self.corrections: list[float] = []
        self._factors: list[Factor] = []
        self._residuals: list[Sequence[Vectors]] = []

    def add_driven(self, group: LoopGroup) -> None:
        drive_directly(group, self.state)
        self.corrections.append(0.0)
        self._factors.append(NO_UNKNOWNS)
        self._residuals.append(())

    def add(self, loops: Loops, correction: float, given: Sequence[Sequence[Reals]] = ()) -> None:
        factor = loops.factor()
        rates, accelerations = loops.finish(None if given else factor, given)
        self.unknowns += loops.unknowns
        self.rates += rates
        self.accelerations += accelerations
        self.corrections.append(correction)
        self._factors.append(factor)
        self._residuals.append(loops.residual)

    def residuals(self) -> list[float]:
        return [max(map(largest, each), default=0.0) for each in self._residuals]

    def regularities(self) -> list[Reals]:
        return [factor.regularity() for factor in self._factors]

    def follows(self, earlier: Solution) -> bool:
        return all(a.follows(b) for a, b in zip(self._factors, earlier._factors, strict=True))

    def rotations(self) -> list[Jet]:
        return [(body.angle, body.omega, body.alpha) for body in self.state.motions.values()]

    def trajectory(self) -> Trajectory:
        solver, motions = self._solver, dict(self.state.motions)
        for body in solver.model.moving:
            motion = motions[body.name]
            motions[body.name] = replace(motion, position=motion.position + solver.model.middle)
        lengths = {travel: jet[0] for travel, jet in self.state.travels.items()}
        return Trajectory(motions, lengths, solver.model, solver.groups, solver.bases)


def _smallest(values: Reals) -> float:
    return float(np.abs(values).min()) if isinstance(values, np.ndarray) else abs(values)
