"""Functions of one variable that can be integrated exactly, and written as expressions."""

from __future__ import annotations

import math
import re
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import polynomial

from mechbridge.arrays import Array
from mechbridge.expression.writer import number
from mechbridge.importers.spatial.formulas import combination, constant_value


class NoFormula(Exception):
    """There is no closed form."""


def shortest(value: float, within: float) -> float:
    """The number with the fewest digits that is so near."""
    roundings = (0.0, *(float(f"{value:.{digits}e}") for digits in range(16)))
    return next((x for x in roundings if abs(x - value) <= within), float(value))


def _tidy(value: float) -> float:
    return shortest(value, 4e-16 * abs(value))


def _factor(text: str) -> str:
    """In brackets, unless it is a name, a number or one call."""
    outer = text
    while (flatter := re.sub(r"\([^()]*\)", "", outer)) != outer:
        outer = flatter
    return text if re.fullmatch(r"[\w.]*", outer) else f"({text})"


def _multiple(factor: float, text: str) -> tuple[float, str]:
    """A term for `combination`, of a product. Whole and simple multiples of pi are written so."""
    turns = float(f"{factor / math.pi:.4g}")
    if turns and math.isclose(turns * math.pi, factor, rel_tol=1e-15):
        factor, text = turns, f"pi*{text}" if text else "pi"
    size = number(abs(_tidy(factor)))
    product = text if text and size == "1" else "*".join(filter(None, (size, text)))
    return (1, f"-{product}" if factor < 0 else product) if factor else (0, "0")


@dataclass(frozen=True)
class Argument:
    """What a curve is read at: `scale` times the expression `base`, plus `offset`."""

    base: str
    name_of: Callable[[Tabulated], str]
    scale: float = 1.0
    offset: float = 0.0

    def mapped(self, scale: float, offset: float) -> Argument:
        shift = scale * self.offset + offset
        return replace(self, scale=scale * self.scale, offset=shortest(shift, 4e-16 * abs(offset)))

    def __str__(self) -> str:
        base = self.base if self.scale == 1 else _factor(self.base)
        terms = [_multiple(self.scale, base), _multiple(self.offset, "")]
        signed = [text for used, text in terms[:: -1 if self.scale < 0 else 1] if used]
        return " + ".join(signed).replace("+ -", "- ") or "0"


class Curve(ABC):
    @abstractmethod
    def text(self, x: Argument) -> str: ...

    def __call__(self, x: float) -> float:
        """Only those that have an integral need a value."""
        raise NoFormula

    def integral(self) -> Curve:
        """Continuous, and with any constant."""
        raise NoFormula

    def derivative(self) -> Curve:
        raise NoFormula

    def within(self, low: float, high: float) -> Curve:
        """Without the pieces that lie outside."""
        return self

    def integral_from(self, start: float, value: float = 0.0) -> Curve:
        integral = self.integral()
        own = integral(start)
        return added(integral, constant(shortest(value - own, 1e-15 * (abs(value) + abs(own)))))


@dataclass(frozen=True)
class Polynomial(Curve):
    """Its lowest power comes first."""

    coefficients: tuple[float, ...]

    def text(self, x: Argument) -> str:
        base = _factor(str(x))
        first, *rest = self.coefficients
        powers = (base if k == 1 else f"{base}^{k}" for k in range(1, len(rest) + 1))
        return combination(*map(_multiple, rest, powers), _multiple(first, ""))

    def __call__(self, x: float) -> float:
        return float(polynomial.polyval(x, self.coefficients))

    def integral(self) -> Curve:
        return Polynomial(tuple(polynomial.polyint(self.coefficients)))

    def derivative(self) -> Curve:
        return Polynomial(tuple(polynomial.polyder(self.coefficients)))


def constant(value: float) -> Polynomial:
    return Polynomial((value,))


@dataclass(frozen=True)
class Wave(Curve):
    amplitude: float
    rate: float
    phase: float = 0.0

    def text(self, x: Argument) -> str:
        quarters = round(self.phase / (math.pi / 2))
        quarters *= math.isclose(quarters * math.pi / 2, self.phase, rel_tol=1e-15)
        angle = x.mapped(self.rate, 0.0 if quarters else self.phase)
        amplitude = -self.amplitude if quarters % 4 > 1 else self.amplitude
        return combination(_multiple(amplitude, f"{'cos' if quarters % 2 else 'sin'}({angle})"))

    def __call__(self, x: float) -> float:
        return self.amplitude * math.sin(self.rate * x + self.phase)

    def integral(self) -> Curve:
        return Wave(self.amplitude / self.rate, self.rate, self.phase - math.pi / 2)

    def derivative(self) -> Curve:
        return Wave(self.amplitude * self.rate, self.rate, self.phase + math.pi / 2)


