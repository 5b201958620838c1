"""Names, notes, refusals, and that the system is left as it was."""

import gc
import math
from functools import partial
from itertools import product

import numpy as np
import pytest

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.importers.chrono.reading import read_system
from mechbridge.mechanics.mobility import mobility
from tests.auditing.typed_systems import rod_between_balls
from tests.importers.chrono import test_items as items
from tests.importers.chrono.test_functions import python
from tests.importers.chrono.typed import Typed, floating_pair, geared_pair, slider_crank, xyz

pytestmark = pytest.mark.chrono


def refusal(it):
    with pytest.raises(mechbridge.InputError) as caught:
        mechbridge.from_chrono(it.system, end=1)
    return str(caught.value)


def loaded_pair():
    it = floating_pair()
    for add in (items.springs_in_a_lock, items.line_spring, items.body_forces, items.contained):
        add(it)
    return it


@pytest.mark.parametrize(
    ("build", "steps_before"),
    [*product([slider_crank, geared_pair, loaded_pair], [0, 3]), (items.rack_and_pinion, 0)],
)
def test_the_system_goes_on_bit_for_bit_as_if_it_had_not_been_read(build, steps_before):
    states = []
    for is_read in (False, True):
        it = build()
        for step in range(10):
            if is_read and step == steps_before:
                mechbridge.from_chrono(it.system, end=0.1)
                gc.collect()
            it.system.DoStepDynamics(1e-4)
        bodies = it.system.GetBodies()
        states.append([[*xyz(x.GetPos()), *xyz(x.GetAngVelLocal()), x.GetIndex()] for x in bodies])
    assert states[0] == states[1]


def test_names_are_kept_and_the_rest_are_stable():
    it = Typed()
    for k, name in enumerate(["", "arm", "arm", "arm_2", "Arm", "ground", "left.upper arm"]):
        it.link(
            "ChLinkLockRevolute", "arm" * (k == 1), it.body(name, (k, 0, 0)), it.ground, it.frame()
        )
    marker = it.chrono.ChMarker()
    marker.SetName("tip")
    it.system.SearchBody("Arm").AddMarker(marker)
    marker.ImposeRelativeTransform(it.frame((0.5, 0.25, 0)))
    model = mechbridge.from_chrono(it.system, end=1)
    bodies = ["body1", "arm", "arm_3", "arm_2", "Arm", "ground_2", "left_upper arm"]
    assert [body.name for body in model.moving] == bodies
    assert list(model.joints)[:3] == ["link0", "arm_4", "link2"]
    assert "arm as arm_3" in model.description
    results = mechbridge.solve(model, at=0)
    assert [results[x][0] for x in ("arm_3.x", "tip.x", "tip.y")] == pytest.approx([2, 4.5, 0.25])


def test_a_saved_model_is_the_same_model(tmp_path):
    model = mechbridge.from_chrono(loaded_pair().system)
    model.save(tmp_path / "pair.toml")
    loaded = mechbridge.load(tmp_path / "pair.toml")
    assert loaded.fingerprint == model.fingerprint
    assert loaded.description.startswith("No end was given, so the run lasts 1 s.\nPast half")


def test_joints_that_are_open_are_closed_with_a_note():
    """The rod is 1 mm longer than the drawing, and is drawn tilted out of the plane."""
    it = slider_crank()
    rod, ram = it.system.SearchBody("rod"), it.system.SearchBody("ram")
    it.system.Remove(it.system.SearchLink("wrist"))
    it.link("ChLinkLockRevolute", "wrist", ram, rod, True, it.frame(), it.frame((0.151, 0, 0)))
    rod.SetRot(it.chrono.QuatFromAngleX(0.02))
    reading = read_system(it.system, 0.1, 4)
    assert "pin and wrist are open by 0.001 m and 0.02 rad" in reading.caveats.start_faults[0]
    results = mechbridge.solve(reading.model)
    sine, cosine = 0.1 * np.sin(20 * results.t), 0.1 * np.cos(20 * results.t)
    assert results["ram.x"] == pytest.approx(cosine + np.sqrt(0.301**2 - sine**2), abs=1e-12)


