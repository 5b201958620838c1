"""Finding a table in lines of text: its delimiter, its first and last rows, and its columns."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from mechbridge import limits
from mechbridge.errors import InputError, Problem
from mechbridge.files.numbers import is_number

_COMMENT_MARKS = ("#", "%", "!", "//")
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|#NV|#{3,}[,;\t]")
# In order of preference. None stands for runs of spaces.
DELIMITERS = ("\t", ";", "|", ",", None)

_PROBED_LINES = 400
_PROBED_ROWS = 30
_PROBED_CELLS = 20_000
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_SUMMARY = re.compile(
    r"(grand )?total|sum|mean|average|avg|min|max|rms|std|count|rows", re.IGNORECASE
)
_RULE = re.compile(r"[\s,;|:+=_\"*#%-]*")


@dataclass(frozen=True)
class Layout:
    delimiter: str | None
    # The rows of numbers are lines[start:stop].
    start: int
    stop: int
    # The cells of a row that hold numbers.
    positions: tuple[int, ...]


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes or padding."""
    if delimiter is None:
        return [(quoted or bare).strip() for quoted, bare in _WORD.findall(line)]
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return cells
    return [cell.strip() for cell in cells]


def is_blank(line: str) -> bool:
    """Whether a line holds only delimiters, or is ruled."""
    return _RULE.fullmatch(line) is not None


def is_comment(line: str) -> bool:
    start = line.lstrip(' \t"')
    return start.startswith(_COMMENT_MARKS) and not _SPREADSHEET_ERROR.match(start)


def content(lines: Sequence[str], indices: range) -> Iterator[int]:
    """Those of `indices` whose lines are neither blank nor comments."""
    return (i for i in indices if not is_blank(lines[i]) and not is_comment(lines[i]))


def find_layout(lines: Sequence[str], source: str) -> Layout:
    probed = list(islice(content(lines, range(len(lines))), _PROBED_LINES))
    for index in (index for index in probed if len(lines[index]) > limits.TABLE_COLUMNS):
        if max(len(split(lines[index], d)) for d in DELIMITERS) > limits.TABLE_COLUMNS:
            message = f"has over {limits.TABLE_COLUMNS:,} columns. Give each time a row of its own."
            raise InputError(Problem(message, source, index + 1))
    candidates = {delimiter: _number_rows(lines, probed, delimiter) for delimiter in DELIMITERS}
    delimiter = max(
        candidates, key=lambda d: sum(fraction for _, fraction in candidates[d].values())
    )
    rows = {index: positions for index, (positions, _) in candidates[delimiter].items()}
    if not rows:
        message = (
            "holds no table of numbers. A table needs two columns, such as times and values, "
            "parted by commas, semicolons, tabs or spaces."
        )
        raise InputError(Problem(message if probed else "is empty.", source))
    positions = Counter(rows.values()).most_common(1)[0][0]
    start = next(index for index in rows if rows[index] == positions)
    width = len(split(lines[start], delimiter))
    # A faulty first row must be reported as that, and never be taken for the headings.
    for index in content(lines, range(start - 1, -1, -1)):
        cells = split(lines[index], delimiter)
        if index not in rows and len(cells) != width:
            break
        timed = any(map(is_number, cells[positions[0] : positions[0] + 1]))
        if not (timed or _has_headings_above(lines, index, delimiter, positions)):
            break
        start = index
    return Layout(delimiter, start, _stop(lines, start, delimiter, positions[0]), positions)


def _number_rows(
    lines: Sequence[str], probed: list[int], delimiter: str | None
) -> dict[int, tuple[tuple[int, ...], float]]:
    """The first lines that hold two numbers or more: where, and what fraction of their cells."""
    rows: dict[int, tuple[tuple[int, ...], float]] = {}
    for index in probed:
        if delimiter is not None and delimiter not in lines[index]:
            continue
        cells = split(lines[index], delimiter)
        positions = tuple(i for i, cell in enumerate(cells) if is_number(cell))
        if len(positions) > 1:
            rows[index] = positions, len(positions) / sum(map(bool, cells))
        if len(rows) >= min(_PROBED_ROWS, 3 + _PROBED_CELLS // max(len(cells), 1)):
            break
    return rows


def _has_headings_above(
    lines: Sequence[str], index: int, delimiter: str | None, positions: tuple[int, ...]
) -> bool:
    """Whether a line of numbers, but for its time, stands under a full line of text."""
    above = next(content(lines, range(index - 1, -1, -1)), None)
    cells, headings = (split(lines[i], delimiter) for i in (index, above or 0))
    return (
        above is not None
        and min(len(cells), len(headings)) > positions[-1]
        and all(is_number(cells[position]) for position in positions[1:])
        and all(headings[position] for position in positions)
    )


def _stop(lines: Sequence[str], start: int, delimiter: str | None, first: int) -> int:
    """Past the last row of numbers. Text and totals below it are a footer."""
    for index in content(lines, range(len(lines) - 1, start, -1)):
        cells = split(lines[index], delimiter)
        label, *others = [*cells[first:], ""]
        if re.match(r"\W*\d", label) or (any(map(is_number, others)) and not _SUMMARY.match(label)):
            return index + 1
    return start + 1
