"""Bringing two sides to the times of both, and what that costs in exactness."""

import sys
from collections.abc import Callable, Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.interpolation import Curve, Signal, interpolate
from mechbridge.comparison.statistics import sound
from mechbridge.results import Results
from mechbridge.results.printed import rounding

Span = tuple[float, float]

# A solver that adds up its steps drifts from the round times by about this fraction of a step.
_DRIFT = 1e-9


def time_noise(t: Array) -> float:
    """How far apart two unrounded times may be, and still be the same."""
    step = float(np.diff(t).min()) if t.size > 1 else 0.0
    return _DRIFT * step + 4 * sys.float_info.epsilon * float(np.abs(t).max(initial=0))


def time_slack(results: Results) -> Array:
    """How far from each of its times another may be, and still be the same."""
    return rounding(results, "t") + time_noise(results.t)


def usual_step(t: Array) -> float:
    return float(np.quantile(np.diff(t), 0.5, method="higher")) if t.size > 1 else 0.0


def nearest(t: Array, at: Array) -> np.ndarray:
    """For each time in `at`, the index of the nearest in `t`."""
    return np.searchsorted((t[1:] + t[:-1]) / 2, at)


def slopes(t: Array, values: Array, at: Array) -> Array:
    """A bound on the rate of change near each time. Differences flatten its peaks, hence the 2."""
    if t.size < 2:
        return np.zeros(at.size)
    secants = np.pad(np.abs(np.diff(np.where(sound(values), values, 0)) / np.diff(t)), 1, "edge")
    return np.asarray(2 * np.maximum(secants[:-1], secants[1:])[nearest(t, at)])


class Grid:
    """The times of both sides within a span. It is the same whichever side comes first."""

    def __init__(self, a: Results, b: Results, span: Span) -> None:
        self.sides = (a, b)
        self._slack = time_slack(a), time_slack(b)
        inside = [
            np.flatnonzero((side.t >= span[0] - slack) & (side.t <= span[1] + slack))
            for side, slack in zip(self.sides, self._slack, strict=True)
        ]
        order = [(rows.size or np.inf, self.sides[i].t.tobytes()) for i, rows in enumerate(inside)]
        # The side with fewer samples. The other is known well at its times, but not the reverse.
        self.coarser = int(order[1] <= order[0])
        coarse, fine = inside[self.coarser], inside[1 - self.coarser]
        partners, self._in_step = self._partners(coarse)
        fine = np.setdiff1d(fine, partners)
        t = np.append(self.sides[self.coarser].t[coarse], self.sides[1 - self.coarser].t[fine])
        rising = np.argsort(t)
        self.t: Array = t[rising]
        rows = np.append(coarse, np.full(fine.size, -1))[rising], np.append(partners, fine)[rising]
        self._rows = rows[::-1] if self.coarser else rows
        # For each side, the times at which it has a sample of its own.
        self.sampled = (self._rows[0] >= 0, self._rows[1] >= 0)
        self.interpolates = not (self.sampled[0] & self.sampled[1]).all()

    def named(self, times_of: Callable[[Results], Sequence[float]]) -> np.ndarray:
        """Which of the times either side names, as singular for instance."""
        named = [np.isin(side.t, times_of(side)) for side in self.sides]
        return np.logical_or(*(named[i][self._rows[i]] & self.sampled[i] for i in (0, 1)))

    def own(self, side: int, values: Array) -> Array:
        """A value for each of a side's samples, at these times; NaN where it has no sample."""
        return np.where(self.sampled[side], values[self._rows[side]], np.nan)

    def curve(self, side: int, signal: Signal) -> Curve:
        """A side's samples, and between them what they and their derivatives interpolate."""
        values, rows = signal.jet[0], self._rows[side]
        curve = Curve(values[rows], signal.rounding[0][rows], np.zeros(rows.size))
        if (between := rows < 0).any():
            for whole, part in zip(curve, self._between(side, signal), strict=True):
                whole[between] = part
        if not self._in_step:
            # The other side's rounded time misplaces its value on this curve.
            slack = self._slack[1 - side][self._rows[1 - side]] * self.sampled[1 - side]
            curve.rounding[:] += slopes(self.sides[side].t, values, self.t) * slack
        return curve

    def _partners(self, coarse: np.ndarray) -> tuple[np.ndarray, bool]:
        """For those rows of the coarser side, the other's at the same times or else -1; and whether
        they are in step, which shows that rounded times are the same before rounding too.
        """
        side, other = self.sides[self.coarser], self.sides[1 - self.coarser]
        rows = nearest(other.t, side.t[coarse])
        apart = np.abs(other.t[rows] - side.t[coarse])
        slack = self._slack[self.coarser][coarse] + self._slack[1 - self.coarser][rows]
        strides = np.unique(np.diff(rows))
        if np.all(apart <= slack) and strides.size <= 1 and strides.all():
            return rows, True
        mutual = nearest(side.t, other.t[rows]) == coarse
        same = mutual & (apart <= time_noise(side.t) + time_noise(other.t))
        return np.where(same, rows, -1), False

    def _between(self, side: int, signal: Signal) -> Curve:
        results, between = self.sides[side], ~self.sampled[side]
        finite, at = sound(signal.jet[0]), self.t[between]
        if (t := results.t[finite]).size < 2:
            return Curve(np.full(at.size, np.nan), np.zeros(at.size), np.zeros(at.size))
        jet, blur = ([level[finite] for level in levels] for levels in signal)
        blur[0] = blur[0] + slopes(t, jet[0], t) * self._slack[side][finite]
        return interpolate(t, jet, at, blur)
