"""Solving a mechanism whose drivers fix every degree of freedom."""

from __future__ import annotations

from functools import partial

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.kinematics import diagnosis, inverse_dynamics
from mechbridge.engines.native.kinematics.position_solver import PositionSolver, Trajectory
from mechbridge.engines.native.kinematics.refinement import refine
from mechbridge.engines.native.kinematics.run_path import (
    RunPath,
    Unreachable,
    find_path,
    has_tied_drivers,
    is_redundant,
)
from mechbridge.engines.native.kinematics.watching import Watch
from mechbridge.engines.protocol import Progress
from mechbridge.errors import AssemblyError, EngineError, LockUpError, Problem
from mechbridge.mechanics.initial_conditions import drawn_singular
from mechbridge.mechanics.mobility import conflict, mobility
from mechbridge.model import Model
from mechbridge.results import Channel, Results
from mechbridge.results.channels import REGULARITY, force_channels, motion_channels
from mechbridge.units import Quantity
from mechbridge.version import __version__

NAME = "native"
# A mechanism that stops while this regular is held by a conflict, not by a toggle.
_NO_TOGGLE = 1e-3
# A sample this near to the lock, as a fraction of the run, is on it: its velocity is unbounded.
_ON_THE_LOCK = 1e-11
# Nearer than this, a stop or a jam is taken for the lock itself.
_NEAR_THE_LOCK = 1e-6


class NotFullyDriven(Exception):
    """The drivers leave the mechanism a degree of freedom."""


def path_of(solver: PositionSolver, until: float, care: float = 1.0) -> RunPath:
    model = solver.model
    with np.errstate(all="ignore"):
        found = find_path(solver, until, care)
        if isinstance(found, RunPath):
            if found.lock and found.lock.regularity > _NO_TOGGLE and has_tied_drivers(solver):
                raise conflict(model, _time_of_conflict(model, found.end))
            return found
        if isinstance(found, Unreachable):
            raise AssemblyError(diagnosis.cannot_start(solver, found.lock))
        if found.singular and mobility(model).freedom:
            raise NotFullyDriven
        if found.singular or not (found.group and found.subsystem):
            raise drawn_singular(model, found.group.bodies if found.group else ())
        if has_tied_drivers(solver) and len(mobility(model).tied_drivers) > 1:
            raise conflict(model, model.run.start)
        message = diagnosis.will_not_close(solver, found.group, found.subsystem, found.values)
        raise AssemblyError(message)


def trajectory_at(
    solver: PositionSolver, times: Array, progress: Progress | None = None
) -> tuple[RunPath, Array, Trajectory]:
    """The path, those of the times that come before any lock, and the motion at them."""
    model = solver.model
    for care in (1.0, 3.0, 10.0):
        run = path_of(solver, float(times[-1]), care)
        reached = times[: np.searchsorted(times, run.end - _ON_THE_LOCK * model.run.duration)]
        with np.errstate(all="ignore"):
            trajectory = refine(run, reached, progress)
        if trajectory is not None:
            return run, reached, trajectory
    message = (
        "the native engine could not hold the branch. Check the drivers for very brief spikes."
    )
    raise EngineError(str(Problem(message, model.source)))


def solve_driven(
    solver: PositionSolver, times: Array, static: bool, progress: Progress | None
) -> Results:
    model = solver.model
    run, t, trajectory = trajectory_at(solver, times, progress)
    structure = mobility(model) if is_redundant(solver) else None
    before_lock = run.end - _NEAR_THE_LOCK * model.run.duration
    watch = Watch(run, max(min(float(times[-1]), before_lock), model.run.start), static)
    if ending := watch.ending():
        t = t[t < ending[0]]
        trajectory = trajectory.part(slice(t.size))
    end = ending[0] if ending else run.end
    undetermined = structure.undetermined if structure and model.has_forces else ()
    channels = motion_channels(model, trajectory.motions, trajectory.bases)
    regularity = partial(inverse_dynamics.regularity, solver, trajectory, t.size)
    channels[REGULARITY] = Channel(Quantity.RATIO, regularity, diagnostic=True)
    singular = inverse_dynamics.singular_samples(run, t, trajectory)
    if model.has_forces:
        reactions = partial(inverse_dynamics.reactions, run, t, trajectory, static, singular)
        channels |= force_channels(
            model, t, trajectory.centred(), reactions, static=static, undetermined=undetermined
        )
    notes = structure.notes() if structure else []
    notes += diagnosis.passage_notes(run, min(float(times[-1]), end)) + watch.notes(end)
    results = Results(
        t,
        channels,
        engine=NAME,
        version=__version__,
        model=model,
        notes=tuple(notes),
        undetermined=undetermined,
        singular_times=tuple(t[singular].tolist()),
        complete=not (run.lock or ending),
        solver=solver.name,
    )
    if ending:
        raise LockUpError(ending[1], end, results)
    if run.lock:
        with np.errstate(all="ignore"):
            raise LockUpError(diagnosis.locks(run, run.lock), run.end, results)
    return results


def _time_of_conflict(model: Model, noticed: float) -> float:
    """Drivers that part from the start take a moment to differ by more than rounding."""
    return model.run.start if noticed - model.run.start < 1e-3 * model.run.duration else noticed
