"""The rule of every verdict: each sample of either side is checked, or counted as unchecked.

A sample is held against the other side's at the same time, or else against the other side's
interpolated curve. The allowance for that comes from the other side, so no value widens its own.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.comparison.differences import Difference, kind_of
from mechbridge.comparison.matching import Matching
from mechbridge.comparison.outcome import UNCERTAIN, ChannelComparison
from mechbridge.comparison.outputs import OutputAccuracy, output_accuracy
from mechbridge.comparison.scales import WEAK, Scales
from mechbridge.comparison.time_grid import Grid
from mechbridge.comparison.tolerances import Rule, Tolerances
from mechbridge.errors import listing
from mechbridge.results.printed import Printed, unread_columns
from mechbridge.units import Quantity

# Halving a step gives the size of an integration error, but no bound on it.
UNCERTAINTY_FACTOR = 4
# A table's own solver errs too, if by less than it prints: this fraction of its coarsest rounding.
_BELOW_THE_DIGITS = 0.2
# However uncertain an integration is, it excuses no more than this many times the scale.
_MOST_FOR_INTEGRATION = 10
# The channels that may have no value at a singular pose.
_REACTIONS = (Quantity.FORCE, Quantity.TORQUE, Quantity.POWER)


@dataclass(frozen=True)
class _ErrorBudget:
    """One channel's error at each time, and what each known cause may add to it."""

    error: Array
    # What a user's relative tolerance is a fraction of; and the same, with the model's floor.
    own_scale: Array
    scale: Array
    # The engines' accuracy, the rounding of printed digits, and the curves between samples.
    accuracy: Array
    digits: Array
    interpolation: Array
    integration: Reals

    @property
    def weak(self) -> Array:
        return WEAK * self.scale

    @property
    def allowances(self) -> Array:
        return self.interpolation + np.fmin(self.digits, self.weak)

    @property
    def blurred(self) -> np.ndarray:
        """Where the digits are too few: a "2" may be exact, or all that was printed of 2.01."""
        return (self.digits > self.weak) & (self.error > self.interpolation + WEAK * self.weak)


class _Criterion(NamedTuple):
    """The tolerance at each time, and where being within it proves little."""

    tolerance: Array
    # Such samples are not counted as checked; and too many doubtful ones make the channel weak.
    unchecked: np.ndarray
    doubtful: np.ndarray


