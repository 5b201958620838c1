"""Stops, cams and friction in free motion, against closed forms."""

from math import acos, cos, pi, radians, sin, sqrt, tan

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ellipj, ellipkinc

import mechbridge

G, MASS = 9.81, 2.0
# Of a channel's peak.
REFERENCE_BOUNDS = {"position": 1e-4, "velocity": 1e-3, "acceleration": 1e-2, "force": 1e-2}

# In free motion "absolute" is "native".
pytestmark = pytest.mark.parametrize(
    "engine",
    [
        "native",
        pytest.param("chrono", marks=[pytest.mark.chrono, pytest.mark.slow]),
        pytest.param("exudyn", marks=pytest.mark.slow),
    ],
)


def bound(engine, level):
    return 1e-7 if engine == "native" else REFERENCE_BOUNDS[level]


def assert_follows(results, engine, expected, where=slice(None)):
    for name, values in expected.items():
        values = np.broadcast_to(values, results.t.shape)[where]
        allowed = bound(engine, results.quantity(name).level) * (np.abs(values).max() or 1)
        assert results[name][where] == pytest.approx(values, abs=allowed), name


def assert_impacts(events, engine, name, times, impulses):
    assert [event.name for event in events] == [name] * len(times)
    assert [x.time for x in events] == pytest.approx(times, rel=bound(engine, "position"))
    allowed = bound(engine, "velocity") * max(impulses)
    assert [x.impulse for x in events] == pytest.approx(impulses, abs=allowed)


def one_body(points, end, inertia=0.01, **sections):
    """A body that has all the `points`, and a ground with its point O at the origin."""
    return mechbridge.build(
        points={"O": [0, 0]} | points,
        bodies={
            "ground": {"points": ["O"]},
            "body": {"points": list(points), "mass": MASS, "inertia": inertia},
        },
        run={"end": end, "steps": 40, "gravity": [0, -G]},
        **sections,
    )


def test_a_ball_bounces_until_it_rests(engine):
    height, e = 0.2, 0.4
    floor = {"type": "stop", "point": "body.C", "axis": "y", "min": 0.1, "restitution": e}
    model = one_body({"C": [0, 0.1 + height]}, 0.6, loads={"floor": floor})
    results = mechbridge.solve(model, engine)

    fall, n = sqrt(2 * height / G), np.arange(60)
    impacts, speeds = fall * (1 + 2 * e * (1 - e**n) / (1 - e)), G * fall * e**n
    flight = np.searchsorted(impacts, results.t).clip(max=n[-1])
    flying = results.t < fall * (1 + e) / (1 - e)
    left = flying * (impacts[flight] - results.t)
    expected = {
        "C.y": 0.1 + speeds[flight] * left - G * left**2 / 2,
        "C.vy": G * left - speeds[flight],
        "C.ay": -G * flying,
        "floor.force": MASS * G * ~flying,
    }
    assert_follows(results, engine, expected)
    assert_impacts(results.events[:5], engine, "floor", impacts[:5], MASS * (1 + e) * speeds[:5])
    assert len(results.events) < 30


def test_a_ladder_leaves_its_wall_at_two_thirds_of_its_height(engine):
    length, lean = 2.0, radians(65)
    model = one_body(
        {"A": [0, length * sin(lean)], "B": [length * cos(lean), 0]},
        0.7,
        MASS * length**2 / 12,
        loads={
            "wall": {"type": "stop", "point": "body.A", "axis": "x", "min": 0},
            "floor": {"type": "stop", "point": "body.B", "axis": "y", "min": 0},
        },
    )
    results = mechbridge.solve(model, engine)

    # While it touches both, it moves like a pendulum.
    rate, k = sqrt(1.5 * G / length), sin(lean / 2 + pi / 4)
    _, cn, dn, _ = ellipj(rate * results.t, k**2)
    angle = 2 * np.arcsin(k * cn / dn) - pi / 2
    touching = np.sin(angle) > 2 / 3 * sin(lean)
    push = 0.75 * MASS * G * np.cos(angle) * (3 * np.sin(angle) - 2 * sin(lean))
    assert 3 < touching.sum() < touching.size - 3
    assert_follows(results, engine, {"A.y": length * np.sin(angle)}, touching)
    assert_follows(results, engine, {"wall.force": push * touching, "B.y": 0})
    assert_follows(results, engine, {"body.vx": sqrt(G * length * sin(lean) ** 3) / 3}, ~touching)
    assert not results.events


