"""How finely a table's numbers were stored and printed, as far as its cells show."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mechbridge.arrays import Array
from mechbridge.files.columns import Precision

# In units of the last place of single precision: a number stored so, and one computed so.
_STORED, _COMPUTED = 0.5, 8.0
# This many different cells make a pattern; fewer may be chance.
_EVIDENCE = 5
# A constant or a rate of this many digits is hardly exact.
_MANY_DIGITS = 4
_FULL = Precision()


def find_precisions(columns: Sequence[Sequence[str]], time: int) -> list[Precision]:
    """The precision of each column, from the same rows of its plain numbers, with "" for none.

    Padding zeros show a column's format, and so do digits that only rounding would give. Otherwise
    0.5 may well be exact, so the column is held to the best precision of any other. Times are often
    printed apart, and do not count, unless they are padded to full precision, as in our own tables.
    """
    values = [np.array([float(cell or "nan") for cell in cells]) for cells in columns]
    padded = [any(map(is_padded, cells)) for cells in columns]
    own = [_precision([cell for cell in cells if cell]) for cells in columns]
    ours = padded[time] and own[time].digits >= _FULL.digits
    best = _best([_FULL] if ours else [p for i, p in enumerate(own) if i != time] or own)
    precisions = []
    for i, (cells, precision) in enumerate(zip(columns, own, strict=True)):
        if padded[i]:
            fixed = precision.finest > 0 and len({shape(cell) for cell in cells if cell}) == 1
            precisions.append(replace(precision, digits=_FULL.digits) if fixed else precision)
        elif i == time:
            rounded = precision.ulps == _COMPUTED or _is_rounded_grid(values[i], precision)
            precisions.append(precision if rounded else _best([best, precision]))
        else:
            rounded = not ours and _is_rounded_curve(values[time], values[i], precision.finest)
            precisions.append(precision if rounded else best)
    return precisions


def binary_precision(values: Array, single: bool) -> Precision:
    """Of numbers that were never printed. Doubles may have been `single` before they were saved."""
    cells = [repr(value) for value in values[:: values.size // 1000 + 1].tolist()]
    computed = single or _ulps([cell for cell in cells if cell[-1].isdigit()]) == _COMPUTED
    return Precision(ulps=_COMPUTED * computed)


def is_padded(plain: str) -> bool:
    fraction = plain.partition("e")[0].partition(".")[2]
    return len(fraction) > 1 and fraction.endswith("0")


def shape(plain: str) -> tuple[int, int]:
    """How many decimals a number has, and how many characters its exponent."""
    mantissa, _, exponent = plain.partition("e")
    return len(mantissa.partition(".")[2]), len(exponent)


def _best(precisions: Sequence[Precision]) -> Precision:
    digits, finest = max(p.digits for p in precisions), min(p.finest for p in precisions)
    return Precision(digits, finest, min(p.ulps for p in precisions if p.digits == digits))


def _precision(cells: Sequence[str]) -> Precision:
    if len(set(cells)) >= _EVIDENCE and all(cell.endswith(".0") for cell in cells):
        cells = [cell.removesuffix(".0") for cell in cells]  # As Python prints a whole number.
    figures = (cell.lstrip("+-").partition("e")[0].replace(".", "") for cell in cells)
    digits = max((len(each.lstrip("0") or each) for each in figures), default=1)
    # In a format with an exponent, a number has as many digits however small it is.
    scientific = any("e" in cell and is_padded(cell) for cell in cells)
    # The first few cells nearly always rule out single precision.
    ulps = _ulps(cells[:_EVIDENCE]) and _ulps(cells)
    return Precision(digits, 0.0 if scientific else min([1.0, *map(_unit, cells)]), ulps)


def _unit(plain: str) -> float:
    """One unit of the last digit."""
    return float(f"1e{int(plain.partition('e')[2] or 0) - shape(plain)[0]}")


def _ulps(cells: Sequence[str]) -> float:
    """Zero unless every cell could be a number of single precision."""
    distinct = list(dict.fromkeys(cells))
    values, units = (np.array([read(cell) for cell in distinct]) for read in (float, _unit))
    with np.errstate(all="ignore"):
        singles = values.astype(np.float32)
        if not np.all(np.abs(singles - values) <= units / 2 + np.spacing(np.abs(values))):
            return 0.0
        # Few digits fit some such number anyway, and so does a short binary fraction.
        telling = (2 * units < np.spacing(np.abs(singles))) & (singles.view(np.uint32) % 256 > 0)
    return _COMPUTED if telling.sum() >= _EVIDENCE else _STORED


def _is_rounded_grid(t: Array, precision: Precision) -> bool:
    """Whether times are equal steps but for their last digit."""
    t = np.unique(t[np.isfinite(t)])
    unit = precision.resolution(t).max(initial=0)
    if t.size < _EVIDENCE or not (step := (t[-1] - t[0]) / (t.size - 1)) >= 2 * unit:
        return False
    return bool(np.abs(t - t[0] - step * np.arange(t.size)).max() <= unit)


def _is_rounded_curve(t: Array, values: Array, unit: float) -> bool:
    """Exact numbers of few digits come from constants, ramps and the like, a few pieces of them."""
    t, rows = np.unique(t[np.isfinite(values)], return_index=True)
    values = values[np.isfinite(values)][rows]
    if not (values.size and unit):
        return False
    with np.errstate(all="ignore"):
        change = np.median(np.abs(np.diff(values))) if np.ptp(values) else abs(values[0])
        if len(f"{change / unit:.0f}".strip("0")) >= _MANY_DIGITS:
            return True
        if np.unique(values).size < _EVIDENCE:
            return False
        differences = values / unit
        for order in range(1, _EVIDENCE):
            differences = np.diff(differences) / (t[order:] - t[:-order]) * order
        irregular = np.abs(differences) * ((t[4:] - t[:-4]) / 4) ** 4 > 0.1
    return bool(irregular.sum() >= min(irregular.size / 2, 20))
