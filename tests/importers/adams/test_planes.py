"""A slider-crank gives its closed form in any plane, whichever joints hold it together."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from mechbridge import solve
from mechbridge.errors import InputError
from tests.importers.adams.samples import ROTOR, TROLLEY, adding, piston_x

X, Y, Z = np.eye(3)
PARTS = {"ground": 1, "crank": 2, "rod": 3, "piston": 4}
# Each is a list of joints, with the z axes of I and of J.
PINS = {
    "revolute": [("JOINT", "REVOLUTE", Z, Z)],
    "cylindrical and planar": [("JOINT", "CYLINDRICAL", Z, Z), ("JOINT", "PLANAR", Z, Z)],
    "primitives": [("JPRIM", "ATPOINT", X, Y), ("JPRIM", "PARALLEL_AXES", Z, Z)],
    "cylindrical": [("JOINT", "CYLINDRICAL", Z, Z)],
    "spherical": [("JOINT", "SPHERICAL", X, Y)],
    "universal": [("JOINT", "UNIVERSAL", Y, Z)],
}
WAYS = {
    "translational": [("JOINT", "TRANSLATIONAL", X, X)],
    "cylindrical": [("JOINT", "CYLINDRICAL", X, X), ("JPRIM", "PARALLEL_AXES", Z, Z)],
    "two planes": [("JOINT", "PLANAR", Y, Y), ("JOINT", "PLANAR", Z, Z)],
    "primitives": [("JPRIM", "INLINE", Z, X), ("JPRIM", "ORIENTATION", Y, Y)],
}


def slider_crank(big_end, wrist, way, turn=None, shift=(0, 0, 0), depth=0.0):
    """A dataset in which the mechanism's own axes are turned and shifted in space."""
    turn, lines, count = turn or Rotation.identity(), [], iter(range(10, 1000))

    def marker(part, place, axis):
        side = np.cross(axis, [0.3, 0.5, 0.8])
        points = (turn.apply(np.add(place, step)) + shift for step in (0, axis, side))
        values = (", ".join(map(repr, point.tolist())) for point in points)
        number = next(count)
        lines.append(
            "MARKER/{}, PART = {}, QP = {}, ZP = {}, XP = {}".format(number, PARTS[part], *values)
        )
        return number

    def join(joints, i, j, place):
        for statement, kind, own, other in joints:
            ends = f"I = {marker(i, place, own)}, J = {marker(j, place, other)}"
            lines.append(f"{statement}/{len(lines)}, {kind}, {ends}")

    join(PINS["revolute"], "crank", "ground", [0, 0, 0])
    join(big_end, "rod", "crank", [0, 0.1, depth])
    join(wrist, "rod", "piston", [0.24, 0, 0])
    join(way, "piston", "ground", [0.24, 0, 0])
    lines.append("! adams_view_name='C'")
    marker("piston", [0.24, 0, 0], Z)
    middle = marker("rod", [0.12, 0.05, depth / 2], Z)
    parts = ["PART/1, GROUND", "PART/2", f"PART/3, CM = {middle}", "PART/4"]
    motion = "MOTION/1, JOINT = 2, ROTATIONAL, FUNCTION = 360D*TIME"
    return "\n".join(["title", "UNITS/SYSTEM = MKS", *parts, *lines, motion, "END\n"])


@settings(max_examples=25, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(PINS)),
    st.sampled_from(list(PINS)),
    st.sampled_from(list(WAYS)),
    st.integers(0, 99),
)
@pytest.mark.slow
def test_any_plane_and_any_joints(imported, big_end, wrist, way, seed):
    turn, shift = Rotation.random(random_state=seed), np.array([1.0, -2.0, 0.5])
    text = slider_crank(PINS[big_end], PINS[wrist], WAYS[way], turn, shift, depth=0.03 * (seed % 2))
    brought = imported(text, end=1, steps=8)
    results = solve(brought.model)
    in_space = np.outer(piston_x(np.pi / 2 + 2 * np.pi * results.t), turn.apply(X)) + shift
    expected = in_space @ np.transpose(brought.axes)
    np.testing.assert_allclose(
        np.column_stack([results["C.x"], results["C.y"]]), expected, atol=1e-9
    )


def test_a_rod_between_ball_joints_may_roll(imported):
    text = slider_crank(PINS["spherical"], PINS["spherical"], WAYS["translational"])
    assert "PART_3 could also roll" in " ".join(imported(text).notes)


def test_a_way_that_leaves_the_plane_is_named(imported):
    slanted = [("JOINT", "TRANSLATIONAL", X + Z / 9, X + Z / 9)]
    with pytest.raises(InputError, match="this translational joint lets PART_4 slide out"):
        imported(slider_crank(PINS["spherical"], PINS["spherical"], slanted))


def test_a_ball_jointed_pendulum_is_refused(imported):
    with pytest.raises(
        InputError, match=r"adm:10: JOINT_1: this spherical joint lets disc turn out"
    ):
        imported(ROTOR.replace("REVOLUTE", "SPHERICAL"))


def test_a_slanted_rail_is_followed_in_its_own_plane(imported):
    text = TROLLEY.replace("REULER = 90D, 90D, 0D", "ZP = 1, 2, 2, XP = 2, -1, 0")
    text = text.replace(
        "QP = 0.5, 0, 0, ZP = 1.5, 0, 0, XP = 0.5, 1, 0", "ZP = 1, 2, 2, XP = 2, -1, 0"
    )
    start = solve(imported(adding(text, "ACCGRAV/KGRAV = -9")).model, at=0)
    assert start["rail.acceleration"][0] == pytest.approx(-6)


def test_fixed_parts_become_one_body(imported):
    weight = ["PART/3, MASS = 6, CM = 5, IP = 1, 1, 1", "MARKER/5, PART = 3, QP = 0, 2, 7"]
    weld = ["MARKER/6, PART = 3, REULER = 30D, 0, 0", "JOINT/2, FIXED, I = 6, J = 2"]
    (body,) = imported(adding(ROTOR, *weight, *weld)).model.moving
    assert (body.mass, body.drawn_center) == pytest.approx((8, 1.5j))
    assert body.inertia == pytest.approx(0.5 + 1 + 2 * 1.5**2 + 6 * 0.5**2)


def test_axes_out_of_line_are_refused(imported):
    with pytest.raises(
        InputError, match="JOINT_1: the axes of MARKER_2 and MARKER_1 are not lined"
    ):
        imported(ROTOR.replace("30D, 0, 0", "30D, 5D, 0"))
