"""What the plugin has put into a system, read by `from_chrono`."""

import gc
import math
import weakref

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.importers.chrono.declarations import DECLARED
from mechbridge.mechanics.mobility import mobility
from tests import cams
from tests.engines.elements import free_joints
from tests.into_chrono import cases, machines
from tests.into_chrono.read_back import add, assert_reads_back, read, round_trip, system_for

pytestmark = pytest.mark.chrono

QUICK = ("rack-and-pinion", "roller-cam")


@pytest.fixture
def chrono():
    return find_chrono()


def shortened(model, part):
    return model.with_run(end=model.run.start + part * model.run.duration, steps=4)


def changed(model, **sections):
    merged = {key: {**model.document.get(key, {}), **more} for key, more in sections.items()}
    return mechbridge.build(**{**model.document, **merged})


def placed(model, **options):
    system = system_for(model)
    return system, add(system, model, **options)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(x, marks=[pytest.mark.slow] * (x not in QUICK))
        for x in mechbridge.bundled_models()
    ],
)
def test_a_bundled_model_gives_its_own_answers(name):
    model = mechbridge.load(name)
    model = shortened(model, 0.004 if mobility(model).freedom else 0.1)
    assert_reads_back(model, round_trip(model))


def crank_pin_friction():
    """In Chrono that pin closes the loop, as a point on a line."""
    rub = {"type": "friction", "pin": "C", "coefficient": 0.1, "radius": 0.02}
    return changed(shortened(mechbridge.load("friction-slider-crank"), 0.2), loads={"wrist": rub})


def bushed():
    rubber = {"stiffness": [0, 0, 900], "torsion_stiffness": [0, 5, 0], "damping": [0, 0, 3]}
    bush = {"type": "bushing", "between": ["ground.H", "top.G"], **rubber}
    return shortened(free_joints.swinging(loads={"bush": bush}), 0.1)


def lifted_late():
    """It starts in the middle of its rise, with a flat face."""
    cam = {"lift": cams.segments("cycloidal", 10), "face": 0}
    return cams.cam_model(cam, steps=7, angle="50 + 360*t")


def measured_cam():
    s = np.arange(0, 360, 30)
    profile = {"s": s, "radius": 40 + 3 * np.cos(np.radians(s))}
    return cams.cam_model({"profile": profile, "roller": 5}, steps=5)


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(machines.bevel_gears, marks=pytest.mark.slow),
        machines.gears,
        cases.tabled_slider,
        crank_pin_friction,
        pytest.param(lifted_late, marks=pytest.mark.slow),
        pytest.param(measured_cam, marks=pytest.mark.slow),
        pytest.param(machines.thrown_block, marks=pytest.mark.slow),
        pytest.param(free_joints.bouncing, marks=pytest.mark.slow),
        pytest.param(bushed, marks=pytest.mark.slow),
    ],
)
def test_a_machine_gives_its_own_answers(make):
    assert_reads_back(make(), round_trip(make()))


@pytest.mark.slow
def test_it_may_be_mounted_anywhere_late_and_beside_another(chrono):
    model, turn = machines.belt_on_an_arm(), Rotation.from_rotvec([0.3, -1.1, 0.7])
    system, host = chrono.ChSystemNSC(), chrono.ChBody()
    system.SetGravitationalAcceleration(chrono.ChVector3d(0, -machines.G, 0))
    host.SetFixed(True)
    host.SetCoordsys(chrono.ChVector3d(1, 0, 0), chrono.QuatFromAngleY(0.4))
    system.Add(host)
    system.SetChTime(2.5)
    rotation = chrono.ChQuaterniond(*turn.as_quat(scalar_first=True))
    frame = chrono.ChFramed(chrono.ChVector3d(3, 2, 1), rotation)
    add(system, model, frame=frame, ground=host, prefix="left ", gravity="model")
    add(system, model, prefix="right ")
    both = read(system, model)
    assert_reads_back(model, both, prefix="left ", turn=turn, shift=(3, 2, 1))
    assert_reads_back(model, both, prefix="right ")
    tip = mechbridge.solve(both)["right E.y"]
    assert tip == pytest.approx(mechbridge.solve(model)["E.y"], abs=1e-12)


