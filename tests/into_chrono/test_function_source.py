import functools
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mechbridge.expression import TIME, ExpressionError, TimeFunction, parse
from mechbridge.into_chrono.function_source import Printer

FORMS = ["({}) + ({})", "({}) - ({})", "({}) * ({})", "({}) / (2 + ({})**2)", "-({}) - -({})"]
FORMS += ["(1.5 + sin({}))**cos({})", "max({}, {})", "atan2({}, 3 + ({})**2)", "abs({}) * ({})**3"]
EXPRESSIONS = st.recursive(
    st.sampled_from(["t", "-t", "-2", "0.3", "step(t, 0, 1, 1, -2)"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=8,
)


def run(tree, t):
    printer = Printer()
    text, names = printer(tree), {"math": math}
    for name, body in printer.terms.items():
        names[name] = functools.lru_cache(1)(eval(body, names))
    return eval(text, names)(t)


@given(EXPRESSIONS, st.sampled_from([-0.7, 0.4, 1.3]))
def test_the_source_of_a_function_and_its_derivatives_gives_their_values(text, t):
    try:
        function = TimeFunction(parse(text, {"t": TIME}))
    except ExpressionError:
        return
    assert [run(tree, t) for tree in function.trees] == pytest.approx(function.jet(t), rel=1e-9)


def test_a_branch_that_is_not_taken_is_not_evaluated():
    assert run(parse("select(t, 5, sqrt(t))", {"t": TIME}), -1.0) == 5


def test_shared_terms_do_not_multiply():
    tree = parse(f"min({', '.join(f'sin(t + {k})' for k in range(40))})", {"t": TIME})
    assert run(tree, 0.5) == min(math.sin(0.5 + k) for k in range(40))
