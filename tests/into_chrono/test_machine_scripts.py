"""Exported scripts of gears, cams, friction and stops; and YAML, which has none of them."""

import math
import re

import numpy as np
import pytest

import mechbridge
from mechbridge.into_chrono.verifying import verify_script
from tests.into_chrono import machines
from tests.into_chrono.test_verifying import spoiled

pytestmark = pytest.mark.usefixtures("scripts_in_process")


def verified(model, folder):
    comparison = mechbridge.export(model, folder / "a.py", verify=True).comparison
    assert comparison.passed, comparison.headline()
    return comparison


def slow(make):
    return pytest.param(make, marks=pytest.mark.slow)


@pytest.mark.chrono
@pytest.mark.parametrize(
    "make",
    [
        machines.belt_on_an_arm,
        machines.thrown_block,
        slow(machines.bevel_gears),
        slow(machines.sprung_block),
        lambda: machines.cam_at_a_knot({"roller": 10}),
        slow(lambda: machines.cam_at_a_knot({"face": ["F", "E"]}, way=-1)),
    ],
)
def test_it_matches_native(make, tmp_path):
    verified(make(), tmp_path)


@pytest.mark.chrono
@pytest.mark.parametrize(
    ("make", "right", "wrong"),
    [
        (machines.gears, "SetTransmissionRatio(2.0)", "SetTransmissionRatio(41 / 20)"),
        (lambda: machines.ball(end=0.3), "restitution=0.5", "restitution=0.50001"),
    ],
)
def test_a_wrong_number_of_teeth_or_restitution_fails(make, right, wrong, tmp_path):
    model, path = make(), tmp_path / "a.py"
    verified(model, tmp_path)
    assert not verify_script(model, spoiled(path.read_text(), path, right, wrong)).passed


@pytest.mark.chrono
@pytest.mark.slow
def test_a_ball_comes_to_rest_and_is_lifted_off_by_a_sudden_force(tmp_path):
    lift = {"type": "force", "at": "ball.C", "value": [0, "select(t - 0.8, 0, 30)"]}
    comparison = verified(machines.ball(end=1.05, lift=lift), tmp_path)
    assert comparison.a["floor.force"] == pytest.approx([0, 0, 2 * machines.G, 0])
    assert comparison.a["C.y"][-1] == pytest.approx((15 - machines.G) * 0.25**2 / 2, abs=1e-10)
    assert "Not independently checked: the moments of impact" in comparison.notes[-1]


@pytest.mark.chrono
@pytest.mark.slow
def test_only_what_a_stop_and_stuck_friction_share_is_left_open(tmp_path):
    table = verified(machines.lid(), tmp_path).a
    assert {name for name in table if np.isnan(table[name][-1])} == {"rim.force", "rub.torque"}
    assert table["lid@A.fy"][-1] == pytest.approx(2 * machines.G)


@pytest.mark.chrono
@pytest.mark.slow
def test_a_resistance_that_a_driver_has_brought_to_rest_exerts_nothing(tmp_path):
    model = mechbridge.build(
        points={"A": [0, 0], "C": [1, 0]},
        bodies={
            "ground": {"points": ["A"]},
            "wheel": {"points": ["A"], "mass": 1, "inertia": 0.01},
            "stone": {"points": ["C"], "mass": 1, "inertia": 0.01},
        },
        drivers={"motor": {"body": "wheel", "angle": "step(t, 0.1, 0, 0.3, 0.1)"}},
        loads={"drag": {"type": "resistance", "body": "wheel", "value": 2}},
        run={"end": 0.4, "steps": 2},
    )
    assert verified(model, tmp_path).a["motor.effort"] == pytest.approx([0, 2, 0], abs=1e-9)


@pytest.mark.chrono
@pytest.mark.slow
def test_two_frictions_on_one_motion_let_go_together(tmp_path):
    rubs = {name: {"type": "friction", "joint": "way", "coefficient": 0.4} for name in "ab"}
    push = {"type": "force", "at": "block.S", "value": [f"-40*t*{x}(0.5)" for x in ("cos", "sin")]}
    table = verified(machines.block(0.2, push=push, **rubs), tmp_path).a
    excess = 40 * table.t + 2 * machines.G * (math.sin(0.5) - 0.8 * math.cos(0.5))
    assert table["S.ax"] == pytest.approx(-excess.clip(0) / 2 * math.cos(0.5), abs=1e-9)
    assert np.isnan(table["a.force"]).tolist() == (excess < 0).tolist()


@pytest.mark.chrono
def test_a_driven_run_ends_at_its_stop(tmp_path):
    done = mechbridge.export(machines.driven_lid(), tmp_path / "a.py", verify=True)
    assert done.comparison.passed, done.comparison.headline()
    assert done.comparison.a.t == pytest.approx([0, 0.05, 0.1])
    assert f"reaches a stop at t = {math.atan2(0.05, 0.4):.6g} s" in done.notes[-2]


def test_a_script_has_only_the_runtime_of_its_own_elements(tmp_path):
    def defined(model):
        text = mechbridge.export(model, tmp_path / "a.py").files[0].read_text()
        return set(re.findall(r"(?m)^class (\w+)", text))

    elements = {"Stop", "Brake", "Profile", "MeshAim", "FrictionLaw", "ForceIteration"}
    assert defined(machines.gears()) & elements <= {"MeshAim", "ForceIteration"}
    assert not defined(mechbridge.load("four-bar")) & (elements - {"MeshAim"})


@pytest.mark.parametrize(
    ("make", "keys"),
    [
        (machines.gears, ["joints.pair"]),
        (machines.belt_on_an_arm, ["joints.strap", "joints.link", "loads.drag"]),
        (lambda: machines.cam_at_a_knot({}), ["joints.cam"]),
        (machines.driven_lid, ["loads.rub", "loads.rim"]),
    ],
)
def test_yaml_refuses_each_by_name(make, keys, tmp_path):
    with pytest.raises(mechbridge.InputError) as refusal:
        mechbridge.export(make(), tmp_path / "a.yaml")
    assert [problem.key for problem in refusal.value.problems] == keys
    assert not list(tmp_path.iterdir())
