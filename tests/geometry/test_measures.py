"""Every measure's derivatives, against differences of its own value. A new one is taken in too."""

import cmath
from dataclasses import fields, replace
from typing import get_args

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mechbridge
from mechbridge.arrays import Vector, angular_dot, cross, dot
from mechbridge.expression import TIME, apply
from mechbridge.geometry import measures as kinds
from mechbridge.geometry.cams import Profile
from mechbridge.geometry.measures import Marker, Measure, Measurement
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.measure_set import MeasureSet

PLANE = coordinates_of(mechbridge.load("ten-body"), origin=0.3 - 0.1j)
SPACE = coordinates_of(mechbridge.load("bricard"), origin=Vector([0.3, -0.1, 0.2]))
KINDS = {
    PLANE: [
        *(kinds.Component, kinds.Displacement, kinds.Distance, kinds.RelativeAngle),
        *get_args(kinds.CamContact),
    ],
    # A quasi-angle's rate is not that of its value, so it has a test of its own.
    SPACE: [k for k in get_args(Measure) if k not in (kinds.RelativeAngle, kinds.QuasiAngle)],
}
RADIUS = apply("cos", TIME) * 0.02 + apply("sin", TIME * 2) * 0.006 + 0.1
EGG = Profile(RADIUS * apply("cos", TIME), RADIUS * apply("sin", TIME))
# Central differences of sixth order, over seven points.
STEP = 2e-3
OFFSETS = STEP * np.arange(-3, 4)
FIRST, SECOND = (
    np.array([-1, 9, -45, 0, 45, -9, 1]) / 60 / STEP,
    np.array([2, -27, 270, -490, 270, -27, 2]) / 180 / STEP**2,
)


def random_measure(coordinates, kind, random):
    def vector():
        if coordinates is SPACE:
            return Vector(random.normal(size=3)).unit
        return cmath.rect(1, random.uniform(-4, 4))

    bodies = iter(random.permutation(["ground", *coordinates.bodies[:3]]).tolist())
    makers = {
        "Marker": lambda: Marker(next(bodies), "P", random.normal() * vector()),
        "Vectors": vector,
        "Vector": vector,
        "float": random.normal,
        "str": str,
        "Profile": lambda: EGG,
    }
    measure = kind(*(makers[field.type]() for field in fields(kind)))
    if kind is kinds.Twist:
        return replace(measure, normal=cross(measure.first, measure.second).unit)
    if kind is kinds.Thread:
        return replace(measure, normal=cross(measure.axis, measure.normal).unit)
    if isinstance(measure, kinds.CamContact):
        u, v = measure.u, measure.v
        return replace(measure, v=cross(u, v).unit if coordinates is SPACE else 1j * u)
    return measure


@pytest.fixture(
    params=[(coordinates, kind) for coordinates in KINDS for kind in KINDS[coordinates]],
    ids=lambda case: f"{type(case[0]).__name__}-{case[1].__name__}",
)
def case(request):
    """Some of one kind, among one of every kind, so that its rows lie apart."""
    (coordinates, kind), random = request.param, np.random.default_rng(1)
    chosen = [kind] * 6 + KINDS[coordinates] + [kind] * 6
    return coordinates, [random_measure(coordinates, each, random) for each in chosen]


def state(coordinates):
    """In space, the quaternions' rates keep their lengths."""
    q, v, a = np.random.default_rng(2).normal(size=(3, coordinates.size))
    q = coordinates.drawn() + 0.4 * q
    for body in coordinates.bodies if coordinates is SPACE else ():
        own = np.r_[coordinates.entries_of(body)][3:]
        v[own] -= q[own] * (q[own] @ v[own]) / (q[own] @ q[own])
    return q, v, a


def test_the_gradient_is_that_of_the_value(case):
    coordinates, measures = case
    identities = [row.measure for row in coordinates.model.identities]
    together, (q, _, _) = MeasureSet(coordinates, measures + identities), state(coordinates)
    values = together.values(q + OFFSETS[:, None, None] * np.eye(q.size))
    assert together.jacobian(q) == pytest.approx(np.tensordot(FIRST, values, 1).T, abs=1e-8)


def test_gamma_is_what_the_velocities_alone_take_from_the_second_derivative(case):
    together, (q, v, _) = MeasureSet(*case), state(case[0])
    values = together.values(q + OFFSETS[:, None] * v)
    assert together.gamma(q, v) == pytest.approx(-SECOND @ values, abs=1e-7)


def test_alone_each_has_the_rates_and_does_the_work_of_its_value(case):
    coordinates, (q, v, a) = case[0], state(case[0])
    measures = [each for each in case[1] if not isinstance(each, kinds.EulerNorm)]
    path = q + OFFSETS[:, None] * v + OFFSETS[:, None] ** 2 / 2 * a
    values = MeasureSet(coordinates, measures).values(path)
    motions = coordinates.motions(q, v, a)
    for measure, value in zip(measures, values.T, strict=True):
        measured = Measurement.of(measure, motions)
        jet = measured.value, measured.rate, measured.acceleration
        assert jet == pytest.approx((value[3], FIRST @ value, SECOND @ value), abs=1e-7)
        power = sum(
            dot(each.force, motions[each.body].velocity)
            + angular_dot(each.moment, motions[each.body].omega)
            for each in measured.actions(3.0)
        )
        assert power == pytest.approx(3 * FIRST @ value, abs=1e-7)


def test_a_quasi_angle_has_the_rotation_vector_and_the_relative_angular_velocity():
    (q, v, a), along = state(SPACE), Vector([0.6, 0, 0.8])
    measure = kinds.QuasiAngle(Marker("bar1"), Marker("bar2"), along)
    path = q + OFFSETS[:, None] * v + OFFSETS[:, None] ** 2 / 2 * a
    first, second = (
        Rotation.from_quat(path[:, SPACE.entries_of(body)][:, 3:], scalar_first=True)
        for body in measure.bodies
    )
    relative = first.inv() * second
    omega = FIRST @ (relative * relative[3].inv()).as_rotvec()
    measured = Measurement.of(measure, SPACE.motions(path, v + OFFSETS[:, None] * a, a))
    assert measured.value == pytest.approx(relative.as_rotvec() @ along.xyz)
    assert measured.rate[3] == pytest.approx(omega @ along.xyz, abs=1e-8)
    assert measured.acceleration[3] == pytest.approx(FIRST @ measured.rate, abs=1e-7)
