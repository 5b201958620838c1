"""Machines that cannot work get their cause, and no number."""

import re

import pytest

import mechbridge
from mechbridge import MechbridgeError, bundled
from mechbridge.model import loads

INNER = 'type = "gear", between = ["sun.O", "planet.P"], teeth = [20, 20], pressure_angle = 20'
COUPLER = 'type = "coupler", factors = '
FRICTION = 'type = "friction", joint = "bore", coefficient = 0.2'
STOP = 'type = "stop", joint = "bore", '
GEARS, RACK, RUBBING = "planetary-gears", "rack-and-pinion", "friction-slider-crank"


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        (GEARS, '["O", "P"], mass', '["O", "S"], mass', "joints.inner.between: no body holds"),
        (GEARS, "[60, 20]", "[20, 60]", "the ring comes first"),
        (GEARS, "[20, 20]", "[20, 0]", "two numbers above zero"),
        (GEARS, "internal = true", 'internal = "yes"', "expected true or false"),
        (GEARS, '"sun.O", "planet.P"', '"sun.O", "carrier.O"', "on one axis"),
        (GEARS, '"sun.O", "planet.P"', '"carrier.O", "planet.P"', "carrier carries both"),
        (GEARS, '"sun.O", "planet.P"', '"ground.O", "planet.P"', "cannot move|locks itself"),
        (GEARS, INNER, INNER.replace("gear", "gears"), 'Did you mean "gear"'),
        (
            GEARS,
            INNER,
            'type = "belt", between = ["sun.O", "planet.P"], radii = [50, 5]',
            "no belt",
        ),
        (GEARS, INNER, COUPLER + '{ "sun.angle" = 1 }', "two or more"),
        (GEARS, INNER, COUPLER + '{ "sun.angle" = 1, "planet.omega" = 1 }', "relates angles"),
        (GEARS, INNER, COUPLER + "{ sun.angle = 1, planit.angle = 1 }", '"planet.angle"?'),
        (RACK, '"radians(20)"', "20", r'For degrees, write "radians\(20\)"'),
        (RACK, '"bar.R", "pinion.O"', '"ground.O", "pinion.O"', "lies on the pitch line"),
        (RACK, "along = 0", "along = 0.1", "no other joint holds the distance"),
        ("engine", "crank.omega^2", "crank.alpha", '"crank.alpha" is no position or velocity'),
        ("engine", "crank.omega^2", "rod@B.fx", '"rod@B.fx" is no position or velocity, and'),
        ("engine", "crank.omega^2", "fan.torque", "cannot depend on itself"),
        ("engine", "crank.omega^2", "crank.omgea", 'Did you mean "crank.omega"'),
        (RUBBING, "drawn + 12*t", "ram.x", "looks like a channel"),
        (RUBBING, ", radius = 0.015", "", '"radius" is missing'),
        (RUBBING, FRICTION, FRICTION + ", radius = 1", "no meaning for friction in a prismatic"),
        (RUBBING, 'pin = "B"', 'pin = "D"', 'no pin named "D"'),
        (RUBBING, FRICTION, STOP + "restitution = 0", 'needs "min", "max" or both'),
        (RUBBING, FRICTION, STOP + "min = 1, max = 0", 'must be above "min"'),
        (RUBBING, FRICTION, STOP + "min = 0, restitution = 1.5", "cannot be above 1"),
        (RUBBING, FRICTION, STOP + 'min = 0, axis = "x"', 'goes only with "point"'),
    ],
)
def test_a_mistake_is_named_once(name, old, new, expected):
    text = (bundled.MODELS / f"{name}.toml").read_text()
    assert old in text
    with pytest.raises(MechbridgeError, match=expected) as error:
        mechbridge.solve(loads(text.replace(old, new, 1)))
    assert len(re.findall("(?m)^", str(error.value))) <= 2


