"""Expression tree to text, with no needless brackets. Python has the same operators."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mechbridge import limits
from mechbridge.expression.parser import ExpressionError
from mechbridge.expression.tree import Node, bottom_up

# The order of precedence, loosest first. Only Python has a choice.
CHOICE, SUM, PRODUCT, SIGN, POWER, ATOM = range(6)
_OPERATORS = {"+": SUM, "-": SUM, "*": PRODUCT, "/": PRODUCT}


@dataclass(frozen=True)
class Term:
    text: str
    rank: int = ATOM

    @classmethod
    def of_number(cls, text: str) -> "Term":
        return cls(text, SIGN if text.startswith("-") else ATOM)

    def within(self, rank: int) -> str:
        return self.text if self.rank >= rank else f"({self.text})"


def number(value: float) -> str:
    """With all its digits."""
    return repr(float(value) + 0.0).removesuffix(".0")


def with_operator(operation: str, terms: Sequence[Term]) -> Term | None:
    """None if the operation is a function."""
    first, last = terms[0], terms[-1]
    if rank := _OPERATORS.get(operation):
        return Term(f"{first.within(rank)} {operation} {last.within(rank + 1)}", rank)
    if operation == "neg":
        return Term(f"-{first.within(POWER)}", SIGN)
    if operation == "**":
        return Term(f"{first.within(ATOM)} ** {last.within(SIGN)}", POWER)
    return None


def to_text(tree: Node, names: Mapping[Node, str]) -> str:
    """As a model file has it. `names` has each variable's expression, and each spline's table."""
    terms: dict[Node, Term] = {}
    for node in bottom_up(tree):
        arguments = [terms[each] for each in node.arguments]
        if node.is_constant:
            term = Term.of_number(number(node.value))
        elif not arguments:
            term = Term(names[node], SUM if {*" -*"} & {*names[node]} else ATOM)
        elif node.operation == "select" and _is_undefined(node.arguments[1]):
            term = arguments[2]  # A table's call brings this test of its range back.
        else:
            call = f"{names.get(node, node.operation)}({', '.join(x.text for x in arguments)})"
            term = with_operator(node.operation, arguments) or Term(call)
        if len(term.text) > limits.EXPRESSION_CHARACTERS:
            raise ExpressionError(f"it is longer than {limits.EXPRESSION_CHARACTERS} characters.")
        terms[node] = term
    return terms[tree].text


def _is_undefined(node: Node) -> bool:
    return node.is_constant and math.isnan(node.value)
