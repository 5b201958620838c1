"""The one reader of tables over time, whichever program or person wrote them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.errors import InputError, Problem, listing
from mechbridge.files import numbers
from mechbridge.files.columns import Column, Table
from mechbridge.files.decoding import decode, read_bytes
from mechbridge.files.headings import Heading, find_headings
from mechbridge.files.matlab import is_matlab, read_matlab
from mechbridge.files.precision import find_precisions, is_padded, shape
from mechbridge.files.rows import Rows
from mechbridge.files.table_layout import Layout, content, find_layout, split
from mechbridge.files.timeline import over_time
from mechbridge.files.unit_text import parse_unit
from mechbridge.units import Quantity

# The notation and the precision are inferred from about this many cells, spread over the table.
_SAMPLED_CELLS = 30_000
# What programs print in place of a number: #REF!, Err:502, ******** or np.float64(9.5).
_LOST_NUMBER = re.compile(r"#|Err:\d|\*\*\*|[\w.]*[(\[]-?\d*\.\d")
# A time with its unit, as MATLAB begins each row of a timetable: "0.5 sec".
_DURATION = re.compile(r'^(\s*"?[-+]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s?([a-zµμ]+)\b')

Sample = dict[int, list[str]]


def read_table(path: str | Path, *, timed: bool = True) -> Table:
    """If it is not `timed`, its first column takes the time's place, whatever that holds."""
    path = Path(path)
    data = read_bytes(path, limits.TABLE_BYTES)
    if is_matlab(data, str(path)):
        return replace(read_matlab(data, str(path)), files=(path,))
    if path.suffix.casefold() == ".mov":
        message = (
            "is MBDyn's output, which has a row for each node and no times. Export a table with "
            "a row for each time, and a column for the time and for each value."
        )
        raise InputError(Problem(message, str(path)))
    text, notes = decode(data, str(path))
    del data
    lines = text.split("\n")
    del text
    table = parse_table(lines, str(path), timed=timed)
    return replace(table, files=(path,), notes=notes + table.notes)


def parse_table(lines: Sequence[str], source: str, *, timed: bool = True) -> Table:
    lines, time_unit = _without_time_unit(lines)
    layout = find_layout(lines, source)
    headings, heading_line = find_headings(lines, layout, source)
    sample = _sample(lines, layout)
    width = len(sample[layout.start])
    used, unread = _used_columns(headings, sample, layout, source)
    notes = [f"{source}: left out as text: {listing(c.name for c in unread)}."] if unread else []
    if time_unit and 0 in used:
        used[0] = Heading(f"{used[0].name} [{time_unit}]", used[0].name, time_unit)
    notation = _notation(sample, used, layout, source)
    repeated = lines[heading_line - 1] if heading_line else None
    names = {position: heading.name for position, heading in used.items()}
    values, line_numbers = Rows(lines, layout, notation, names, width, repeated, source).read()
    printed = [[notation.plain(cells[i]) or "" for cells in sample.values()] for i in used]
    if layout.stop == len(lines):
        notes += _check_last_cell([cell for cell in printed[-1] if cell], source, len(lines))
    elif footer := next(content(lines, range(layout.stop, len(lines))), 0):
        notes.append(f"{source}: the text from line {footer + 1} on was left out.")

    found = list(used.values())
    first = next((i for i, heading in enumerate(found) if heading.text), 0)
    time, assumed = _time_column(found, source, heading_line) if timed else (first, [])
    precisions = find_precisions(printed, time)
    columns = [
        Column(heading.text, heading.name, heading.unit, column, precision, source)
        for heading, column, precision in zip(found, values, precisions, strict=True)
    ]
    signals = [columns[i] for i in _signals(found, values, time, source, heading_line)]
    table = Table(
        source, columns[time], distinct(signals, heading_line), unread, notes=(*notes, *assumed)
    )
    return over_time(table, line_numbers) if timed else table


def distinct(columns: Sequence[Column], line: int | None = None) -> tuple[Column, ...]:
    """The columns without repeats. Two different ones may not share a name."""
    named: dict[str, Column] = {}
    for column in columns:
        first = named.setdefault(column.name, column)
        if first is column:
            continue
        if first.unit != column.unit or not np.array_equal(first.values, column.values, True):
            where = "" if first.source == column.source else f" The other is in {first.source}."
            message = f'two different columns are named "{column.name}".{where} Rename one.'
            raise InputError(Problem(message, column.source, line))
    return tuple(named.values())


def _without_time_unit(lines: Sequence[str]) -> tuple[Sequence[str], str | None]:
    """The lines without the unit of time that most of their first cells carry, and that unit."""
    last = list(islice(content(lines, range(len(lines) - 1, -1, -1)), 30))
    units = Counter(found[2] for i in last if (found := _DURATION.match(lines[i])))
    text, count = next(iter(units.most_common(1)), ("", 0))
    if (unit := parse_unit(text)) and unit.quantity is Quantity.TIME and 2 * count >= len(last):
        return [_DURATION.sub(lambda m: m[1] if m[2] == text else m[0], x) for x in lines], text
    return lines, None


