"""Which settings to try next: those that may still be the cheapest to meet the tolerances.

Each stepper is first refined with the leading solver: if it can be, a direct one, which leaves only
the errors of the step. Where that finds a step, the other solvers start from it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from mechbridge import limits
from mechbridge.auditing.jobs import Trial
from mechbridge.auditing.settings import MARGIN, Settings, round_step, rung_below

# Left out: HHT with its step control, which seldom finishes, and the linearised trapezoidal rule,
# which gives no accelerations in 9.0.1.
STEPPERS = ("euler", "euler-projected", "euler-implicit", "trapezoidal", "newmark", "hht-fixed")
# With their iterations. Any may lead, and only those after it follow.
SOLVERS = {"lu": None, "qr": None, "minres": 200, "bb": 100, "psor": 50}
# No solver takes less than this fraction of the time of another.
_QUICKEST = 0.2
# A trial takes this many times the time of Chrono's own steps, as each is read and compared.
_OVERHEAD = 3
# Errors that fall at a lower order than this do not converge.
_LEAST_ORDER = 0.3
# A step resolves the motion if some level is within this fraction of its scale.
_RESOLVED = 0.01
# The trials of a round cost at most this many times the cheapest, whose outcome may spare others.
_ROUND = 3


@dataclass(eq=False)
class _Series:
    """One stepper and solver, at ever shorter steps."""

    first: Settings
    # The least that its first trial can cost.
    least: float = 0.0
    # How many setbacks in a row end it.
    patience: int = 1
    leads: bool = False
    trials: list[Trial] = field(default_factory=list)

    @property
    def shows_no_order(self) -> bool:
        """A stepper gets two trials for that, whether or not it can win."""
        return self.leads and len(self.trials) < 2

    def proposal(self) -> tuple[Settings, float, float] | None:
        """The next settings, what they will cost, and the least that passing can cost."""
        if not self.trials:
            return self.first, self.least, self.least
        last = self.trials[-1]
        if self.shows_no_order and last.as_typed:
            return self._at(last, -1, 0.0)
        if passed := [trial for trial in self.trials if trial.passed]:
            return self._beside(max(passed, key=lambda trial: trial.step))
        if (last.problem and last.as_typed) or self._setbacks() >= self.patience:
            return None
        if last.problem:
            return self._at(last, -3, self.least)
        orders = [_order(*pair) for pair in pairwise(self.trials[-2:])]
        order = min(max(orders[0], 1.0), 2.0) if orders and math.isfinite(orders[0]) else 2.0
        # Hopeful, so that nothing is given up too soon.
        shorter = (min(last.usage, limits.MAGNITUDE) / MARGIN) ** (1 / order)
        rungs = rung_below(last.step / shorter) - rung_below(last.step)
        return self._at(last, min(max(rungs, -3), -1), last.cost * shorter)

    def _beside(self, best: Trial) -> tuple[Settings, float, float] | None:
        """The next longer step, if that may pass too."""
        settings, cost, _ = self._at(best, 1, 0.0)
        is_new = all(trial.step != settings.step for trial in self.trials)
        may_pass = best.usage * settings.step / best.step <= MARGIN
        return (
            (settings, cost, cost) if is_new and may_pass and best.step < self.first.step else None
        )

    def _at(self, known: Trial, rungs: int, least: float) -> tuple[Settings, float, float]:
        step = round_step(rung_below(known.step) + rungs)
        return replace(self.first, step=step), known.cost * known.step / step, least

    def _setbacks(self) -> int:
        """The latest trials that failed, or did no better than the one before."""
        count = 0
        for before, trial in zip([None, *self.trials], self.trials, strict=False):
            if trial.problem:
                count += 1
            elif before and _order(before, trial) < _LEAST_ORDER:
                # Where the motion is already resolved, a much shorter step would have shown a gain.
                is_resolved = min(trial.errors.values(), default=1.0) < _RESOLVED
                count += self.patience if is_resolved and 3 * trial.step < before.step else 1
            else:
                count = 0
        return count


class Search:
    def __init__(
        self, steppers: Sequence[str], leader: str, longest: float, duration: float, budget: float
    ) -> None:
        """Steps go from the `longest` down. The `budget` is in seconds."""
        self._shortest, self._budget = duration / limits.STEPS, budget
        starts = (Settings(longest, x, leader, SOLVERS[leader], False) for x in steppers)
        self._series = {(x.stepper, leader): _Series(x, patience=3, leads=True) for x in starts}
        self._followers = list(SOLVERS)[list(SOLVERS).index(leader) + 1 :]
        # Whether something was left untried only because it would take too long.
        self.over_budget = False

    @property
    def trials(self) -> list[Trial]:
        ordered = sorted(self._series.items(), key=lambda item: STEPPERS.index(item[0][0]))
        return [x for _, each in ordered for x in sorted(each.trials, key=lambda x: -x.step)]

    @property
    def best(self) -> Trial | None:
        return min((x for x in self.trials if x.passed), key=lambda x: x.cost, default=None)

    def next_round(self) -> tuple[list[Settings], float]:
        """Nothing if the search is over; and a guess at the fraction of it that is done."""
        waiting = sorted(self._proposals(), key=lambda proposal: proposal[1])
        done = len(self.trials) / (len(self.trials) + 3 * len(waiting) or 1)
        return [x for x, cost in waiting if cost <= _ROUND * waiting[0][1]], done

    def add(self, trial: Trial) -> None:
        series = self._series[trial.stepper, trial.solver]
        series.trials.append(trial)
        if series.proposal() or not (series.leads or trial.solver == "qr"):
            return
        near = [each for each in series.trials if each.passed]
        # Euler does not ring, so if it fails as typed, another solver may still do.
        is_open = near or (trial.stepper, trial.solver) == ("euler", "qr")
        solvers = [x for x in self._followers if is_open or x == "qr"]
        near = near or [each for each in series.trials if each.as_typed]
        if not near and all(each.problem for each in series.trials):
            near = series.trials[:1]
        for solver in solvers if near else ():
            start = max(near, key=lambda each: each.step)
            first = replace(start.settings, solver=solver, iterations=SOLVERS[solver])
            follower = _Series(first, _QUICKEST * start.cost, 2 if solver == "qr" else 1)
            self._series.setdefault((trial.stepper, solver), follower)

    def _proposals(self) -> Iterator[tuple[Settings, float]]:
        best = self.best
        for series in self._series.values():
            if not (proposal := series.proposal()):
                continue
            settings, cost, least = proposal
            if not series.shows_no_order:
                if best and least * (_QUICKEST if series.leads else 1) > best.cost:
                    continue
                if _OVERHEAD * max(cost, least) > self._budget or settings.step < self._shortest:
                    self.over_budget = True
                    continue
            # A first pass bounds the cost of all else, and a follower's start is nearest to one.
            yield settings, cost if best or series.trials else 0.0


def _order(coarse: Trial, fine: Trial) -> float:
    if not (0 < coarse.usage < math.inf and 0 < fine.usage < math.inf):
        return math.nan
    return math.log(coarse.usage / fine.usage) / math.log(coarse.step / fine.step)
