"""Single runs, most of them in workers. PyChrono is imported only where they run."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

from mechbridge.auditing.exact_answers import Exact, remembering
from mechbridge.auditing.settings import MARGIN, Settings
from mechbridge.auditing.watchdog import PATIENCE
from mechbridge.comparison import Comparison, Tolerances
from mechbridge.engines import Progress
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.into_chrono.preparing import Prepared, prepare
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.model import Model
from mechbridge.workers.precautions import suspecting

if TYPE_CHECKING:
    from mechbridge.auditing.subjects import Subject

# A worker serves one search, and so one model. By its fingerprint, and whether it is as typed.
_PREPARED: dict[tuple[str, bool], Prepared] = {}
_EXACT = remembering()


class Needs(NamedTuple):
    tolerances: Tolerances
    patterns: Sequence[str]
    # A reading of `time.time`.
    deadline: float


@dataclass(frozen=True)
class Trial:
    """A run with one choice of settings, and if that met the tolerances, a second one as typed."""

    settings: Settings
    # By level: the first run's largest error, as a fraction of its scale.
    errors: Mapping[str, float] = field(default_factory=dict)
    # The largest fraction of its tolerance that any channel uses, in either run.
    usage: float = math.inf
    # The processor's time in Chrono's own steps of the first run, in seconds.
    cost: float = 0.0
    # Why a run failed, other than by its errors.
    problem: str = ""
    # Whether it came to the second run.
    as_typed: bool = False
    # What has that usage, in a sentence.
    worst: str = ""

    @property
    def stepper(self) -> str:
        return self.settings.stepper

    @property
    def solver(self) -> str:
        return self.settings.solver

    @property
    def step(self) -> float:
        return self.settings.step

    @property
    def passed(self) -> bool:
        return self.usage <= MARGIN and not self.problem


class _OutOfTime(Exception):
    pass


def chrono_version(progress: Progress) -> str:
    return version_of(find_chrono())


def crash_problem(message: str) -> str:
    if "(exit code 1" in message:  # The watchdog's.
        return f"Chrono hung: it was stopped after {PATIENCE:g} s in one step."
    return message


def compare(
    model: Model,
    progress: Progress,
    *,
    settings: Settings,
    tolerances: Tolerances,
    channels: Sequence[str],
) -> list[Comparison]:
    """A `Check` for suites."""
    from mechbridge.auditing.checking import check_steps
    from mechbridge.auditing.subjects import of_model

    subject = of_model(prepare(with_idle_spins_held(model)), settings)
    with suspecting("Chrono"):
        return [check_steps(subject, tolerances, channels, progress).comparison]


def try_model(model: Model, settings: Settings, needs: Needs, progress: Progress) -> Trial | None:
    """None if the time ran out."""
    from mechbridge.auditing.subjects import of_model

    def run(*, as_typed: bool) -> Trial | None:
        subject = of_model(_prepared(model, as_typed), settings)
        with suspecting("Chrono"):
            return try_subject(subject, settings, needs, _EXACT, progress)

    if not (first := run(as_typed=False)) or not first.passed:
        return first
    if not (second := run(as_typed=True)):
        return None
    worse = first if second.problem else max(first, second, key=lambda trial: trial.usage)
    return replace(
        first, usage=worse.usage, worst=worse.worst, problem=second.problem, as_typed=True
    )


def try_subject(
    subject: Subject, settings: Settings, needs: Needs, exact: Exact, progress: Progress
) -> Trial | None:
    """None if the time ran out."""
    from mechbridge.auditing.checking import check_steps
    from mechbridge.auditing.diagnosis import usage

    def report(fraction: float) -> None:
        if time.time() > needs.deadline:
            raise _OutOfTime
        progress(fraction)

    try:
        done = check_steps(subject, *needs[:2], report, exact=exact, trial=True)
    except _OutOfTime:
        return None
    found = done.comparison
    if done.failure or not found.channels:
        return Trial(settings, problem=found.problems[0])
    # Impacts that differ fail a run whose errors are small, and shorter steps may mend that.
    used = max(usage(found), 2.0 * bool(found.problems))
    worst = found.problems[0] if found.problems else f"{found.ranked[0].describe()}."
    return Trial(settings, done.errors, used, done.cost, worst=worst)


def _prepared(model: Model, as_typed: bool) -> Prepared:
    from mechbridge.auditing.subjects import with_free_spins

    if (key := (model.fingerprint, as_typed)) not in _PREPARED:
        solved = with_free_spins(model) if as_typed else with_idle_spins_held(model)
        _PREPARED[key] = prepare(solved, as_typed=as_typed)
    return _PREPARED[key]
