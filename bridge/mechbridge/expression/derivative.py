"""Exact differentiation."""

from collections.abc import Callable

from mechbridge.expression.tree import TIME, Node, apply, bottom_up, constant

# The slope of f at x, given x and the node f(x) itself.
_SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "sin": lambda x, f: apply("cos", x),
    "cos": lambda x, f: -apply("sin", x),
    "tan": lambda x, f: f**2 + 1,
    "asin": lambda x, f: (1 - x**2) ** -0.5,
    "acos": lambda x, f: -((1 - x**2) ** -0.5),
    "atan": lambda x, f: (x**2 + 1) ** -1,
    "sinh": lambda x, f: apply("cosh", x),
    "cosh": lambda x, f: apply("sinh", x),
    "tanh": lambda x, f: 1 - f**2,
    "exp": lambda x, f: f,
    "log": lambda x, f: x**-1,
    "sqrt": lambda x, f: constant(0.5) / f,
    "floor": lambda x, f: constant(0),
}


def derivative(root: Node, by: Node = TIME) -> Node:
    return derivatives(root, by=by)[0]


def derivatives(*roots: Node, by: Node = TIME) -> list[Node]:
    rates: dict[Node, Node] = {}
    for node in bottom_up(*roots):
        inner = [rates[argument] for argument in node.arguments]
        rates[node] = _rate(node, inner) if inner else constant(node is by)
    return [rates[root] for root in roots]


def _rate(node: Node, rates: list[Node]) -> Node:
    u, v = node.arguments[0], node.arguments[-1]
    du, dv = rates[0], rates[-1]
    if node.spline is not None:
        return Node("spline", (u,), spline=node.spline.derivative()) * du
    match node.operation:
        case "+" | "-" | "neg":
            return apply(node.operation, *rates)
        case "*":
            return du * v + u * dv
        case "/":
            return (du - node * dv) / v
        case "**" if v.is_constant:
            return v * u ** (v - 1) * du
        case "**":
            return node * (dv * apply("log", u) + v * du / u)
        case "atan2":
            return (v * du - u * dv) / (u**2 + v**2)
        case "select":
            return apply("select", u, rates[1], rates[2])
    return _SLOPES[node.operation](u, node) * du
