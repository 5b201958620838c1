"""Text to expression tree, by recursive descent."""

import math
import re
from collections.abc import Mapping
from functools import lru_cache

from mechbridge import limits
from mechbridge.errors import InputError, suggestion
from mechbridge.expression.table import Table
from mechbridge.expression.tree import Node, apply, constant
from mechbridge.expression.vocabulary import CONSTANTS, FUNCTIONS, Builder

_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?")
# A name may be in any script, whose combining marks are not all "word" characters.
_WORD = r"(?:\w|[^\x00-\x7f\s])+"
# Such as crank.omega or rod@B.fx. One with other characters in its names goes in braces.
_CHANNEL = re.compile(rf"(?!\d){_WORD}(?:@{_WORD})?\.[a-z]\w*|\{{[^{{}}]+\}}")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{_CHANNEL.pattern}|{_WORD}|\*\*|\S")
_END = ""

Names = Mapping[str, Node | Table]


class ExpressionError(InputError):
    """An expression cannot be read, or has no finite value."""


def parse(text: str, names: Names) -> Node:
    """The tree of `text`, with each name replaced by its node in `names`."""
    used = ((name, names.get(name)) for name in names_in(text))
    bindings = tuple(
        (n, x.value + 0.0 if isinstance(x, Node) and x.is_constant else x) for n, x in used if x
    )
    try:
        return _remembered(text, bindings)
    except ExpressionError:
        return _parse(text, names)  # With every name at hand, to suggest the nearest.


# A sweep reads one model many times, and most of its expressions come out the same.
@lru_cache(maxsize=256)
def _remembered(text: str, bindings: tuple[tuple[str, Node | Table | float], ...]) -> Node:
    return _parse(text, {n: constant(x) if isinstance(x, float) else x for n, x in bindings})


def _parse(text: str, names: Names) -> Node:
    parser = _Parser(_tokens(text), names)
    tree = parser.sum(0)
    parser.expect(_END)
    return tree


def calls_in(text: str, names: Names) -> list[tuple[str, Node, Node]]:
    """Each call's function, first argument and result, which folding hides in the tree."""
    parser = _Parser(_tokens(text), names)
    parser.sum(0)
    return parser.calls


@lru_cache(maxsize=1024)
def names_in(text: str) -> frozenset[str]:
    """Those of channels too."""
    words = frozenset(token for token in _tokens(text) if token.isidentifier())
    return words.union(channels_in(text))


def channels_in(text: str) -> list[str]:
    return list({token.strip("{}"): None for token in _tokens(text) if _CHANNEL.fullmatch(token)})


def _tokens(text: str) -> tuple[str, ...]:
    if len(text) > limits.EXPRESSION_CHARACTERS:
        raise ExpressionError(
            f"the expression is longer than {limits.EXPRESSION_CHARACTERS} characters. "
            "Shorten it, or give a table."
        )
    return (*_TOKEN.findall(text.replace("\N{MINUS SIGN}", "-")), _END)


def _quoted(token: str) -> str:
    return f'"{token[:40]}"' if token else "the end"


def _finite(node: Node) -> Node:
    if node.is_constant and not math.isfinite(node.value):
        raise ExpressionError(
            "the expression has no finite value. Look for a division by zero, an overflow, "
            "or a function outside its range."
        )
    return node


class _Parser:
    def __init__(self, tokens: tuple[str, ...], names: Names) -> None:
        self.tokens = tokens
        self.names = names
        self.index = 0
        self.calls: list[tuple[str, Node, Node]] = []

    def accept(self, *choices: str) -> str | None:
        token = self.tokens[self.index]
        if token not in choices:
            return None
        self.index += 1
        return token

    def expect(self, token: str) -> None:
        if self.accept(token) is None:
            found = self.tokens[self.index]
            hint = " Decimals take a point: 1.5, not 1,5." if found == "," else ""
            raise ExpressionError(
                f"expected an operator (+ - * / ^) or {_quoted(token)} in the expression, "
                f"but found {_quoted(found)}.{hint}"
            )

    def sum(self, depth: int) -> Node:
        total = self.product(depth)
        while operation := self.accept("+", "-"):
            total = _finite(apply(operation, total, self.product(depth)))
        return total

    def product(self, depth: int) -> Node:
        total = self.power(depth)
        while operation := self.accept("*", "/"):
            total = _finite(apply(operation, total, self.power(depth)))
        return total

    def power(self, depth: int) -> Node:
        if depth > limits.NESTING:
            raise ExpressionError(
                f"the expression nests deeper than {limits.NESTING} levels. "
                "Move parts of it to [parameters]."
            )
        if sign := self.accept("+", "-"):
            operand = self.power(depth + 1)
            return -operand if sign == "-" else operand
        base = _finite(self.atom(depth))
        return _finite(base ** self.power(depth + 1)) if self.accept("**", "^") else base

    def atom(self, depth: int) -> Node:
        token = self.tokens[self.index]
        self.index += 1
        if token == "(":
            inner = self.sum(depth + 1)
            self.expect(")")
            return inner
        if _NUMBER.fullmatch(token):
            return constant(float(token.lower().replace("d", "e")))
        if _CHANNEL.fullmatch(token):
            return self.channel(token.strip("{}"))
        if not token.isidentifier():
            raise ExpressionError(
                f"expected a number, a name or a bracket in the expression, but found "
                f"{_quoted(token)}."
            )
        return self.call(token, depth) if self.accept("(") else self.name(token)

    def channel(self, name: str) -> Node:
        if not isinstance(node := self.names.get(name), Node):
            raise ExpressionError(
                f"{_quoted(name)} looks like a channel, and only loads and outputs may name one."
            )
        return node

    def name(self, name: str) -> Node:
        if node := self.names.get(name) or CONSTANTS.get(name):
            if isinstance(node, Table):
                raise ExpressionError(f"{_quoted(name)} is a table. Call it, as in {name}(t).")
            return node
        if name == "t":
            raise ExpressionError("only drivers and loads may depend on t. Give a constant.")
        if name == "drawn":
            raise ExpressionError('only drivers and springs know "drawn". Give the value itself.')
        raise ExpressionError(
            f"no parameter named {_quoted(name)}. {suggestion(name, [*self.names, *CONSTANTS])}"
        )

    def call(self, name: str, depth: int) -> Node:
        count, build = self.function(name)
        arguments = [self.sum(depth + 1)]
        while self.accept(","):
            arguments.append(self.sum(depth + 1))
        self.expect(")")
        if len(arguments) != (count or max(2, len(arguments))):
            raise ExpressionError(
                f"{name} takes {count or 'two or more'} argument{'' if count == 1 else 's'}, "
                f"not {len(arguments)}."
            )
        try:
            result = build(*arguments)
        except ValueError as error:
            raise ExpressionError(f"{error}.") from None
        self.calls.append((name, arguments[0], result))
        return result

    def function(self, name: str) -> tuple[int | None, Builder]:
        if name in FUNCTIONS:
            return FUNCTIONS[name]
        if isinstance(table := self.names.get(name), Table):
            return 1, table
        tables = (each for each, x in self.names.items() if isinstance(x, Table))
        raise ExpressionError(
            f"no function named {_quoted(name)}. {suggestion(name, [*tables, *FUNCTIONS])}"
        )
