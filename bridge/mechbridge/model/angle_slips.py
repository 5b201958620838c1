"""Degrees where radians are meant, and the converse.

People write round numbers of degrees. So a large round number of radians is suspect, and so is a
number of degrees that would be round if it were radians.
"""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from mechbridge.expression import TIME, ExpressionError, Node, calls_in, constant, parse
from mechbridge.model.entry import KeyPath, shown
from mechbridge.model.model import Model
from mechbridge.units import Quantity

_TRIGONOMETRIC = ("sin", "cos", "tan")
_INVERSE = ("asin", "acos", "atan", "atan2")
_TYPED_RADIANS = tuple(math.pi / n for n in (6, 4, 3, 2, 1, 2 / 3, 1 / 2))
_ANGLE_KEYS = {"joints": ("along", "angle"), "drivers": ("angle",), "loads": ("free_angle",)}


def angle_slips(model: Model) -> Iterator[tuple[KeyPath, str]]:
    # Without the drawn value, what is left is what was written.
    names = {name: constant(value) for name, value in model.parameters.items()}
    names |= {"t": TIME, "drawn": constant(0)}
    inverses = set()
    for path, text in _texts_with_calls(model.document):
        with suppress(ExpressionError):
            for function, argument, result in calls_in(text, names):
                if function in _INVERSE:
                    inverses.add(abs(result.value))
                elif function in _TRIGONOMETRIC and (x := _degrees_in_call(argument, model)):
                    remedy = f"Write {function}(radians(...))."
                    yield path, f"{function} takes radians, but {x:g} looks like degrees. {remedy}"
    for path, value in _angles(model):
        with suppress(ExpressionError):
            terms = [t for each in _expressions(value) for t in _terms(parse(str(each), names))]
            if model.units.angle == "deg":
                if any(_is_radians(kind, x, inverses) for kind, x in terms):
                    yield path, _mixed_up(shown(value), "radians", "degrees", "rad")
            elif x := next((x for kind, x in terms if _is_degrees(path, kind, x, model)), 0):
                yield path, _mixed_up(f"{x:g}", "degrees", "radians", "deg")
    for name, joint in model.joints.items() if model.units.angle == "deg" else ():
        if joint.gearing and 0 < (x := math.degrees(joint.gearing.pressure_angle)) < 1:
            yield (
                ("joints", name, "pressure_angle"),
                _mixed_up(f"{x:g}", "radians", "degrees", "rad"),
            )


def _mixed_up(value: str, seeming: str, actual: str, unit: str) -> str:
    return (
        f"{value} looks like {seeming}, but this model's angles are in {actual}. "
        f'Write {actual}(...), or angle = "{unit}" in [units].'
    )


def _degrees_in_call(argument: Node, model: Model) -> float | None:
    if argument.is_constant:
        least = math.pi if model.units.angle == "deg" else math.tau
        is_typed = least < abs(argument.value) <= 360 and _is_multiple(argument.value, 0.01)
        return argument.value if is_typed else None
    for kind, x in _terms(argument):
        if _is_degree_rate(x, 180, model) if kind == "rate" else _is_multiple(x, 15):
            return x
    return None


def _is_degrees(path: KeyPath, kind: str, x: float, model: Model) -> bool:
    if path[0] == "joints":  # A direction never needs more than one turn.
        return abs(x) > math.tau and _is_multiple(x, 0.01)
    if path[0] == "initial":
        return _is_multiple(x, 360)
    if kind == "rate":
        return _is_degree_rate(x, 90, model)
    return kind == "angle" and abs(x) > 10 and _is_multiple(x, 5)


def _is_degree_rate(rate: float, part: float, model: Model) -> bool:
    """Whether, as degrees, it makes whole `part`s of a turn in each second, or in the run."""
    travel = abs(rate) * model.run.duration
    if travel < 45 or _is_multiple(travel, math.pi):
        return False
    in_the_run = _is_multiple(travel, part) and travel <= 720 and _is_multiple(rate, 3)
    return in_the_run or _is_multiple(rate, part)


def _is_radians(kind: str, x: float, inverses: set[float]) -> bool:
    if kind == "inverse" or abs(x) in inverses:
        return bool(x)
    typed = any(math.isclose(abs(x), angle, rel_tol=1e-3) for angle in _TYPED_RADIANS)
    return typed or _is_multiple(math.degrees(x), 0.5)


def _is_multiple(x: float, of: float) -> bool:
    return math.isfinite(x) and abs(x) > of / 2 and abs(math.remainder(x / of, 1)) < 1e-9


def _terms(tree: Node) -> Iterator[tuple[str, float]]:
    """The numbers that stand for an "angle" or a "rate" in a sum, and its "inverse" functions."""
    # The flag is set inside a product, where a constant is a time, as in 5*(t - 2).
    pending, seen = [(tree, 1.0, False)], set()
    while pending:
        node, factor, in_product = pending.pop()
        if (node, factor) in seen:
            continue
        seen.add((node, factor))
        match node.operation, node.arguments:
            case "constant", _ if not in_product:
                yield "angle", factor * node.value
            case "t", _:
                yield "rate", factor
            case "sin" | "cos", _:
                yield "angle", factor
            case operation, _ if operation in _INVERSE and abs(factor) == 1:
                yield "inverse", factor
            case "+" | "-" | "neg", (*first, last):
                pending.append((last, factor if node.operation == "+" else -factor, in_product))
                pending += [(x, factor, in_product) for x in first]
            case "select", (_, *branches):
                pending += [(x, factor, in_product and not x.is_constant) for x in branches]
            case "*", pair if pair[0].is_constant or pair[1].is_constant:
                x, scale = sorted(pair, key=lambda each: each.is_constant)
                pending.append((x, factor * scale.value, True))
            case "/", (x, scale) if scale.is_constant and scale.value:
                pending.append((x, factor / scale.value, True))


def _angles(model: Model) -> Iterator[tuple[KeyPath, Any]]:
    """Every value that is an angle or an angular velocity."""
    document = model.document
    for name in (stop.name for stop in model.stops if stop.measure.quantity is Quantity.ANGLE):
        entry = document["loads"][name]
        yield from ((("loads", name, key), entry[key]) for key in ("min", "max") if key in entry)
    for section, keys in _ANGLE_KEYS.items():
        for name, entry in document.get(section, {}).items():
            yield from (((section, name, key), entry[key]) for key in keys if key in entry)
    for name, value in document.get("initial", {}).items():
        if ".omega" in name:
            yield ("initial", name), value
        elif isinstance(value, Mapping):
            yield from ((("initial", name, k), x) for k, x in value.items() if "omega" in k)


def _expressions(value: Any) -> list[Any]:
    """Two points hold no angle. A table of whole numbers was typed, and its peak stands for it."""
    if isinstance(value, Mapping):
        values = value["values"]
        is_typed = all(not isinstance(x, str) and x == round(x) for x in values)
        return [max(values, key=abs)] if is_typed else []
    return [] if isinstance(value, list) else [value]


def _texts_with_calls(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, str]]:
    if isinstance(value, dict):
        for key, item in value.items():
            if path or key not in ("name", "description"):
                yield from _texts_with_calls(item, (*path, key))
    elif isinstance(value, list):
        for item in value:
            if type(item) is not float:
                yield from _texts_with_calls(item, path)
    elif isinstance(value, str) and "(" in value:
        yield path, value
