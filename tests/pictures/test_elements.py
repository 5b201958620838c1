"""Wheels, belts, cams, stops and forces are drawn to their true dimensions."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge.pictures import style
from mechbridge.pictures.scene import make_scene
from mechbridge.pictures.spatial.parts import placed
from tests.mechanisms import point
from tests.pictures import machines

POSE = 7


def drawn(model, fill=None):
    """The run, and the outlines in one pose: all, or those of one colour."""
    results = mechbridge.solve(model)
    shapes = [s for s in make_scene(results, 25).shapes if fill in (None, s.paint.fill)]
    return results, [s.mount.place(s.outline, POSE) for s in shapes]


def circles(outlines, centre, radius):
    return sum((np.abs(np.abs(x - centre) - radius) < 1e-9).sum() > 40 for x in outlines)


def test_each_pitch_circle_is_drawn_once_about_its_wheel():
    _, outlines = drawn(machines.planetary())
    planet = 0.05 * np.exp(0.3j * 6 * POSE / 24)
    for centre, radius in ((0, 0.03), (planet, 0.02), (0, 0.07)):
        assert circles(outlines, centre, radius) == 1


@pytest.mark.parametrize(("crossed", "lag"), [(False, 0.06), (True, 0.14)])
def test_a_belt_has_its_true_length(crossed, lag):
    _, (outline,) = drawn(machines.belt_drive(crossed), style.RUBBER)
    edge, other = np.split(outline, 2)
    span = math.hypot(0.3, 0.1)
    length = 2 * math.sqrt(span**2 - lag**2) + math.pi * 0.14 + 2 * lag * math.asin(lag / span)
    assert np.abs(np.diff(edge + other[::-1]) / 2).sum() == pytest.approx(length, rel=3e-4)


def test_a_cam_and_its_roller_are_drawn_touching():
    results, outlines = drawn(machines.eccentric(0.012, roller=0.012))
    disc, roller = 0.02 * np.exp(2j * math.pi * POSE / 24), point(results, "F")[POSE]
    assert abs(roller - disc) == pytest.approx(0.062)
    assert circles(outlines, disc, 0.05) == circles(outlines, roller, 0.012) == 1


def test_a_stop_on_a_point_is_a_wall_behind_its_limit():
    floor = {"type": "stop", "point": "B", "axis": "y", "min": -0.05}
    results, (wall,) = drawn(machines.slider_crank(floor=floor), style.STOP)
    assert wall.imag.max() == pytest.approx(-0.05)
    assert wall.real.min() < results["B.x"].min() < results["B.x"].max() < wall.real.max()


def test_the_pegs_of_an_angle_stand_just_outside_its_limits():
    end = {"type": "stop", "body": "crank", "min": 0.5, "max": 1.9}
    _, outlines = drawn(machines.slider_crank(end=end), style.STOP)
    low, high = (np.angle(peg.mean()) for peg in outlines[1::2])
    assert 0.2 < low < 0.5 < 1.9 < high < 2.2


def test_a_force_in_a_bodys_axes_turns_with_it():
    push = {"type": "force", "at": "arm.A", "value": [0, 5], "frame": "arm"}
    _, (_, head) = drawn(machines.coupled(push=push), style.FORCE)
    turn = np.exp(6j * POSE / 24)
    assert np.angle((head[-1] - 0.1 * turn) / turn) == pytest.approx(math.pi / 2)


def test_friction_lines_a_slider_over_its_length():
    rub = {"type": "friction", "joint": "bore", "coefficient": 0.1, "length": 0.08}
    results, linings = drawn(machines.slider_crank(rub=rub), style.LINING)
    ends = np.array([[x.real.min(), x.real.max()] for x in linings]) - results["C.x"][POSE]
    assert ends == pytest.approx(np.array([[-0.04, 0.04]] * 2))


@pytest.mark.parametrize(("axis", "radius", "height"), [(2, 0.04, 0.08), (0, 0.08, 0.04)])
def test_bevel_gears_are_their_pitch_cones(axis, radius, height):
    parts = make_scene(mechbridge.solve(machines.bevel()), 25).space.parts
    dots = np.concatenate([placed(x.mount[POSE] @ x.placement, x.solid.vertices) for x in parts])
    along, out = dots[:, axis], np.linalg.norm(np.delete(dots, axis, axis=1), axis=1)
    heights = along[np.abs(out - along * radius / height) < 1e-9]
    assert np.isclose(heights, height).sum() > 90
    assert ((heights > 0) & (heights < 0.9 * height)).sum() > 90
