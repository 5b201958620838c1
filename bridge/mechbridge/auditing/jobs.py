"""What runs in workers. Each imports PyChrono only there."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from mechbridge.arrays import Array
from mechbridge.auditing.settings import MARGIN, Settings
from mechbridge.auditing.watchdog import PATIENCE
from mechbridge.comparison import Comparison, Tolerances
from mechbridge.engines import Progress, solve
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.into_chrono.preparing import Prepared, prepare
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.workers.precautions import suspecting

# A worker serves one search, and so one model. By its fingerprint, and whether it is as typed.
_PREPARED: dict[tuple[str, bool], Prepared] = {}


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


def try_settings(
    model: Model,
    settings: Settings,
    tolerances: Tolerances,
    patterns: Sequence[str],
    deadline: float,
    progress: Progress,
) -> Trial:
    """The `deadline` is a reading of `time.time`."""
    from mechbridge.auditing.checking import check_steps
    from mechbridge.auditing.diagnosis import usage
    from mechbridge.auditing.subjects import of_model

    def report(fraction: float) -> None:
        if time.time() > deadline:
            raise _OutOfTime
        progress(fraction)

    def run(*, as_typed: bool) -> Trial:
        subject = of_model(_prepared(model, as_typed), settings)
        try:
            with suspecting("Chrono"):
                done = check_steps(subject, tolerances, patterns, report, exact=_exact, trial=True)
        except _OutOfTime:
            return Trial(settings, problem="The time ran out.")
        if done.failure or not done.comparison.channels:
            return Trial(settings, problem=done.comparison.problems[0])
        # Impacts that differ fail a run whose errors are small, and shorter steps may mend that.
        used = max(usage(done.comparison), 2.0 * bool(done.comparison.problems))
        return Trial(settings, done.errors, used, done.cost)

    first = run(as_typed=False)
    if not first.passed:
        return first
    second = run(as_typed=True)
    used = first.usage if second.problem else max(first.usage, second.usage)
    return replace(first, usage=used, problem=second.problem, as_typed=True)


def _prepared(model: Model, as_typed: bool) -> Prepared:
    from mechbridge.auditing.subjects import with_free_spins

    if (key := (model.fingerprint, as_typed)) not in _PREPARED:
        solved = with_free_spins(model) if as_typed else with_idle_spins_held(model)
        _PREPARED[key] = prepare(solved, as_typed=as_typed)
    return _PREPARED[key]


def _exact(model: Model, at: Array) -> Results:
    return _solved(model, at.tobytes())


@lru_cache(maxsize=8)
def _solved(model: Model, times: bytes) -> Results:
    """Many trials have the same step."""
    return solve(model, at=np.frombuffer(times))
