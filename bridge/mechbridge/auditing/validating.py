"""`validate`: against a reference engine's exact solves, or against Chrono's own time steps."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from mechbridge.auditing import jobs
from mechbridge.auditing.settings import Settings
from mechbridge.comparison import Comparison, Tolerances
from mechbridge.comparison.tolerances import as_tolerances
from mechbridge.comparison.verdict import short_name
from mechbridge.engines import Engine, Progress
from mechbridge.errors import InputError
from mechbridge.model import Model, as_model
from mechbridge.workers.pool import Pool
from mechbridge.workers.process import CrashError
from mechbridge.workflows import validating
from mechbridge.workflows.comparing import as_patterns
from mechbridge.workflows.suites import not_run


def validate(
    model: Model | str | Path,
    engine: str | Engine | None = None,
    *,
    tolerances: Tolerances | str | Path | None = None,
    channels: str | Sequence[str] = (),
    static: bool = False,
    progress: Progress | None = None,
    step: float | None = None,
    stepper: str | None = None,
    solver: str | None = None,
) -> Comparison:
    """Run a model natively and in a reference engine: Chrono if it is installed, else Exudyn.

    With `static`, the forces are those of each pose held still. With a `step`, a `stepper` or a
    `solver`, Chrono takes plain time steps with those, in a process of its own.
    """
    if (settings := stepped_settings(engine, static, step, stepper, solver)) is None:
        return validating.validate(
            model,
            engine,
            tolerances=tolerances,
            channels=channels,
            static=static,
            progress=progress,
        )
    model, rules, patterns = as_model(model), as_tolerances(tolerances), as_patterns(channels)
    job = partial(jobs.compare, model, settings=settings, tolerances=rules, channels=patterns)
    with Pool(1) as pool:
        labels = settings.labels(pool.call(jobs.chrono_version))
        try:
            return pool.call(job, progress)[0]
        except CrashError as crash:
            return failed_if_crashed(not_run(short_name(model), labels, crash, model), settings)


def stepped_settings(
    engine: str | Engine | None,
    static: bool,
    step: float | None,
    stepper: str | None,
    solver: str | None,
) -> Settings | None:
    """None if no time steps are asked for."""
    if step is None and stepper is None and solver is None:
        return None
    if engine not in (None, "chrono"):
        raise InputError("a step, a stepper and a solver are Chrono's. Choose the engine chrono.")
    if static:
        raise InputError(
            "static forces take no time steps. Leave out the step, stepper and solver."
        )
    return Settings.named(step, stepper, solver)


def failed_if_crashed(comparison: Comparison, settings: Settings) -> Comparison:
    """Settings that crash or hang Chrono in its steps have failed, like any others."""
    if not comparison.error.startswith("Chrono crashed"):
        return comparison
    problems = (jobs.crash_problem(comparison.error),)
    return replace(comparison, error="", problems=problems, settings=settings.by_heading())
