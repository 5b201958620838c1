"""What a comparison finds. Every number is in SI units and radians, and an error is a - b."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.orientations import angle_between, parameters_of
from mechbridge.comparison.statistics import Statistics
from mechbridge.comparison.statistics_rows import HEADINGS, Row, percentage, statistics_row
from mechbridge.errors import InputError, UnknownChannelError, listing, suggestion
from mechbridge.geometry.rotation import UNTURNED
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.results import NOT_CHECKED, matching
from mechbridge.units import SI, Quantity, Units

# Why a sample is unchecked if it passes only by a wide allowance.
UNCERTAIN = "too uncertain"
_WORST = 10


@dataclass(frozen=True, eq=False, repr=False)
class ChannelComparison:
    """One channel of both sides, at the times `t` where they were compared."""

    name: str
    quantity: Quantity
    t: Array
    a: Array
    b: Array
    # The largest error allowed at each sample.
    tolerance: Array
    # True if the sides differ, but by no more than the rounding of a table's printed digits.
    only_rounding: bool = False

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    @property
    def error(self) -> Array:
        with np.errstate(invalid="ignore", over="ignore"):
            return self.a - self.b

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics.of(self.t, self.error)

    @cached_property
    def critical(self) -> int:
        """The sample whose error is the largest fraction of its tolerance."""
        return int(self._usages().argmax())

    @cached_property
    def usage(self) -> float:
        """That fraction. Over 1 fails, and NaN on either side makes it infinite."""
        return float(self._usages()[self.critical])

    @property
    def passed(self) -> bool:
        return self.usage <= 1

    def describe(self, units: Units = SI) -> str:
        """A sentence with the channel, the time, the error and the tolerance."""
        i = self.critical
        if not np.isfinite(self.error[i]):
            return f"{self.name} is not a finite number at t = {self.t[i]:.6g} s"
        error, allowed = (
            units.show(value, self.quantity, 3).removesuffix(" 1")
            for value in (self.error[i], self.tolerance[i])
        )
        return f"{self.name} is off by {error} at t = {self.t[i]:.6g} s (tolerance {allowed})"

    def row(self, units: Units = SI) -> Row:
        found = self.statistics
        return statistics_row(self.name, self.quantity, found, self.usage, self.passed, units)

    def _usages(self) -> Array:
        size = np.abs(self.error)
        with np.errstate(all="ignore"):
            usages = np.where(size == 0, 0.0, size / self.tolerance)
        return np.where(np.isnan(usages), np.inf, usages)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OrientationComparison(ChannelComparison):
    """The error is the angle between the sides. `a` and `b` are theirs from the world's axes."""

    # Each side's Euler parameters, a row for each time.
    parameters: tuple[Array, Array]

    @classmethod
    def of(
        cls, name: str, t: Array, a: Array, b: Array, tolerance: Array, only_rounding: bool
    ) -> "OrientationComparison":
        first, second = (angle_between(side, UNTURNED.parameters) for side in (a, b))
        quantity = Quantity.ANGLE
        return cls(name, quantity, t, first, second, tolerance, only_rounding, parameters=(a, b))

    @property
    def error(self) -> Array:
        return angle_between(*self.parameters)


