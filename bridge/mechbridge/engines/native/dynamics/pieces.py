"""Loads whose kinks and jumps depend on the motion, one smooth piece at a time.

A step keeps to one piece, even beyond its end. So it stays smooth, and the end can be located.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.expression import Formula, Node, constant
from mechbridge.geometry.motion import Motions
from mechbridge.model.laws import MotionFunction, Resistance, functions_of
from mechbridge.model.parts import ForceElement

_BRANCHING = ("select", "floor", "spline")


class Piece(MotionFunction):
    """The smooth part of `whole` that holds at one instant, and while no test is negative."""

    def __init__(self, whole: MotionFunction, t: float, motions: Motions) -> None:
        self.whole, self.sensors = whole, whole.sensors
        self.tests: list[Formula] = []
        # Where each branching node's range begins. It tells the pieces apart.
        self.key: list[float] = []
        variables, copies = self.variables(t, motions), {x: x for x in whole.sensors}
        for node in whole.nodes:
            if copies.keys().isdisjoint(node.arguments):
                continue
            arguments = tuple(copies.get(x, x) for x in node.arguments)
            copies[node] = replace(node, arguments=arguments)
            if node.operation not in _BRANCHING or node.arguments[0] not in copies:
                continue
            if math.isfinite(value := float(Formula(arguments[0]).evaluate(variables))):
                copies[node], low, high = _branch(copies[node], value)
                ends = (arguments[0] - low, low), (high - arguments[0], high)
                self.tests += [Formula(test) for test, end in ends if math.isfinite(end)]
                self.key.append(low)
        super().__init__(copies[whole.tree], whole.sensors)

    def evaluate(self, variables: Mapping[Node, Reals]) -> Reals:
        """Beyond its end a piece may have no value, as that of max(0, x)^1.5 has none."""
        values = super().evaluate(variables)
        if (undefined := np.isnan(values)).any():
            return np.where(undefined, self.whole.evaluate(variables), values)
        return values

    def margins(self, t: Reals, motions: Motions) -> list[Reals]:
        variables = self.variables(t, motions)
        return [test.evaluate(variables) for test in self.tests]

    def errors(self, t: float, motions: Motions, by_sensor: Mapping[Node, float]) -> Array:
        """How far the margins at one instant may be out, if the sensors are by so much."""
        variables, moves = self.variables(t, motions), np.eye(len(by_sensor) + 1)[1:]
        for (x, error), move in zip(by_sensor.items(), moves, strict=True):
            variables[x] = variables[x] + error * move
        values = (test.evaluate(variables) + 0 * moves[0] for test in self.tests)
        errors: Array = np.nan_to_num([np.abs(each - each[0]).sum() for each in values])
        return errors


def with_piece(element: ForceElement, t: float, motions: Motions) -> ForceElement:
    """The element with the piece of its function that holds at this instant."""
    for field, function in functions_of(element.law).items():
        if isinstance(function, MotionFunction):
            piece = Piece(function, t, motions)
            if isinstance(element.law, Resistance):
                piece.tests.append(Formula(piece.tree))
            return replace(element, law=replace(element.law, **{field: piece}))  # type: ignore[arg-type]
    return element


def pieces_of(elements: tuple[ForceElement, ...]) -> dict[str, Piece]:
    """By the name of the element."""
    functions = ((x.name, function) for x in elements for function in functions_of(x.law).values())
    return {name: function for name, function in functions if isinstance(function, Piece)}


def _branch(node: Node, value: float) -> tuple[Node, float, float]:
    """The smooth form of a node about this value of its first argument, and that form's range."""
    if node.operation == "floor":
        whole = math.floor(value)
        return constant(whole), whole, whole + 1
    if node.spline is None:
        _, below, above = node.arguments
        return (below, -math.inf, 0.0) if value < 0 else (above, 0.0, math.inf)
    knots = node.spline.x
    i = int(np.searchsorted(knots[1:-1], value, side="right"))
    beyond = node.arguments[0] - knots[i]
    polynomial = reduce(lambda tree, c: tree * beyond + c, node.spline.c[:, i], constant(0))
    ends = np.concatenate([[-math.inf], knots[1:-1], [math.inf]])
    return polynomial, float(ends[i]), float(ends[i + 1])
