"""How far the errors of its variables can move a formula, and where its poles are."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.expression.function import Formula
from mechbridge.expression.tree import Node, apply


def spread(formula: Formula, values: Mapping[Node, Reals], errors: Mapping[Node, Reals]) -> Array:
    """It is infinite where the formula has no value, or the errors leave room for a pole.

    It comes from finite changes, as a derivative would see neither a jump nor a corner.
    """
    divisors = {node: x for node in formula.nodes if (x := _divisor(node)) is not None}
    with np.errstate(all="ignore"):
        given = dict(values)
        for node, divisor in divisors.items():
            size, change = _change(Formula(divisor), values, errors)
            if np.any(near := 2 * change >= np.abs(size)):
                # As NaN, it reaches the result only through the branches that are chosen.
                given[node] = np.where(near, np.nan, Formula(node).evaluate(given))
        change = _change(formula, values, errors)[1]
        return np.where(np.isfinite(formula.evaluate(given)), change, np.inf)


def at_edge(formula: Formula, values: Mapping[Node, Reals], errors: Mapping[Node, Reals]) -> Array:
    """Where an error can leave it without a value, as under a root that is all but zero."""
    changes = ({x: values[x] + way * errors[x]} for x in errors for way in (1, -1))
    found = (np.isnan(formula.evaluate({**values, **change})) for change in changes)
    return np.asarray(reduce(np.logical_or, found))


def poles_between(formula: Formula, values: Mapping[Node, Array]) -> list[int]:
    """The samples after which a divisor passes through zero, and the formula through infinity."""
    found: set[int] = set()
    for node in formula.nodes:
        if (divisor := _divisor(node)) is None or divisor.is_constant:
            continue
        below, own = (np.asarray(Formula(x).evaluate(values)) for x in (divisor, node))
        # Where 0/0 has a limit, the quotient keeps its sign. And a divisor may flip by a jump.
        flips = (below[:-1] * below[1:] < 0) & (own[:-1] * own[1:] < 0)
        sizes = np.pad(np.abs(below), 1, constant_values=np.inf)
        rows = np.flatnonzero(flips & (sizes[:-3] > sizes[1:-2]) & (sizes[3:] > sizes[2:-1]))
        share = below[rows] / (below[rows] - below[rows + 1])
        at_zero = {x: v[rows] + share * (v[rows + 1] - v[rows]) for x, v in values.items()}
        through = formula.evaluate({**at_zero, node: np.full(rows.size, np.inf)})
        found.update(rows[~np.isfinite(through)].tolist())
    return sorted(found)


def _divisor(node: Node) -> Node | None:
    """What is zero at the node's poles."""
    match node.operation, node.arguments:
        case "/", (_, x) if not x.is_constant:
            return x
        case "**", (x, power) if power.value < 0:
            return x
        case "log", (x,):
            return x
        case "tan", (x,):
            return apply("cos", x)
    return None


def _change(
    formula: Formula, values: Mapping[Node, Reals], errors: Mapping[Node, Reals]
) -> tuple[Reals, Reals]:
    """The value; and the sum of what each error does to it, or what all do together if more."""
    value, used = formula.evaluate(values), [x for x in formula.nodes if x in errors]

    def moved_by(chosen: list[Node]) -> Reals:
        up, down = (
            formula.evaluate({**values, **{x: values[x] + way * errors[x] for x in chosen}})
            for way in (1, -1)
        )
        # At the edge of its range, as under a root, only one way leads to a value.
        return np.asarray(np.fmax(np.fmax(np.abs(up - value), np.abs(down - value)), 0.0))

    return value, np.maximum(sum(moved_by([x]) for x in used), moved_by(used))