@dataclass(frozen=True, eq=False)
class Pool:
    """Channels of one quantity, and so of one unit, taken together."""

    quantity: Quantity
    channels: tuple[ChannelComparison, ...] = field(repr=False)

    @property
    def name(self) -> str:
        """Such as "position", "angular velocity" or "torque"."""
        special = {Quantity.LENGTH: "position", Quantity.RATIO: "other"}
        return special.get(self.quantity, self.quantity.name.lower().replace("_", " "))

    @cached_property
    def statistics(self) -> Statistics:
        t = np.concatenate([channel.t for channel in self.channels])
        return Statistics.of(t, np.concatenate([channel.error for channel in self.channels]))

    @property
    def worst(self) -> ChannelComparison:
        return max(self.channels, key=lambda channel: channel.usage)

    @property
    def passed(self) -> bool:
        return self.worst.passed

    def row(self, units: Units = SI) -> Row:
        found, usage = self.statistics, self.worst.usage
        return statistics_row(self.name, self.quantity, found, usage, self.passed, units)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Side `a` against the reference `b`. It is true if it passed."""

    # The model's name, or the files'.
    name: str
    # What to call each side, such as ("native 0.1.0", "Chrono 10.0 (recorded)"). They differ.
    labels: tuple[str, str]
    # Each side's whole results, on its own times. None if it did not run.
    a: Results | None = None
    b: Results | None = None
    model: Model | None = None
    channels: Mapping[str, ChannelComparison] = field(default_factory=dict)
    # Of all the samples of all columns of both sides: how many were checked, and the others by why
    # they were not.
    checked: int = 0
    left_out: Mapping[str, int] = field(default_factory=dict)
    # True if the sides' times differ; and if neither lacks times or channels that it should have.
    interpolated: bool = False
    covered: bool = False
    # Reasons to fail other than a channel's error: a missing channel, a run cut short.
    problems: tuple[str, ...] = ()
    # Likely causes of the errors: a factor of 1000, a flipped sign, a shift in time.
    hints: tuple[str, ...] = ()
    # What was assumed, interpolated, allowed for or left out.
    notes: tuple[str, ...] = ()
    # The channels that only `a` has, and those that only `b` has.
    unmatched: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())
    # What it takes to repeat the run, as text by heading: versions, samples, tolerances.
    settings: Mapping[str, str] = field(default_factory=dict)
    # If this is one of many and it could not run, or not to its end: why, and the exit code.
    error: str = ""
    error_code: int = 2
    # True if that error is a mistake in the input, so that nothing ran.
    refused: bool = False

    def __bool__(self) -> bool:
        return self.passed

    def __getitem__(self, name: str) -> ChannelComparison:
        if name not in self.channels:
            whole = [each for each in self.channels if name in parameters_of(each)]
            hint = f'It is a part of "{whole[0]}".' if whole else suggestion(name, self.channels)
            raise UnknownChannelError(f'no channel "{name}" was compared. {hint}')
        return self.channels[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.channels)

    def __repr__(self) -> str:
        return f"<Comparison {self.headline()}>"

    def __str__(self) -> str:
        failed = [channel.describe() + "." for channel in self.failed]
        if len(failed) > 6:
            failed[5:] = [f"{len(failed) - 5} more channels are out of tolerance."]
        details = (self.counts(), self.error, *self.problems, *failed, *self.hints, *self.notes)
        return "\n  ".join(filter(None, [self.headline(), *details]))

    def _repr_html_(self) -> str:
        from mechbridge.results.notebook import html_block, html_table

        tables = [
            html_table([title, *HEADINGS], [each.row() for each in rows], left=2)
            for title, rows in (("quantity", self.pools), ("worst channels", self.worst_channels))
            if rows
        ]
        sentences = (self.summary(), self.error, *self.problems, *self.hints, *self.notes)
        return html_block(self.headline(), filter(None, sentences), *tables)

    @property
    def passed(self) -> bool:
        return bool(self.channels) and not (self.error or self.problems or self.failed)

    @property
    def unchecked(self) -> int:
        return sum(self.left_out.values())

    @property
    def not_checked(self) -> tuple[str, ...]:
        """The notes on what a side took from our own code, so that agreement shows nothing."""
        return tuple(note for note in self.notes if note.startswith(NOT_CHECKED))

    @property
    def other_notes(self) -> tuple[str, ...]:
        return tuple(note for note in self.notes if not note.startswith(NOT_CHECKED))

    @property
    def verdict(self) -> str:
        """One of "PASS", "FAIL" and "ERROR"."""
        return "ERROR" if self.error else "PASS" if self.passed else "FAIL"

    @property
    def exit_code(self) -> int:
        return self.error_code if self.error else 0 if self.passed else 1

    @property
    def ranked(self) -> list[ChannelComparison]:
        """The channels, those that use most of their tolerance first."""
        return sorted(self.channels.values(), key=lambda channel: -channel.usage)

    @property
    def failed(self) -> list[ChannelComparison]:
        return [channel for channel in self.ranked if not channel.passed]

    @property
    def worst_channels(self) -> list[ChannelComparison]:
        """The few that use most of their tolerance. One without any error is not among them."""
        ranked = self.ranked[:_WORST]
        return [channel for channel in ranked if channel.usage] or ranked[:1]

    @cached_property
    def pools(self) -> tuple[Pool, ...]:
        """A pool for each quantity that was compared."""
        found = {q: tuple(c for c in self.channels.values() if c.quantity is q) for q in Quantity}
        return tuple(Pool(quantity, members) for quantity, members in found.items() if members)

    def pool(self, *patterns: str) -> Pool:
        """The channels that match patterns such as "*.vx", which must share one unit."""
        names = [name for pattern in patterns for name in matching(pattern, self) or [pattern]]
        members = tuple(self[name] for name in dict.fromkeys(names))
        quantities = dict.fromkeys(channel.quantity for channel in members)
        if len(quantities) != 1:
            found = listing(map(SI.label, quantities)) or "none"
            raise InputError(f"a pool holds channels of one unit, but these have {found}.")
        return Pool(members[0].quantity, members)

    def units(self, si: bool) -> Units:
        """Those to show it in: SI, or else its model's."""
        return SI if si or self.model is None else self.model.units

    def headline(self) -> str:
        return f"{self.verdict} {self.name}: {self.labels[0]} against {self.labels[1]}"

    def summary(self) -> str:
        """The reason for the verdict, and how many samples it rests on."""
        return f"{self._reason()} {self.counts()}".rstrip()

    def counts(self) -> str:
        """Such as "44 samples checked, 11 unchecked (unmatched).", or nothing if nothing ran."""
        if not (self.checked or self.unchecked):
            return ""
        several = len(self.left_out) > 1
        why = ", ".join(f"{n:,} {why}" if several else why for why, n in self.left_out.items())
        return counts(self.checked, self.unchecked) + (f" ({why})." if why else ".")

    def _reason(self) -> str:
        total, failed = len(self.channels), len(self.failed)
        if not total:
            return "Nothing was compared."
        if failed:
            subject = f"{failed} of {total} channels" if total > 1 else "The one channel"
            return f"{subject} {'is' if failed == 1 else 'are'} out of tolerance."
        every = f"All {total} channels compared are"
        subject = every if total > 1 else "The one channel compared is"
        if not self.passed:
            return f"{subject} within tolerance, but the comparison is incomplete."
        worst = self.ranked[0]
        if not worst.usage:
            whole = not (self.unchecked or self.interpolated)
            return f"{subject} {'identical on both sides' if whole else 'within tolerance'}."
        closest = f"The closest, {worst.name}, uses {percentage(worst.usage)} of it."
        return f"{subject} within tolerance. {closest}"


def counts(checked: int, unchecked: int) -> str:
    return f"{checked:,} samples checked, {unchecked:,} unchecked"


def exit_code(comparisons: Sequence[Comparison]) -> int:
    """The exit code of a run of many: the highest. Comparing nothing is a failure."""
    return max((comparison.exit_code for comparison in comparisons), default=1)
