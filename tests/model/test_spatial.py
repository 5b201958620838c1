"""Reading spatial models: what each key means, and the line and remedy of each mistake."""

import pickle

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError
from mechbridge.model import loads

GOOD = """format = 1
[points]
A = [0, 0, 0]
B = [0, 0, 0.1]
C = [0.3, 0.2, 0]
S = [0, 0.2, 0]
[bodies]
ground = { points = ["A", "S"] }
crank = { points = ["A", "B"], mass = 1, inertia = [1, 1, 1] }
rod = { points = ["B", "C"] }
slider = { points = ["C"] }
[joints]
bearing = { type = "revolute", at = "A", axis = [1, 0, 0] }
cross = { type = "universal", at = "C", axes = [[0, 1, 2], [1, 0, 0]] }
way = { type = "prismatic", between = ["ground.S", "slider.C"], axis = ["S", "C"] }
[drivers]
motor = { joint = "bearing", angle = "t" }
[loads]
push = { type = "force", at = "slider.C", value = [1, 0, 0] }
[run]
end = 1
gravity = [0, 0, -9.81]
"""


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("A = [0, 0, 0]", "A = [0, 0]", ":3: points.A: has 2 components, but this model's points"),
        ("[0, 0, -9.81]", "[0, -9.81]", ":22: run.gravity: has 2 components"),
        ("value = [1, 0, 0]", "value = [1, 0]", ":19: loads.push.value: has 2 components"),
        ("axis = [1, 0, 0]", "axis = [0, 0, 0]", ":13: joints.bearing.axis: has no length"),
        ("axis = [1, 0, 0]", "axis = [1, 0]", ":13: joints.bearing.axis: expected [x, y, z] or"),
        (", axis = [1, 0, 0]", "", ':13: joints.bearing: "axis" is missing'),
        ('axis = ["S", "C"]', 'axis = ["S", "S"]', ":15: joints.way.axis: S and S are at the same"),
        ("[0, 1, 2]", "[1, 1, 0]", ":14: joints.cross.axes: the axes meet at 45 degrees"),
        ("[0, 1, 2]", "[1, 1, 0]", "that is square is [0.707106781, -0.707106781, 0]"),
        (
            'axis = ["S", "C"]',
            "axis = [3, 4, 0]",
            "slider.C is 0.24 m from the axis through ground.S",
        ),
        ('at = "A"', 'between = ["ground.S", "crank.A"]', "crank.A is 0.2 m from ground.S. Move"),
        ('at = "A"', 'at = "S"', ":13: joints.bearing.at: only ground has S"),
        ('at = "A", ', "", ":13: joints.bearing: give either at"),
        ('["B", "C"]', '["B", "C", "A"]', "crank, ground and rod share A. Say which two"),
        ("[1, 1, 1]", "1", ":9: bodies.crank.inertia: in space it is three moments"),
        ("[1, 1, 1]", "[1, -1, 1]", ":9: bodies.crank.inertia: has a negative moment"),
        ("[1, 1, 1]", "[[1, 0.1, 0], [-0.1, 1, 0], [0, 0, 1]]", "is not symmetric"),
        ("mass = 1", "orientation = [1, 1, 0, 0]", "has the length 1.414"),
        ("mass = 1", "orientation = { x = [1, 0, 0], y = [1, 1, 0] }", "meet at 45 degrees"),
        ("mass = 1", 'mesh = "crank.step"', "expected the name of an STL or OBJ file"),
        ('joint = "bearing"', 'body = "crank"', ":17: drivers.motor.body: in space a body has no"),
        ('joint = "bearing"', 'joint = "cross"', "cross is a universal joint, which has no angle"),
        ('type = "revolute"', 'type = "hinge"', 'Did you mean "revolute"?'),
        ("end = 1", "end = 1\nsteps = 6e6", "Give a whole number from 1 to 5,000,000"),
        ('at = "A"', 'at = "crank.A"', 'Write at = "A"'),
        ("[run]", '[initial]\n"crank.omega" = 1\n[run]', "Give crank.omega_x, _y or _z"),
        ('type = "revolute"', 'type = "screw"', ':13: joints.bearing: "pitch" is missing'),
    ],
)
def test_one_mistake_gives_one_message(old, new, expected):
    assert GOOD.count(old) == 1
    with pytest.raises(InputError) as raised:
        loads(GOOD.replace(old, new), "model.toml")
    (problem,) = raised.value.problems
    assert expected in str(problem)