def test_a_quaternion_of_three_digits_is_normalized():
    it = slider_crank()
    it.system.Remove(it.system.SearchLink("bore"))
    rough = it.chrono.ChFramed(it.vector((0.4, 0, 0)), it.chrono.ChQuaterniond(0.707, 0, 0.707, 0))
    it.link("ChLinkLockPrismatic", "bore", it.system.SearchBody("ram"), it.ground, rough)
    model = mechbridge.from_chrono(it.system, end=np.pi / 20, steps=1)
    assert "bore is not of length 1" in model.description
    assert mechbridge.solve(model)["ram.x"] == pytest.approx([0.4, 0.2], abs=1e-12)


def test_a_motor_starts_where_its_function_asks():
    it = slider_crank()
    motor = it.chrono.CastToChLinkMotorRotationAngle(it.system.SearchLink("motor"))
    motor.SetAngleOffset(4 * np.pi + 0.5)
    reading = read_system(it.system, 0.1, 1)
    assert "motor is 0.5 rad from where its function asks" in reading.caveats.start_faults[0]
    assert mechbridge.solve(reading.model)["motor.angle"] == pytest.approx([0.5, 2.5])


@pytest.mark.parametrize("turns", [1, 2])
def test_a_motor_that_chrono_turns_backward_is_noted(turns):
    it = Typed()
    wheel = it.body("wheel")
    it.motor("motor", wheel, it.frame(), 2.0).SetAngleOffset(2 * np.pi * turns)
    noted = "backward" in mechbridge.from_chrono(it.system, end=1).description
    it.system.DoStepDynamics(1e-3)
    assert noted == (wheel.GetAngVelParent().z < 0) == (turns == 1)


def test_gears_that_are_out_of_phase_are_noted_with_the_phase_that_fits():
    it = geared_pair()
    it.mesh.SetFrameShaft2(it.frame(turn=(0, 0, 0.2)))
    it.mesh.SetEnforcePhase(True)
    note = mechbridge.from_chrono(it.system, end=1).description
    it.mesh.SetPhase(float(note.partition("SetPhase(")[2].partition(")")[0]))
    assert "SetPhase" not in mechbridge.from_chrono(it.system, end=1).description
    items.assert_moves_as_in_chrono(it)


def colliding(it, name, origin):
    material = it.chrono.ChContactMaterialNSC()
    ball = it.add(it.chrono.ChBodyEasySphere(0.1, 1000, False, True, material), name)
    ball.SetPos(it.vector(origin))
    return ball


def test_all_that_cannot_be_read_is_named_in_one_message():
    from pychrono import fea

    it, chrono = floating_pair(), Typed().chrono

    class Functor(chrono.ForceFunctor):
        def evaluate(self, *arguments):
            return 0.0

    functor = Functor()
    it.system.SetCollisionSystemType(chrono.ChCollisionSystem.Type_BULLET)
    colliding(it, "ball", (0, 0, 0)), colliding(it, "other ball", (1, 0, 0))
    it.add(fea.ChMesh(), "beam")
    it.add(chrono.ChConveyor(), "conveyor")
    flywheel = it.add(chrono.ChShaft(), "flywheel")
    it.link("ChShaftBodyRotation", "axle", flywheel, it.first, it.vector((0, 0, 1)))
    it.link("ChLinkTSDA", "damper", *items.two_points(it)).RegisterForceFunctor(functor)
    it.link("ChLinkBushing", "rubber", *it.pair, it.place, *[chrono.ChMatrix66d()] * 2)
    it.link("ChLinkLockRevolute", "moving", *it.pair, it.place).GetMarker1().SetMotionX(
        chrono.ChFunctionRamp(0, 1)
    )
    it.link("ChLinkLockRevolute", "twisted", *it.pair, False, it.place, it.frame())
    imposed, path = (
        it.link("ChLinkMotionImposed", "imposed", *it.pair, it.place),
        chrono.ChFunctionPositionXYZFunctions(),
    )
    path.SetFunctionX(chrono.ChFunctionRamp(0, 1))
    imposed.SetPositionFunction(path)
    rates = it.vector((1, 1, 1))
    it.add(chrono.ChLoadContainer(), "mounts").Add(
        chrono.ChLoadBodyBodyBushingSpherical(*it.pair, it.place, rates, rates)
    )
    it.link("ChLinkMateRevolute", "flipped", *it.pair, it.place).SetFlipped(True)
    added = chrono.ChLoadBodyInertia(it.first, it.vector((0, 0, 0)), 5.0, rates)
    it.add(chrono.ChLoadContainer(), "ballast").Add(added)
    it.body("governed").SetLimitSpeed(True)
    it.ground.SetPosDt(it.vector((1, 0, 0)))
    message = refusal(it)
    for words in (
        "governed: its speed is limited",
        "floor: it is fixed, but has a velocity",
        "it has a ChShaft",
        "flipped: its two frames are turned 180",
        "ballast: it adds an inertia",
        "ball and other ball may come into contact",
        "beam: finite elements",
        "conveyor: ",
        "axle: of the items",
        "damper: its force comes from a callback",
        "rubber: PyChrono does not tell",
        "moving: one of its markers moves",
        "twisted: its two frames are turned",
        "imposed: PyChrono does not tell",
        "mounts: its load on first follows a position",
    ):
        assert words in message