class ToleranceCheck:
    """Compares every channel, and accounts for every sample.

    At the times `on_jumps`, the sides may stand before and after a jump in all but the positions.
    """

    def __init__(
        self,
        grid: Grid,
        names: Matching,
        tolerances: Tolerances,
        labels: tuple[str, str],
        on_jumps: np.ndarray,
        rough: int,
    ) -> None:
        self._rough = rough
        self._grid, self._names, self._tolerances, self._labels = grid, names, tolerances, labels
        self._scales = Scales(grid.sides, names.usable, names.common)
        self._coarsest = _coarsest_rounding(grid, names.compared)
        self._singular = grid.named(lambda side: side.singular_times)
        self._samples = grid.sampled[0].astype(int) + grid.sampled[1]
        self._leading = grid.sampled[grid.coarser]
        self._excused = np.zeros(grid.t.size, bool)
        self._on_jumps, self._jumped = on_jumps, np.zeros(grid.t.size, bool)
        self._poles: dict[str, Array] = {}
        self._integrated = False
        # The names of channels: well checked, weakly checked, too weakly for a verdict, printed too
        # coarsely, and failing only between the coarser side's samples.
        self._firm: list[str] = []
        self._weak: list[str] = []
        self._inconclusive: list[str] = []
        self._coarse: list[str] = []
        self._between: list[str] = []
        self._flaws: list[str] = []
        self.checked = 0
        self.unchecked = Counter[str]()
        differences = (
            kind_of(parts)(grid, name, parts, names.usable)
            for name, parts in names.compared.items()
        )
        compared = filter(None, map(self._compare, differences))
        self.channels = {channel.name: channel for channel in compared}
        self._count_the_rest()

    def problems(self) -> Iterator[str]:
        yield from self._flaws
        if inconclusive := self._inconclusive if self._firm else self._weak:
            yield (
                f"No verdict is possible on {listing(inconclusive)}: the allowance for "
                f"integration or interpolation is over {WEAK:.0%} of the scale. Shorten the run, "
                "use more samples, or give a tolerance."
            )
        if self._coarse:
            yield (
                f"Too few digits are printed to check {listing(self._coarse)}: the rounding is "
                f"over {WEAK:.0%} of the scale. Export more digits, or give a tolerance."
            )

    def hints(self) -> Iterator[str]:
        if self._between:
            yield (
                f"In {listing(self._between)} the error lies only between the samples of "
                f"{self._labels[self._grid.coarser]}. If those are just too sparse to show a real "
                "peak, give both sides the same times."
            )

    def notes(self) -> Iterator[str]:
        if self._grid.interpolates:
            yield (
                "The times differ, so each side's samples were held against quintic Hermite "
                "curves through the other's, allowing for their estimated error. The statistics "
                f"are those at the times of {self._labels[self._grid.coarser]}, and of any failure."
            )
        if self._integrated:
            yield (
                f"The motion is free, so default tolerances include {UNCERTAINTY_FACTOR} times the "
                "estimated integration error (a reference engine finds it by halving its step)."
            )
        if self._excused.any():
            times = listing(f"{time:.6g}" for time in self._grid.t[self._excused])
            yield f"Reactions are named as singular, and were left out at t = {times} s."
        if self._jumped.any():
            times = listing(f"{time:.6g}" for time in self._grid.t[self._jumped])
            yield (
                f"An impact or a jump in friction falls on t = {times} s. The sides may stand "
                "before and after it, so what differs there was left out, but for the positions."
            )
        for name, poles in self._poles.items():
            times = listing(f"{time:.6g}" for time in poles)
            yield f"{name} has a pole or no value, and was left out at t = {times} s."
        if self._firm and (weak := [name for name in self._weak if name not in self._inconclusive]):
            yield (
                f"The check of {listing(weak)} is weak: its tolerance must allow over "
                f"{WEAK:.0%} of the scale."
            )

    def _compare(self, difference: Difference) -> ChannelComparison | None:
        """None for a reaction that has no value at any of the times."""
        name, quantity, error = difference.name, difference.quantity, difference.error
        output = self._output(difference) if name in self._names.outputs else None
        valued = self._valued(difference, output)
        if not valued.any():
            return None

        budget = self._budget(difference, output)
        rule = self._tolerances.rule(name, quantity)
        self._integrated |= not rule and bool(np.any(budget.integration))
        criterion = self._by_rule(rule, budget) if rule else self._by_default(budget)
        failing = valued & ~(error <= criterion.tolerance)
        jumped = failing & self._on_jumps & np.isfinite(error)
        if jumped.any() and (output or quantity.level != "position") and (valued & ~jumped).any():
            self._jumped |= jumped
            self.unchecked["on a jump"] += self._count(jumped)
            valued, failing = valued & ~jumped, failing & ~jumped
        within = valued & ~failing
        # A side's own values owe nothing to the other's curve, or to integration.
        asked = rule.absolute + rule.relative * budget.own_scale if rule else 0.0
        printed = budget.accuracy + np.fmin(budget.digits, budget.weak)
        self._flaws += difference.flaws(np.maximum(asked, printed), self._labels)

        columns = len(difference.parts)
        self.checked += columns * self._count(failing | (within & ~criterion.unchecked))
        self.unchecked[UNCERTAIN] += columns * self._count(within & criterion.unchecked)
        doubtful, apart = within & criterion.doubtful, error > budget.weak
        self._classify(difference, doubtful[valued], apart[valued])
        if failing.any() and not failing[self._leading | ~np.isfinite(error)].any():
            self._between.append(name)

        # The coarser side's errors of interpolation would swamp the statistics.
        leading = valued & self._leading
        shown = leading | failing if leading.any() else valued
        only_rounding = self._is_only_rounding(quantity, budget, shown)
        if only_rounding and not rule and (failing.any() or budget.blurred[shown].mean() >= 0.5):
            self._coarse.append(name)
        return difference.outcome(shown, criterion.tolerance, only_rounding)

    def _valued(self, difference: Difference, output: OutputAccuracy | None) -> np.ndarray:
        """Every time but those at which a reaction, or an output, is known to lack a value."""
        may_lack = output is not None or difference.quantity in _REACTIONS
        excused = ~np.isfinite(difference.error) & self._singular & may_lack
        self._excused |= excused
        self.unchecked["singular"] += self._count(excused)
        if output and (poles := output.undefined & ~excused).any():
            self._poles[difference.name] = self._grid.t[poles]
            self.unchecked["undefined"] += self._count(poles)
            excused |= poles
            if excused.all() and len({np.isfinite(x).any() for x in difference.values}) > 1:
                self._flaws.append(
                    f"{difference.name} has values on one side, and none on the other."
                )
        if self._rough:
            rough = np.arange(excused.size) < self._rough_samples(difference)
            self.unchecked["at the start"] += self._count(rough & ~excused)
            excused |= rough
        return np.asarray(~excused)

    def _rough_samples(self, difference: Difference) -> int:
        side, kinds = self._grid.sides[1], [difference.quantity]
        if side.model and (output := side.model.outputs.get(difference.name)):
            kinds = [side.quantity(name) for name in output.channels]
        if any(kind.level == "acceleration" or kind in _REACTIONS for kind in kinds):
            return self._rough
        return (self._rough - 1) * any(kind.level != "position" for kind in kinds)

    def _count(self, times: np.ndarray) -> int:
        """The samples that the two sides have at these times."""
        return int(self._samples[times].sum())

    def _budget(self, difference: Difference, output: OutputAccuracy | None) -> _ErrorBudget:
        quantity, integration = difference.quantity, self._integration(difference)
        if output:
            own_scale, scale, accuracy, integration, _ = output
        else:
            own_scale = self._scales.at(difference.parts[0], self._grid.t)
            scale = np.maximum(own_scale, self._scales.least(quantity))
            accuracy = self._scales.accuracy(quantity) * scale
        digits = difference.rounding + _BELOW_THE_DIGITS * self._coarsest[difference.name]
        allowances = accuracy, digits, difference.interpolation(scale), integration
        return _ErrorBudget(difference.error, own_scale, scale, *allowances)

    def _output(self, difference: Difference) -> OutputAccuracy:
        name, values = difference.name, difference.values
        return output_accuracy(self._grid, name, values, self._own_scales, UNCERTAINTY_FACTOR)

    @cached_property
    def _own_scales(self) -> list[Scales | None]:
        pairs = zip(self._grid.sides, self._names.usable, strict=True)
        return [Scales([side], [usable], set()) if side.model else None for side, usable in pairs]

    def _by_rule(self, rule: Rule, budget: _ErrorBudget) -> _Criterion:
        asked = rule.absolute + rule.relative * budget.own_scale
        # No rule can make the coarser side exact between its samples.
        tolerance = asked + np.where(self._leading, 0.0, budget.allowances)
        unchecked = budget.error > asked
        return _Criterion(tolerance, unchecked, unchecked & (budget.error > budget.weak))

    def _by_default(self, budget: _ErrorBudget) -> _Criterion:
        integration = np.fmin(budget.integration, _MOST_FOR_INTEGRATION * budget.scale)
        asked = budget.accuracy + integration
        unchecked = (asked > budget.weak) | (budget.error > asked + budget.weak) | budget.blurred
        return _Criterion(asked + budget.allowances, unchecked, unchecked)

    def _is_only_rounding(self, quantity: Quantity, budget: _ErrorBudget, at: np.ndarray) -> bool:
        error, explained = budget.error[at], (budget.accuracy + budget.digits)[at]
        hidden = 0 < error.max() <= 4 * self._coarsest.get(quantity, 0.0)
        return bool(hidden and np.all(error <= explained))

    def _integration(self, difference: Difference) -> Reals:
        each = (
            [side.uncertainty.get(x, 0.0) for x in difference.parts] for side in self._grid.sides
        )
        uncertainty = float(sum(map(difference.combined, each)))
        return UNCERTAINTY_FACTOR * uncertainty

    def _classify(self, difference: Difference, doubtful: np.ndarray, apart: np.ndarray) -> None:
        """A channel is weak unless most of its samples are checked."""
        name, sides = difference.name, self._grid.sides
        if doubtful.mean() >= 0.5:
            self._weak.append(name)
            is_position = (
                difference.quantity.level == "position" and name not in self._names.outputs
            )
            if is_position or apart.mean() > 0.1:
                self._inconclusive.append(name)
        elif any(np.any(side[x] != side[x][0]) for side in sides for x in difference.parts):
            self._firm.append(name)  # A point of the ground is no evidence for a weak run.

    def _count_the_rest(self) -> None:
        """The samples of channels and times that were not compared."""
        a, b = self._grid.sides
        same_times = np.array_equal(a.t, b.t)
        shared = set(self._names.shared)
        counted = shared | self._names.later
        for side, sampled in zip((a, b), self._grid.sampled, strict=True):
            self.unchecked["at other times"] += len(shared) * (side.t.size - int(sampled.sum()))
            if isinstance(side, Printed):
                self.unchecked["in repeated rows"] += len(side) * side.replaced
            for name in (name for name in (*side, *unread_columns(side)) if name not in counted):
                why = self._names.why_not_compared(name) if name in side else "not numbers"
                comparable = why == "diagnostic" and same_times and name in a and name in b
                if comparable and np.array_equal(a[name], b[name], equal_nan=True):
                    self.checked += side.t.size
                else:
                    self.unchecked[why] += side.t.size


def _coarsest_rounding(
    grid: Grid, compared: Mapping[str, Sequence[str]]
) -> dict[str | Quantity, float]:
    """Of each channel, but for its spikes, and of each quantity."""
    coarsest: dict[str | Quantity, float] = {}
    for name, parts in compared.items():
        kind = kind_of(parts)
        quantity = kind.quantity_of(grid.sides[1].quantity(parts[0]))
        coarsest[name] = kind.coarsest_rounding(grid, parts)
        coarsest[quantity] = max(coarsest.get(quantity, 0.0), coarsest[name])
    return coarsest
