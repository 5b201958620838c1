"""One group's own equations, for assembly. Their cost does not grow with the rest of the model."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.absolute.kinematic_equations import KinematicEquations
from mechbridge.engines.native.absolute.partition import Block, Conditioning, Stack
from mechbridge.engines.native.kinematics.factors import unstacked
from mechbridge.engines.native.kinematics.position_solver import CONVERGED
from mechbridge.geometry.sums import markers_of


class Subsystem:
    """`placed` is the whole of `q`, and `values` has the driver's for each row of the whole."""

    def __init__(
        self, whole: KinematicEquations, block: Block, placed: Array, values: Array
    ) -> None:
        self._equations, columns = whole.restricted(block.rows)
        constraints = self._equations.constraints
        self._block, self._placed, self._q = block, placed, placed[columns]
        self._values = values[block.rows[constraints.joint_rows :]]
        self._columns = np.searchsorted(columns, block.columns)
        self._stack = Stack(constraints, block, np.arange(block.rows.size), self._columns)
        self.move_to(block.drawn)

    @property
    def unknowns(self) -> list[float]:
        return unstacked(self._q[self._columns])

    def move_to(self, unknowns: Sequence[float]) -> None:
        self._q[self._columns] = unknowns

    def close(self, iterations: int, longest_step: float) -> None:
        part = self._stack.whole
        self._equations.close(part, self._q, self._values, iterations, CONVERGED, longest_step)

    def newton_steps(self, poses: Array) -> tuple[Array, Array]:
        q = np.tile(self._q, (len(poses), 1))
        q[:, self._columns] = poses
        steps = self._equations.newton_steps(self._stack.whole, q, self._values)[:, 0]
        return steps, (np.abs(steps) / self._equations.scales[self._columns]).max(axis=-1)

    def place(self) -> None:
        self._placed[self._block.columns] = self.unknowns

    def factor(self) -> Conditioning:
        return Conditioning(self._stack, self._equations.entries(self._q))

    def misfit(self) -> float:
        return float(self._equations.misfits(self._q, self._values).max())

    def gaps(self) -> dict[str, float]:
        equations, gaps = self._equations, dict[str, float]()
        residual = np.where(equations.is_angle, 0.0, equations.phi(self._q, self._values))
        # Rows on the same two markers, such as a slot's and its driver's, are one gap.
        owners: dict[object, str] = {}
        for row, part in zip(equations.constraints.rows, residual, strict=True):
            owner = owners.setdefault(tuple(markers_of(row.measure)), row.owner)
            gaps[owner] = math.hypot(gaps.get(owner, 0.0), part)
        return gaps

    def linearised(self) -> tuple[Array, Array, Array]:
        equations = self._equations
        (jacobian,) = self._stack.whole.dense(equations.entries(self._q))
        residual = equations.phi(self._q, self._values) * equations.weights
        return residual, jacobian, self._block.column_lengths
