"""`tune`: the cheapest of Chrono's settings that meet a model's tolerances."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mechbridge.auditing import jobs
from mechbridge.auditing.jobs import Trial
from mechbridge.auditing.search import Search
from mechbridge.auditing.settings import MARGIN, round_step, rung_below
from mechbridge.auditing.trying import on_model, on_own_system
from mechbridge.comparison import Tolerances
from mechbridge.comparison.matching import chosen, quantities
from mechbridge.comparison.tolerances import as_tolerances
from mechbridge.comparison.verdict import short_name
from mechbridge.engines import Progress
from mechbridge.errors import InputError
from mechbridge.into_chrono.native_run import NativeRun
from mechbridge.model import Model
from mechbridge.units import Quantity
from mechbridge.workers.pool import Pool
from mechbridge.workflows.comparing import as_patterns

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_BUDGET = 300.0
# In the longest step that is tried, the fastest body moves this far, in radians or sizes.
_LONGEST_TRAVEL = 0.2
_FEWEST_STEPS = 20
# An error below this fraction of its scale is rounding, and has no order.
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Tuning:
    """What `tune` tried, and what it advises. It is true if some settings met the tolerances."""

    model: Model
    # Chrono's.
    version: str
    tolerances: Tolerances
    trials: tuple[Trial, ...]
    # The cheapest that passed.
    best: Trial | None
    notes: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.best is not None

    def __repr__(self) -> str:
        return f"<Tuning {self.headline()}>"

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.headline(), self.summary(), *self.notes, self.code]))

    @property
    def code(self) -> str:
        """Lines of PyChrono that give a `system` the best settings, and name the `step`."""
        if self.best is None:
            return ""
        return "\n".join([*self.best.settings.lines(), f"step = {self.best.step!r}"])

    @property
    def levels(self) -> list[str]:
        return list({level: None for trial in self.trials for level in trial.errors})

    @property
    def orders(self) -> Mapping[str, Mapping[str, float]]:
        """By stepper and level: the order of convergence between its two shortest steps."""
        found = {}
        for stepper in dict.fromkeys(trial.stepper for trial in self.trials):
            series = stepper, self.trials[0].solver
            own = (x for x in self.trials if (x.stepper, x.solver) == series and x.errors)
            if len(pair := sorted(own, key=lambda trial: trial.step)[:2]) == 2:
                fine, coarse = pair
                found[stepper] = {
                    level: math.log(coarse.errors[level] / error, coarse.step / fine.step)
                    for level, error in fine.errors.items()
                    if min(error, coarse.errors[level]) > _ROUNDING
                }
        return found

    def headline(self) -> str:
        outcome = f"use {self.best.settings}" if self.best else "nothing tried meets the tolerances"
        return f"{short_name(self.model)} in Chrono {self.version}: {outcome}"

    def summary(self) -> str:
        if self.best:
            return (
                f"That is the cheapest of {len(self.trials)} trials to pass. It uses "
                f"{self.best.usage:.0%} of the tolerance, and takes {self.best.cost:.2g} s."
            )
        if not (finished := [trial for trial in self.trials if not trial.problem]):
            return "No run could be finished."
        nearest = min(finished, key=lambda trial: trial.usage)
        return (
            f"The nearest, {nearest.settings}, uses {nearest.usage:.3g} times the tolerance, and "
            f"advice may use {MARGIN:g}: {nearest.worst} Loosen that, or choose fewer levels or "
            "channels."
        )

    def plot(self, path: str | Path | None = None) -> Figure:
        """Error against cost. With a `path`, it is also written as PNG, SVG or PDF."""
        from mechbridge.auditing.tuning_figure import plot_trials

        return plot_trials(self.headline(), self.trials, self.best, path)


def tune(
    model: Model | str | Path | Callable[[], Any],
    tolerances: Tolerances | str | Path,
    *,
    end: float | None = None,
    channels: str | Sequence[str] = (),
    budget: float = DEFAULT_BUDGET,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tuning:
    """Try Chrono's steppers, solvers and steps, for up to `budget` seconds.

    A model is tried in workers. In its place, a function that makes a new ChSystem is called for
    each trial, in this process. Only the channels that have a tolerance are compared.
    """
    rules, patterns = as_tolerances(tolerances), as_patterns(channels)
    _check(rules, budget, workers)
    if hasattr(model, "DoStepDynamics"):
        raise InputError("a system serves for one run only. Give a function that makes it.")
    needs, done = jobs.Needs(rules, patterns, time.time() + budget), 0.0

    def report(fraction: float = 0.0) -> None:
        if progress:
            progress(min(max(done, 1 - (needs.deadline - time.time()) / budget), 1.0))

    with Pool(workers) as pool:
        tried = on_own_system(model, end) if callable(model) else on_model(model, end, pool)
        native, duration = NativeRun(tried.model), tried.model.run.duration
        _require_covered(quantities(native.results), rules, patterns)
        longest = min(native.time_to_move(_LONGEST_TRAVEL), duration / _FEWEST_STEPS)
        first = round_step(rung_below(longest))
        search = Search(tried.steppers, tried.leader, first, duration, budget)
        while (planned := search.next_round())[0] and time.time() < needs.deadline:
            done = max(done, planned[1])
            for trial in filter(None, tried.run(planned[0], needs, report)):
                search.add(trial)
    done = 1.0
    report()
    notes = *_notes(search, budget, is_cut_short=time.time() > needs.deadline), *tried.notes
    return Tuning(tried.model, tried.version, rules, tuple(search.trials), search.best, notes)


def _check(rules: Tolerances, budget: object, workers: object) -> None:
    if not rules.rules:
        raise InputError(
            "say what accuracy you need: --rtol 1e-3, or in Python Tolerances(relative=1e-3)."
        )
    if not all(rule.absolute or rule.relative for rule in rules.rules.values()):
        raise InputError("no time steps are exact. Give tolerances above zero.")
    if not (isinstance(budget, Real) and 0 < float(budget) < math.inf):
        raise InputError(f"the budget is {budget!r}, but must be a number of seconds above zero.")
    if workers is not None and not (isinstance(workers, Integral) and int(workers) > 0):
        raise InputError(f"workers is {workers!r}. Give a whole number above zero.")


def _require_covered(
    known: Mapping[str, Quantity], rules: Tolerances, patterns: Sequence[str]
) -> None:
    """No step could meet a default tolerance."""
    rules.require_used(known)
    lacking = set(rules.lacking(known))
    for pattern in patterns:
        if lacking.issuperset(chosen([pattern], known)):
            raise InputError(f'no channel that matches "{pattern}" has a tolerance. Give one.')


def _notes(search: Search, budget: float, *, is_cut_short: bool) -> Iterator[str]:
    if is_cut_short:
        yield f"The budget of {budget:g} s ran out before the search was over."
    elif search.over_budget and not search.best:
        yield f"Steps short enough to pass would take longer than the budget of {budget:g} s."
    if spoilt := [x for x in search.trials if x.as_typed and not x.passed]:
        first = min(spoilt, key=lambda trial: trial.cost).settings
        yield (
            f"Some settings, such as {first}, pass as add_to_chrono builds the model, but fail as "
            "it is usually typed: with whole joints, and at rest under running motors."
        )
