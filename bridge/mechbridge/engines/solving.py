"""Running a model in an engine."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.cautions import cautions
from mechbridge.engines.load_checks import require_sound_loads
from mechbridge.engines.protocol import Engine, Progress
from mechbridge.engines.registry import get_engine
from mechbridge.errors import InputError, LockUpError, Problem
from mechbridge.geometry.motion import is_angular
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.overconstraint import naming_overconstraint
from mechbridge.model import Model, as_model
from mechbridge.results import Results
from mechbridge.results.outputs import require_channels, with_outputs


def solve(
    model: Model | str | Path,
    engine: str | Engine = "native",
    steps: int | None = None,
    *,
    at: float | Sequence[float] | Array | None = None,
    static: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Run a model, at its own samples, in `steps` equal steps, or `at` the given times.

    With `static`, the forces are those of each pose held still, without inertia.
    """
    model = as_model(model).with_run(steps=steps)
    if static and not model.has_forces:
        message = "has no mass and no load, so there are no static forces. Add one of them."
        raise InputError(Problem(message, model.source))
    times = model.run.times if at is None else _checked_times(model, at)
    if times[-1] > model.run.end:
        model = model.with_run(end=float(times[-1]))
    require_channels(model)
    solver = get_engine(engine)

    def run(model: Model, at: float | Array) -> Results:
        times = np.array(at, ndmin=1)
        results = solver.solve(model, times, static=static, progress=progress)
        if model.initial:
            begins = times[0] == model.run.start
            _require_initial(model, results if begins else solver.solve(model, model.run.times[:1]))
        return results

    try:
        with naming_overconstraint(model, run):
            results = run(model, times)
    except LockUpError as lock:
        require_sound_loads(model, lock.results, static=static)
        lock.results = with_outputs(lock.results)
        raise
    require_sound_loads(model, results, static=static)
    results = with_outputs(results)
    if notes := tuple(cautions(model, results)):
        return replace(results, notes=tuple(dict.fromkeys(results.notes + notes)))
    return results


def _checked_times(model: Model, at: float | Sequence[float] | Array) -> Array:
    times = np.array(at, float, ndmin=1)
    if times.ndim > 1 or not times.size or not np.isfinite(times).all():
        raise InputError("the times must be one or more finite numbers.")
    if (np.diff(times) <= 0).any():
        raise InputError("the times must rise. Sort them, and drop repeats.")
    if times[0] < model.run.start:
        message = f"t = {times[0]:g} s is before the run's start at {model.run.start:g} s."
        raise InputError(Problem(message, model.source))
    return times


def _require_initial(model: Model, start: Results) -> None:
    """Refuse start velocities that the joints, the drivers or each other rule out."""
    scales = {name: 1.0 if is_angular(name) else model.size for name in model.initial}
    fastest = max(1 / model.run.duration, *(abs(v) / scales[n] for n, v in model.initial.items()))
    problems = []
    for name, wanted in model.initial.items():
        if abs(start[name][0] - wanted) > 1e-6 * fastest * scales[name]:
            asked, found = (
                model.units.show(v, start.quantity(name), 7) for v in (wanted, start[name][0])
            )
            message = (
                f"cannot be {asked}: the joints, drivers and other start velocities make it "
                f"{found}. Remove it."
            )
            if (held := with_idle_spins_held(model)).massless_spins:
                message += f" {held.assumptions[0]} To set that going, give it an inertia."
            problems.append(Problem(message, model.source, key=f"initial.{name}"))
    if problems:
        raise InputError(*problems)