def test_reading_between_steps_counts_turns_and_changes_no_later_step():
    model = free_joints.driven()
    (system, mechanism), (twin, same) = placed(model), placed(model)
    for step in range(100):
        if step == 90:
            later = mechbridge.solve(mechbridge.from_chrono(system, end=1, steps=2))
        system.DoStepDynamics(0.01)
        twin.DoStepDynamics(0.01)
    assert mechanism.motors["motor"].GetMotorTorque() == same.motors["motor"].GetMotorTorque()
    # The coupler keeps the phase that the steps have left.
    expected = free_joints.driven_forms(later.t)["motor.effort"]
    assert later["motor.effort"] == pytest.approx(expected, abs=1e-9)


def test_what_the_user_has_changed_is_read(chrono):
    """The effort is the moment of inertia times alpha, less the torque."""
    model = changed(
        cases.wound_spring(1),
        bodies={"disc": {"points": ["A", "B"], "center": "A", "mass": 1, "inertia": 1}},
        drivers={"motor": {"body": "disc", "angle": "t^2"}},
        loads={"work": {"type": "torque", "body": "disc", "value": "sin(t)"}},
    )
    system, mechanism = placed(model)
    mechanism.bodies["disc"].SetInertiaXX(chrono.ChVector3d(3, 3, 5))
    mechanism.loads["coil"].SetMotorFunction(chrono.ChFunctionConst(7))
    mechanism.loads["work"].SetTorque(chrono.ChVector3d(0, 0, 3), True)
    results = mechbridge.solve(read(system, model))
    assert results["motor.effort"] == pytest.approx(10 - 7 - 3 * np.sin(results.t), abs=1e-10)
    mechanism.motors["motor"].SetMotorFunction(chrono.ChFunctionRamp(0, 2))
    mechanism.loads["work"].SetModulationFunction(chrono.ChFunctionConst(2))
    mechanism.loads["coil"].SetDisabled(True)
    results = mechbridge.solve(read(system, model))
    assert results["disc.omega_z"] == pytest.approx(2)
    assert results["motor.effort"] == pytest.approx(-6)


def test_what_cannot_be_followed_is_refused_by_name(chrono):
    model = machines.belt_on_an_arm()
    system, mechanism = placed(model)
    mechanism.loads["drag.x"].SetForce(chrono.ChVector3d(1, 0, 0), False)
    system.SearchLink("strap.aim").SetDisabled(True)
    mechanism.links["link"].SetTransmissionRatios(-1, 1, 5)
    with pytest.raises(mechbridge.InputError) as error:
        read(system, model)
    assert "strap: what add_to_chrono made for it has since been changed" in str(error.value)
    assert str(error.value).count("has since been changed") == 2
    assert "its load drag.x has been given other axes" in str(error.value)


def test_a_shaft_of_the_users_own_is_refused(chrono):
    model = free_joints.driven()
    system, _ = placed(model)
    system.Add(chrono.ChShaft())
    with pytest.raises(mechbridge.InputError, match="it has a ChShaft"):
        read(system, model)


def test_friction_in_a_plane_that_gravity_crosses_is_refused(chrono):
    model = shortened(mechbridge.load("friction-slider-crank"), 0.1)
    system, _ = placed(
        model, frame=chrono.ChFramed(chrono.VNULL, chrono.QuatFromAngleX(math.pi / 3))
    )
    with pytest.raises(mechbridge.InputError, match="rub: a force across its plane"):
        read(system, model)


def test_declarations_go_with_their_system():
    system, mechanism = placed(cases.wound_spring(1))
    disc = mechanism.bodies["disc"]
    identifier, disc = disc.GetIdentifier(), weakref.ref(disc)
    assert identifier in DECLARED
    del system, mechanism
    gc.collect()
    assert identifier not in DECLARED
    assert disc() is None
