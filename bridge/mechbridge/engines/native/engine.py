"""The native engine's face: it chooses the position solver, and inverse or forward dynamics."""

from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.kinematics.branch_search import branches
from mechbridge.engines.native.kinematics.driver_range import driver_range
from mechbridge.engines.native.kinematics.kinematic_run import (
    NAME,
    NotFullyDriven,
    path_of,
    solve_driven,
    trajectory_at,
)
from mechbridge.engines.native.kinematics.path_points import PathPoint
from mechbridge.engines.native.kinematics.position_solver import PositionSolver
from mechbridge.engines.native.vector_loops.loop_solver import LoopSolver
from mechbridge.engines.protocol import Progress
from mechbridge.errors import AssemblyError, LockUpError, Problem
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.groups import solving_order
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.initial_conditions import (
    drawn_singular,
    held,
    start_at_equilibrium,
    too_free_for_statics,
)
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.results import ABSOLUTE
from mechbridge.version import __version__


class NativeEngine:
    """Solves vector loops where they can take the model, and otherwise absolute coordinates."""

    name = NAME
    version = __version__
    tries_loops = True

    def solve(
        self, model: Model, times: Array, *, static: bool = False, progress: Progress | None = None
    ) -> Results:
        model = with_idle_spins_held(model)
        with suppress(NotFullyDriven):
            return solve_driven(self._solver(model), times, static, progress)
        if static and mobility(model).freedom:
            raise too_free_for_statics(model)
        start = self._initial_conditions(model)
        from mechbridge.engines.native.dynamics import solve_free

        try:
            return self._signed(solve_free(model, times, start, progress=progress))
        except LockUpError as lock:
            lock.results = self._signed(lock.results)
            raise

    def driver_limits(self, model: Model) -> dict[str, tuple[float, float]]:
        """How far each driver can go from the start, the others held; infinite without a lock."""
        solver, start = self._at_start(model)
        with np.errstate(all="ignore"):
            return {name: driver_range(solver, start, i) for i, name in enumerate(model.drivers)}

    def assemblies(self, model: Model, most: int = 64) -> list[Motions]:
        """Up to `most` poses in which the mechanism closes at the start, its own first."""
        solver, start = self._at_start(model)
        at_rest = [(value, 0.0, 0.0) for value in start.values]
        still = [0.0] * len(start.solution.unknowns)
        with np.errstate(all="ignore"):
            own = start.solution.unknowns
            # The search is slow, and the model's own pose needs none.
            poses = islice(branches(solver, start.values, own), most) if most > 1 else [own]
            return [solver.impose(at_rest, (x, still, still)).trajectory().centred() for x in poses]

    def _solver(self, model: Model) -> PositionSolver:
        if self.tries_loops and (loops := LoopSolver.of(model)):
            return loops
        order = solving_order(model)
        if order is None:
            raise NotFullyDriven
        from mechbridge.engines.native.absolute.absolute_solver import AbsoluteSolver

        return AbsoluteSolver(model, order)

    def _at_start(self, model: Model) -> tuple[PositionSolver, PathPoint]:
        model = with_idle_spins_held(model)
        try:
            run = path_of(self._solver(model), model.run.start)
        except NotFullyDriven:
            run = path_of(self._solver(_held(model)), model.run.start)
        with np.errstate(all="ignore"):
            return run.solver, run.first_point()

    def _initial_conditions(self, model: Model) -> Motions:
        """The pose and velocities from which forward dynamics starts."""
        if model.run.from_equilibrium and mobility(model).freedom:
            q, v = start_at_equilibrium(model)
            return coordinates_of(model, model.middle).motions(q, v, 0 * q)
        try:
            solver = self._solver(_held(model))
            _, reached, start = trajectory_at(solver, np.array([model.run.start]))
        except NotFullyDriven:
            raise drawn_singular(model) from None
        if not reached.size:
            raise AssemblyError(str(Problem("the mechanism is locked at its start.", model.source)))
        return {body: motion.take(0) for body, motion in start.centred().items()}

    def _signed(self, results: Results) -> Results:
        return replace(results, engine=self.name, version=self.version, solver=ABSOLUTE)


class AbsoluteEngine(NativeEngine):
    """The native engine without its vector loops, so that each solver can check the other."""

    tries_loops = False


def _held(model: Model) -> Model:
    if not mobility(model).freedom:
        raise drawn_singular(model)
    return held(model)


driver_limits = NativeEngine().driver_limits
assemblies = NativeEngine().assemblies
