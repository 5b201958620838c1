"""Gears, cams, friction and stops in a user's own system and time loop."""

import pytest

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from tests.engines.elements.test_driven_limits import drawer
from tests.into_chrono import machines
from tests.into_chrono.test_plugin import STEPPED, new_system, tilted

pytestmark = [pytest.mark.chrono, pytest.mark.filterwarnings("error::UserWarning")]


def stepped(model, steps):
    """Tilted, on a body of a system that has already run. `steps` lie between two samples."""
    chrono = find_chrono()
    system, host = new_system(chrono, gravity=(1, 2, -9)), chrono.ChBody()
    host.SetFixed(True)
    host.SetRot(chrono.QuatFromAngleY(4))
    system.Add(host)
    system.Add(chrono.ChBody())
    system.DoStepDynamics(0.1)
    place = {"frame": tilted(chrono), "ground": host, "gravity": "model"}
    mechanism = mechbridge.add_to_chrono(system, model, prefix="left ", **place)
    mechanism.record()
    for _ in range(model.run.steps):
        for _ in range(steps):
            system.DoStepDynamics(model.run.duration / model.run.steps / steps)
        mechanism.record()
    return mechanism.results()


@pytest.mark.parametrize(
    ("make", "steps"),
    [
        (machines.gears, 40),
        (machines.belt_on_an_arm, 30),
        pytest.param(machines.bevel_gears, 250, marks=pytest.mark.slow),
        (lambda: machines.cam_at_a_knot({"roller": 10}).with_run(end=0.4), 20),
        pytest.param(machines.thrown_block, 200, marks=pytest.mark.slow),
        pytest.param(machines.sprung_block, 200, marks=pytest.mark.slow),
        pytest.param(lambda: machines.lid(0.6, 0.16), 500, marks=pytest.mark.slow),
    ],
)
def test_placed_anywhere_it_follows_native(make, steps):
    model = make()
    comparison = mechbridge.compare(stepped(model, steps), model, tolerances=STEPPED)
    assert comparison.passed, comparison.headline()


def test_a_ball_bounces_and_rests():
    results = stepped(machines.ball(), 250)
    assert [x.name for x in results.events[:3]] == ["floor"] * 3
    assert [x.time for x in results.events[:3]] == pytest.approx([0.2, 0.4, 0.5], abs=5e-3)
    impulses = [2 * 1.5 * machines.G * fall for fall in (0.2, 0.1, 0.05)]
    assert [x.impulse for x in results.events[:3]] == pytest.approx(impulses, rel=0.03)
    assert results["C.y"][-1] == pytest.approx(0, abs=1e-8)
    assert results["floor.force"][-1] == pytest.approx(2 * machines.G)


def test_a_stop_is_refused_where_it_could_not_hold():
    chrono = find_chrono()
    system = chrono.ChSystemNSC()
    with pytest.raises(mechbridge.InputError, match="For floor to hold"):
        mechbridge.add_to_chrono(system, machines.ball())
    assert not system.GetBodies()
    system = new_system(chrono)
    mechanism = mechbridge.add_to_chrono(system, machines.ball(), gravity="model")
    system.SetTimestepperType(chrono.ChTimestepper.Type_HHT)
    with pytest.raises(mechbridge.InputError, match="For floor to hold"):
        mechanism.record()


def test_a_driver_that_passes_a_stop_is_told_before_and_after():
    with pytest.warns(UserWarning, match="rim") as caught:
        stepped(machines.driven_lid(), 10)
    before, after = (str(warning.message) for warning in caught)
    assert "reaches the stop rim" in before
    assert "has passed the stop rim, first by t = 0.15 s" in after


def test_friction_that_a_time_loop_cannot_settle_is_told():
    """Pulled so far from its line, the drawer's friction relieves it of 1.5 times itself."""
    with pytest.warns(UserWarning, match="friction of rub has not kept up"):
        stepped(drawer("0.6", steps=20, speed=-0.1), 3)


def test_a_table_that_has_been_left_is_named():
    system = new_system(find_chrono())
    model = machines.block(0.01, push={"type": "force", "at": "block.S", "value": ["curve(t)", 0]})
    mechanism = mechbridge.add_to_chrono(system, model, gravity="model")
    for _ in range(4):
        system.DoStepDynamics(1.0)
        mechanism.record()
    with pytest.warns(UserWarning, match="NaN|opened") as caught:
        mechanism.results()
    assert "left the range of the table curve" in str(caught[0].message)
