"""A cam's profile, and the search for the place at which a follower touches it.

Vectors here are complex numbers in the profile's own plane, in a spatial model too.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from mechbridge.arrays import Array, ComplexArray, Reals, Vectors, cross, dot
from mechbridge.expression import TIME, Node, substituted
from mechbridge.expression.function import Jets

# From a sample this near, Newton's method needs two evaluations of the curve.
_SAMPLES = 1024
MOST_SAMPLES = 30_000
# From one sample to the next: how far the tangent may turn, and what the trapezoid rule may miss
# of that turn, or of the point's way as a fraction of the profile's size.
_TURN, _MISFIT = 0.05, 1e-5
# Of the parameter's range: the last step, which is taken along the tangent.
_LAST_STEP = 2e-13
# Enough to halve a bracket down to that.
_MOST_STEPS = 60
# The most numbers that the search among the samples holds at a time.
_WORKSPACE = 500_000


class Contact(NamedTuple):
    """A place on a profile. The normal points outward, and the curvature is negative in a hollow.

    A `Profile` gives its vectors in its own plane, and a measurement in world axes. In both,
    `point` leads from the profile's origin.
    """

    parameter: Reals
    point: Vectors
    tangent: Vectors
    normal: Vectors
    curvature: Reals


@dataclass(frozen=True, eq=False)
class Profile:
    """The curve (x, y). In both trees, TIME stands for the parameter, from `start` to `end`.

    The outside is on the right as the parameter grows, so a closed profile runs anticlockwise. The
    trees hold only within the range: a closed profile repeats it, and an open one goes straight on.
    `knots` are the parameters at which pieces meet, with one tangent.
    """

    x: Node
    y: Node
    start: float = 0.0
    end: float = math.tau
    closed: bool = True
    knots: tuple[float, ...] = ()
    # If it was made from a lift law: that, in the cam's turning; and 1 if that is clockwise, or -1.
    law: tuple[Node, int] | None = None

    def scaled(self, factor: float) -> Profile:
        return replace(self, x=self.x * factor, y=self.y * factor, law=None)

    def reversed(self) -> Profile:
        x, y = (substituted(tree, {TIME: -TIME}) for tree in (self.x, self.y))
        return Profile(x, y, -self.end, -self.start, self.closed, tuple(-s for s in self.knots))

    @cached_property
    def samples(self) -> Array:
        """Parameters from `start` to `end`, between which the curve is nearly straight."""
        spacing = (self.end - self.start) / _SAMPLES
        pieces = pairwise(self._breaks)
        parts = [np.linspace(a, b, 1 + int((b - a) / spacing), endpoint=False) for a, b in pieces]
        samples = np.concatenate([*parts, [self.end]])
        jets = np.array(self.jet(samples))
        while samples.size <= MOST_SAMPLES:
            widths = np.diff(samples)
            split = np.flatnonzero(_is_rough(widths, jets) & (widths > 1e-8 * spacing))
            if not split.size:
                break
            middles = samples[split] + widths[split] / 2
            samples = np.insert(samples, split + 1, middles)
            jets = np.insert(jets, split + 1, self.jet(middles), axis=1)
        return samples

    def jet(self, parameter: Reals) -> tuple[Vectors, Vectors, Vectors]:
        """The point, and its first and second derivatives by the parameter."""
        within = self._within(parameter)
        parts = self._jets(within)
        point, first, second = (x + 1j * y for x, y in zip(parts[::2], parts[1::2], strict=True))
        if self.closed:
            return point, first, second
        return point + first * (parameter - within), first, second * (parameter == within)

    def at(self, parameter: Reals) -> Contact:
        return _contact(parameter, *self.jet(parameter))

    def nearest(self, point: Vectors) -> Contact:
        """Where a roller that is centred at `point` touches."""
        return self._least(1.0, point)

    def farthest(self, direction: Vectors) -> Contact:
        """Where a flat face touches, whose normal away from the cam is `direction`."""
        return self._least(0.0, direction)

    def on_one_piece(self, first: Reals, second: Reals) -> Reals:
        """Whether the shorter way between two contacts' parameters passes no knot and no end."""
        is_direct = abs(second - first) < (self.end - self.start) / 2
        return is_direct & (self._breaks.searchsorted(first) == self._breaks.searchsorted(second))

    @cached_property
    def _breaks(self) -> Array:
        return np.unique([self.start, *self.knots, self.end])

    @cached_property
    def _jets(self) -> Jets:
        return Jets(self.x, self.y)

    @cached_property
    def _sampled(self) -> tuple[Array, ComplexArray, Array]:
        """The samples with one more at each end; their jets; and their x, y and |p|^2 / 2."""
        span, own = self.end - self.start, self.samples[: -1 if self.closed else None]
        before, after = (own[-1] - span, self.end) if self.closed else own[[0, -1]]
        room = 0.0 if self.closed else 100 * span
        jets = np.array(self.jet(own))
        terms = np.array([jets[0].real, jets[0].imag, abs(jets[0]) ** 2 / 2])
        return np.concatenate([[before - room], own, [after + room]]), jets, terms

    def _within(self, parameter: Reals) -> Reals:
        if self.closed:
            return self.start + (parameter - self.start) % (self.end - self.start)
        return np.clip(parameter, self.start, self.end)

    def _least(self, weight: float, target: Vectors) -> Contact:
        """Where weight |p|^2 / 2 - target . p is least along the whole curve; NaN if not found.

        It keeps no memory of the last contact. Newton's method starts from the best sample, and
        halves the bracket between that one's neighbours whenever it would leave it.
        """
        # One target is worked in plain numbers, which is several times quicker.
        shape, is_one = np.shape(target), np.size(target) == 1
        target = np.ravel(target)[0 if is_one else slice(None)]
        where: Any = _either if is_one else np.where
        parameters, jets, _ = self._sampled
        best = self._best_sample(weight, target)
        low, s, high = parameters[best], parameters[best + 1], parameters[best + 2]
        jet, last = jets[:, best].copy(), _LAST_STEP * (self.end - self.start)
        with np.errstate(all="ignore"):
            for remaining in range(_MOST_STEPS, -1, -1):
                point, first, second = jet
                away = weight * point - target
                slope, bend = dot(away, first), weight * dot(first, first) + dot(away, second)
                step, is_near = -slope / bend, abs(slope) < last * bend
                going = ~is_near & (high - low > last) & np.isfinite(slope)
                if not (remaining and going.any()):
                    break
                low, high = where(slope < 0, s, low), where(slope < 0, high, s)
                is_inside = (bend > 0) & (low < s + step) & (s + step < high)
                s = where(going, where(is_inside, s + step, (low + high) / 2), s)
                if is_one:
                    jet[:] = self.jet(float(s))
                else:
                    jet[:, going] = self.jet(s[going])
            # A bracket may also close where pieces meet, or where a whole arc is equally near.
            is_level = abs(slope) <= 1e-7 * abs(first) * (weight * abs(point) + abs(target))
            step = where(is_near, step, where(is_level, 0.0, np.nan))
            s = self._within(s + step) if self.closed else s + step
            found = _contact(s, point + first * step, first + second * step, second)
        return Contact(*(part.reshape(shape) for part in found)) if shape else found

    def _best_sample(self, weight: float, target: Vectors) -> Any:
        terms = self._sampled[2]
        factors = np.array([-target.real, -target.imag, weight + 0 * target.real]).T
        if target.size * terms.shape[1] <= _WORKSPACE:
            return (factors @ terms).argmin(axis=-1)
        return np.concatenate([self._best_sample(weight, x) for x in np.array_split(target, 2)])


def _either(condition: bool, chosen: Reals, other: Reals) -> Reals:
    return chosen if condition else other


def _is_rough(widths: Array, jets: ComplexArray) -> Reals:
    point, first, second = jets
    with np.errstate(all="ignore"):
        turns, rates = np.angle(first[1:] / first[:-1]), (second / first).imag
        off_course = abs(turns - widths * (rates[:-1] + rates[1:]) / 2)
        off_place = abs(np.diff(point) - widths * (first[:-1] + first[1:]) / 2)
        misfit = np.maximum(off_course, off_place / abs(point - point[0]).max())
    return (abs(turns) > _TURN) | (misfit > _MISFIT)


def _contact(parameter: Reals, point: Vectors, first: Vectors, second: Vectors) -> Contact:
    speed = abs(first)
    tangent = first / speed
    return Contact(parameter, point, tangent, -1j * tangent, cross(tangent, second) / speed**2)