def test_a_python_function_that_is_gone_is_refused_wherever_chrono_would_call_it():
    it = floating_pair()
    gone = partial(python, float)
    force = it.chrono.ChForce()
    it.first.AddForce(force)
    force.SetF_x(gone())
    it.link("ChLinkLockLock", "weld", *it.pair, it.place).SetMotionZ(gone())
    it.link("ChLinkLockLinActuator", "jack", *it.pair, it.place).SetActuatorFunction(gone())
    spring = it.link("ChLinkLockRevolute", "hinge", *it.pair, it.place).ForceRz()
    spring.SetActive(True)
    spring.SetActuatorModulation(gone())
    marker = it.chrono.ChMarker()
    it.second.AddMarker(marker)
    marker.SetMotionY(gone())
    message = refusal(it)
    for name in ("first", "second", "weld", "jack", "hinge"):
        assert f"{name}: its function was written in Python, and no longer exists" in message


def test_a_python_torque_that_starts_from_zero_is_read():
    """A free disc's angular velocity is the torque's integral over its inertia."""
    it = Typed(gravity=(0, 0, 0))
    law = python(lambda t: t * math.sin(9 * t))
    motor = it.link("ChLinkMotorRotationTorque", "motor", it.body("disc"), it.ground, it.frame())
    motor.SetMotorFunction(law)
    omega = mechbridge.solve(mechbridge.from_chrono(it.system, end=0.2, steps=1))["disc.omega_z"]
    assert omega[-1] == pytest.approx((math.sin(1.8) / 81 - 0.2 * math.cos(1.8) / 9) / 0.1, 1e-9)


def test_a_planar_mate_keeps_its_distance():
    it = Typed()
    up, puck = it.vector((0, 1, 0)), it.body("puck", (0, 0.1, 0))
    points = it.vector((0, 0.1, 0)), it.vector((0, 0, 0))
    it.link("ChLinkMatePlanar", "ice", puck, it.ground, False, *points, up, up).SetDistance(0.1)
    model = mechbridge.from_chrono(it.system, end=0.01, steps=1)
    assert mechbridge.solve(model)["puck.y"] == pytest.approx(0.1, abs=1e-12)
    assert not model.description


def test_a_torsion_spring_whose_axes_may_tilt_apart_is_refused():
    it = floating_pair()
    it.link("ChLinkUniversal", "cross", *it.pair, it.place)
    it.link("ChLinkRSDA", "coil", *it.pair, it.place).SetSpringCoefficient(3)
    assert "coil: Chrono's angle for it is read only where" in refusal(it)


def test_a_function_that_holds_on_to_a_bodys_vector_is_refused():
    it = floating_pair()
    place = it.first.GetPos()
    law = python(lambda t: -3 * place.x)
    it.link("ChLinkMotorLinearForce", "spring", *it.pair, it.place).SetMotorFunction(law)
    assert "spring: its function follows the bodies' state" in refusal(it)
    assert place.x == 0.3


def test_an_idle_spin_is_told_of_until_a_marker_makes_it_a_freedom():
    system = rod_between_balls(inertia=(0.008, 0.01, 0.014))
    assert "The spin of rod" in mechbridge.from_chrono(system).description
    chrono, marker = find_chrono(), find_chrono().ChMarker()
    marker.SetName("flag")
    system.SearchBody("rod").AddMarker(marker)
    marker.ImposeRelativeTransform(chrono.ChFramed(chrono.ChVector3d(0, 0.1, 0)))
    model = mechbridge.from_chrono(system)
    assert ("spin" in model.description, mobility(model).freedom) == (False, 1)


