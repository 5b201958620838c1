"""Evaluating a tree: of any variables, or of time with its exact first and second derivatives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.expression.derivative import derivative, derivatives
from mechbridge.expression.tree import OPERATIONS, TIME, Node, bottom_up, constant


class Formula:
    def __init__(self, tree: Node) -> None:
        self.tree = tree

    @cached_property
    def nodes(self) -> list[Node]:
        return bottom_up(self.tree)

    def evaluate(self, variables: Mapping[Node, Reals]) -> Reals:
        """NaN where it is undefined. A node that is given need not be a leaf."""
        return _values(self.nodes, variables)[self.tree]

    def table_fault(self, variables: Mapping[Node, Reals]) -> str:
        """At one instant: a sentence on the table whose range leaves it undefined, if any does."""
        values, node = _values(self.nodes, variables), self.tree
        while node.arguments and node not in variables and np.isnan(values[node]):
            undefined = [x for x in node.arguments if np.isnan(values[x])]
            if node.operation == "select" and node.arguments[0] not in undefined:
                test, below, otherwise = node.arguments
                if otherwise.table and below.is_constant and values[test] < 0:
                    return f"{otherwise.table.fault(float(values[otherwise.arguments[0]]))}."
                undefined = [below if values[test] < 0 else otherwise]
            if not undefined:
                break
            node = undefined[0]
        return ""


class TimeFunction(Formula):
    """Takes one time and gives floats, or takes an array of times and gives arrays."""

    @classmethod
    def ramp(cls, value: float, rate: float = 0.0, since: float = 0.0) -> TimeFunction:
        return cls(constant(value) + (TIME - since) * rate)

    @classmethod
    def through(cls, times: Array, values: Array) -> TimeFunction:
        """The not-a-knot cubic spline through measured values."""
        from scipy.interpolate import CubicSpline

        return cls(Node("spline", (TIME,), spline=CubicSpline(times, values)))

    @cached_property
    def trees(self) -> tuple[Node, Node, Node]:
        """The trees of the value, the velocity and the acceleration."""
        velocity = derivative(self.tree)
        return self.tree, velocity, derivative(velocity)

    def __call__(self, t: Reals) -> Reals:
        if self.tree.is_constant and not isinstance(t, np.ndarray):
            return self.tree.value
        return _evaluate(self.nodes, [self.tree], t)[0]

    def jet(self, t: Reals) -> tuple[Reals, Reals, Reals]:
        """The value, velocity and acceleration at `t`."""
        value, velocity, acceleration = _evaluate(self._jet_nodes, self.trees, t)
        return value, velocity, acceleration

    def lean_jet(self, t: Array) -> tuple[Array, Reals, Reals]:
        """Like `jet`, but a constant velocity or acceleration stays a plain number."""
        varying = [self.tree, *(tree for tree in self.trees[1:] if not tree.is_constant)]
        value, *rates = _evaluate(self._jet_nodes, varying, t)
        rates += [tree.value for tree in self.trees[len(varying) :]]
        return value, rates[0], rates[1]

    @cached_property
    def _jet_nodes(self) -> list[Node]:
        return bottom_up(*self.trees)


class Jets:
    """Of several functions at once, so that what their trees share is evaluated once."""

    def __init__(self, *trees: Node) -> None:
        rates = derivatives(*trees)
        self._roots = [*trees, *rates, *derivatives(*rates)]
        self._nodes = bottom_up(*self._roots)

    def __call__(self, t: Reals) -> list[Reals]:
        """All the values, then the first derivatives, and then the second."""
        return _evaluate(self._nodes, self._roots, t)


def _evaluate(nodes: list[Node], roots: Sequence[Node], t: Reals) -> list[Reals]:
    if isinstance(t, np.ndarray) and t.ndim == 1 and t.size * len(nodes) > _WORKSPACE:
        halves = [_evaluate(nodes, roots, half) for half in np.array_split(t, 2)]
        return [np.concatenate(parts) for parts in zip(*halves, strict=True)]
    values = _values(nodes, {TIME: t})
    if isinstance(t, np.ndarray):
        return [np.full(t.shape, values[root], float) for root in roots]
    return [float(values[root]) for root in roots]


# Where a function is undefined it gives NaN; scan.py turns that into the user's error.
@np.errstate(all="ignore")
def _values(nodes: list[Node], given: Mapping[Node, Reals]) -> dict[Node, Reals]:
    values = dict(given)
    value_of = values.__getitem__
    for node in nodes:
        if node in given:
            continue
        if not node.arguments:
            values[node] = node.value
        elif node.spline is None:
            values[node] = OPERATIONS[node.operation](*map(value_of, node.arguments))
        else:
            values[node] = node.spline(values[node.arguments[0]])
    return values


# The most numbers that one evaluation holds at a time.
_WORKSPACE = 4_000_000
