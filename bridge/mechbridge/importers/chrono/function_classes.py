"""Each class of ChFunction as a curve, from its parameters or from what reveals them."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.expression.writer import number
from mechbridge.importers.chrono import curves
from mechbridge.importers.chrono.callbacks import python_object_of
from mechbridge.importers.chrono.curves import (
    Curve,
    NoFormula,
    Operation,
    Piecewise,
    Polynomial,
    Shifted,
    added,
    chained,
    constant,
    shortest,
)
from mechbridge.importers.chrono.fitting import last_where, polynomial_through
from mechbridge.importers.findings import Unsupported

_DEEPEST = 20
_FAR = 1e30
_OPERATIONS = {
    "DIV": "{0}/{1}",
    "POW": "{0}^{1}",
    "MAX": "max({0}, {1})",
    "MIN": "min({0}, {1})",
    "MODULO": "{0} - sign({0})*abs({1})*floor(abs({0}/{1}))",
    "FABS": "abs({0})",
}


def curve_of(function: Any) -> Curve:
    """Raises NoFormula if any part of it is written in Python."""
    kind, known = _classified(function)
    if not kind:
        raise NoFormula
    return _READERS[kind](known)


def require_function_of_time(function: Any, depth: int = 0) -> None:
    """Before anything asks for its values, since Chrono crashes on some of these."""
    if function is None:
        raise Unsupported("its function, or an operand of that, was never set. Set it.")
    if depth > _DEEPEST:
        raise Unsupported(f"its function contains itself, or nests deeper than {_DEEPEST} levels.")
    if find_chrono().CastToChFunctionSetpoint(function):
        raise Unsupported(
            "its function is a ChFunctionSetpoint, whose values are set while the system runs. "
            "Give it a function of time."
        )
    kind, known = _classified(function)
    if (
        not kind
        and type(own := python_object_of(function)).Update != find_chrono().ChFunction.Update
    ):
        raise Unsupported(
            f"its function {type(own).__name__} keeps a state, in Update. Only a function of time "
            "can be read: compute it in GetVal."
        )
    for operand in _operands(kind, known):
        require_function_of_time(operand, depth + 1)


def _classified(function: Any) -> tuple[str, Any]:
    casts = ((x, getattr(find_chrono(), f"CastToChFunction{x}")(function)) for x in _READERS)
    return next(((kind, known) for kind, known in casts if known), ("", function))


def _operands(kind: str, function: Any) -> list[Any]:
    match kind:
        case "Operator":
            both = [function.GetFirstOperandFunction(), function.GetSecondOperandFunction()]
            return both[:1] if function.GetOperationType() == function.FABS else both
        case "Mirror" | "Derivative":
            return [function.GetOperandFunction()]
        case "Repeat":
            return [function.GetRepeatedFunction()]
        case "Sequence":
            return [node[0] for node in _nodes(function)] or [None]
    return []


def _sine(function: Any) -> Curve:
    """Its shift has no getter."""
    wave = curves.sine(function.GetAmplitude(), function.GetAngularRate(), function.GetPhase())
    value = function.GetVal(0.0)
    return added(wave, constant(shortest(value - wave(0.0), 4e-16 * abs(value))))


def _poly(function: Any) -> Curve:
    """PyChrono tells only its degree. Each coefficient is found where it counts for most."""
    if not function.GetOrder():
        return constant(0.0)
    degree, found = function.GetDegree(), []
    known = function.GetVal(0.0), function.GetDer(0.0), function.GetDer2(0.0) / 2
    for reach in 4.0 ** np.arange(-6, 7):
        found.append(polynomial_through(function.GetVal, -reach, reach, degree, origin=0.0))
    values, errors = np.swapaxes(found, 0, 1)
    best = errors.argmin(axis=0), np.arange(degree + 1)
    return Polynomial((*known, *map(shortest, values[best][3:], errors[best][3:])))


def _rise(start: float, low: float, end: float, high: float, shape: Curve) -> Piecewise:
    """`shape` counts from the start."""
    if not start < end:
        raise NoFormula
    return chained((start, added(shape, constant(low))), (end, constant(high)), before=low)


def _step(name: str, start: float, end: float, height: float) -> Curve:
    shares = {"step": (0, 0, 3, -2), "step5": (0, 0, 0, 10, -15, 6)}[name]
    shape = Polynomial(tuple(height * x / (end - start) ** k for k, x in enumerate(shares)))
    rise = _rise(start, 0.0, end, height, shape)
    spelling = f"{name}({{x}}, {number(start)}, 0, {number(end)}, {number(height)})"
    return Piecewise(rise.breaks, rise.pieces, spelling)


def _cycloid(start: float, low: float, width: float, high: float) -> Curve:
    wave = curves.Wave((low - high) / math.tau, math.tau / width)
    return _rise(
        start, low, start + width, high, added(Polynomial((0, (high - low) / width)), wave)
    )


def _sine_step(function: Any) -> Curve:
    """It has no getters, but is steepest half way up, with twice its mean slope."""
    low, high = function.GetVal(-_FAR), function.GetVal(_FAR)
    if low == high:
        return constant(low)
    middle = last_where(lambda x: (function.GetVal(x) - low) / (high - low) < 0.5, -_FAR, _FAR)
    width = 2 * (high - low) / function.GetDer(middle)
    error = 4e-16 * (abs(middle) + width * (1 + abs(low / (high - low))))
    return _cycloid(shortest(middle - width / 2, error), low, shortest(width, error), high)


def _constant_acceleration(function: Any) -> Curve:
    height, end = function.GetDisplacement(), function.GetDuration()
    first = end * function.GetFirstAccelerationEnd()
    second = end * function.GetSecondAccelerationStart()
    speed = 2 * height / (end - first + second)
    return chained(
        (0.0, Polynomial((0.0, 0.0, speed / (2 * first or 1.0)))),
        (first, Polynomial((speed * first / 2, speed))),
        (
            second,
            Polynomial((speed * (second - first / 2), speed, speed / (2 * (second - end) or 1.0))),
        ),
        (end, constant(height)),
        before=0.0,
    )


def _constant_jerk(function: Any) -> Curve:
    """PyChrono does not tell its seven phases, but its derivatives are exact in each."""
    end, start, pieces = function.GetDuration(), 0.0, list[tuple[float, Curve]]()
    levels = [np.abs([function.GetDerN(x, n) for x in np.linspace(0, end, 99)]) for n in range(4)]
    errors = [2e-15 * level.max() for level in levels]

    def goes_on(jerk: float, rate: Curve, x: float) -> bool:
        return bool(
            function.GetDer3(x) == jerk and abs(function.GetDer(x) - rate(x)) <= 1e3 * errors[1]
        )

    while start < end:
        # Rounding may leave a sliver between two phases.
        inside = start + 1e-14 * end
        if pieces[12:]:
            raise NoFormula
        rates = [function.GetDerN(inside, n) for n in range(4)]
        at_start = map(shortest, rates - (inside - start) * np.r_[rates[1:], 0.0], errors)
        pieces.append((start, Polynomial(tuple(np.divide(list(at_start), (1, 1, 2, 6))))))
        rate = Shifted(pieces[-1][1].derivative(), start)
        start = last_where(partial(goes_on, function.GetDer3(inside), rate), inside, end)
        start = end if start > end * (1 - 1e-13) else shortest(start, 1e-15 * end)
    return chained(*pieces, (end, constant(function.GetVal(end))), before=function.GetVal(-1.0))


def _fillet(function: Any) -> Curve:
    width, low, high = function.GetWidth(), function.GetStartVal(), function.GetEndVal()
    first, last, mean = function.GetStartDer(), function.GetEndDer(), (high - low) / width
    bends = (3 * mean - 2 * first - last) / width, (first + last - 2 * mean) / width**2
    return _rise(0.0, low, width, high, Polynomial((0.0, first, *bends)))


def _interpolation(function: Any) -> Curve:
    """PyChrono cannot list its points.

    In a copy, a point that is raised far above the rest has a slope that tells how far the next is.
    """
    probe, tall = type(function)(function), 2.0**400
    probe.AddPoint(-_FAR, tall)
    probe.AddPoint(_FAR, tall)
    # An empty one has no start to ask for.
    if probe.GetVal(0.0) == tall:
        return constant(0.0)
    x, end = [function.GetStart()], function.GetEnd()

    def has_slope(slope: float, at: float) -> bool:
        return bool(probe.GetDer(at) == slope)

    while x[-1] < end:
        probe.AddPoint(x[-1], tall, True)
        slope = probe.GetDer(x[-1])
        gap = -tall / slope
        error = 1e-15 * (abs(x[-1]) + gap)
        near = max(x[-1], x[-1] + gap - error), x[-1] + gap + error
        last = last_where(partial(has_slope, slope), *near)
        x.append(math.nextafter(last, math.inf) + 0.0)
    values = [shortest(y, 4e-16 * abs(y)) for y in map(function.GetVal, x)]
    slopes = function.GetDer(x[0]), function.GetDer(end)
    return curves.polyline(np.array(x), np.array(values), slopes)


def _integral(function: Any) -> Curve:
    """Chrono sums trapezoids, joins the sums by straight lines, and gives zero outside."""
    x = np.linspace(function.GetStart(), function.GetEnd(), function.GetNumSamples())
    if x.size < 2 or x[0] == x[-1]:
        raise NoFormula
    table = curves.Tabulated(x, np.array(list(map(function.GetVal, x.tolist()))))
    return Piecewise([x[0], x[-1]], [constant(0.0), table, constant(0.0)])


def _b_spline(function: Any) -> Curve:
    degree, vector = function.GetOrder(), function.GetKnots()
    knots = sorted({vector.GetItem(k) for k in range(degree, vector.Size() - degree)})
    fits = (
        Shifted(
            Polynomial(tuple(map(shortest, *polynomial_through(function.GetVal, a, b, degree, a)))),
            a,
        )
        for a, b in pairwise(knots)
    )
    return Piecewise(knots[1:-1], list(fits))


def _operator(function: Any) -> Curve:
    operands = tuple(map(curve_of, _operands("Operator", function)))
    kind = function.GetOperationType()
    if kind in (function.ADD, function.SUB):
        return added(operands[0], operands[1], 1.0 if kind == function.ADD else -1.0)
    if kind in (function.MUL, function.FUNCT):
        return (curves.multiplied if kind == function.MUL else curves.Composed)(*operands)
    return Operation(
        next(x for k, x in _OPERATIONS.items() if kind == getattr(function, k)), operands
    )


def _nodes(function: Any) -> list[tuple[Any, float, float, Polynomial]]:
    """Of a sequence: each function, its start and end, and what joins it to the one before.

    GetNode crashes past the last, so they are taken from the front of a copy.
    """
    rest, nodes = type(function)(function), []
    while node := rest.GetNode(0):
        joining = Polynomial((node.Iy, node.Iydt, node.Iydtdt))
        nodes.append((rest.GetFunction(0), node.t_start, node.t_end, joining))
        rest.RemoveFunct(0)
    return nodes


def _sequence(function: Any) -> Curve:
    nodes = _nodes(function)
    pieces = [(start, added(curve_of(own), joining)) for own, start, _, joining in nodes]
    end = nodes[-1][2]
    return chained(*pieces, (end, constant(function.GetVal(end))), before=0.0)


def _repeat(function: Any) -> Curve:
    cycle = Shifted(curve_of(function.GetRepeatedFunction()), -function.GetSliceStart())
    return Shifted(curves.Repeated(cycle, function.GetSliceWidth()), -function.GetSliceShift())


def _mirror(function: Any) -> Curve:
    axis = function.GetMirrorAxis()
    half = curve_of(function.GetOperandFunction()).within(-math.inf, axis)
    return Piecewise([axis], [half, Shifted(half, 2 * axis, -1.0)])


_READERS: dict[str, Callable[[Any], Curve]] = {
    "Const": lambda f: constant(f.GetConstant()),
    "Ramp": lambda f: Polynomial((f.GetStartVal(), f.GetAngularCoeff())),
    "Sine": _sine,
    "Poly": _poly,
    "Poly23": lambda f: _step("step", f.GetStart(), f.GetEnd(), f.GetAmplitude()),
    "Poly345": lambda f: _step("step5", 0.0, f.GetWidth(), f.GetHeight()),
    "Cycloidal": lambda f: _cycloid(0.0, 0.0, f.GetWidth(), f.GetHeight()),
    "SineStep": _sine_step,
    "ConstAcc": _constant_acceleration,
    "ConstJerk": _constant_jerk,
    "Fillet3": _fillet,
    "Interp": _interpolation,
    "BSpline": _b_spline,
    "Integral": _integral,
    "Derivative": lambda f: curve_of(f.GetOperandFunction()).derivative(),
    "Operator": _operator,
    "Sequence": _sequence,
    "Repeat": _repeat,
    "Mirror": _mirror,
}
