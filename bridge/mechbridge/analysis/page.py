"""Laying out prose, formulas and tables as plain text, 80 columns wide."""

import math
import re
from collections.abc import Iterable, Sequence

from rich.cells import cell_len

from mechbridge.model import Model
from mechbridge.units import SI, Quantity, Units

WIDTH = 80
_INDENT = "  "
_GAP = 2
# A figure this much smaller than its fellows is rounding, and is shown as zero.
_NOISE = 1e-12


class Page:
    """Text in the making. Figures go in as SI, and come out in `units`."""

    def __init__(self, model: Model, *, si: bool) -> None:
        self.units: Units = SI if si else model.units
        self._lines = _wrapped(words(model.name))

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def figure(self, value: float, quantity: Quantity, scale: float = 0.0) -> str:
        return figure(value / self.units.size(quantity), scale / self.units.size(quantity))

    def amount(self, value: float, quantity: Quantity, scale: float = 0.0) -> str:
        return f"{self.figure(value, quantity, scale)} {self.units.label(quantity)}"

    def angle_at(self, angle: float, time: float, duration: float) -> str:
        """Such an angle is judged in degrees, whatever the units are."""
        text = f"{math.degrees(angle):.2f} deg"
        if self.units.angle == "rad":
            text = f"{angle:.4f} rad ({text})"
        return f"{text} at t = {figure(round(time / duration, 6) * duration, digits=5)} s"

    def heading(self, title: str) -> None:
        lines = _wrapped(words(title))
        self._lines += ["", *lines, "-" * max(map(cell_len, lines))]

    def gap(self) -> None:
        if self._lines and self._lines[-1].strip("-"):
            self._lines.append("")

    def prose(self, text: str) -> None:
        self._lines += _wrapped(words(text))

    def item(self, text: str) -> None:
        """One of several statements, which hangs if it needs more than a line."""
        self._lines += _wrapped(words(text), hang=_INDENT)

    def detail(self, text: str) -> None:
        """More about the item before."""
        self._lines += _wrapped(words(text), _INDENT, _INDENT)

    def formula(self, label: str, pieces: Iterable[str]) -> None:
        """Lines break only between the pieces."""
        hang = " " * min(cell_len(label) + 1, WIDTH // 4)
        self._lines += _wrapped([label, *pieces], _INDENT, _INDENT + hang)

    def table(
        self,
        headings: Sequence[str],
        rows: Iterable[Sequence[str]],
        left: int = 1,
        together: int = 1,
    ) -> None:
        """The first `left` columns are words, and the others numbers.

        Columns that do not fit go to a further table, `together` at a time if they can.
        """
        cells = [headings, *rows]
        widths = [max(cell_len(row[i]) for row in cells) for i in range(len(headings))]
        for columns in _fitting(widths, together):
            self.gap()
            for row in cells:
                if len(columns) == 1 or any(row[i] for i in columns[1:]):
                    padded = (_padded(row[i], widths[i], i < left) for i in columns)
                    self._lines.append((_INDENT + (" " * _GAP).join(padded)).rstrip())


def figure(value: float, scale: float = 0.0, digits: int = 6) -> str:
    return f"{0.0 if abs(value) <= _NOISE * scale else value:.{digits}g}"


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count} {noun if count == 1 else plural or noun + 's'}"


def signed_sum(terms: Iterable[tuple[float, str]]) -> list[str]:
    """The pieces of a sum, from each term's sign and its text without the sign."""
    pieces: list[str] = []
    for sign, text in terms:
        minus, plus = ("- ", "+ ") if pieces else ("-", "")
        pieces.append((minus if sign < 0 else plus) + text)
    return pieces or ["0"]


def words(text: str) -> list[str]:
    """The pieces between which a line may break. A number keeps the word after it: its unit."""
    return re.findall(r"(?:\(?-?\d[\d.e+-]*,? )?\S+", text)


def _wrapped(pieces: Iterable[str], indent: str = "", hang: str = "") -> list[str]:
    lines: list[str] = []
    for piece in pieces:
        if lines and cell_len(lines[-1]) + 1 + cell_len(piece) <= WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append((hang if lines else indent) + piece)
    return lines


def _fitting(widths: list[int], together: int) -> list[list[int]]:
    """Runs of columns that fit the page, each led by the first column."""
    runs = [[0]]
    for column in range(1, len(widths)):
        stop = column + (together if (column - 1) % together == 0 else 1)
        needed = sum(widths[i] + _GAP for i in (*runs[-1], *range(column, stop)))
        if needed - _GAP + len(_INDENT) > WIDTH and len(runs[-1]) > 1:
            runs.append([0])
        runs[-1].append(column)
    return runs


def _padded(text: str, width: int, left: bool) -> str:
    space = " " * (width - cell_len(text))
    return text + space if left else space + text
