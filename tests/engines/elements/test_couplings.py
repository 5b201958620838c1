"""Gears, racks, belts and couplers, against closed forms."""

import cmath
import math

import numpy as np
import pytest

import mechbridge

FLANK = math.tan(math.radians(20))
SUN, PLANET, RING = 20, 15, 50
# The pitch radius for each tooth.
PITCH = 0.001
BRIEF = {"end": 0.25, "steps": 2}


def close(expected, bound=1e-7):
    return pytest.approx(expected, abs=bound * np.abs(expected).max())


def epicyclic(held, planets=1, masses=None, **sections):
    """The ground takes the place of the member that is `held`."""
    sun, ring, carrier = ("ground" if x == held else x for x in ("sun", "ring", "carrier"))
    points, joints = {"O": [0, 0]}, {}
    bodies = {name: {"points": ["O"], "center": "O"} for name in (sun, ring, carrier)}
    del bodies["ground"]["center"]
    for k in range(planets):
        place = cmath.rect(PITCH * (SUN + PLANET), k * math.tau / planets)
        points[f"P{k}"], centre = [place.real, place.imag], f"planet{k}.P{k}"
        bodies[carrier]["points"].append(f"P{k}")
        bodies[f"planet{k}"] = {"points": [f"P{k}"]}
        joints[f"inner{k}"] = {"between": [f"{sun}.O", centre], "teeth": [SUN, PLANET]}
        joints[f"outer{k}"] = {"between": [f"{ring}.O", centre], "teeth": [RING, PLANET]}
    return mechbridge.build(
        points=points,
        bodies={name: body | (masses or {}).get(name, {}) for name, body in bodies.items()},
        joints={n: j | {"type": "gear", "internal": "outer" in n} for n, j in joints.items()},
        run=BRIEF,
        **sections,
    )


@pytest.mark.parametrize(
    ("held", "driven", "loaded"),
    [("ring", "sun", "carrier"), ("sun", "carrier", "ring"), ("carrier", "ring", "sun")],
)
def test_willis_equation(engine, held, driven, loaded):
    model = epicyclic(
        held,
        drivers={"motor": {"body": driven, "angle": "t/2"}},
        loads={"work": {"type": "torque", "body": loaded, "value": "2 - 12*t"}},
    )
    results = mechbridge.solve(model, engine)
    # The speeds times these sum to zero, and the torques are in their proportion.
    willis = {"sun": SUN, "ring": RING, "carrier": -SUN - RING}
    ratio, torque = -willis[driven] / willis[loaded], 2 - 12 * results.t
    assert results[f"{loaded}.angle"] == close(ratio * results.t / 2, 1e-10)
    assert results["motor.effort"] == close(-ratio * torque)
    # The planet is drawn on the x axis, so its forces are turned back by the carrier's angle.
    back = np.exp(-1j * results["carrier.angle"]) if held != "carrier" else 1
    tangential = torque / (PITCH * willis[loaded])
    for joint, force in {
        "inner0": FLANK * abs(tangential) + 1j * tangential,
        "outer0": -FLANK * abs(tangential) + 1j * tangential,
        "P0": -2j * tangential,
    }.items():
        found = results[f"planet0@{joint}.fx"] + 1j * results[f"planet0@{joint}.fy"]
        assert back * found == close(force), joint


@pytest.mark.slow
@pytest.mark.parametrize("is_driven", [True, False])
def test_three_planets_have_their_inertia_and_leave_the_sharing_open(engine, is_driven):
    masses = {
        "sun": {"mass": 1, "inertia": 2e-4},
        "carrier": {"mass": 2, "inertia": 3e-3},
        **{f"planet{k}": {"mass": 0.5, "inertia": 1e-4} for k in range(3)},
    }
    carrier, planet = SUN / (SUN + RING), -SUN / (2 * PLANET)
    orbiting = 3e-3 + 3 * 0.5 * (PITCH * (SUN + PLANET)) ** 2
    torque = 4 * (2e-4 + orbiting * carrier**2 + 3 * 1e-4 * planet**2)
    driver = {"drivers": {"motor": {"body": "sun", "angle": "2*t^2"}}}
    load = {"loads": {"motor": {"type": "torque", "body": "sun", "value": torque}}}
    model = epicyclic("ring", 3, masses, **(driver if is_driven else load))
    results = mechbridge.solve(model, engine)
    assert results["planet2.alpha"] == close(4 * planet)
    assert results["carrier.angle"] == close(2 * carrier * results.t**2, 1e-4)
    assert results["motor.effort" if is_driven else "motor.torque"] == close(torque)
    assert {"inner1.force", "planet2@P2.fx"} <= set(results.undetermined)


