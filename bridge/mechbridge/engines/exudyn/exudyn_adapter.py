"""Exudyn's own Newton and generalised-alpha solvers, as the reference procedure needs them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import exudyn
import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.exudyn.system import System
from mechbridge.engines.reference.adapter import Feedback, Senses, State
from mechbridge.geometry.measures import Distance
from mechbridge.model import Model

_ITERATIONS = 24
# Newton's method squares its error, so a step this small leaves only rounding, even near a toggle.
_LAST_STEP = 1e-11
# How much of a vibration too fast for the step survives one step. Some must die, or the
# joints' forces ring.
_SPECTRAL_RADIUS = 0.6
_STEPS_PER_CALL = 64
# Exudyn's code for the derivatives of loads that its Jacobian is to have.
_BY_POSE_AND_RATES = 2


class ExudynAdapter:
    def __init__(self, model: Model, kept: Sequence[int]) -> None:
        self._model = model
        self._system = System(model, kept)
        self._bodies = self._system.bodies
        self._drives_a_length = any(isinstance(d.measure, Distance) for d in model.drivers.values())
        self._is_loaded = False
        self._settings = _settings()
        self._static = exudyn.MainSolverStatic()
        self._static.InitializeSolver(self._system.mbs, self._settings)

    def assemble(self, guess: Array, values: Array) -> Array:
        self._unload()
        q = guess
        for _ in range(_ITERATIONS):
            step = self._newton_step(q, values)
            q = self._bodies.normalised(q + step, guess)
            if not np.abs(step).max() > _LAST_STEP:
                break
        return q

    def velocities(self, q: Array, values: Array, rates: Array) -> Array:
        self._unload()
        # Moving the drivers on by their rates makes one Newton step the velocity equation.
        if not self._drives_a_length:
            return self._newton_step(q, values + rates)
        # Exudyn refuses a length below zero, so no driver may be moved back.
        rising, falling = (values + np.maximum(sign * rates, 0) for sign in (1, -1))
        return self._newton_step(q, rising) - self._newton_step(q, falling)

    def reactions(self, state: State, senses: Senses, q_ddot: Array) -> Array:
        loads, self._is_loaded = self._system.loads, True
        self._load(state.t, senses)
        self._bodies.set_pose(state.q)
        self._bodies.set_velocities(state.q, state.q_dot)
        inertia = self._bodies.inertia_forces(self._static, state.q, q_ddot)
        for apply, load in zip(loads.on_entries, inertia.tolist(), strict=True):
            apply(load)
        forces = self._forces(state)
        if loads.separations and np.isfinite(forces).all():
            # They do no work, so they leave the forces that cause them as they are.
            loads.separate(forces)
            forces = self._forces(state)
            loads.separate(0 * forces)
        return forces

    def integrate(
        self, state: State, senses: Senses, step: float, feedback: Feedback | None = None
    ) -> Iterator[Array]:
        mbs, loads, joints = self._system.mbs, self._system.loads, self._system.joints
        markers, drivers = self._system.markers, list(self._model.drivers.values())
        inputs = [(drivers[i].motion, 1.0, apply) for i, apply in self._system.drives.items()]
        for size, _, apply in inputs:
            apply(size(state.t))
        self._load(state.t, senses)
        # Loads that `feedback` resizes are set after each step, and so not from the schedule.
        inputs += [] if feedback else loads.given(senses)
        varying = [entry for entry in inputs if not entry[0].tree.is_constant]
        # Each call of the solver reports the pose that it starts from, and then one for each step.
        poses: list[Array] = []
        schedule: list[tuple[Any, Array]] = []

        def before_step(*_: Any) -> bool:
            loads.readings.t = times[len(poses) - 1]
            for apply, sizes in schedule:
                apply(sizes[len(poses) - 1])
            if feedback:
                self._load(loads.readings.t, senses)
            if markers.contacts:
                # Where the step will end, to second order. A cam's gap is then right to the fourth.
                rates = self._bodies.to_q(mbs.systemData.GetODE2Coordinates_t())
                markers.aim(poses[-1] + step * rates)
            return True

        def after_step(*_: Any) -> bool:
            nonlocal senses
            poses.append(self._bodies.pose())
            if feedback and len(poses) > 1:
                # The integrator's multipliers have the other sign than the static solver's.
                senses = feedback(loads.readings.t, poses[-1], -joints.forces())
            return True

        solver = self._start_integrator(state, step)
        mbs.SetPreStepUserFunction(before_step)
        mbs.SetPostStepUserFunction(after_step)
        # Separations do no work, so only friction can feel them.
        if feedback and loads.separations:
            mbs.SetPreNewtonResidualUserFunction(lambda *_: loads.separate(joints.forces()))
        done, going = 0, True
        try:
            yield state.q
            while going:
                times = state.t + step * (done + 1 + np.arange(_STEPS_PER_CALL))
                schedule[:] = [(apply, factor * size(times)) for size, factor, apply in varying]
                poses.clear()
                going = _attempt(solver.SolveSteps, mbs, self._settings)
                done += _STEPS_PER_CALL
                yield from poses[1:]
        finally:
            # Exudyn holds these functions, and they hold this adapter: Python cannot free that
            # cycle.
            mbs.SetPreStepUserFunction(0)
            mbs.SetPostStepUserFunction(0)
            mbs.SetPreNewtonResidualUserFunction(0)

    def _start_integrator(self, state: State, step: float) -> Any:
        """Its clock counts the steps of one call only; the inputs are set from outside."""
        self._system.set_pose(state.q)
        self._bodies.set_velocities(state.q, state.q_dot)
        self._system.markers.start()
        dynamic = self._settings.timeIntegration
        dynamic.endTime, dynamic.numberOfSteps = step * _STEPS_PER_CALL, _STEPS_PER_CALL
        dynamic.computeLoadsJacobian = _BY_POSE_AND_RATES if self._system.loads.following else 0
        solver = exudyn.MainSolverImplicitSecondOrder()
        _attempt(solver.InitializeSolver, self._system.mbs, self._settings)
        return solver

    def _load(self, t: float, senses: Senses) -> None:
        self._system.loads.readings.t = t
        for size, factor, apply in self._system.loads.given(senses):
            apply(factor * size(t))

    def _forces(self, state: State) -> Array:
        solved = np.isfinite(self._newton_step(state.q, state.values)).all()
        return self._system.joints.forces() if solved else np.full(len(self._model.rows), np.nan)

    def _unload(self) -> None:
        """The inertia near a singular pose is so large that its rounding would spoil a pose."""
        if self._is_loaded:
            self._is_loaded = False
            data = self._system.mbs.systemData
            data.SetODE2Coordinates_t(np.zeros(data.ODE2Size()))
            loads = self._system.loads
            for apply in (*loads.on_entries, *loads.on_functions):
                apply(0.0)

    def _newton_step(self, q: Array, values: Array) -> Array:
        """One iteration of the static solver: the change of pose, or NaN at a singular one."""
        self._system.set_pose(q)
        try:
            for index, apply in self._system.drives.items():
                apply(values[index])
            self._static.Newton(self._system.mbs, self._settings)
        except exudyn.ExudynError:
            return np.full(q.size, np.nan)
        return -self._bodies.to_q(self._static.GetNewtonSolution())


@contextmanager
def silenced() -> Iterator[None]:
    """Exudyn prints about every singular matrix, and the procedure meets those on purpose."""
    was_printing = exudyn.config.printToConsole
    exudyn.config.printToConsole = False
    try:
        yield
    finally:
        exudyn.config.printToConsole = was_printing


def _attempt(call: Any, *arguments: Any) -> bool:
    try:
        return bool(call(*arguments))
    except exudyn.ExudynError:
        return False


def _settings() -> Any:
    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.solution.sensors.active = False
    settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    static = settings.staticSolver
    static.verboseMode = 0
    static.computeLoadsJacobian = False
    static.newton.maxIterations = 1
    dynamic = settings.timeIntegration
    dynamic.adaptiveStep = dynamic.automaticStepSize = False
    dynamic.generalizedAlpha.spectralRadius = _SPECTRAL_RADIUS
    return settings
