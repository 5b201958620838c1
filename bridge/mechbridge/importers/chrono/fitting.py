"""A function that is known only by its values, as polynomials between its kinks and jumps."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev
from numpy.polynomial import Polynomial as PowerSeries

from mechbridge.arrays import Array
from mechbridge.importers.chrono import curves
from mechbridge.importers.chrono.curves import Curve, Piecewise, Shifted, Tabulated, shortest
from mechbridge.importers.findings import Unsupported

Sampler = Callable[[Array], Array]

# A piece is a polynomial of this degree at most. More points than that show whether it fits.
_DEGREE, _POINTS = 24, 32
_NODES = chebyshev.chebpts1(_POINTS)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _POINTS - 1))
# As fractions of the largest value: rounding, and then the noise of rougher functions.
_NOISES = (1e-15, 1e-13, 1e-11, 1e-9, 1e-7)
_MOST_PIECES = 2_000
# A table of so many rows takes a fifth of a model file's size.
_ROWS = 20_000


def last_where(holds: Callable[[float], bool], good: float, bad: float) -> float:
    """By bisection, down to neighbouring numbers."""
    while good < (middle := (good + bad) / 2) < bad:
        good, bad = (middle, bad) if holds(middle) else (good, middle)
    return good


def polynomial_through(
    value_at: Callable[[float], float], low: float, high: float, degree: int, origin: float
) -> tuple[Array, Array]:
    """The coefficients of the powers of (x - `origin`), and what rounding may do to each."""
    x = (low + high) / 2 + (high - low) / 2 * chebyshev.chebpts1(degree + 1)
    values, reach = np.array(list(map(value_at, x.tolist()))), np.abs(x - origin).max() or 1.0
    inverse = np.linalg.inv(np.vander((x - origin) / reach, increasing=True))
    inverse /= reach ** np.arange(degree + 1)[:, None]
    return inverse @ values, 1e-15 * np.abs(inverse).sum(axis=1) * np.abs(values).max()


@dataclass(frozen=True)
class Fit:
    """Each span lies between two kinks or jumps, and has one piece or more."""

    spans: list[list[Chebyshev]]
    noise: float

    @property
    def pieces(self) -> list[Chebyshev]:
        return [piece for span in self.spans for piece in span]

    def integral(self) -> "Fit":
        spans, reached = list[list[Chebyshev]](), 0.0
        for span in self.spans:
            spans.append([])
            for piece in span:
                spans[-1].append(piece.integ(k=reached, lbnd=piece.domain[0]))
                reached = spans[-1][-1](piece.domain[1])
        return Fit(spans, self.noise * float(np.ptp(self.pieces[0].domain)))

    def polynomials(self) -> Curve:
        pieces = self.pieces
        edges = [piece.domain[0] for piece in pieces]
        if pieces[4:] and all(piece.degree() <= 1 for piece in pieces):
            x = np.array([*edges, pieces[-1].domain[1]])
            starts, ends = np.transpose([piece(piece.domain) for piece in pieces])
            if np.abs(starts[1:] - ends[:-1]).max() <= 1e3 * self.noise:
                values = [shortest(y, 4 * self.noise) for y in (*starts, ends[-1])]
                return Tabulated(x, np.array(values))
        return Piecewise(edges[1:], [self._polynomial(piece) for piece in pieces])

    def _polynomial(self, piece: Chebyshev) -> Curve:
        """One of low degree counts from its start, as it was most likely typed."""
        (low, high), degree = piece.domain, piece.degree()
        is_short = degree <= 5
        origin = low if is_short else shortest((low + high) / 2, (high - low) / 100)
        series = piece.convert(domain=[origin - 1, origin + 1], kind=PowerSeries).coef
        errors = self.noise / (high - origin) ** np.arange(series.size)
        errors *= 4.0**degree if is_short else 0.01
        return Shifted(curves.Polynomial(tuple(map(shortest, series.tolist(), errors))), origin)

    def tables(self) -> Curve:
        """Rows are spaced for equal errors, which are h^4 times the fourth derivative."""
        needs = [
            [np.ptp(x.domain) * np.abs(x.deriv(4).linspace()[1]).max() ** 0.25 for x in span]
            for span in self.spans
        ]
        share = _ROWS / (sum(map(sum, needs)) or 1.0)
        pieces: list[Curve] = []
        for span, own in zip(self.spans, needs, strict=True):
            if not span[1:] and span[0].degree() <= 5:
                pieces.append(self._polynomial(span[0]))
                continue
            rows = [x.linspace(4 + int(share * need)) for x, need in zip(span, own, strict=True)]
            x, values = np.hstack([np.array(row)[:, k > 0 :] for k, row in enumerate(rows)])
            pieces.append(Tabulated(x, values, linear=False))
        return Piecewise([span[0].domain[0] for span in self.spans[1:]], pieces)


def fitted(sample: Sampler, probes: Array, values: Array) -> Fit:
    """From the first probe to the last. It agrees with the `values` at all of them."""
    for noise in _NOISES:
        if fit := _Fitter(sample, probes, values, noise * np.abs(values).max()).fit():
            return fit
    raise Unsupported(
        "its function is too rough to follow, or has a pole. Smooth it, shorten the run, or give "
        "it as a ChFunctionInterp."
    )


def sinusoid(fit: Fit, probes: Array, values: Array) -> Curve | None:
    """A sine on a straight line, if that is all that it is."""
    if fit.spans[1:] or max(piece.degree() for piece in fit.pieces) <= 5:
        return None
    second, fourth = (np.hstack([x.deriv(n).linspace()[1] for x in fit.pieces]) for n in (2, 4))
    rate, t = math.sqrt(abs(second @ fourth) / (second @ second)), probes
    columns = np.array([np.ones_like(t), t, np.sin(rate * t), np.cos(rate * t)])
    found = np.linalg.lstsq(columns.T, values)[0]
    for _ in range(4):
        columns[2:] = np.sin(rate * t), np.cos(rate * t)
        slope = t * (found[2] * columns[3] - found[3] * columns[2])
        *step, change = np.linalg.lstsq(np.c_[columns.T, slope], values - found @ columns)[0]
        found, rate = found + step, rate + change
    amplitude, reach = math.hypot(*found[2:]), np.abs(t).max()
    error = 4 * fit.noise + 1e-15 * amplitude * rate * reach
    phase = math.atan2(found[3], found[2])
    rate, phase = (_angle(x, error / (amplitude * k)) for x, k in ((rate, reach), (phase, 1)))
    line = shortest(found[0], error), shortest(found[1], error / reach)
    amplitude = shortest(amplitude, error)
    misfit = line[0] + line[1] * t + amplitude * np.sin(rate * t + phase) - values
    if not np.abs(misfit).max() <= 8 * error:
        return None
    return curves.added(curves.Wave(amplitude, rate, phase), curves.Polynomial(line))


def _angle(value: float, within: float) -> float:
    plain, turns = shortest(value, within), shortest(value / math.pi, within / math.pi)
    return turns * math.pi if len(repr(turns)) < len(repr(plain)) else plain


class _Fitter:
    def __init__(self, sample: Sampler, probes: Array, values: Array, noise: float) -> None:
        self.sample, self.probes, self.values, self.noise = sample, probes, values, noise
        self.start, self.end = probes[[0, -1]].tolist()
        self.rounding = float(np.spacing(max(abs(self.start), abs(self.end))))
        # Nothing shorter counts as a piece. A lone value, as sign(t) has at 0, changes no motion.
        self.gap = 16 * self.rounding

    def fit(self) -> Fit | None:
        """None if the function is noisier than was assumed."""
        found = self._walk()
        if found is None:
            return None
        edges = [self.start]
        for (before, is_edge), (after, _) in pairwise(found):
            edges += [self._edge(before, after)] if is_edge else []
        spans = [self._halved(low, high) for low, high in pairwise([*edges, self.end])]
        return Fit(spans, self.noise) if all(spans) else None

    def _piece(self, low: float, high: float) -> Chebyshev | None:
        middle, half = (low + high) / 2, (high - low) / 2
        own = middle + half * _NODES
        ends = np.array([low + self.gap, high - self.gap]).clip(low, high)
        values = self.sample(np.r_[own, ends])
        series = _TO_SERIES @ values[:_POINTS]
        # The rounding of time, in the function's own formula too, shows in its values.
        slope = np.median(np.abs(np.diff(values[:_POINTS])) / np.diff(own).clip(self.rounding))
        noise = self.noise + slope * self.rounding
        degree = int(np.flatnonzero(np.abs(series) > noise).max(initial=0))
        if degree > _DEGREE:
            return None
        # The next terms of a series that dies away are still more than noise.
        series = series[: degree + (3 if degree > 5 else 1)]
        inside = slice(*np.searchsorted(self.probes, ends))
        times, known = np.r_[ends, self.probes[inside]], np.r_[values[-2:], self.values[inside]]
        misfit = np.abs(chebyshev.chebval((times - middle) / half, series) - known).max()
        return Chebyshev(series, [low, high]) if misfit <= 16 * noise else None

    def _walk(self) -> list[tuple[Chebyshev, bool]] | None:
        """Pieces as long as can be, each with whether a kink or a jump ends it."""
        found, low, width = list[tuple[Chebyshev, bool]](), self.start, self.end - self.start
        while low < self.end - self.gap:
            longest = self._longest(low, width)
            if longest is None or len(found) > _MOST_PIECES:
                return None
            found.append(longest)
            width, low = 2 * (longest[0].domain[1] - low), longest[0].domain[1]
            if found[8:] and low - found[-8][0].domain[0] < 1e-7 * (self.end - self.start):
                return None
        return found

    def _longest(self, low: float, width: float) -> tuple[Chebyshev, bool] | None:
        best, good, bad = None, low, math.inf
        while best is None or bad - good > 1e-3 * (good - low):
            high = min(low + width, self.end) if bad == math.inf else (good + bad) / 2
            if high - low < self.gap or high in (good, bad):
                return None
            if (piece := self._piece(low, high)) is None:
                bad = high
            elif high == self.end or piece.degree() >= _DEGREE - 2:
                return piece, False
            else:
                best, good, width = piece, high, 2 * width
        slope = np.abs(best.deriv().linspace(9)[1]).max()
        allowed = 32 * (self.noise + slope * self.rounding)

        def fits(time: float) -> bool:
            return bool(abs(self.sample(np.array([time]))[0] - best(time)) <= allowed)

        if fits(bad - self.gap):
            return best, False
        edge = math.nextafter(last_where(fits, good - self.gap, bad), math.inf)
        return best.convert(domain=[low, edge]), True

    def _edge(self, before: Chebyshev, after: Chebyshev) -> float:
        """Where only a derivative jumps, the values part too slowly to show the very time."""
        edge = float(before.domain[1])
        reach = 1e-2 * min(np.ptp(before.domain), np.ptp(after.domain))
        slope = max(abs(before.deriv()(edge)), abs(after.deriv()(edge)))
        allowed = 128 * (self.noise + slope * self.rounding)
        crossings = []
        for order in range(5):
            own, other = before.deriv(order), after.deriv(order)
            time, change = edge, own.deriv()(edge) - other.deriv()(edge)
            if abs(change) * reach ** (order + 1) <= allowed:
                continue
            time -= (own(edge) - other(edge)) / change
            if abs(time - edge) < reach and abs(before(time) - after(time)) <= allowed:
                crossings.append((allowed / (abs(change) * (10 * reach) ** order), time))
        if not crossings:
            return shortest(edge, 2 * self.rounding)
        error, time = min(crossings)
        return shortest(time, min(error / 32, 1e-10 * reach) + self.rounding)

    def _halved(self, low: float, high: float) -> list[Chebyshev]:
        """Empty if halving does not make it fit."""
        pieces, pending = list[Chebyshev](), [(low, high)]
        while pending:
            low, high = pending.pop()
            if (piece := self._piece(low, high)) is not None:
                pieces.append(piece)
            elif high - low < 4 * self.gap or len(pieces) > _MOST_PIECES:
                return []
            else:
                middle = shortest((low + high) / 2, (high - low) / 50)
                pending += [(middle, high), (low, middle)]
        return pieces
