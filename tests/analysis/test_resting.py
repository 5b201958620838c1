"""Equilibria and their modes, against closed forms."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import mechbridge
from mechbridge import MotionError, build, equilibrium
from mechbridge.cli.app import run

G = 9.81
MASS, LENGTH = 2.0, 0.8
PIVOTED = MASS * LENGTH**2 / 3


def bar(angle=0.0, run=(), initial=(), **loads):
    return build(
        points={"O": [0, 0], "T": [LENGTH * math.cos(angle), LENGTH * math.sin(angle)]},
        bodies={
            "ground": {"points": ["O"]},
            "bar": {"points": ["O", "T"], "mass": MASS, "inertia": MASS * LENGTH**2 / 12},
        },
        loads=loads,
        run={"end": 0.5, "steps": 5, "gravity": [0, -G], **dict(run)},
        initial=dict(initial),
    )


def torsion(stiffness, damping=0.0):
    return {"type": "torsion", "body": "bar", "stiffness": stiffness, "damping": damping}


def sag(stiffness):
    """The bar's angle at rest, and its stiffness there."""
    weight = MASS * G * LENGTH / 2
    angle = brentq(lambda x: stiffness * x + weight * math.cos(x), -math.pi / 2, 0, xtol=1e-15)
    return angle, stiffness - weight * math.sin(angle)


@pytest.mark.parametrize("damping", [0.0, 0.3, 30.0])
def test_a_bar_on_a_torsion_spring(damping):
    found, (angle, stiffness) = equilibrium(bar(spring=torsion(12, damping))), sag(12)
    assert found.stable
    assert found.results["bar.angle"] == pytest.approx([angle], abs=1e-12)
    assert found.results["bar@O.fy"] == pytest.approx([MASS * G], rel=1e-12)
    assert found.results["spring.torque"] == pytest.approx([-12 * angle], rel=1e-11)
    assert found.frequencies == pytest.approx(
        [math.sqrt(stiffness / PIVOTED) / math.tau], rel=1e-10
    )
    ratio = damping / (2 * math.sqrt(stiffness * PIVOTED))
    assert found.damping_ratios == pytest.approx([ratio], rel=1e-8)


def test_a_pendulum_falls_to_the_side_on_which_it_is_drawn():
    for drawn, hanging in ((1.5, -math.pi / 2), (1.6, 3 * math.pi / 2)):
        assert equilibrium(bar(drawn)).results["bar.angle"] == pytest.approx([hanging], abs=1e-12)


def test_an_upright_pendulum_diverges():
    found = equilibrium(bar(math.pi / 2))
    assert not found.stable
    assert found.frequencies == pytest.approx([-math.sqrt(1.5 * G / LENGTH) / math.tau], rel=1e-10)
    assert np.isnan(found.damping_ratios).all()


def test_negative_damping_is_unstable():
    found = equilibrium(bar(feed={"type": "torque", "body": "bar", "value": "0.1*bar.omega"}))
    assert not found.stable
    assert found.damping_ratios[0] < 0 < found.frequencies[0]


def test_a_bar_rests_on_its_stop_and_leaves_one_that_would_pull():
    found = equilibrium(bar(0.5, rest={"type": "stop", "body": "bar", "min": -0.3, "max": 0.5}))
    assert found.stable
    assert not found.frequencies.size
    assert found.results["bar.angle"] == pytest.approx([-0.3], abs=1e-12)
    assert found.results["rest.force"] == pytest.approx([MASS * G * LENGTH / 2 * math.cos(0.3)])


def test_two_stops_that_share_a_load_give_no_number():
    rest = {"type": "stop", "point": "T", "axis": "y", "min": 0}
    results = equilibrium(
        bar(0.5, one=rest, other={"type": "stop", "body": "bar", "min": 0})
    ).results
    assert {"one.force", "other.force", "bar@O.fy"} <= {*results.undetermined}
    assert "one.force" not in results