def sine(amplitude: float, rate: float, phase: float) -> Curve:
    return Wave(amplitude, rate, phase) if rate else constant(amplitude * math.sin(phase))


@dataclass(frozen=True)
class Sum(Curve):
    terms: tuple[tuple[float, Curve], ...]

    def text(self, x: Argument) -> str:
        texts = [(factor, curve.text(x)) for factor, curve in self.terms]
        return combination(
            *(
                (k, text)
                if k == 1 or constant_value(text) is not None
                else _multiple(k, _factor(text))
                for k, text in texts
            )
        )

    def __call__(self, x: float) -> float:
        return sum(factor * curve(x) for factor, curve in self.terms)

    def integral(self) -> Curve:
        return Sum(tuple((k, curve.integral()) for k, curve in self.terms))

    def derivative(self) -> Curve:
        return Sum(tuple((k, curve.derivative()) for k, curve in self.terms))

    def within(self, low: float, high: float) -> Curve:
        return Sum(tuple((k, curve.within(low, high)) for k, curve in self.terms))


def added(first: Curve, second: Curve, sign: float = 1.0) -> Curve:
    if isinstance(first, Polynomial) and isinstance(second, Polynomial):
        other = np.multiply(sign, second.coefficients)
        return Polynomial(tuple(polynomial.polyadd(first.coefficients, other)))
    return Sum(((1.0, first), (sign, second)))


def multiplied(first: Curve, second: Curve) -> Curve:
    if isinstance(first, Polynomial) and isinstance(second, Polynomial):
        return Polynomial(tuple(polynomial.polymul(first.coefficients, second.coefficients)))
    for one, other in ((first, second), (second, first)):
        if isinstance(one, Polynomial) and not any(one.coefficients[1:]):
            return Sum(((one.coefficients[0], other),))
    return Operation("{0}*{1}", (first, second))


@dataclass(frozen=True)
class Shifted(Curve):
    """`curve` of `scale` times (x - `origin`)."""

    curve: Curve
    origin: float
    scale: float = 1.0

    def _inner(self, x: float) -> float:
        return self.scale * (x - self.origin)

    def text(self, x: Argument) -> str:
        return self.curve.text(x.mapped(self.scale, self._inner(0.0)))

    def __call__(self, x: float) -> float:
        return self.curve(self._inner(x))

    def integral(self) -> Curve:
        return Sum(((1 / self.scale, replace(self, curve=self.curve.integral())),))

    def derivative(self) -> Curve:
        return Sum(((self.scale, replace(self, curve=self.curve.derivative())),))

    def within(self, low: float, high: float) -> Curve:
        return replace(self, curve=self.curve.within(*sorted(map(self._inner, (low, high)))))


@dataclass(frozen=True)
class Piecewise(Curve):
    """Each piece but the first begins at one of the `breaks`.

    `spelling` is a shorter way to write it, with {x} for the argument.
    """

    breaks: Sequence[float]
    pieces: Sequence[Curve]
    spelling: str = ""

    def text(self, x: Argument) -> str:
        if self.spelling:
            return self.spelling.format(x=x)
        if not self.breaks:
            return self.pieces[0].text(x)
        # A few read best in order. Many are halved, as expressions cannot nest deep.
        k = len(self.breaks) // 2 if self.breaks[8:] else 0
        before = Piecewise(self.breaks[:k], self.pieces[: k + 1]).text(x)
        after = Piecewise(self.breaks[k + 1 :], self.pieces[k + 1 :]).text(x)
        test = x.mapped(1.0, -self.breaks[k])
        return before if before == after else f"select({test}, {before}, {after})"

    def __call__(self, x: float) -> float:
        return self.pieces[bisect_right(self.breaks, x)](x)

    def integral(self) -> Curve:
        pieces = [self.pieces[0].integral()]
        for at, piece in zip(self.breaks, self.pieces[1:], strict=True):
            pieces.append(piece.integral_from(at, pieces[-1](at)))
        return Piecewise(self.breaks, pieces)

    def derivative(self) -> Curve:
        return Piecewise(self.breaks, [piece.derivative() for piece in self.pieces])

    def within(self, low: float, high: float) -> Curve:
        if self.spelling:
            return self
        # A sum of durations may miss the run's end by rounding.
        first = bisect_right(self.breaks, low)
        last = max(first, bisect_left(self.breaks, high * (1 - math.copysign(1e-14, high))))
        edges = [low, *self.breaks[first:last], high]
        kept = zip(self.pieces[first : last + 1], edges, edges[1:], strict=False)
        return Piecewise(edges[1:-1], [piece.within(a, b) for piece, a, b in kept])


