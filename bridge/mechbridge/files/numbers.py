"""Numbers as tables print them: their decimal mark and their value."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

_MISSING = re.compile(r"[+-]?(nan(\(\w*\))?|1\.#(qnan|ind)\d*)|#?n/?a|#nv|null|none|", re.I)
_INFINITE = re.compile(r"[+-]?(inf|infinity|1\.#inf\d*)", re.I)
# Fortran writes D for E, and leaves the letter out of an exponent of three digits.
_NUMBER = re.compile(
    r"([+-]?)([0-9]+(?:[.,' ][0-9]+)*\.?|[.,][0-9]+)(?:[edq]([+-]?[0-9]{1,4})|([+-][0-9]{3}))?",
    re.I,
)
_PLAIN = re.compile(r"[+-]?[0-9]+(\.[0-9]+)?(e[+-]?[0-9]{1,4})?")
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,' "}
_OTHER_MARK = {".": ",", ",": "."}
_TYPOGRAPHY = str.maketrans("\u2212\u2013\u2019", "--'")


class AmbiguousNumber(Exception):
    """`cell` could be read in two ways."""

    def __init__(self, cell: str, message: str) -> None:
        super().__init__(message)
        self.cell = cell


@dataclass(frozen=True)
class Notation:
    """A table's decimal mark. Only where it is `certain` may the other mark group thousands."""

    mark: str = "."
    certain: bool = True

    def plain(self, cell: str) -> str | None:
        """The cell as Python spells a finite number, or None if it is not one."""
        if self.mark == "." and _PLAIN.fullmatch(cell):  # As nearly every cell is.
            return cell
        if not (number := _NUMBER.fullmatch(_tidy(cell))):
            return None
        sign, mantissa, exponent = number[1], number[2], number[3] or number[4]
        whole, point, fraction = mantissa.partition(self.mark)
        if (fraction and not fraction.isdigit()) or (number[4] and not fraction):
            return None
        if whole and not whole.isdigit():
            marks = "' " + (_OTHER_MARK[self.mark] if self.certain else "")
            if not any(_GROUPED[mark].fullmatch(whole) for mark in marks):
                return None
            whole = re.sub(r"\D", "", whole)
        return f"{sign}{whole}{'.' if point else ''}{fraction}{f'e{exponent}' if exponent else ''}"

    def value(self, cell: str) -> float | None:
        """NaN for a blank or missing value, and None for text."""
        if (plain := self.plain(cell)) is not None:
            return float(plain)
        if _INFINITE.fullmatch(cell):
            return -math.inf if cell.startswith("-") else math.inf
        return math.nan if _MISSING.fullmatch(cell) else None


_POINT, _COMMA = Notation("."), Notation(",")


def is_number(cell: str) -> bool:
    """Whether the cell is a number, or stands for one, in some notation."""
    return bool(cell) and (_POINT.value(cell) is not None or _COMMA.plain(cell) is not None)


def find_notation(cells: Iterable[str], delimiter: str | None) -> Notation:
    """The decimal mark that the cells prove. "1,234" alone proves nothing."""
    proofs: dict[str, str] = {}
    doubts: dict[str, str] = {}
    for cell in cells:
        if "," in cell or ("." in cell and "." not in proofs):
            fits = [n.mark for n in (_POINT, _COMMA) if n.plain(cell) is not None]
            if len(fits) == 1:
                proofs.setdefault(fits[0], cell)
            elif fits:
                doubts.setdefault("," if "," in cell else ".", cell)
    if len(proofs) > 1:
        raise AmbiguousNumber(
            proofs[","],
            f'"{proofs[","]}" has a decimal comma, but "{proofs["."]}" a decimal point. '
            "Use one of them throughout.",
        )
    if proofs:
        return Notation(next(iter(proofs)))
    # Semicolons come from the countries where a point may group thousands.
    if doubt := doubts.get(",") or (doubts.get(".") if delimiter == ";" else None):
        raise AmbiguousNumber(
            doubt,
            f'the mark in "{doubt}" may be decimal or may group thousands, and no other number '
            "settles it. Save the table without grouping, or with another number of decimals.",
        )
    return Notation(certain=False)


def _tidy(cell: str) -> str:
    return cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_TYPOGRAPHY)
