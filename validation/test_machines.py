"""The balance of power in every driven machine of the library."""

import numpy as np
import pytest

import mechbridge
from tests.mechanisms import point


def dot(a, b):
    return (np.conj(a) * b).real


def size(results, reaction):
    return abs(point(results, reaction, "f"))


def spring_power(results, ends, stiffness, free_length):
    span, rate = (point(results, ends[1], x) - point(results, ends[0], x) for x in ("", "v"))
    return stiffness * (abs(span) - free_length) * dot(span, rate) / abs(span)


# What the loads take or store, written out again from the model files.
TAKEN = {
    "excavator": lambda r: -dot(30000 + 8000j, point(r, "T", "v")),
    "friction-slider-crank": lambda r: (
        400 * r["C.vx"]
        + 0.2 * size(r, "ram@bore") * abs(r["C.vx"])
        + 0.1 * 0.015 * size(r, "rod@B") * abs(r["rod.omega"] - r["crank.omega"])
    ),
    "planetary-gears": lambda r: 8 * np.cos(2 * r.t) * r["carrier.omega"],
    "rack-and-pinion": lambda r: 0 * r.t,
    "roller-cam": lambda r: spring_power(r, "ZW", 2000, 0.14),
}


@pytest.mark.parametrize("name", TAKEN)
def test_the_drivers_supply_what_is_stored_and_dissipated(name):
    results = mechbridge.solve(name)
    model, taken = results.model, TAKEN[name](results)
    rising = 0.0
    for body in model.moving:
        velocity, acceleration = point(results, body.name, "v"), point(results, body.name, "a")
        rising += body.mass * dot(velocity, acceleration - model.run.gravity)
        rising += body.inertia * results[f"{body.name}.omega"] * results[f"{body.name}.alpha"]
    supplied = sum(results[f"{driver}.power"] for driver in model.drivers)
    rounding = 1e-12 * np.abs(supplied).max()
    assert supplied == pytest.approx(rising + taken, abs=rounding)
    assert sum(results[f"{x}.power"] for x in model.loads) == pytest.approx(-taken, abs=rounding)
