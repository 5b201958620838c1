"""Every measure's derivatives, against differences of its own value. A new one is taken in too."""

import cmath
from dataclasses import fields
from typing import get_args

import numpy as np
import pytest

import mechbridge
from mechbridge.geometry.measures import Marker, Measure, Measurement
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.measure_set import MeasureSet

COORDINATES = coordinates_of(mechbridge.load("ten-body"), origin=0.3 - 0.1j)
BODIES = ["ground", *COORDINATES.bodies[:3]]
# Central differences of fourth order, over five points.
STEP = 2e-3
OFFSETS = STEP * np.arange(-2, 3)
FIRST, SECOND = (
    np.array([1, -8, 0, 8, -1]) / 12 / STEP,
    np.array([-1, 16, -30, 16, -1]) / 12 / STEP**2,
)


def random_measure(kind, random):
    bodies = iter(random.permutation(BODIES).tolist())
    makers = {
        "Marker": lambda: Marker(next(bodies), "P", complex(*random.normal(size=2))),
        "complex": lambda: cmath.rect(1, random.uniform(-4, 4)),
        "float": random.normal,
    }
    return kind(*(makers[field.type]() for field in fields(kind)))


@pytest.fixture(params=get_args(Measure), ids=lambda kind: kind.__name__)
def measures(request):
    """Some of one kind, among one of every kind, so that its rows lie apart."""
    random = np.random.default_rng(1)
    kinds = [request.param] * 6 + [*get_args(Measure)] + [request.param] * 6
    return [random_measure(kind, random) for kind in kinds]


def state():
    return np.random.default_rng(2).normal(size=(3, COORDINATES.size))


def test_the_gradient_is_that_of_the_value(measures):
    together, (q, _, _) = MeasureSet(COORDINATES, measures), state()
    values = together.values(q + OFFSETS[:, None, None] * np.eye(q.size))
    assert together.jacobian(q) == pytest.approx(np.tensordot(FIRST, values, 1).T, abs=1e-8)


def test_gamma_is_what_the_velocities_alone_take_from_the_second_derivative(measures):
    together, (q, v, _) = MeasureSet(COORDINATES, measures), state()
    values = together.values(q + OFFSETS[:, None] * v)
    assert together.gamma(q, v) == pytest.approx(-SECOND @ values, abs=1e-7)


def test_alone_each_has_the_rates_and_does_the_work_of_its_value(measures):
    q, v, a = state()
    path = q + OFFSETS[:, None] * v + OFFSETS[:, None] ** 2 / 2 * a
    values = MeasureSet(COORDINATES, measures).values(path)
    motions = COORDINATES.motions(q, v, a)
    for measure, value in zip(measures, values.T, strict=True):
        measured = Measurement.of(measure, motions)
        jet = measured.value, measured.rate, measured.acceleration
        assert jet == pytest.approx((value[2], FIRST @ value, SECOND @ value), abs=1e-7)
        power = sum(
            (each.force.conjugate() * motions[each.body].velocity).real
            + each.moment * motions[each.body].omega
            for each in measured.actions(3.0)
        )
        assert power == pytest.approx(3 * FIRST @ value, abs=1e-7)
