"""The joints `free` and `no_twist`, in every engine, in the exports, and as they are shown."""

import pytest

import mechbridge
from mechbridge.engines.chrono.translation import translate
from tests.engines.elements import free_joints
from tests.engines.elements.everywhere import drawn_shapes
from tests.engines.elements.free_joints import CLOSED_FORMS, swinging
from tests.into_chrono.conftest import scripts_in_process  # noqa: F401

COUPLED = {"tie": {"type": "coupler", "factors": {"spin.angle": 1, "off.position": 1}}}


def assert_closed_forms(make, results, bound):
    for name, expected in CLOSED_FORMS[make](results.t).items():
        assert results[name] == pytest.approx(expected, abs=bound), name


@pytest.mark.parametrize("make", CLOSED_FORMS)
def test_the_native_engine_meets_the_closed_forms(make):
    assert_closed_forms(make, mechbridge.solve(make()), 1e-10)


@pytest.mark.parametrize(
    "make",
    [pytest.param(x, marks=[pytest.mark.slow] * (x is free_joints.shafts)) for x in CLOSED_FORMS],
)
def test_the_reference_engines_meet_them(make, reference):
    """Their free motion is in time steps of second order."""
    bound = 5e-5 if make is free_joints.bouncing else 1e-9
    assert_closed_forms(make, mechbridge.solve(make(), reference), bound)


@pytest.mark.slow
@pytest.mark.chrono
@pytest.mark.usefixtures("scripts_in_process")
def test_a_script_passes(tmp_path):
    written = mechbridge.export(free_joints.driven(), tmp_path / "script.py", verify=True)
    assert written.comparison.passed


@pytest.mark.slow
def test_exudyn_couples_a_line_that_turns_and_an_axis_that_swings():
    model = swinging(joints=COUPLED)
    expected, found = mechbridge.solve(model), mechbridge.solve(model, "exudyn")
    assert found["spin.angle"] == pytest.approx(expected["spin.angle"], abs=1e-5)


@pytest.mark.parametrize(
    ("key", "sections"),
    [
        ("joints.tie", {"joints": COUPLED}),
        ("loads.it", {"loads": {"it": {"type": "torsion", "joint": "spin", "stiffness": 1}}}),
        ("loads.it", {"loads": {"it": {"type": "stop", "joint": "spin", "max": 1}}}),
        (
            "loads.it",
            {"loads": {"it": {"type": "torque", "body": "top", "value": [0, 0, "spin.omega"]}}},
        ),
    ],
)
def test_chrono_is_not_given_an_angle_whose_axis_swings(key, sections):
    with pytest.raises(mechbridge.InputError, match=f'{key}: in Chrono .* add a "parallel" joint'):
        translate(swinging(**sections), 1.0, {})


def test_a_script_does_not_drive_one(tmp_path):
    model = swinging(drivers={"motor": {"joint": "spin", "angle": "t"}}).with_run(end=0.001)
    with pytest.raises(mechbridge.InputError, match=r"drivers\.motor: in Chrono"):
        mechbridge.export(model, tmp_path / "script.py")


def test_a_free_joint_has_no_friction():
    rub = {"type": "friction", "joint": "off", "coefficient": 0.1}
    with pytest.raises(mechbridge.InputError, match="a free joint has no such friction"):
        swinging(loads={"rub": rub})


def test_a_free_joint_is_not_drawn():
    model = free_joints.sleeve(0.01)
    joints = {"shaft": model.document["joints"]["shaft"]}
    without = mechbridge.build(**{**model.document, "joints": joints})
    assert len(drawn_shapes(model)) == len(drawn_shapes(without))
