"""How far apart the sides are at each time: in one channel, or in a body's orientation."""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.comparison.between_samples import MOST_MISSED, Jumps
from mechbridge.comparison.interpolation import Signal
from mechbridge.comparison.orientations import angle_between, lengths, parameter_signals
from mechbridge.comparison.outcome import ChannelComparison, OrientationComparison
from mechbridge.comparison.scales import WEAK, typical
from mechbridge.comparison.statistics import sound
from mechbridge.comparison.time_grid import Grid
from mechbridge.results.printed import rounding
from mechbridge.units import Quantity

# For each side, the channels that may serve as derivatives.
Usable = Sequence[Container[str]]


class Difference:
    """`parts` are the channels that it is taken from. Here that is the one of its own name."""

    def __init__(self, grid: Grid, name: str, parts: Sequence[str], usable: Usable) -> None:
        self._grid, self.name, self.parts = grid, name, parts
        self._signals = [self._read(i, usable[i] if grid.interpolates else ()) for i in (0, 1)]
        a, b = ([grid.curve(i, signal) for signal in self._signals[i]] for i in (0, 1))
        self._a, self._b = (np.array([curve.values for curve in side]) for side in (a, b))
        self._estimates = [x.error + y.error for x, y in zip(a, b, strict=True)]
        first, second = (self.combined([curve.rounding for curve in side]) for side in (a, b))
        # The most that printed digits can add to the error.
        self.rounding: Array = first + second
        with np.errstate(invalid="ignore", over="ignore"):
            self.error = self._measure()

    @staticmethod
    def combined(bounds: Sequence[Reals]) -> Reals:
        """From bounds on the parts' errors, one on the error."""
        return bounds[0]

    @staticmethod
    def quantity_of(part: Quantity) -> Quantity:
        return part

    @classmethod
    def coarsest_rounding(cls, grid: Grid, parts: Sequence[str]) -> float:
        """That of both sides together, but for spikes."""
        each = ([typical(rounding(side, name)) for name in parts] for side in grid.sides)
        return float(sum(map(cls.combined, each)))

    @property
    def quantity(self) -> Quantity:
        return self.quantity_of(self._grid.sides[1].quantity(self.parts[0]))

    @property
    def values(self) -> tuple[Array, Array]:
        """Each side's, of the first part."""
        return self._a[0], self._b[0]

    def interpolation(self, scale: Array) -> Array:
        """What the curves between samples may add to the error."""
        grid, allowances = self._grid, []
        scale = scale / self.combined([1.0] * len(self.parts))
        with np.errstate(invalid="ignore", over="ignore"):
            errors = np.abs(self._a - self._b)
        for part, (estimate, error) in enumerate(zip(self._estimates, errors, strict=True)):
            allowance = np.fmin(estimate, MOST_MISSED * scale)
            for index, side in enumerate(grid.sides):
                alone = grid.sampled[index] & ~grid.sampled[1 - index]
                rows = np.flatnonzero(alone & (error > np.minimum(estimate, WEAK * scale)))
                finite = sound(values := self._signals[index][part].jet[0])
                if rows.size and finite.sum() > 2:
                    own = Jumps(side.t[finite], values[finite], grid.sides[1 - index].t)
                    at = grid.t[rows]
                    allowance[rows] = own.allowance(at, estimate[rows], error[rows], scale[rows])
            allowances.append(allowance)
        return np.asarray(self.combined(allowances))

    def flaws(self, allowed: Array, labels: tuple[str, str]) -> Iterator[str]:
        """What is wrong with a side's values, whatever the other's are."""
        yield from ()

    def outcome(self, at: np.ndarray, tolerance: Array, only_rounding: bool) -> ChannelComparison:
        t, a, b, allowed = (each[at] for each in (self._grid.t, self._a[0], self._b[0], tolerance))
        return ChannelComparison(self.name, self.quantity, t, a, b, allowed, only_rounding)

    def _read(self, side: int, usable: Container[str]) -> list[Signal]:
        return [Signal.of(self._grid.sides[side], self.name, usable)]

    def _measure(self) -> Array:
        return np.asarray(np.abs(self._a[0] - self._b[0]))


class OrientationDifference(Difference):
    """The angle between the sides, from their four Euler parameters."""

    @staticmethod
    def combined(bounds: Sequence[Reals]) -> Reals:
        """A small turn changes the parameters by half its angle."""
        return 2 * np.linalg.norm(bounds, axis=0)

    @staticmethod
    def quantity_of(part: Quantity) -> Quantity:
        return Quantity.ANGLE

    def flaws(self, allowed: Array, labels: tuple[str, str]) -> Iterator[str]:
        """A fault along the quaternion turns nothing, and shows only in its length."""
        grid = self._grid
        for index, (side, label) in enumerate(zip(grid.sides, labels, strict=True)):
            length = grid.own(index, lengths(side, self.parts))
            if (rows := np.flatnonzero(2 * np.abs(length - 1) > allowed)).size:
                yield (
                    f"In {label}, {self.parts[0]} to e3 are no Euler parameters: their length is "
                    f"{length[rows[0]]:.12g} at t = {grid.t[rows[0]]:.6g} s, and should be 1."
                )

    def outcome(self, at: np.ndarray, tolerance: Array, only_rounding: bool) -> ChannelComparison:
        t, a, b, allowed = (each[at] for each in (self._grid.t, self._a.T, self._b.T, tolerance))
        return OrientationComparison.of(self.name, t, a, b, allowed, only_rounding)

    def _read(self, side: int, usable: Container[str]) -> list[Signal]:
        return parameter_signals(self._grid.sides[side], self.parts, usable)

    def _measure(self) -> Array:
        """It also gives the parameters unit length, and a's the sign that is nearer to b's."""
        self._a /= np.linalg.norm(self._a, axis=0)
        self._b /= np.linalg.norm(self._b, axis=0)
        self._a *= np.copysign(1, np.vecdot(self._a.T, self._b.T))
        return angle_between(self._a.T, self._b.T)


def kind_of(parts: Sequence[str]) -> type[Difference]:
    return OrientationDifference if parts[1:] else Difference