def two_wheels(joint, **sections):
    """Their centres are 0.3 apart, along x."""
    return mechbridge.build(
        points={"A": [0, 0], "B": [0.3, 0]},
        bodies={
            "ground": {"points": ["A", "B"]},
            "first": {"points": ["A"], "mass": 1, "inertia": 0.02},
            "second": {"points": ["B"], "mass": 1, "inertia": 0.05},
        },
        joints={"pair": {"between": ["first.A", "second.B"], **joint}},
        run=BRIEF,
        **sections,
    )


@pytest.mark.parametrize("crossed", [False, True])
def test_a_belts_taut_strand_loads_the_bearings(engine, crossed):
    model = two_wheels(
        {"type": "belt", "radii": [0.12, 0.05], "crossed": crossed},
        drivers={"motor": {"body": "first", "angle": "t"}},
        loads={"work": {"type": "torque", "body": "second", "value": "12*t - 2"}},
    )
    results = mechbridge.solve(model, engine)
    assert results["second.omega"] == close(-2.4 if crossed else 2.4)
    # A clockwise load tightens the strand that leaves the top of the second pulley.
    pull, sine = (2 - 12 * results.t) / 0.05, (-0.17 if crossed else 0.07) / 0.3
    for axis, force in (("x", -abs(pull) * math.sqrt(1 - sine**2)), ("y", pull * sine)):
        assert results[f"second@pair.f{axis}"] == close(force)
        assert results[f"second@B.f{axis}"] == close(-force)
        assert results[f"first@A.f{axis}"] == close(force)


@pytest.mark.slow
@pytest.mark.parametrize("torque", [0.3, -0.3])
def test_in_free_motion_the_teeth_push_apart_on_either_flank(engine, torque):
    model = two_wheels(
        {"type": "gear", "teeth": [20, 40]},
        loads={"motor": {"type": "torque", "body": "first", "value": torque}},
    )
    results = mechbridge.solve(model, engine)
    alpha = torque / (0.02 + 0.05 / 4)
    tangential = 0.05 * (alpha / 2) / 0.2
    assert results["first.alpha"] == close(alpha)
    assert results["second@B.fy"] == close(-tangential)
    assert results["second@B.fx"] == close(-FLANK * abs(tangential))


def test_a_differential_gives_both_wheels_one_torque(engine):
    inertias = {"left": 0.2, "right": 0.5, "cage": 0.3}
    factors = {"left.angle": 1, "right.angle": 1, "cage.angle": -2}
    model = mechbridge.build(
        points={"O": [0, 0], "G": [1, 0]},
        bodies={"ground": {"points": ["O", "G"]}}
        | {name: {"points": ["O"], "mass": 1, "inertia": j} for name, j in inertias.items()},
        joints={"axle": {"type": "coupler", "factors": factors}},
        loads={"motor": {"type": "torque", "body": "cage", "value": 6}},
        run=BRIEF,
    )
    results = mechbridge.solve(model, engine)
    each = 6 / (2 + 0.3 * (1 / 0.2 + 1 / 0.5) / 2)
    assert results["axle.effort"] == close(each)
    assert results["left.alpha"] == close(each / 0.2)
    assert results["right.angle"] == close(each / 0.5 * results.t**2 / 2, 1e-4)


def hinge(at, axis):
    return {"type": "revolute", "at": at, "axis": axis}


def test_bevel_gears_have_tangential_radial_and_axial_forces(spatial_engine):
    """Shigley's Mechanical Engineering Design, "Force analysis: bevel gearing"."""
    shafts = math.radians(50)
    cone = math.atan2(math.sin(shafts), 43 / 17 + math.cos(shafts))
    axis, radius = np.array([math.sin(shafts), 0, math.cos(shafts)]), 0.1 * math.sin(cone)
    centres = [0, 0, 0.1 * math.cos(cone)], (0.1 * math.cos(shafts - cone) * axis).tolist()
    model = mechbridge.build(
        points=dict(zip("AB", centres, strict=True)),
        bodies={"ground": {"points": ["A", "B"]}, "pinion": {"points": ["A"]}}
        | {"wheel": {"points": ["B"]}},
        joints={
            "input": hinge("A", [0, 0, 1]),
            "output": hinge("B", axis.tolist()),
            "mesh": {"type": "gear", "between": ["pinion.A", "wheel.B"], "teeth": [17, 43]},
        },
        drivers={"motor": {"joint": "output", "angle": "t/10"}},
        loads={"work": {"type": "torque", "body": "pinion", "value": [0, 0, "2 - 12*t"]}},
        run=BRIEF,
    )
    results = mechbridge.solve(model, spatial_engine)
    assert results["input.angle"] == close(-43 / 17 * results.t / 10, 1e-10)
    # The pitch point is on the pinion's x axis, and its thrust is away from the apex.
    tangential = (12 * results.t - 2) / radius
    radial, axial = (FLANK * abs(tangential) * f(cone) for f in (math.cos, math.sin))
    for name, force in {"fx": -radial, "fy": tangential, "fz": axial}.items():
        assert results[f"pinion@mesh.{name}"] == close(force)
        assert results[f"pinion@input.{name}"] == close(-force)
        assert results[f"wheel@output.{name}"] == close(force)
    assert results["pinion@input.my"] == close(radius * axial)


