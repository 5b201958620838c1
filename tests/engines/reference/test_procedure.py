"""What the shared procedure asks of an engine, seen through a watched Exudyn adapter."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError
from mechbridge.engines.exudyn import ExudynEngine
from mechbridge.engines.exudyn.exudyn_adapter import ExudynAdapter
from mechbridge.engines.reference import solve_with
from mechbridge.expression import TimeFunction


@pytest.mark.parametrize(
    ("name", "reactions"), [("loaded-slider-crank", 1), ("friction-slider-crank", 4)]
)
@pytest.mark.slow
def test_a_sample_costs_seven_calls_and_a_few_more_with_friction(name, reactions):
    calls = Counter()

    class Watched(ExudynAdapter):
        def __getattribute__(self, name):
            calls[name] += 1
            return super().__getattribute__(name)

    model, totals = mechbridge.load(name).with_run(end=0.02), []
    for samples in (11, 31):
        calls.clear()
        solve_with(Watched, ExudynEngine(), model, np.linspace(0.001, 0.019, samples))
        totals.append(np.array([calls["assemble"], calls["velocities"], calls["reactions"]]))
    assert (totals[1] - totals[0]).tolist() == [20, 100, 20 * reactions]


def test_an_engines_mistake_reaches_the_results_unmended():
    class Hasty(ExudynAdapter):
        def velocities(self, *arguments):
            return 1.001 * super().velocities(*arguments)

    model = mechbridge.load("four-bar").with_run(steps=4)
    results = solve_with(Hasty, ExudynEngine(), model, model.run.times)
    assert results["P.vx"] == pytest.approx(1.001 * mechbridge.solve(model)["P.vx"], rel=1e-12)


def test_a_force_element_that_an_engine_lacks_is_refused_by_name(reference):
    model = mechbridge.load("straight-line-arm")
    (spring,) = model.loads["balance"]
    law = replace(spring.law, actuator=TimeFunction.ramp(1.0))
    along_an_axis = replace(spring, measure=model.rows[0].measure, law=law)
    with pytest.raises(InputError, match=r"loads\.balance: .* law SpringDamper on a Component"):
        mechbridge.solve(replace(model, force_elements=(along_an_axis,)), reference)
