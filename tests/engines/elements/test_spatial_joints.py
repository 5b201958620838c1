"""Each spatial joint, between a driven arm and a body that tumbles on it."""

import functools

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mechbridge
from mechbridge.model.spatial_joint_types import SPATIAL_JOINT_TYPES

AXIS, ACROSS = np.array([2, -1, 2]) / 3, np.array([1, 2, 0]) / 5**0.5
BENT = (AXIS + 0.5 * ACROSS) / 1.25**0.5
MASS, INERTIA = 2, np.array([[0.05, 0.01, -0.004], [0.01, 0.07, 0.006], [-0.004, 0.006, 0.09]])
GRAVITY, PITCH = np.array([1, 2, -9]), 0.8

# Its keys; the dimensions in which the second point can move; and the same for its turning.
JOINTS = {
    "spherical": ({}, 0, 3),
    "revolute": ({"axis": AXIS}, 0, 1),
    "universal": ({"axes": [AXIS, ACROSS]}, 0, 2),
    "constant_velocity": ({"axes": [AXIS, BENT]}, 0, 2),
    "fixed": ({}, 0, 0),
    "slot": ({"axis": AXIS}, 1, 3),
    "cylindrical": ({"axis": AXIS}, 1, 1),
    "prismatic": ({"axis": AXIS}, 1, 0),
    "screw": ({"axis": AXIS, "pitch": PITCH}, 1, 1),
    "point_in_plane": ({"axis": AXIS}, 2, 3),
    "planar": ({"axis": AXIS}, 2, 1),
    "parallel": ({"axis": AXIS}, 3, 1),
    "perpendicular": ({"axes": [AXIS, ACROSS]}, 3, 2),
    "no_twist": ({"axes": [AXIS, BENT]}, 3, 2),
    "orientation": ({}, 3, 0),
    "rod": ({}, 3, 3),
}


def on_an_arm(kind, end=0.3):
    place = np.array([0.4, 0.1, 0.2])
    apart = 0.2 * AXIS * (JOINTS[kind][1] in (1, 3) or kind == "fixed")
    return mechbridge.build(
        points={"O": [0, 0, 0], "P": place, "Q": place + apart, "G": [0.6, 0.3, 0.1]},
        bodies={
            "ground": {"points": ["O"]},
            "arm": {"points": ["O", "P"]},
            "load": {"points": ["Q", "G"], "center": "G", "mass": MASS, "inertia": INERTIA},
        },
        joints={
            "shoulder": {"type": "revolute", "at": "O", "axis": [0, 1, 3]},
            "joint": {"type": kind, "between": ["arm.P", "load.Q"], **JOINTS[kind][0]},
        },
        drivers={"motor": {"joint": "shoulder", "angle": "3*t + 2*t^2"}},
        loads={"twist": {"type": "torque", "body": "load", "value": [0.2, "-0.3*cos(t)", 0.1]}},
        run={"end": end, "steps": 4, "gravity": GRAVITY},
    )


@functools.cache
def solved(kind):
    return mechbridge.solve(on_an_arm(kind))


def vectors(results, prefix, axes="xyz"):
    return np.column_stack([results[prefix + axis] for axis in axes])


def turn(results, body):
    return Rotation.from_quat(vectors(results, f"{body}.e", "0123"), scalar_first=True)


def test_every_type_is_tried():
    """But `free`, which holds nothing and has tests of its own."""
    assert {*JOINTS, "free"} == SPATIAL_JOINT_TYPES.keys.keys()


@pytest.mark.parametrize("kind", JOINTS)
def test_it_keeps_what_its_type_says(kind):
    results, (_, shifts, turns) = solved(kind), JOINTS[kind]
    relative = turn(results, "arm").inv() * turn(results, "load")
    span = turn(results, "arm").inv().apply(vectors(results, "Q.") - vectors(results, "P."))
    moved, angle = span - span[0], relative.as_rotvec() @ AXIS
    held = [[moved], [np.cross(moved, AXIS)], [moved @ AXIS], []][shifts]
    held += [[relative.as_rotvec()], [relative.apply(AXIS) - AXIS], [], []][turns]
    if kind in ("universal", "perpendicular"):
        held.append(relative.apply(ACROSS) @ AXIS)
    if kind in ("constant_velocity", "no_twist"):
        # One shaft is the other's image in the plane that halves the bend.
        normal, halving = np.cross(AXIS, BENT), AXIS + relative.apply(BENT)
        halving /= np.linalg.norm(halving, axis=1, keepdims=True)
        held.append(relative.apply(normal) - (normal - 2 * halving * (halving @ normal)[:, None]))
    if kind == "screw":
        held.append(moved @ AXIS - PITCH * angle / (2 * np.pi))
    if kind == "rod":
        held.append(np.linalg.norm(span, axis=1) - 0.2)
    assert max(np.abs(each).max() for each in held) < 1e-11
    assert (np.abs(moved).max() > 1e-3, relative.magnitude().max() > 1e-3) == (
        shifts > 0,
        turns > 0,
    )
    assert ("joint.angle" in results, "joint.position" in results) == (turns == 1, shifts == 1)
    assert results.get("joint.angle", angle) == pytest.approx(angle, abs=1e-11)
    assert results.get("joint.position", span @ AXIS) == pytest.approx(span @ AXIS, abs=1e-11)


@pytest.mark.parametrize("kind", JOINTS)
def test_its_reaction_meets_newton_and_euler_and_does_no_work(kind):
    results = solved(kind)
    force, moment = vectors(results, "load@joint.f"), vectors(results, "load@joint.m")
    omega, alpha = vectors(results, "load.omega_"), vectors(results, "load.alpha_")
    matrices = turn(results, "load").as_matrix()
    inertia, lever = (
        matrices @ INERTIA @ matrices.mT,
        vectors(results, "Q.") - vectors(results, "G."),
    )
    torque = np.column_stack([0.2 + 0 * results.t, -0.3 * np.cos(results.t), 0.1 + 0 * results.t])
    turning = (inertia @ alpha[..., None])[..., 0] + np.cross(
        omega, np.vecdot(inertia, omega[:, None])
    )
    assert force == pytest.approx(MASS * (vectors(results, "G.a") - GRAVITY), abs=1e-8)
    assert moment + np.cross(lever, force) + torque == pytest.approx(turning, abs=1e-8)
    assert vectors(results, "arm@joint.m") == pytest.approx(-moment, abs=1e-12)
    carried = vectors(results, "arm.omega_")
    slip = vectors(results, "Q.v") - np.cross(carried, vectors(results, "Q."))
    assert np.vecdot(force, slip) + np.vecdot(moment, omega - carried) == pytest.approx(0, abs=1e-8)
    if "axis" in JOINTS[kind][0]:
        axial = np.vecdot(force, turn(results, "arm").apply(AXIS))
        assert results["load@joint.fw"] == pytest.approx(axial, abs=1e-10)


@pytest.mark.parametrize("kind", JOINTS)
def test_the_reference_engines_find_the_same_start(kind, reference):
    results, expected = mechbridge.solve(on_an_arm(kind), reference, at=0), solved(kind)
    found = {name: values[0] for name, values in results.items()}
    assert found == pytest.approx({name: expected[name][0] for name in found}, abs=1e-6)