def chained(*pieces: tuple[float, Curve], before: float) -> Piecewise:
    """Each piece comes with its start, from which its variable counts."""
    ends = [start for start, _ in pieces[1:]] + [math.inf]
    kept = [(a, curve, b) for (a, curve), b in zip(pieces, ends, strict=True) if a < b]
    curves = (Shifted(curve.within(0.0, b - a), a) for a, curve, b in kept)
    return Piecewise([start for start, _, _ in kept], [constant(before), *curves])


@dataclass(frozen=True)
class Repeated(Curve):
    """`curve` from 0 to `period`, over and over, and `rise` higher each time."""

    curve: Curve
    period: float
    rise: float = 0.0

    def text(self, x: Argument) -> str:
        period = number(self.period)
        cycles = f"floor({x})" if self.period == 1 else f"floor({_factor(str(x))}/{period})"
        own = Argument(combination((1, str(x)), _multiple(-self.period, cycles)), x.name_of)
        cycle = self.curve.within(0.0, self.period).text(own)
        return combination((1, cycle), _multiple(self.rise, cycles))

    def __call__(self, x: float) -> float:
        cycles, rest = divmod(x, self.period)
        return self.curve(rest) + self.rise * cycles

    def integral(self) -> Curve:
        cycle = self.curve.within(0.0, self.period).integral_from(0.0)
        return Repeated(cycle, self.period, cycle(self.period))

    def derivative(self) -> Curve:
        return Repeated(self.curve.derivative(), self.period)


@dataclass(frozen=True)
class Operation(Curve):
    """`template` has a numbered field for each operand."""

    template: str
    operands: tuple[Curve, ...]

    def text(self, x: Argument) -> str:
        texts = [operand.text(x) for operand in self.operands]
        is_call = re.fullmatch(r"\w+\([{}\d, ]+\)", self.template)
        return self.template.format(*(texts if is_call else map(_factor, texts)))

    def within(self, low: float, high: float) -> Curve:
        return replace(self, operands=tuple(x.within(low, high) for x in self.operands))


@dataclass(frozen=True)
class Composed(Curve):
    outer: Curve
    inner: Curve

    def text(self, x: Argument) -> str:
        return self.outer.text(Argument(self.inner.text(x), x.name_of))


@dataclass(frozen=True, eq=False)
class Tabulated(Curve):
    """Only a linear one has a value and an integral here."""

    x: Array
    values: Array
    linear: bool = True

    def text(self, x: Argument) -> str:
        return f"{x.name_of(self)}({x})"

    def __call__(self, x: float) -> float:
        return float(np.interp(x, self.x, self.values))

    def integral(self) -> Curve:
        areas = np.diff(self.x) * (self.values[1:] + self.values[:-1]) / 2
        rest = np.r_[0.0, areas.cumsum()] - (self.x - self.x[0]) * self.values / 2
        return _Area(self, Tabulated(self.x, rest))


@dataclass(frozen=True)
class _Area(Curve):
    """Under a linear table. Less half of x times the table, it is itself linear between rows."""

    table: Tabulated
    rest: Tabulated

    def text(self, x: Argument) -> str:
        width = _factor(str(x.mapped(1.0, -self.table.x[0])))
        return f"{width}*{self.table.text(x)}/2 + {self.rest.text(x)}"

    def __call__(self, x: float) -> float:
        return float(x - self.table.x[0]) * self.table(x) / 2 + self.rest(x)


def polyline(x: Array, values: Array, slopes: Sequence[float] = (0.0, 0.0)) -> Curve:
    """It goes on with these `slopes` before its first point and after its last."""
    before, after = (
        Shifted(Polynomial((values[k], slope)), x[k])
        for k, slope in zip((0, -1), slopes, strict=True)
    )
    if len(x) == 1:
        return before
    line = Shifted(Polynomial((values[0], (values[1] - values[0]) / (x[1] - x[0]))), x[0])
    return Piecewise([x[0], x[-1]], [before, Tabulated(x, values) if x[2:].size else line, after])