def test_a_quarter_car_has_two_modes():
    body, wheel, spring, tyre = 300.0, 40.0, 2e4, 2e5
    slide = {"type": "prismatic", "guide": "ground.G", "along": math.pi / 2}
    found = equilibrium(
        build(
            points={"G": [0, 0], "W": [0, 0.3], "B": [0, 0.8]},
            bodies={
                "ground": {"points": ["G"]},
                "wheel": {"points": ["W"], "mass": wheel},
                "car": {"points": ["B"], "mass": body},
            },
            joints={"w": slide | {"slider": "wheel.W"}, "c": slide | {"slider": "car.B"}},
            loads={
                "tyre": {"type": "spring", "between": ["ground.G", "wheel.W"], "stiffness": tyre},
                "coil": {"type": "spring", "between": ["wheel.W", "car.B"], "stiffness": spring},
            },
            run={"end": 1, "gravity": [0, -G]},
        )
    )
    squares = np.roots([body * wheel, -(body * (spring + tyre) + wheel * spring), spring * tyre])
    assert found.frequencies == pytest.approx(np.sqrt(np.sort(squares)) / math.tau, rel=1e-10)
    assert found.moving == (("car",), ("wheel",))
    height = 0.8 - (body + wheel) * G / tyre - body * G / spring
    assert found.results["B.y"] == pytest.approx([height], abs=1e-12)


def test_a_bob_in_space_swings_two_ways_and_its_spin_is_no_mode():
    found = equilibrium(
        build(
            points={"O": [0, 0, 0], "B": [0.3, 0.4, 0]},
            bodies={"ground": {"points": ["O"]}, "bob": {"points": ["B"], "mass": 3}},
            joints={"cord": {"type": "rod", "between": ["ground.O", "bob.B"]}},
            run={"end": 1, "gravity": [0, 0, -G]},
        )
    )
    assert found.stable
    assert found.results["B.z"] == pytest.approx([-0.5], abs=1e-12)
    assert found.frequencies == pytest.approx([math.sqrt(G / 0.5) / math.tau] * 2, rel=1e-10)


def test_a_balanced_bar_is_neutral():
    found = equilibrium(bar(0.4, run={"gravity": [0, 0]}))
    assert not found.stable
    assert found.frequencies.tolist() == [0]
    assert found.results["bar.angle"] == pytest.approx([0.4])


def test_without_an_equilibrium_there_is_no_number():
    falling = build(
        points={"C": [0, 1]},
        bodies={"ground": {}, "ball": {"points": ["C"], "mass": 1, "inertia": 1}},
        run={"end": 1, "gravity": [0, -G]},
    )
    for model in (falling, bar(motor={"type": "torque", "body": "bar", "value": 20})):
        with pytest.raises(MotionError, match="no equilibrium"):
            equilibrium(model)


@pytest.mark.parametrize("engine", ["native", "exudyn"])
def test_a_run_starts_from_equilibrium(engine):
    (angle, stiffness), start = sag(12), {"from": "equilibrium"}
    model = bar(run=start, initial={"bar.omega": 1e-4}, spring=torsion(12))
    results, rate = mechbridge.solve(model, engine), math.sqrt(stiffness / PIVOTED)
    assert results["bar.angle"] - angle == pytest.approx(
        1e-4 / rate * np.sin(rate * results.t), abs=1e-7
    )


def test_the_command_prints_the_modes_and_writes_one_row(tmp_path, capsys):
    bar(spring=torsion(12, 0.3)).save(tmp_path / "bar.toml")
    assert run(["equilibrium", str(tmp_path / "bar.toml"), "--csv", str(tmp_path / "a.csv")]) == 0
    angle, stiffness = sag(12)
    printed = capsys.readouterr().out
    assert f"{math.sqrt(stiffness / PIVOTED) / math.tau:.7g}" in printed
    assert "Stable." in printed
    assert mechbridge.read_results(tmp_path / "a.csv")["bar.angle"] == pytest.approx([angle])


def test_a_weight_winds_a_gear_train_through_many_turns():
    found = equilibrium(
        build(
            points={"O": [0, 0], "T": [0.5, 0], "P": [-0.3, 0]},
            bodies={
                "ground": {"points": ["O", "P"]},
                "arm": {"points": ["O", "T"], "mass": 2, "inertia": 0.1},
                "rotor": {"points": ["P"], "mass": 1, "inertia": 1e-5},
            },
            joints={"mesh": {"type": "gear", "between": ["arm.O", "rotor.P"], "teeth": [300, 1]}},
            run={"end": 1, "gravity": [0, -G]},
        )
    )
    assert found.results["rotor.angle"] == pytest.approx([300 * math.pi / 2], rel=1e-11)
    inertia = 0.1 + 2 * 0.25**2 + 1e-5 * 300**2
    assert found.frequencies == pytest.approx([math.sqrt(G / 2 / inertia) / math.tau], rel=1e-8)