def test_three_gears_in_a_ring_lock_each_other():
    centres = {"A": [0, 0], "B": [1, 0], "C": [0.5, 0.75**0.5]}
    wheels = {x.lower(): {"points": [x], "mass": 1, "inertia": 1} for x in centres}
    meshes = {
        a + b: {"type": "gear", "between": [f"{x.lower()}.{x}" for x in (a, b)], "teeth": [9, 9]}
        for a, b in ("AB", "BC", "CA")
    }
    ring = {"points": centres, "bodies": {"ground": {"points": [*centres]}, **wheels}}
    for drivers in ({}, {"motor": {"body": "a", "angle": "t"}}):
        model = mechbridge.build(**ring, joints=meshes, drivers=drivers, run={"end": 1})
        with pytest.raises(mechbridge.AssemblyError, match="locks itself: AB, BC and CA"):
            mechbridge.solve(model)


def test_two_layshafts_leave_the_push_on_the_input_bearing_open():
    """The tangential forces are along x. Only their separations are along y."""
    places = {"a": "A", "z": "A", "upper": "U", "lower": "L"}
    model = mechbridge.build(
        points={"A": [0, 0], "U": [0, 1], "L": [0, -1]},
        bodies={"ground": {"points": [*"AUL"]}} | {x: {"points": [places[x]]} for x in places},
        joints={
            f"{x}_{lay}": {"type": "gear", "between": [f"{x}.A", f"{lay}.{places[lay]}"]}
            | {"teeth": [20, teeth]}
            for x, teeth in (("a", 60), ("z", 10))
            for lay in ("upper", "lower")
        },
        drivers={"motor": {"body": "a", "angle": "t"}},
        loads={"work": {"type": "torque", "body": "z", "value": -6}},
        run={"end": 1, "steps": 1},
    )
    results = mechbridge.solve(model)
    assert results["motor.effort"] == pytest.approx([1, 1])
    assert {"a@A.fx", "a@A.fy"} <= {*results.undetermined}


def test_a_geared_body_makes_the_turns_by_which_its_driver_starts_ahead():
    text = (bundled.MODELS / f"{GEARS}.toml").read_text().replace('"900*t', '"400 + 900*t')
    assert mechbridge.solve(loads(text), at=0)["carrier.angle"] == pytest.approx([1.745329252])


def test_a_load_may_bear_the_name_of_a_joint_or_a_driver():
    text = (bundled.MODELS / f"{RUBBING}.toml").read_text()
    own = mechbridge.solve(loads(text))
    renamed = mechbridge.solve(loads(text.replace("work =", "motor =").replace("rub =", "bore =")))
    for new, old in (("motor.power",) * 2, ("bore.velocity",) * 2, ("bore.force", "rub.force")):
        assert renamed[new].tolist() == own[old].tolist()


def test_a_gears_axis_typed_to_four_digits_is_that_of_its_hinges():
    model = mechbridge.build(
        points={"A": [0, 0, 0], "B": [0.3, 0, 0]},
        bodies={"ground": {"points": ["A", "B"]}, "a": {"points": ["A"]}, "b": {"points": ["B"]}},
        joints={at.lower() * 2: {"type": "revolute", "at": at, "axis": [0, 1, 2]} for at in "AB"}
        | {
            "mesh": {
                "type": "gear",
                "between": ["a.A", "b.B"],
                "teeth": [20, 40],
                "axis": [0, 0.4472, 0.8945],
            }
        },
        drivers={"motor": {"joint": "aa", "angle": "t"}},
        run={"end": 1, "steps": 2},
    )
    assert mechbridge.solve(model)["bb.angle"] == pytest.approx([0, -0.25, -0.5], abs=1e-12)


@pytest.mark.parametrize(
    ("name", "old", "new", "expected"),
    [
        (GEARS, "pressure_angle = 20", "pressure_angle = 0.35", "0.35 looks like radians"),
        ("gas-strut-lid", '"opening"', '"pi/2"', 'end.max: "pi/2" looks like radians'),
        (
            RACK,
            "[run]",
            "[tables]\nknee = { x = [0, 3, 6, 17, 17.5, 18], values = [3, 3, 3, 3, 1, 0] }\n[run]",
            "knee: its rows lie from 0 to 3, but the cubic spline through them reaches 10",
        ),
    ],
)
def test_a_likely_slip_gets_a_warning(name, old, new, expected, tmp_path):
    text = (bundled.MODELS / f"{name}.toml").read_text()
    (tmp_path / "m.toml").write_text(text.replace(old, new, 1))
    with pytest.warns(UserWarning, match=expected):
        mechbridge.load(tmp_path / "m.toml")
