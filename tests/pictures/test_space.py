"""Spatial mechanisms: where their solids are, and what the pixels show."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mechbridge
from mechbridge import InputError
from mechbridge.pictures import style
from mechbridge.pictures.scene import make_scene
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.meshes import simplified
from mechbridge.pictures.spatial.parts import Part, placed
from mechbridge.pictures.spatial.raster import Batch, render
from mechbridge.pictures.spatial.solids import Solid
from mechbridge.pictures.spatial.view import read_view
from tests.pictures.spatial_mechanisms import arm, as_drawn, binary_stl, block, one_of_each

SPATIAL = [name for name in mechbridge.bundled_models() if mechbridge.load(name).spatial]


def vertices(part, pose):
    return placed(part.mount[pose] @ part.placement, part.solid.vertices)


def of_solid(scene, solid, pose=0):
    return [vertices(part, pose) for part in scene.space.parts if part.solid is solid]


def is_blue(picture, axes, x, y):
    """Whether the first body shows at a place in the view's plane."""
    column, row = axes.transData.transform((x, y)) * picture.width / axes.figure.bbox.width
    red, _, blue = picture.convert("RGB").getpixel((int(column), int(picture.height - row)))
    return blue - red > 60


def seen_from_above(model):
    axes = mechbridge.animate(as_drawn(model), view="z", path="a.png").figure.axes[0]
    with Image.open("a.png") as picture:
        return partial(is_blue, picture.copy(), axes)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", SPATIAL)
def test_every_spatial_model_is_drawn_within_its_picture(name):
    model = mechbridge.load(name)
    scene = make_scene(as_drawn(model), 1)
    seen = scene.space.view.project(scene.space.batch.at(0, np.eye(4)))
    for axis in (np.real, np.imag):
        assert axis(scene.low) < axis(seen).min() < axis(seen).max() < axis(scene.high)
    assert [label.text for label in scene.labels] == list(model.carriers)
    assert {part.colour for part in scene.space.parts} > set(scene.legend.values())


def test_balls_cylinders_and_the_spring_follow_their_points():
    results = mechbridge.solve(mechbridge.load("double-wishbone").with_run(end=0.25, steps=2))
    scene = make_scene(results, 3)
    at = {n: np.array([results[f"{n}.{x}"][2] for x in "xyz"]) for n in results.model.carriers}
    centers = np.array([ball.mean(axis=0) for ball in of_solid(scene, solids.BALL, 2)])
    for point in at.keys() - {"R"}:
        assert np.linalg.norm(centers - at[point], axis=1).min() < 1e-9
    ends = np.array([each[[0, -1]] for each in of_solid(scene, solids.CYLINDER, 2)])
    for pair in (("P", "Q"), ("TI", "TO")):
        line = np.array([at[point] for point in pair])
        assert min(np.abs(ends - way).max(axis=(1, 2)).min() for way in (line, line[::-1])) < 1e-9


def test_a_box_lies_in_its_body_s_own_axes_and_turns_with_it():
    model = arm(mass=1, box=[0.2, 0.8, 0.1], orientation={"x": [0, 0, 1], "y": [1, 0, 0]})
    scene = make_scene(mechbridge.solve(model, steps=4), 5)
    box = of_solid(scene, solids.SQUARE, pose=1)[0]
    assert box.min(axis=0) == pytest.approx([-0.05, 0.1, -0.1])
    assert box.max(axis=0) == pytest.approx([0.05, 0.9, 0.1])


def test_every_type_of_joint_is_drawn_with_its_axes():
    model = one_of_each()
    scene = make_scene(as_drawn(model), 1, labels=False)
    lines = [part for part in scene.space.parts if part.colour == style.INK and part.solid.is_line]
    ends = np.array([vertices(part, 0)[[0, -1]] for part in lines])
    for joint in model.joints.values():
        here = np.isclose(ends.mean(axis=1), model.drawing[joint.markers[0].point].xyz).all(axis=1)
        drawn = ["xyz"[np.abs(tip - tail).argmax()] for tail, tip in ends[here]]
        entry = model.document["joints"][joint.name]
        has_two = joint.type in ("universal", "perpendicular", "no_twist")
        has_one = "axis" in entry and joint.type != "free"
        assert set(drawn) == ({"y", "z"} if has_two else {"y"} if has_one else set())


@pytest.mark.parametrize(
    "solid", [solids.BALL, solids.CYLINDER, solids.RIM, solids.coil(-9, 9, 0.1)]
)
def test_a_smooth_solid_faces_outward(solid):
    """Or its front would be taken for its back, and left out."""
    assert np.linalg.det(solid.vertices[solid.cells]).sum() > 0


def test_faces_that_cross_hide_each_other_and_glass_only_tints():
    def square(colour, left, right, top=20, glass=False):
        corners = np.array([[0, 0, left], [40, 0, right], [40, top, right], [0, top, left]], float)
        sheet = Solid(corners, np.array([[0, 1, 2], [0, 3, 2]]))
        return Part(sheet, np.eye(4)[None], np.eye(4), colour, glass)

    parts = [square("#00ff00", 9, 9, 10, True), square("#ff0000", 0, 2), square("#0000ff", 2, 0)]
    picture = render(Batch.of(parts), 0, np.eye(4), (40, 30), None, 1)
    lower, upper, empty = np.split(np.asarray(picture, int)[::-1], 3)
    for rows in (lower, upper):
        assert (rows.argmax(axis=2) == [2] * 20 + [0] * 20).all()
    assert (lower[..., 1] - upper[..., 1] > 40).all()
    assert (empty == 255).all()


