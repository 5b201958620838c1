"""Expressions: parsed, never executed, and differentiated exactly."""

from mechbridge.expression.function import Formula, TimeFunction
from mechbridge.expression.parser import ExpressionError, calls_in, channels_in, names_in, parse
from mechbridge.expression.table import Table
from mechbridge.expression.tree import TIME, Node, apply, constant, substituted, variable

__all__ = [
    "TIME",
    "ExpressionError",
    "Formula",
    "Node",
    "Table",
    "TimeFunction",
    "apply",
    "calls_in",
    "channels_in",
    "constant",
    "names_in",
    "parse",
    "substituted",
    "variable",
]
