"""A sweep as terminal tables: every design of a small one, and statistics of a large one."""

import re

import numpy as np

from mechbridge.arrays import Array
from mechbridge.cli.terminal import say, show, table
from mechbridge.sweeps import Sweep
from mechbridge.sweeps.measuring import FAILED, INVALID, OK, OUT_OF_TOLERANCE
from mechbridge.units import SI

_MOST_ROWS = 30
_MOST_COLUMNS = 6
_FEWEST_MEASURES = 2
_MOST_CAUSES = 4


def show_sweep(sweep: Sweep, *, si: bool) -> None:
    columns = sweep.in_units(SI if si else sweep.model.units)
    say(f"{sweep.model.name}: {sweep.tally()}", "bold")
    if sweep.resumed:
        say(f"{sweep.resumed:,} of them were kept from an interrupted run.")
    measures, room = list(columns)[len(sweep.parameters) :], _MOST_COLUMNS - len(sweep.parameters)
    if len(sweep.statuses) <= _MOST_ROWS and room >= min(len(measures), _FEWEST_MEASURES):
        for start in range(0, len(measures), room):
            names = (*sweep.parameters, *measures[start : start + room])
            _show_designs(sweep, {name: columns[name] for name in names})
    else:
        rows = [(name, *map(_number, _statistics(column))) for name, column in columns.items()]
        say()
        show(table(("", "least", "mean", "greatest", "std dev"), rows))
        if set(sweep.statuses) - {OK, OUT_OF_TOLERANCE}:
            say("The measures are those of the designs that ran.")
    for status in dict.fromkeys(sweep.statuses):
        for first in _first_of_each_cause(sweep, status):
            design = ", ".join(f"{name} = {sweep[name][first]:.6g}" for name in sweep.parameters)
            say(f"\nWith {design}: {sweep.notes[first]}", "yellow")


def exit_code(sweep: Sweep) -> int:
    """A design that locks is a finding, not a failure, unless no design runs at all."""
    found = set(sweep.statuses)
    if FAILED in found or found == {INVALID}:
        return 2
    if OUT_OF_TOLERANCE in found:
        return 1
    return 0 if OK in found else 3


def _first_of_each_cause(sweep: Sweep, status: str) -> list[int]:
    """Notes that differ only in their numbers tell of one cause."""
    firsts: dict[str, int] = {}
    for i, note in enumerate(sweep.notes):
        if note and sweep.statuses[i] == status:
            firsts.setdefault(re.sub(r"-?\d[\d.,e+-]*", "", note), i)
    return list(firsts.values())[:_MOST_CAUSES]


def _show_designs(sweep: Sweep, columns: dict[str, Array]) -> None:
    headings = [re.sub(r"[.:]| (?=\[)", "\n", heading) for heading in columns]
    rows = [
        (status, *(_number(column[i]) for column in columns.values()))
        for i, status in enumerate(sweep.statuses)
    ]
    say()
    show(table(["status", *headings], rows))


def _statistics(column: Array) -> list[float]:
    known = column[~np.isnan(column)]
    if not known.size:
        return [np.nan] * 4
    return [known.min(), known.mean(), known.max(), known.std(ddof=1) if known.size > 1 else np.nan]


def _number(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.6g}"
