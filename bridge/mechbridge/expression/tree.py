"""Expression trees. Constant parts are folded as a tree is built."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

if TYPE_CHECKING:
    from scipy.interpolate import PPoly


def _select(test: Any, if_negative: Any, otherwise: Any) -> Any:
    if isinstance(test, float) and isinstance(if_negative, float) and isinstance(otherwise, float):
        return np.float64(if_negative if test < 0 else otherwise if test >= 0 else math.nan)
    return np.where(test < 0, if_negative, np.where(test >= 0, otherwise, np.nan))


OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": np.divide,
    "**": np.power,
    "neg": operator.neg,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "atan2": np.arctan2,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "floor": np.floor,
    "select": _select,
}


class NamedTable(Protocol):
    @property
    def name(self) -> str: ...

    def fault(self, x: float) -> str:
        """A sentence on its being read outside its range."""


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class Node:
    """One operation: a key of OPERATIONS, a "constant", a "variable", "t", or a "spline"."""

    operation: str
    arguments: tuple[Node, ...] = ()
    value: float = math.nan
    spline: PPoly[np.float64] | None = None
    # That which the spline belongs to, if any.
    table: NamedTable | None = None

    @property
    def is_constant(self) -> bool:
        return self.operation == "constant"

    def __add__(self, other: Node | float) -> Node:
        return apply("+", self, other)

    def __sub__(self, other: Node | float) -> Node:
        return apply("-", self, other)

    def __rsub__(self, other: float) -> Node:
        return apply("-", other, self)

    def __mul__(self, other: Node | float) -> Node:
        return apply("*", self, other)

    def __truediv__(self, other: Node | float) -> Node:
        return apply("/", self, other)

    def __pow__(self, other: Node | float) -> Node:
        return apply("**", self, other)

    def __neg__(self) -> Node:
        return apply("neg", self)


TIME = Node("t")


def variable() -> Node:
    """A new one. Nodes are told apart by identity."""
    return Node("variable")


def constant(value: float) -> Node:
    return Node("constant", value=float(value))


def apply(operation: str, *operands: Node | float) -> Node:
    """The node for an operation, folded if constant, and without neutral operands."""
    arguments = tuple(x if isinstance(x, Node) else constant(x) for x in operands)
    if all(argument.is_constant for argument in arguments):
        with np.errstate(all="ignore"):
            return constant(OPERATIONS[operation](*(argument.value for argument in arguments)))
    first, last = arguments[0], arguments[-1]
    match operation, first.value, last.value:
        case ("+" | "-", _, 0) | ("*" | "/" | "**", _, 1):
            return first
        case ("+", 0, _) | ("*", 1, _):
            return last
        case ("-", 0, _):
            return -last
        case ("*", 0, _) | ("*", _, 0) | ("/", 0, _):
            return constant(0)
        case ("**", _, 0):
            return constant(1)
        case ("select", _, _) if arguments[1].value == last.value:
            return last
    return Node(operation, arguments)


def substituted(root: Node, replacements: Mapping[Node, Node]) -> Node:
    copies = dict(replacements)
    for node in bottom_up(root):
        if node not in copies:
            arguments = tuple(copies[argument] for argument in node.arguments)
            copies[node] = replace(node, arguments=arguments) if arguments else node
    return copies[root]


def switching_early(root: Node, lead: float) -> Node:
    """The same function of TIME, but that each of its pieces takes over `lead` sooner."""
    copies: dict[Node, Node] = {}
    ahead = {TIME: TIME + lead}
    for node in bottom_up(root):
        if node.arguments:
            ahead[node] = replace(node, arguments=tuple(ahead.get(x, x) for x in node.arguments))
            first, *rest = (copies.get(x, x) for x in node.arguments)
            if node.operation in ("select", "floor"):
                first = ahead.get(node.arguments[0], first)
            copies[node] = replace(node, arguments=(first, *rest))
    return copies.get(root, root)


def bottom_up(*roots: Node) -> list[Node]:
    """Each distinct node once, after its arguments. No recursion, as long sums are deep trees."""
    ordered: dict[Node, None] = {}
    pending = [(root, False) for root in reversed(roots)]
    while pending:
        node, ready = pending.pop()
        if ready:
            ordered[node] = None
        elif node not in ordered:
            pending.append((node, True))
            pending.extend((argument, False) for argument in node.arguments)
    return list(ordered)