def test_a_marker_that_moves_in_its_body_is_no_point():
    it = floating_pair()
    for name in ("still", "moving"):
        it.first.AddMarker(marker := it.chrono.ChMarker())
        marker.SetName(name)
    marker.SetMotionX(it.chrono.ChFunctionRamp(0, 1))
    model = mechbridge.from_chrono(it.system, end=0.01, steps=1)
    assert [x for x in ("still.x", "moving.x") if x in mechbridge.solve(model)] == ["still.x"]
    assert "moving is left out" in model.description


def test_a_load_that_python_computes_is_refused_even_while_it_is_zero():
    it = floating_pair()

    class Idle(it.chrono.ChLoadCustom):
        def Clone(self):
            return self

        def ComputeQ(self, *state):
            pass

        def IsStiff(self):
            return False

    load = Idle(it.first)
    it.add(it.chrono.ChLoadContainer(), "loads").Add(load)
    assert "loads: its callback" in refusal(it)


def test_bodies_that_cannot_touch_are_read():
    it = Typed()
    balls = colliding(it, "left", (0, 0, 0)), colliding(it, "right", (1, 0, 0))
    assert "pass through each other" in mechbridge.from_chrono(it.system, end=1).description
    it.system.SetCollisionSystemType(it.chrono.ChCollisionSystem.Type_BULLET)
    balls[0].GetCollisionModel().SetFamily(3)
    balls[1].GetCollisionModel().DisallowCollisionsWith(3)
    assert not mechbridge.from_chrono(it.system, end=1).description


@pytest.mark.parametrize("ratio", [1.0, 0.5])
def test_bevel_gears_have_the_ratio_that_they_were_given_and_chronos_is_noted(ratio):
    it = Typed()
    pinion, wheel = it.body("pinion", (0, 0, 0.2)), it.body("wheel", (0.1, 0, 0), (0, np.pi / 2, 0))
    it.motor("motor", pinion, it.frame(), 3.0)
    it.link("ChLinkLockRevolute", "bearing", wheel, it.ground, it.frame(turn=(0, np.pi / 2, 0)))
    it.link("ChLinkLockGear", "bevel", pinion, wheel, it.frame()).SetTransmissionRatio(ratio)
    model = mechbridge.from_chrono(it.system, end=1)
    it.system.SetSolver(it.chrono.ChSolverSparseQR())
    it.system.Update(0.0)
    it.system.DoStepDynamics(1e-5)
    theirs = wheel.GetAngVelParent().x
    assert mechbridge.solve(model, at=0)["wheel.omega_x"] == pytest.approx(
        np.sign(theirs) * 3 * ratio
    )
    assert (f"in the ratio {abs(theirs) / 3:.4g}." in model.description) == (ratio != 1)


def test_a_link_whose_jacobian_is_not_that_of_its_reading_is_refused():
    """That of this class lacks a term, unless its first body is fixed."""
    it = floating_pair()
    it.link("ChLinkRevoluteSpherical", "arm", *it.pair, it.place.GetCoordsys(), 0.3)
    assert "arm: Chrono's Jacobian for it is not" in refusal(it)


def test_a_system_that_chrono_could_not_step_is_refused():
    it = floating_pair()
    it.add(it.chrono.ChLinkLockRevolute(), "loose")
    it.first.SetPos(it.vector((np.nan, 0, 0)))
    assert "loose must first be given bodies" in (message := refusal(it))
    assert "first: its mass or its state is not finite" in message


def test_a_system_with_no_body_or_too_many_is_refused():
    it = Typed()
    assert "nothing in it can move" in refusal(it)
    for _ in range(501):
        it.body("")
    assert "501 moving bodies" in refusal(it)


@pytest.mark.parametrize("arguments", [{"end": 0}, {"end": "1"}, {"end": np.nan}, {"steps": 2.5}])
def test_a_bad_run_is_refused(arguments):
    with pytest.raises(mechbridge.InputError, match=f"{next(iter(arguments))} is"):
        mechbridge.from_chrono(slider_crank().system, **arguments)
    with pytest.raises(mechbridge.InputError, match="expected a ChSystemNSC"):
        mechbridge.from_chrono("four-bar")