@pytest.mark.parametrize("slope", [19.9, 20.1, 35])
def test_a_block_thrown_up_a_slope_slides_back_only_beyond_the_friction_angle(engine, slope):
    slope, mu, speed = radians(slope), tan(radians(20)), 2.0
    model = one_body(
        {"C": [cos(slope), sin(slope)]},
        0.8,
        joints={
            "way": {"type": "prismatic", "guide": "ground.O", "slider": "body.C", "along": slope}
        },
        loads={"rub": {"type": "friction", "joint": "way", "coefficient": mu}},
        initial={"way.velocity": speed},
    )
    results = mechbridge.solve(model, engine)

    pull, grip = G * sin(slope), mu * G * cos(slope)
    since = results.t - speed / (pull + grip)
    a = -np.where(since < 0, pull + grip, max(pull - grip, 0))
    expected = {
        "way.position": 1 + speed**2 / (2 * (pull + grip)) + a * since**2 / 2,
        "way.velocity": a * since,
        "way.acceleration": a,
        "rub.force": MASS * (a + pull),
    }
    assert_follows(results, engine, expected)


def test_a_rope_goes_slack_and_is_jerked_taut_at_the_bottom(engine):
    length = 0.5
    rope = {"type": "stop", "between": ["ground.O", "body.C"], "max": length}
    start = {"body.vx": sqrt(3.5 * G * length)}
    model = one_body({"C": [0, -length]}, 1.0, loads={"rope": rope}, initial=start)
    results = mechbridge.solve(model, engine)

    # It goes slack at 120 degrees, from where its parabola leads through the lowest point.
    rate, m = sqrt(G / length), 3.5 / 4
    angle = 2 * np.arcsin(sqrt(m) * ellipj(rate * results.t, m)[0])
    slack, speed = ellipkinc(np.arcsin(sqrt(0.75 / m)), m) / rate, sqrt(G * length / 2)
    flight, since = sqrt(3) * length / speed, results.t - slack
    swing = {"C.x": length * np.sin(angle), "rope.force": MASS * G * (1.5 + 3 * np.cos(angle))}
    assert_follows(results, engine, swing, since < 0)
    height = length / 2 + speed * sin(pi / 3) * since - G * since**2 / 2
    assert_follows(
        results, engine, {"C.y": height, "rope.force": 0}, (since > 0) & (since < flight)
    )
    jerk = MASS * (G * flight - speed * sin(pi / 3))
    assert_impacts(results.events, engine, "rope", [slack + flight], [jerk])


def test_a_follower_lifts_off_where_its_cam_falls_faster_than_gravity_and_lands(engine):
    radius, throw, omega = 0.05, 0.01, 40.0
    circle = f"sqrt({radius}^2 - ({throw}*cos(s))^2) - {throw}*sin(s)"
    model = mechbridge.build(
        points={"O": [0, 0], "F": [0, radius - throw], "P": [0.1, 0]},
        bodies={
            "ground": {"points": ["O", "P"]},
            "disc": {"points": ["O"], "mass": 1, "inertia": 0.001},
            "tappet": {"points": ["F"], "mass": MASS},
            # Its freedom makes the run a free one.
            "idler": {"points": ["P"], "mass": 1, "inertia": 0.001},
        },
        joints={
            "way": {
                "type": "prismatic",
                "guide": "ground.O",
                "slider": "tappet.F",
                "along": pi / 2,
            },
            "lobe": {
                "type": "cam",
                "between": ["disc.O", "tappet.F"],
                "radius": circle,
                "face": ["O", "P"],
            },
        },
        drivers={"motor": {"body": "disc", "angle": f"{omega}*t"}},
        run={"end": 0.18, "steps": 40, "gravity": [0, -G]},
    )
    results = mechbridge.solve(model, engine)

    def ridden(t):
        return radius - throw * np.cos(omega * t)

    def flown(t):
        return ridden(lift) + speed * (t - lift) - G * (t - lift) ** 2 / 2

    lift = acos(-G / (throw * omega**2)) / omega
    speed = throw * omega * sin(omega * lift)
    landing = brentq(lambda t: flown(t) - ridden(t), lift + 0.01, 0.18, xtol=1e-14)
    flying = (results.t > lift) & (results.t < landing)
    expected = {
        "F.y": np.where(flying, flown(results.t), ridden(results.t)),
        "lobe.force": MASS * (G + throw * omega**2 * np.cos(omega * results.t)) * ~flying,
    }
    assert_follows(results, engine, expected)
    closing = throw * omega * sin(omega * landing) - speed + G * (landing - lift)
    assert_impacts(results.events, engine, "lobe", [landing], [MASS * closing])