def test_a_spatial_joint_in_a_planar_model_says_what_it_needs():
    document = mechbridge.load("four-bar").document
    with pytest.raises(InputError, match="a revolute joint needs points with three coordinates"):
        mechbridge.build(**document, joints={"hinge": {"type": "revolute", "at": "A"}})


def test_a_joint_replaces_the_ball_only_between_its_own_bodies():
    model = mechbridge.load("double-wishbone")
    assert [end.body for end in model.joints["TI"].markers] == ["tie_rod", "rack"]
    assert loads(GOOD).pins.keys() == {"B"}


def floating(**body):
    points = {"P": [1, 0, 0], "Q": [1, 2, 0], "R": [1, 0, 3]}
    return mechbridge.build(
        points=points,
        bodies={"brick": {"points": list(points), "mass": 12} | body},
        initial={"brick.omega_y": 2},
        run={"end": 1},
    )


@pytest.mark.parametrize(
    "body",
    [
        {"orientation": {"x": ["P", "Q"], "y": ["P", "R"]}},
        {"orientation": {"x": [0, 5, 0], "z": [1, 0, 0]}},
        {"orientation": {"x": [0, 1, 0]}},
        {"orientation": [0.5, 0.5, 0.5, 0.5]},
        {"points": {"P": [5, 0, 0], "Q": [7, 0, 0], "R": [5, 3, 0]}},
    ],
)
def test_a_box_lies_along_the_body_s_own_axes(body):
    start = mechbridge.solve(floating(box=[1, 2, 3], **body), at=0)
    assert [start[f"brick.e{i}"][0] for i in range(4)] == pytest.approx([0.5] * 4)
    assert start["energy.kinetic"][0] == pytest.approx((2**2 + 3**2) * 2**2 / 2)
    assert [start[f"R.{axis}"][0] for axis in "xyz"] == pytest.approx([1, 0, 3])


def test_an_impossible_tensor_is_noted_and_refused_only_where_it_has_no_motion():
    flat = mechbridge.solve(floating(inertia=[1, 1, 3]), at=0)
    assert any("No real body has the inertia of brick" in note for note in flat.notes)
    indefinite = "[[1, 2, 0], [2, 1, 0], [0, 0, 1]]"
    assert "No real body" in mechbridge.solve(loads(GOOD.replace("[1, 1, 1]", indefinite))).notes[0]
    with pytest.raises(InputError, match=r"bodies\.brick\.inertia: has a negative principal"):
        mechbridge.solve(floating(inertia=[[1, 2, 0], [2, 1, 0], [0, 0, 1]]))


def test_a_length_counts_for_more_than_a_rough_drawing():
    model = loads(
        GOOD.replace('rod = { points = ["B", "C"]', 'rod = { length = 0.5, points = ["B", "C"]')
    )
    assert mechbridge.solve(model, at=0)["way.position"][0] == pytest.approx(0.2**0.5)


def test_a_mesh_is_found_beside_the_model_and_a_missing_one_only_warns(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        GOOD.replace("mass = 1", 'mesh = { file = "a.stl", scale = 0.001, origin = "B" }')
    )
    with pytest.warns(UserWarning, match=r":9: bodies\.crank\.mesh: there is no file"):
        mesh = pickle.loads(pickle.dumps(mechbridge.load(path))).bodies["crank"].mesh
    assert (mesh.path, mesh.scale) == (tmp_path / "a.stl", 0.001)
    assert np.array_equal(mesh.origin.xyz, [0, 0, 0.1])


def test_a_model_saved_in_another_folder_still_finds_its_mesh(tmp_path):
    (tmp_path / "a.stl").touch()
    (tmp_path / "copies").mkdir()
    (tmp_path / "model.toml").write_text(GOOD.replace("mass = 1", 'mesh = "a.stl"'))
    mechbridge.load(tmp_path / "model.toml").save(tmp_path / "copies/model.toml")
    copy = mechbridge.load(tmp_path / "copies/model.toml")
    assert copy.document["bodies"]["crank"]["mesh"] == "../a.stl"


def test_a_centre_that_seems_to_be_in_the_body_s_own_axes_gets_a_warning():
    points = {"P": [5, 0, 0], "Q": [7, 0, 0], "R": [5, 3, 0]}
    with pytest.warns(UserWarning, match="looks as if it were in the body's own axes"):
        floating(points=points, center=[5.5, 1, 0])
