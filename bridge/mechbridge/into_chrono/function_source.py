"""Formulas as Python source. It is printed from their trees, so no user's text gets in."""

import re
from collections.abc import Mapping

from mechbridge.expression.tree import TIME, Node, bottom_up
from mechbridge.expression.writer import CHOICE, SUM, Term, with_operator

# A longer term becomes a function of its own, which also keeps shared terms from multiplying.
_LONGEST = 200


class Printer:
    """Prints formulas as lambdas, and gathers the definitions that they need."""

    def __init__(self) -> None:
        # By name: the pieces of each spline, and the lambda of each long term.
        self.splines: dict[str, list[tuple[float, ...]]] = {}
        self.terms: dict[str, str] = {}
        # The splines that are a driver's or a load's own table over time.
        self.histories: list[str] = []
        self._spline_names: dict[int, str] = {}
        # For each list of arguments, what has been printed with it.
        self._printed: dict[str, dict[Node, Term]] = {}

    def __call__(self, tree: Node, variables: Mapping[Node, str] = {TIME: "t"}) -> str:
        """`variables` are the lambda's arguments, in order."""
        arguments = ", ".join(variables.values())
        printed = self._printed.setdefault(arguments, {})
        printed |= {node: Term(name) for node, name in variables.items()}
        for node in bottom_up(tree):
            if node not in printed:
                term = self._term(node, [printed[each] for each in node.arguments], arguments)
                printed[node] = self._shortened(term, arguments)
        return f"lambda {arguments}: {printed[tree].text}"

    def _shortened(self, term: Term, arguments: str) -> Term:
        if len(term.text) <= _LONGEST:
            return term
        name = f"term_{len(self.terms) + 1}"
        self.terms[name] = f"lambda {arguments}: {term.text}"
        return Term(f"{name}({arguments})")

    def _spline(self, node: Node, arguments: str) -> str:
        assert node.spline is not None
        if id(node.spline) not in self._spline_names:
            name = f"SPLINE_{len(self.splines) + 1}"
            if node.table and re.fullmatch(r"\w{1,30}", node.table.name, re.ASCII):
                name += f"_{node.table.name.upper()}"
            if not node.table and arguments == "t":
                self.histories.append(name)
            knots, coefficients = node.spline.x.tolist(), node.spline.c.T.tolist()
            self.splines[name] = [(x, *c) for x, c in zip(knots, coefficients, strict=False)]
            self._spline_names[id(node.spline)] = name
        return self._spline_names[id(node.spline)]

    def _term(self, node: Node, terms: list[Term], arguments: str) -> Term:
        if node.is_constant:
            return Term.of_number(number(node.value))
        if node.spline is not None:
            return Term(f"spline({self._spline(node, arguments)}, {terms[0].text})")
        if term := with_operator(node.operation, terms):
            return term
        if node.operation == "select":
            test, below = (each.within(SUM) for each in terms[:2])
            return Term(f"{below} if {test} < 0 else {terms[2].text}", CHOICE)
        return Term(f"math.{node.operation}({', '.join(term.text for term in terms)})")


def number(value: float) -> str:
    """Exact, and without a needless sign."""
    text = repr(float(value) + 0.0)
    return text.replace("inf", "math.inf").replace("nan", "math.nan")
