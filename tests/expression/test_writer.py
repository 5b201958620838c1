import numpy as np
import pytest

from mechbridge.expression import TIME, Table, TimeFunction, parse
from mechbridge.expression.writer import to_text

TIMES = np.linspace(0.1, 0.9, 9)


@pytest.mark.parametrize(
    "text",
    [
        "-t^2",
        "(-t)^2",
        "2^-t",
        "(t^2)^t",
        "1 - (t - 2/(t*3))",
        "max(t, 0.5, abs(t - 1))",
        "-(t + 1e-20)",
        "curve(t)*2",
    ],
)
def test_the_text_has_the_trees_values_with_a_sum_for_its_variable(text):
    curve = Table.through(
        "curve", np.arange(4.0), np.arange(4.0) ** 3, periodic=False, linear=False
    )
    function = TimeFunction(parse(text, {"t": TIME, "curve": curve}))
    names = {TIME: "s - 1"} | {node: "curve" for node in function.nodes if node.spline}
    written = parse(to_text(function.tree, names), {"s": TIME, "curve": curve})
    assert TimeFunction(written)(TIMES + 1) == pytest.approx(function(TIMES), rel=1e-13)
