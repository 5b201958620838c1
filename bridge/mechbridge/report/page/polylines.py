"""A long curve as short text, without losing a peak or a gap."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array


def peaks(values: Array, buckets: int) -> NDArray[np.intp]:
    """The first and last sample, and in each bucket the greatest value and the first NaN."""
    if values.size <= 2 * buckets:
        return np.arange(values.size)
    width = -(-values.size // buckets)
    rows = np.pad(values, (0, -values.size % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(rows))
    missing = ~np.isfinite(rows)
    greatest = starts + np.where(missing, -np.inf, rows).argmax(axis=1)
    gaps = (starts + missing.argmax(axis=1))[missing.any(axis=1)]
    return np.unique(np.concatenate([[0, values.size - 1], greatest, gaps]))


def extremes(values: Array, buckets: int) -> NDArray[np.intp]:
    """The same, with the least value of each bucket too."""
    return np.union1d(peaks(values, buckets), peaks(-values, buckets))


def polyline(x: Array, y: Array) -> str:
    """A line through whole-numbered points, broken where `y` is not finite."""
    known = np.flatnonzero(np.isfinite(y))
    points = np.column_stack([x, y])[known].round().astype(np.int64)
    pieces = np.split(points, np.flatnonzero(np.diff(known) > 1) + 1)
    return "".join(_piece(piece) for piece in pieces if piece.size)


def packed(values: Array, digits: int = 0) -> Any:
    """For JSON: a list of rounded numbers, or one number if they are all the same."""
    rounded = values.round(digits) if digits else values.round().astype(np.int64)
    return (rounded[0] if (rounded == rounded[0]).all() else rounded).tolist()


def _piece(points: NDArray[np.int64]) -> str:
    steps = np.diff(points, axis=0)
    # A lone point needs a step of no length, which a round cap shows as a dot.
    moves = " ".join(map(str, steps[steps.any(axis=1)].ravel().tolist())) or "0 0"
    return f"M{points[0, 0]} {points[0, 1]}l{moves.replace(' -', '-')}"