def test_a_gif_shows_the_arm_where_it_is():
    options = {"seconds": 0.2, "view": "z", "trace": []}
    (axes,) = mechbridge.animate(
        mechbridge.solve(arm(), steps=5), **options, path="a.gif"
    ).figure.axes
    with Image.open("a.gif") as gif:
        assert gif.n_frames == 5
        assert gif.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
        for frame in range(5):
            gif.seek(frame)
            spots = 0.7 * np.exp(2j * np.pi * np.arange(5) / 5)
            assert [is_blue(gif, axes, z.real, z.imag) for z in spots] == [
                i == frame for i in range(5)
            ]


@pytest.mark.parametrize(("scale", "shift"), [(1e-6, 0), (1, 1e6)])
def test_the_picture_is_the_same_at_any_size_and_place(scale, shift):
    usual, other = (make_scene(as_drawn(m), 1).space for m in (arm(), arm(scale, shift)))
    for mine, theirs in zip(other.parts, usual.parts, strict=True):
        assert (vertices(mine, 0) - shift) / scale == pytest.approx(vertices(theirs, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("gravity", "view", "right", "eye"),
    [
        ((0, 0, 0), "x", [0, 1, 0], [1, 0, 0]),
        ((0, 0, 0), "-Y", [1, 0, 0], [0, -1, 0]),
        ((0, 0, 0), "z", [1, 0, 0], [0, 0, 1]),
        ((0, 0, 0), "90, 30", [-1, 0, 0], [0, 0.75**0.5, 0.5]),
        ((0, -9.81, 0), (0, 30), [1, 0, 0], [0, 0.5, 0.75**0.5]),
        ((0, 0, 9.81), "x", [0, -1, 0], [1, 0, 0]),
    ],
)
def test_a_view_has_up_against_gravity(gravity, view, right, eye):
    axes = read_view(arm(gravity=gravity), view).axes
    assert axes == pytest.approx(np.array([right, np.cross(eye, right), eye]))


@pytest.mark.parametrize("gravity", [(0, 0, 0), (0, -9.81, 0), (5, 8, 0), (3, -4, 5)])
def test_a_flat_mechanism_is_not_seen_edge_on(gravity):
    scene = make_scene(mechbridge.solve(arm(gravity=gravity), steps=8), 9, labels=False)
    assert abs(scene.space.view.axes[2, 2]) > 0.5


@pytest.mark.parametrize(
    ("name", "view", "message"),
    [
        *(
            ("hooke-joint", v, "Give an azimuth and an elevation")
            for v in ("30", "0,91", "w", "nan,0")
        ),
        ("four-bar", "x", "always seen square on"),
    ],
)
def test_a_bad_view_is_explained(cli, name, view, message):
    outcome = cli("animate", name, "--view", view, "-o", "a.png")
    assert (outcome.code, message in outcome.err) == (2, True)


def test_the_command_takes_a_view_and_points_out_a_fast_spin(cli):
    arm().save("arm.toml")
    options = ("--view", "-y", "--end", 2, "--seconds", 0.16, "--local-frames")
    outcome = cli("animate", "arm.toml", *options, "-o", "a.svg")
    assert (outcome.code, "turns by 180 deg between frames" in outcome.err) == (0, True)
    assert "<image" in Path("a.svg").read_text()


def test_a_top_s_centre_is_traced_and_not_its_rim():
    results = mechbridge.solve(mechbridge.load("heavy-top").with_run(end=0.25, steps=40))
    parts = make_scene(results, 2, labels=False).space.parts
    (trace,) = (p for p in parts if p.solid.is_line and p.colour == style.colour(0))
    assert np.linalg.norm(trace.solid.vertices, axis=1) == pytest.approx(0.1)


def test_a_mesh_is_drawn_at_its_scale_from_its_origin():
    Path("a.stl").write_bytes(binary_stl(block([200, 400, 10])))
    mesh = {"file": "a.stl", "scale": 0.001, "origin": "P"}
    shows = seen_from_above(arm(mesh=mesh, orientation={"x": [0, 1, 0], "z": [0, 0, 1]}))
    assert [shows(0.62, 0.18), shows(0.98, 0.18)] == [True, True]
    assert [shows(0.58, 0.18), shows(0.8, 0.22), shows(0.4, 0)] == [False] * 3


def test_a_lost_mesh_leaves_the_plain_body():
    Path("a.stl").write_bytes(binary_stl(block([1, 1, 1])))
    model = arm(mesh="a.stl")
    Path("a.stl").unlink()
    with pytest.warns(UserWarning, match="arm is drawn without its mesh, as there is no file"):
        shows = seen_from_above(model)
    assert shows(0.4, 0)


def test_a_damaged_mesh_is_an_error_and_one_in_another_unit_gets_a_note():
    Path("a.stl").write_bytes(binary_stl(block([1000, 50, 50])))
    with pytest.warns(UserWarning, match="If it is not in m, give it a scale"):
        mechbridge.animate(as_drawn(arm(mesh="a.stl")))
    Path("a.stl").write_bytes(Path("a.stl").read_bytes()[:200])
    with pytest.raises(InputError, match="counts 12 triangles, but it holds 2"):
        mechbridge.animate(arm(mesh="a.stl"))


def test_a_simplified_mesh_keeps_its_edges():
    solid = simplified(block([3, 2, 1], divisions=30) + 5, 500)
    a, b, c = solid.vertices[solid.cells].swapaxes(0, 1)
    assert 250 < len(solid.cells) <= 500
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(22, rel=0.005)