def _sample(lines: Sequence[str], layout: Layout) -> Sample:
    """The cells of some rows, the first and the last among them, by their line."""
    rows = max(_SAMPLED_CELLS // len(layout.positions), 10)
    stride = (layout.stop - layout.start) // rows + 1
    # An even stride could land on round times alone.
    indices = [*content(lines, range(layout.start, layout.stop, stride | 1)), layout.stop - 1]
    sample = {index: split(lines[index], layout.delimiter) for index in indices}
    width = max(len(sample[layout.start]), layout.positions[-1] + 1)
    return {index: (cells + [""] * width)[:width] for index, cells in sample.items()}


def _used_columns(
    headings: list[Heading], sample: Sample, layout: Layout, source: str
) -> tuple[dict[int, Heading], tuple[Column, ...]]:
    """The columns that are neither empty nor text, by their place in a row; and those of text."""
    used, words, numeric = {}, [], set(layout.positions)
    for position in range(len(sample[layout.start])):
        filled = [cells[position] for cells in sample.values() if cells[position]]
        heading = headings[position] if position < len(headings) else Heading("", "")
        if position in numeric or any(map(numbers.is_number, filled)):
            used[position] = heading if heading.name else Heading("", f"column {position + 1}")
        elif heading.name and (not filled or filled[0].lstrip("+-.,")[:1].isdigit()):
            used[position] = heading  # It reads as NaN, or as a mistake, but it never vanishes.
        elif filled:
            words.append(_text_column(heading, position, filled[0]))
    return used, tuple(words)


def _text_column(heading: Heading, position: int, cell: str) -> Column:
    measured = heading.unit and (parse_unit(heading.unit) or "[" in heading.text)
    garbled = bool(measured or _LOST_NUMBER.match(cell))
    name, fault = heading.name or f"column {position + 1}", f'reads "{cell[:40]}"'
    return Column(heading.text, name, heading.unit, np.empty(0), fault=fault, garbled=garbled)


def _notation(
    sample: Sample, used: dict[int, Heading], layout: Layout, source: str
) -> numbers.Notation:
    cells = (row[position] for row in sample.values() for position in used)
    try:
        return numbers.find_notation(cells, layout.delimiter)
    except numbers.AmbiguousNumber as doubt:
        line = next(index for index, row in sample.items() if doubt.cell in row) + 1
        raise InputError(Problem(str(doubt), source, line)) from None


def _check_last_cell(column: list[str], source: str, line: int) -> list[str]:
    """A file that ends without a newline may have lost the end of its last number."""
    if len(column) < 4:
        return []
    shapes, last = {shape(cell) for cell in column[:-1]}, shape(column[-1])
    fixed = len(shapes) == 1 and any("e" in cell or is_padded(cell) for cell in column[:-1])
    if fixed and sum(last) < sum(*shapes):
        message = (
            f'the last number, "{column[-1]}", is shorter than those above it. The file seems cut '
            "off. Export it again, or end the line if it is whole."
        )
        raise InputError(Problem(message, source, line))
    if len(column[-1]) + 2 < min(map(len, column[-4:-1])):
        return [f"{source}: the last number is short and its line has no end. Is it cut off?"]
    return []


def _time_column(headings: list[Heading], source: str, line: int) -> tuple[int, list[str]]:
    named = [i for i, heading in enumerate(headings) if heading.is_time]
    plain = [i for i in named if headings[i].name.isalpha()]
    if found := plain or named or [i for i, h in enumerate(headings) if h.has_time_unit]:
        return found[0], []
    if headings[0].unit or (line and not headings[0].text):
        message = 'no column holds the time. Head one "t [s]".'
        raise InputError(Problem(message, source, line))
    return 0, [f'{source}: no heading says "time", so {headings[0].name} was taken for it.']


def _same_name(first: str, second: str) -> bool:
    """Whatever the case, but that "T" beside "t" is a torque."""
    return first == second or (len(first) > 1 and first.casefold() == second.casefold())


def _signals(
    headings: list[Heading], values: Array, time: int, source: str, line: int
) -> list[int]:
    """The columns besides the time, its repeats in tables side by side, and row numbers."""
    signals, unnamed, repeats = [], 0, 0
    for i, heading in enumerate(headings):
        bare = bool(line) and not heading.text
        if i == time or (bare and i == 0 and (np.diff(values[0]) == 1).all()):
            continue
        if (bare or heading.is_time) and np.array_equal(values[i], values[time], True):
            repeats += 1
        elif heading.is_time and _same_name(heading.name, headings[time].name):
            message = "tables stand side by side with different times. Give each its own file."
            raise InputError(Problem(message, source, line))
        else:
            signals.append(i)
            unnamed += bare
    if unnamed:
        cause = f"{repeats + 1} tables stand side by side, and " if repeats else ""
        message = (
            f"{cause}{unnamed} of the columns of numbers {'have' if unnamed > 1 else 'has'} no "
            "heading, so the headings may be out of line. Put one above each column."
        )
        raise InputError(Problem(message, source, line))
    if not signals:
        raise InputError(Problem("holds times but no values.", source, line or None))
    return signals