@pytest.mark.slow
def test_bevel_gears_in_a_turning_cage_are_a_differential(spatial_engine):
    def mesh(side):
        return {"type": "gear", "between": [side, "spider.P"], "teeth": [25, 15]}

    model = mechbridge.build(
        points={"O": [0, 0, 0], "L": [-0.03, 0, 0], "R": [0.03, 0, 0], "P": [0, 0.05, 0]},
        bodies={"ground": {"points": ["O"]}, "cage": {"points": ["O", "L", "R", "P"]}}
        | {name: {"points": [at]} for name, at in (("left", "L"), ("right", "R"), ("spider", "P"))},
        joints={f"at_{at}": hinge(at, [0, 1, 0] if at == "P" else [1, 0, 0]) for at in "OLRP"}
        | {"near": mesh("left.L"), "far": mesh("right.R")},
        drivers={
            "engine": {"joint": "at_O", "angle": "0.3*t"},
            "slip": {"joint": "at_L", "angle": "0.1*t"},
        },
        loads={"road": {"type": "torque", "body": "right", "value": [-5, 0, 0]}},
        run=BRIEF,
    )
    results = mechbridge.solve(model, spatial_engine)
    assert results["left.omega_x"] == close(0.4)
    assert results["right.omega_x"] == close(2 * 0.3 - 0.4)
    assert abs(results["at_P.omega"]) == close(0.1 * 25 / 15)
    assert results["slip.effort"] == close(-5)
    assert abs(results["far.force"]) == close(5 / 0.05)


@pytest.mark.slow
def test_a_train_in_space_keeps_its_phase_through_whole_turns(spatial_engine):
    """A pinion drives a wheel, which lifts a rack. The wheel's hinge points the other way."""
    model = mechbridge.build(
        points={"A": [0, -0.3, 0], "B": [0, 0, 0], "G": [0, 0.2, -1], "R": [0, 0.2, 0]},
        bodies={"ground": {"points": ["A", "B", "G"]}, "pinion": {"points": ["A"]}}
        | {"wheel": {"points": ["B"]}, "bar": {"points": ["R"], "mass": 3}},
        joints={
            "input": hinge("A", [1, 0, 0]),
            "output": hinge("B", [-1, 0, 0]),
            "way": {"type": "prismatic", "between": ["ground.G", "bar.R"], "axis": [0, 0, 1]},
            "mesh": {"type": "gear", "between": ["pinion.A", "wheel.B"], "teeth": [19, 38]},
            "lift": {"type": "rack", "between": ["bar.R", "wheel.B"], "along": [0, 0, 1]},
        },
        drivers={"motor": {"joint": "input", "angle": "-54*t"}},
        run=BRIEF | {"gravity": [0, 0, -10]},
    )
    results = mechbridge.solve(model, spatial_engine)
    assert results["output.angle"] == close(-27 * results.t, 1e-10)
    assert results["R.z"] == close(0.2 * 27 * results.t, 1e-10)
    assert results["motor.effort"] == close(-30 * 0.2 / 2)
    assert results["bar@way.fy"] == close(-30 * FLANK)
    assert results["wheel@output.fz"] == close(2 * 30)
    assert results["pinion@input.fy"] == close(30 * FLANK)


def test_a_wheel_rolls_down_a_slope(engine):
    slope, mass, inertia, radius = 0.4, 2, 0.015, 0.1
    centre = cmath.rect(radius, math.pi / 2 - slope)
    model = mechbridge.build(
        points={"R": [0, 0], "G": [centre.real, centre.imag], "C": [centre.real, centre.imag]},
        bodies={
            "ground": {"points": ["R", "G"]},
            "wheel": {"points": ["C"], "mass": mass, "inertia": inertia},
        },
        joints={
            "road": {"type": "slot", "guide": "ground.G", "slider": "wheel.C", "along": -slope},
            "grip": {"type": "rack", "between": ["ground.R", "wheel.C"], "along": -slope},
        },
        run={"end": 1, "steps": 2, "gravity": [0, -10]},
    )
    results = mechbridge.solve(model, engine)
    acceleration = 10 * math.sin(slope) / (1 + inertia / (mass * radius**2))
    assert results["road.acceleration"] == close(acceleration)
    assert results["wheel.angle"] == close(-acceleration / radius * results.t**2 / 2, 1e-4)
    grip = results["wheel@grip.fx"] + 1j * results["wheel@grip.fy"]
    assert grip == close(-cmath.rect(inertia * acceleration / radius**2, -slope))
    assert results["wheel@road.fy"] == close(10 * mass * math.cos(slope) ** 2)
