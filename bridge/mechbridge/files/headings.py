"""Reading the headings above a table's numbers: names, units, and which column is the time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from mechbridge.errors import InputError, Problem
from mechbridge.files.csv_writing import from_text
from mechbridge.files.table_layout import DELIMITERS, Layout, is_blank, is_comment, split
from mechbridge.files.unit_text import parse_unit, size_and_dimension
from mechbridge.units import Quantity

_TIME_NAMES = frozenset(
    "t time times zeit temps tiempo tempo tijd tid czas время 时间 時間 시간".split()  # noqa: SIM905
)
_LINES_SEARCHED = 20
_BRACKETED = re.compile(r"\[([^\[\]]*)\]$|\(([^()]*)\)$")
# What follows these names in brackets is no unit, even if it is "s" or "h". Nor is a bare "(t)".
_CALL = re.compile(r"(?:\b(?i:der|dot|diff|pre|previous|abs|sqrt|sin|cos|tan)\([^()]*|\S\(t)\)$")
_AFTER_A_MARK = re.compile(r" in | / |, ")


@dataclass(frozen=True)
class Heading:
    text: str
    name: str
    unit: str | None = None

    @property
    def is_time(self) -> bool:
        name = self.name.casefold()
        return name in _TIME_NAMES or name.endswith((".time", "_time", " time"))

    @property
    def has_time_unit(self) -> bool:
        unit = parse_unit(self.unit or "")
        return unit is not None and unit.quantity is Quantity.TIME


def parse_heading(text: str) -> Heading:
    """Part "K.vx [m/s]", "angle (deg)" or "time_ms" into a name and a unit."""
    bare = from_text(" ".join(text.split()) if not text.isprintable() else text)
    if _CALL.search(bare[-200:]):
        return Heading(text, bare)
    if (end := _BRACKETED.search(bare)) and (name := bare[: end.start()].rstrip()):
        unit = (end[1] or end[2] or "").strip()
        # In "DX(12)" or "q[1]" the brackets are part of the name.
        if parse_unit(unit) if not unit.isdigit() else bare[end.start() - 1] == " ":
            return Heading(text, name, unit)
        if not re.fullmatch(r"[\d, ]+", unit) and (
            end[1] is not None or name != bare[: end.start()]
        ):
            return Heading(text, name, unit or None)
    for mark in _AFTER_A_MARK.finditer(bare[:200]):
        if parse_unit(bare[mark.end() :]):
            return Heading(text, bare[: mark.start()].rstrip(), bare[mark.end() :])
    name, unit = [*re.split(r"[_/ ]", bare, maxsplit=1), ""][:2]
    if (timed := Heading(text, name, unit)).is_time and timed.has_time_unit:
        return timed
    return Heading(text, bare)


def find_headings(lines: Sequence[str], layout: Layout, source: str) -> tuple[list[Heading], int]:
    """A heading for each cell of a row, and their line. There are none above a bare table."""
    first_row = split(lines[layout.start], layout.delimiter)
    above = range(layout.start - 1, max(layout.start - _LINES_SEARCHED, 0) - 1, -1)
    units: list[str] = []
    unit_line = 0
    for index in (i for i in above if not is_blank(lines[i])):
        cells = _fitting_cells(lines[index], layout, len(first_row))
        if cells and not units and _are_units(cells):
            units, unit_line = cells, index + 1
        elif cells:
            return _with_units([parse_heading(cell) for cell in cells], units), index + 1
        elif not is_comment(lines[index]):
            if (count := sum(map(bool, split(lines[index], layout.delimiter)))) > 1 and not units:
                raise InputError(Problem(_misfit(count, layout), source, index + 1))
            break
    # With no names above them, "s" and "m" were names after all.
    return [parse_heading(cell) for cell in units], unit_line


def _fitting_cells(line: str, layout: Layout, width: int) -> list[str]:
    """The line's cells, if they stand over the numbers. Their delimiter may be another."""
    line = re.sub(r"^\s*(?:#+|%+|!|//)(?![\t,;]) *", "", line)
    if layout.delimiter is not None:
        cells = split(line, layout.delimiter)
        covers = len(cells) > layout.positions[-1] and not any(cells[width:])
        if covers and (sum(map(bool, cells)) > 1 or _has_time(cells)):
            return cells[:width]
    for delimiter in DELIMITERS:
        for cells in [split(line, delimiter)] if delimiter else _spaced_cells(line):
            if (
                len(cells) == width
                and all(cells)
                and (delimiter == layout.delimiter or _has_time(cells))
            ):
                return cells
    return []


def _has_time(cells: list[str]) -> bool:
    return any(parse_heading(cell).is_time for cell in cells)


def _spaced_cells(line: str) -> list[list[str]]:
    """The ways to part headings that are themselves parted only by spaces."""
    words = split(line, None)
    joined = re.findall(r"[^\s\[(]+(?:\s*(?:\[[^\[\]]*\]|\([^()]*\))){0,2}", line[:100_000])
    return [words, joined, re.split(r"\s{2,}", line.strip())]


def _are_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    bracketed = all(_BRACKETED.match(cell) for cell in filled)
    known = sum(parse_unit(cell.strip("[]()")) is not None for cell in filled)
    timed = any(Heading("", "", cell.strip("[]()")).has_time_unit for cell in filled)
    # A table over an angle or a length has that in the time's place.
    timed |= all(size_and_dimension(cell.strip("[]()")) for cell in filled)
    named = _has_time(filled)
    return not named and (bracketed or known == len(filled) or (timed and 2 * known >= len(filled)))


def _with_units(headings: list[Heading], units: list[str]) -> list[Heading]:
    for i, cell in enumerate(units[: len(headings)]):
        if (unit := cell.strip("[]() ")) and not headings[i].unit:
            headings[i] = Heading(f"{headings[i].text} [{unit}]", headings[i].name, unit)
    return headings


def _misfit(count: int, layout: Layout) -> str:
    numbers = len(layout.positions)
    remedy = "Give each column one heading."
    if layout.delimiter == "," and count < numbers:
        remedy += " If commas are also decimal marks here, save the table with semicolons."
    return f"{count} headings stand over {numbers} columns of numbers. {remedy}"
