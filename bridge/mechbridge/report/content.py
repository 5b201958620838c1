"""What every format of a report says alike."""

import platform
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from mechbridge.comparison import Comparison, exit_code
from mechbridge.comparison.outcome import counts
from mechbridge.errors import listing
from mechbridge.results.events import EVENT_HEADINGS, event_rows, tally
from mechbridge.version import __version__


@dataclass(frozen=True)
class Report:
    comparisons: tuple[Comparison, ...]
    si: bool
    created: datetime = field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0))

    @property
    def verdict(self) -> str:
        """The gravest of the verdicts. Comparing nothing is a failure."""
        return {0: "PASS", 1: "FAIL"}.get(exit_code(self.comparisons), "ERROR")

    @property
    def gravest_first(self) -> list[Comparison]:
        return sorted(self.comparisons, key=lambda comparison: -comparison.exit_code)

    @property
    def tally(self) -> str:
        """Such as "3 comparisons: 2 passed and 1 failed.", and their samples."""
        verdicts = Counter(comparison.verdict for comparison in self.comparisons)
        words = {"PASS": "passed", "FAIL": "failed", "ERROR": "could not be completed"}
        parts = listing(f"{verdicts[key]} {word}" for key, word in words.items() if verdicts[key])
        if not parts:
            return "Nothing was compared."
        checked = sum(comparison.checked for comparison in self.comparisons)
        unchecked = sum(comparison.unchecked for comparison in self.comparisons)
        return f"{len(self.comparisons)} comparisons: {parts}. {counts(checked, unchecked)}."

    @property
    def recorded_note(self) -> str:
        count = sum(bool(recorded_labels(comparison)) for comparison in self.comparisons)
        verb = "uses" if count == 1 else "use"
        return f"{count} of them {verb} numbers stored earlier, not a live run." if count else ""

    @property
    def notes(self) -> list[str]:
        return self._gathered(lambda comparison: comparison.other_notes)

    @property
    def not_checked(self) -> list[str]:
        return self._gathered(lambda comparison: comparison.not_checked)

    @property
    def environment(self) -> dict[str, str]:
        return {
            "mechbridge": __version__,
            "python": platform.python_version(),
            "numpy": np.__version__,
            "platform": f"{platform.system()} {platform.machine()}",
        }

    @property
    def footer(self) -> str:
        return f"Written by mechbridge {__version__} on {self.created:%Y-%m-%d at %H:%M} UTC."

    def _gathered(self, notes_of: Callable[[Comparison], Iterable[str]]) -> list[str]:
        """Each note once, after the names of the comparisons that it is about."""
        about: dict[str, list[str]] = {}
        for comparison in self.comparisons:
            for note in notes_of(comparison):
                about.setdefault(note, []).append(comparison.name)
        return [f"{listing(dict.fromkeys(names))}: {note}" for note, names in about.items()]


def recorded_labels(comparison: Comparison) -> list[str]:
    sides = zip(comparison.labels, (comparison.a, comparison.b), strict=True)
    return [label for label, results in sides if results is not None and results.recorded]


def recorded_note(comparison: Comparison) -> str:
    """A sentence that keeps stored numbers from being taken for a live run."""
    labels = listing(recorded_labels(comparison))
    return labels and f"The numbers of {labels} were stored earlier, not computed for this report."


def impact_tallies(comparison: Comparison) -> list[str]:
    sides = zip(comparison.labels, (comparison.a, comparison.b), strict=True)
    return [
        f"Impacts in {label}: {tally(side.events)}."
        for label, side in sides
        if side and side.events
    ]


def impact_table(comparison: Comparison, si: bool) -> list[Sequence[str]]:
    """The headings, and each side's first impacts in the order of their times."""
    sides = zip(comparison.labels, (comparison.a, comparison.b), strict=True)
    rows = [
        (event.time, (label, *row))
        for label, side in sides
        if side
        for event, row in zip(side.events, event_rows(side, comparison.units(si)), strict=False)
    ]
    return [("side", *EVENT_HEADINGS), *(row for _, row in sorted(rows))] if rows else []


def unmatched_notes(comparison: Comparison) -> list[str]:
    return [
        f"Only in {label}, so not compared: {listing(names)}."
        for label, names in zip(comparison.labels, comparison.unmatched, strict=True)
        if names
    ]
