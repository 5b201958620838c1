"""What `tune` tries settings on: a model, or the systems that a user's function makes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mechbridge.auditing import jobs
from mechbridge.auditing.exact_answers import remembering
from mechbridge.auditing.jobs import Needs, Trial
from mechbridge.auditing.search import STEPPERS
from mechbridge.auditing.settings import DEFAULT_STEP, Settings, UnfitSettings
from mechbridge.engines import Progress
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.errors import EngineError, InputError, listing
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model, as_model
from mechbridge.workers.pool import Pool
from mechbridge.workers.process import CrashError


@dataclass(frozen=True)
class Tried:
    model: Model
    # Chrono's.
    version: str
    steppers: Sequence[str]
    # The solver with which each stepper is tried first.
    leader: str
    # A trial for each of the settings, or None if the time ran out.
    run: Callable[[Sequence[Settings], Needs, Progress], Iterator[Trial | None]]
    notes: tuple[str, ...]


def on_model(source: Model | str | Path, end: float | None, pool: Pool) -> Tried:
    model = as_model(source) if end is None else as_model(source).with_run(end=end)

    def run(some: Sequence[Settings], needs: Needs, progress: Progress) -> Iterator[Trial | None]:
        tries = [partial(jobs.try_model, model, settings, needs) for settings in some]
        return map(_trial, some, pool.finish(tries, progress))

    strikes = bool(mobility(model).freedom and (model.stops or model.one_sided))
    notes = tuple(_where_typed_systems_differ(model, strikes))
    steppers = STEPPERS[:1] if strikes else STEPPERS
    return Tried(model, pool.call(jobs.chrono_version), steppers, "lu", run, notes)


def on_own_system(build: Callable[[], Any], end: float | None) -> Tried:
    version = version_of(find_chrono())
    # This imports PyChrono.
    from mechbridge.auditing.subjects import of_system

    if end is None:
        raise InputError("a system has no end of its own. Give end=, in seconds.")
    first, exact = of_system(build(), end, DEFAULT_STEP), remembering()
    start = first.system.GetChTime()

    def run(some: Sequence[Settings], needs: Needs, progress: Progress) -> Iterator[Trial | None]:
        for settings in some:
            if (system := build()) is first.system or system.GetChTime() != start:
                raise InputError("the function must make a new system each time that it is called.")
            subject = of_system(settings.given_to(system), end, settings.step)
            yield jobs.try_subject(subject, settings, needs, exact, progress)

    leader = "bb" if first.caveats.one_sided else first.direct_solver
    # Newmark would crash this process if sparse LU failed.
    steppers = [x for x in STEPPERS if (x, leader) != ("newmark", "lu")]
    steppers = steppers[:1] if first.model.stops and not first.caveats.one_sided else steppers
    notes = *first.caveats.start_faults, *first.caveats.departures
    return Tried(first.model, version, steppers, leader, run, notes)


def _trial(settings: Settings, future: Future[Trial | None]) -> Trial | None:
    try:
        return future.result()
    except CrashError as crash:
        return Trial(settings, problem=jobs.crash_problem(str(crash)))
    except (EngineError, UnfitSettings) as error:
        return Trial(settings, problem=str(error))


def _where_typed_systems_differ(model: Model, strikes: bool) -> Iterator[str]:
    """These have errors or needs of their own, but a model does not tell its classes."""
    times = np.linspace(model.run.start, model.run.end, 101)
    meshes = [name for name, joint in model.joints.items() if joint.gearing]
    varying = [name for name, x in model.drivers.items() if np.any(x.motion.jet(times)[2])]
    differences = {
        "it has a speed motor for {}": varying,
        "it has a ChLinkLockGear or a ChLinkLockPulley for {}": meshes,
        "it has a link's limit or a rope for {}": [x.name for x in model.stops if strikes],
    }
    if cases := [how.format(listing(names)) for how, names in differences.items() if names]:
        yield (
            f"This may not hold for a system of your own, if {' or if '.join(cases)}. Then give "
            "mechbridge.tune the function that makes that system."
        )