def bolt(law, x, values):
    """A kilogram on a rail, under a spring's 10 - 100 x N and the `law`, which may call `f`."""
    return build(
        points={"S": [0, 0], "G": [-0.5, 0], "H": [-5, 0]},
        bodies={"ground": {"points": ["G", "H"]}, "bolt": {"points": ["S"], "mass": 1}},
        joints={"way": {"type": "prismatic", "guide": "ground.G", "slider": "bolt.S", "along": 0}},
        tables={"f": {"x": x, "values": values, "interpolation": "linear"}},
        loads={"push": {"type": "force", "at": "bolt.S", "value": [f"10 - 100*S.x - {law}", 0]}},
        run={"end": 1},
    )


@pytest.mark.parametrize(
    ("law", "x", "values", "place", "stiffness", "damping"),
    [
        ("f(S.x)", [-1, 0.01, 0.02, 0.03, 1], [0, 0, 100, 0, 0], 110 / 10100, 10100, 0),
        ("f(S.x)", [0, 0.01, 0.02], [0, 1, 30], 38 / 3000, 3000, 0),
        ("f(S.vx)", [0, 1], [0, 3], 0.1, 100, 3),
        ("f(S.vx)", [-1, 0, 1], [-2, 0, 6], 0.1, 100, 4),
        ("90*S.vx*abs(S.vx) - sign(S.vx)", [0, 1], [0, 0], 0.1, 100, 0),
    ],
    ids=["detent", "short table", "table from rest", "bump and rebound", "drag and a jump"],
)
def test_laws_with_corners_and_ends(law, x, values, place, stiffness, damping):
    found = equilibrium(bolt(law, x, values))
    assert found.results["S.x"] == pytest.approx(place, rel=1e-9)
    assert found.frequencies == pytest.approx([stiffness**0.5 / math.tau], rel=1e-7)
    assert found.damping_ratios == pytest.approx([damping / 2 / stiffness**0.5], abs=1e-8)


@pytest.mark.parametrize("x", [[0, 0.02], [0.01, 1]])
def test_a_table_that_ends_short_of_the_equilibrium_is_named(x):
    with pytest.raises(MotionError, match=r'push is undefined on the way: the table "f" covers'):
        equilibrium(bolt("f(S.x)", x, [0, 1]))


def test_a_jump_that_catches_it_is_named_as_the_cause():
    with pytest.raises(MotionError, match="caught at a jump in a load"):
        equilibrium(bolt("select(S.x - 0.02, 0, 50)", [0, 1], [0, 0]))


def test_a_follower_stays_in_a_narrow_notch_of_its_cam():
    """By virtual work, the torque is the follower's force times the profile's slope."""
    radius = "0.05 - 1e-4*exp(-((s - 1.3)/0.005)^2)"
    model = mechbridge.build(
        points={"O": [0, 0], "M": [0.02, 0], "F": [0, 0.05], "G": [0, 0.1]},
        bodies={
            "ground": {"points": ["O", "G"]},
            "disc": {"points": ["O", "M"], "center": "O", "mass": 1, "inertia": 1e-3},
            "pawl": {"points": ["F"], "mass": 0.1},
        },
        joints={
            "way": {
                "type": "prismatic",
                "guide": "ground.G",
                "slider": "pawl.F",
                "along": ["F", "G"],
            },
            "rim": {"type": "cam", "between": ["disc.O", "pawl.F"], "radius": radius},
        },
        loads={
            "press": {"type": "force", "at": "pawl.F", "value": [0, -100]},
            "turn": {"type": "torque", "body": "disc", "value": 0.5},
        },
        run={"end": 1},
    )
    u = (mechbridge.equilibrium(model).results["disc.angle"][0] - (math.pi / 2 - 1.3)) / 0.005
    assert 0 < u < 0.5**0.5
    assert 100 * 1e-4 * 2 * u / 0.005 * math.exp(-u * u) == pytest.approx(0.5, rel=1e-7)
