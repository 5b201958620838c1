"""A cam's profile in an exported script, and the search for where a follower touches it."""

from __future__ import annotations

import bisect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

# In twelfths: the weights of a one-sided difference formula of fourth order.
FORWARD = -25, 48, -36, 16, -3


def find_root(
    f: Callable[[float], float],
    early: tuple[float, float],
    late: tuple[float, float],
    small: float = 0.0,
    narrow: float = 0.0,
) -> float:
    """The Illinois method, from two pairs of x and f(x), until f is `small` or x `narrow`."""
    (a, fa), (b, fb) = early, late
    for _ in range(200):
        x = b - fb * (b - a) / (fb - fa)
        fx = f(x)
        if abs(fx) <= small or x in (a, b) or abs(b - a) < narrow:
            break
        a, fa = (a, fa / 2) if (fx < 0) == (fb < 0) else (b, fb)
        b, fb = x, fx
    return x


class OnProfile(NamedTuple):
    point: complex
    normal: complex


class Profile:
    """The curve x(s), y(s) with its slopes. The outside is on the right as s grows.

    Beyond its `span`, a closed one repeats and an open one goes straight on. Its pieces meet at
    the `knots`.
    """

    def __init__(
        self,
        x: Callable[[float], float],
        y: Callable[[float], float],
        dx: Callable[[float], float],
        dy: Callable[[float], float],
        span: tuple[float, float],
        closed: bool = True,
        knots: Sequence[float] = (),
    ) -> None:
        self.x, self.y, self.dx, self.dy, self.span, self.closed = x, y, dx, dy, span, closed
        # `piece` is that on which the last search ended.
        (start, end), self.knots, self.piece = span, sorted({*knots, *span}), 0
        own = sorted({*knots, *(start + (end - start) * i / 1024 for i in range(1025))})
        self.points = [self.at(s)[0] for s in own]
        room = (end - start) * (1 / 1024 if closed else 100)
        self.samples = [start - room, *own, end + room]

    def at(self, s: float) -> tuple[complex, complex]:
        """The point and its slope."""
        start, end = self.span
        within = start + (s - start) % (end - start) if self.closed else min(max(s, start), end)
        self.piece = bisect.bisect(self.knots, within if self.closed else s)
        slope = complex(self.dx(within), self.dy(within))
        beyond = 0.0 if self.closed else s - within
        return complex(self.x(within), self.y(within)) + slope * beyond, slope

    def nearest(self, centre: complex) -> OnProfile:
        """Where a roller with this centre touches."""
        return self.least([abs(z - centre) for z in self.points], lambda z: z - centre)

    def farthest(self, away: complex) -> OnProfile:
        """Where a flat face touches, whose normal is `away`."""
        return self.least([-(z / away).real for z in self.points], lambda z: -away)

    def least(self, sampled: list[float], gradient: Callable[[complex], complex]) -> OnProfile:
        """Near the least of the samples, where the curve is square to the gradient."""

        def change(s: float) -> float:
            point, slope = self.at(s)
            return (gradient(point) * slope.conjugate()).real

        best = sampled.index(min(sampled))
        # Two samples either way, as a knot may all but coincide with its neighbour.
        low, high = self.samples[max(best - 1, 0)], self.samples[min(best + 3, len(sampled) + 1)]
        point, slope = self.at(find_root(change, (low, change(low)), (high, change(high))))
        return OnProfile(point, -1j * slope / abs(slope))


class OffKnots:
    """Accelerations may jump at a profile's knot, so no difference formula may span one."""

    def __init__(self, items: Sequence[Any]) -> None:
        holders = (getattr(item, kind, None) for item in items for kind in ("aim", "contact"))
        gauges = (getattr(holder, "gauge", None) for holder in holders)
        self.gauges: list[Any] = [gauge for gauge in gauges if hasattr(gauge, "profile")]

    def __call__(self, move: Callable[[float], None]) -> list[tuple[int, int]]:
        """If the central one will not do: weights in twelfths, each with its number of steps."""

        def pieces(steps: float) -> list[int]:
            move(steps)
            for gauge in self.gauges:
                gauge.value()
            return [gauge.profile.piece for gauge in self.gauges]

        if pieces(-2) == pieces(2):
            return []
        way = 1 if pieces(0) == pieces(4) else -1
        return [(way * weight, way * k) for k, weight in enumerate(FORWARD)]
