from dataclasses import replace

import numpy as np
import pytest

import mechbridge
from mechbridge.pictures import outlines
from mechbridge.pictures.scene import coupler_points, make_scene
from mechbridge.pictures.shapes import Layer
from mechbridge.results import Channel
from tests.mechanisms import parallel_cranks, point
from tests.pictures.mechanisms import crank_rocker, sprung_arm, wheel

PLANAR = [name for name in mechbridge.bundled_models() if not mechbridge.load(name).spatial]


def scene_of(model, **options):
    results = mechbridge.solve(model, steps=24)
    return results, make_scene(results, 25, **options)


def placed(scene, layer, pose):
    return [s.mount.place(s.outline, pose) for s in scene.shapes if s.layer == layer]


def assert_fills_its_box(scene):
    poses = range(scene.t.size)
    dots = np.concatenate([s.mount.place(s.outline, i) for s in scene.shapes for i in poses])
    for axis in (np.real, np.imag):
        assert axis(scene.low) < axis(dots).min() < axis(dots).max() < axis(scene.high)
    assert max(np.ptp(dots.real), np.ptp(dots.imag)) > 0.7 * scene.span


@pytest.mark.parametrize("name", PLANAR)
def test_every_planar_model_is_drawn_where_its_points_are(name):
    model = mechbridge.load(name)
    results, scene = scene_of(model.with_run(end=model.run.start + model.run.duration / 8))
    assert_fills_its_box(scene)
    marks = np.array([outline.mean() for outline in placed(scene, Layer.PIN, 17)])
    for name in {name for body in model.moving for name in body.points}:
        assert np.abs(marks - point(results, name)[17]).min() < 1e-12 * model.size
    assert [label.text for label in scene.labels] == list(model.carriers)


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1e4, 0), (1, 1e6)])
def test_the_picture_is_the_same_at_any_size_and_place(scale, shift):
    _, usual = scene_of(crank_rocker())
    _, scene = scene_of(crank_rocker(scale, shift))
    for mine, other in zip(scene.shapes, usual.shapes, strict=True):
        middle = mine.mount.place(mine.outline, 5).mean() - shift * (1 + 1j)
        assert middle / scale == pytest.approx(other.mount.place(other.outline, 5).mean(), abs=0.05)


def test_a_mechanism_that_lies_at_one_point_is_still_visible():
    _, scene = scene_of(wheel())
    assert_fills_its_box(scene)
    spoke = placed(scene, Layer.SLEEVE, 24)[1]
    assert np.angle(spoke[1] - spoke[0]) == pytest.approx(1)


def test_a_spring_and_a_damper_stretch_between_their_ends():
    _, scene = scene_of(sprung_arm())
    tip = np.exp(0.4j)  # At a quarter of the run.
    _spiral, coil, *damper = placed(scene, Layer.SPRING, 6)
    assert [coil[0], coil[-1]] == pytest.approx([1 + 1j, tip])
    assert [damper[0][0], damper[-1][-1]] == pytest.approx([1 - 1j, tip])


def test_a_block_stays_on_its_way_and_the_way_covers_its_stroke():
    _, scene = scene_of(mechbridge.load("slider-crank"))
    ground = np.concatenate(placed(scene, Layer.GROUND, 0))
    way = ground[ground.real > 0.05]
    for pose in range(25):
        (block,) = placed(scene, Layer.SLEEVE, pose)
        assert block.imag.min() == pytest.approx(way.imag.max())
        assert way.real.min() < block.real.min() < block.real.max() < way.real.max()


def test_a_cylinder_s_rod_joins_its_two_pins():
    results, scene = scene_of(mechbridge.load("two-cylinder-arm"))
    rod = placed(scene, Layer.GUIDE, 9)[0]
    ends = [point(results, name)[9] for name in "NM"]
    assert [rod[[0, 3]].mean(), rod[[1, 2]].mean()] == pytest.approx(ends)


def test_local_frames_stand_at_the_first_point_and_aim_at_the_second():
    results, scene = scene_of(crank_rocker(), local_frames=True)
    x_axis, y_axis = placed(scene, Layer.MARK, 3)[2:4]
    b, c = (point(results, name)[3] for name in "BC")
    assert [x_axis[0], y_axis[0]] == pytest.approx([b, b])
    assert np.angle((x_axis[1] - b) / (c - b)) == pytest.approx(0, abs=1e-12)
    assert np.angle((y_axis[1] - b) / (c - b)) == pytest.approx(np.pi / 2)


def test_a_trace_follows_its_point():
    _, scene = scene_of(crank_rocker(), trace=["B"])
    (trace,) = placed(scene, Layer.TRACE, 0)
    assert trace == pytest.approx(np.exp(1j * (1 + 2 * np.pi * scene.t)))


@pytest.mark.parametrize(
    ("name", "points"), [("four-bar", ["P"]), ("straight-line-arm", ["C"]), ("slider-crank", [])]
)
def test_coupler_points_are_traced_unasked(name, points):
    assert coupler_points(mechbridge.load(name)) == points


def test_poses_that_are_not_numbers_are_left_out():
    results = mechbridge.solve(crank_rocker(), steps=4)
    holed = Channel(results.quantity("crank.x"), np.where(results.t == 0.5, np.nan, 1.0))
    scene = make_scene(replace(results, channels={**results.channels, "crank.x": holed}), 25)
    assert scene.t.tolist() == [0, 0.25, 0.75, 1]


def test_a_large_mechanism_goes_without_names():
    _, scene = scene_of(mechbridge.build(**parallel_cranks(31, "pi/2 + t")))
    assert (scene.labels, scene.legend) == ([], {})


def test_a_cycle_does_not_show_its_first_pose_twice():
    _, cycle = scene_of(crank_rocker())
    _, part = scene_of(crank_rocker().with_run(end=0.5))
    assert cycle.timeline(4) == [0, 6, 12, 18]
    assert part.timeline(4) == [0, 6, 12, 18, 24]


def test_a_hull_drops_inner_and_collinear_points():
    assert outlines.hull([1, 0, 2, 2 + 2j, 1 + 1j, 2j, 0]) == [0, 2, 2 + 2j, 2j]
    assert outlines.area([0, 2, 2 + 2j, 2j]) == 4
