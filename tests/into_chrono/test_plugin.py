import gc
import re
import warnings

import numpy as np
import pytest

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from tests import oddities
from tests.into_chrono import cases

pytestmark = [pytest.mark.chrono, pytest.mark.filterwarnings("error::UserWarning")]

# What first-order steps of a two-thousandth of the run allow.
STEPPED = mechbridge.Tolerances(
    relative={
        "position": 1e-3,
        "velocity": 1e-2,
        "acceleration": 5e-2,
        "force": 5e-2,
        "energy": 5e-2,
    }
)


@pytest.fixture
def chrono():
    return find_chrono()


def new_system(chrono, kind="ChSystemNSC", gravity=(0, 0, 0)):
    system = getattr(chrono, kind)()
    system.SetSolver(chrono.ChSolverSparseLU())
    system.SetGravitationalAcceleration(chrono.ChVector3d(*gravity))
    return system


def tilted(chrono):
    turn = chrono.QuatFromAngleAxis(4.1, chrono.ChVector3d(1, 2, 3).GetNormalized())
    return chrono.ChFramed(chrono.ChVector3d(3, -1, 2), turn)


def run(system, mechanism, steps=2000):
    mechanism.record()
    for _ in range(5):
        for _ in range(steps // 5):
            system.DoStepDynamics(mechanism.model.run.duration / steps)
        mechanism.record()
    return mechanism.results()


@pytest.mark.parametrize(
    "make",
    [
        lambda: mechbridge.load("double-slider"),
        lambda: mechbridge.load("three-cranks"),
        lambda: oddities.weighted(oddities.slotted_lever()),
        oddities.sprung,
        cases.sprung_pendulum,
        cases.wedge,
    ],
)
def test_a_users_time_loop_gives_results_that_compare_accepts(chrono, make):
    model, system = make(), new_system(chrono)
    results = run(system, mechbridge.add_to_chrono(system, model, gravity="model"))
    comparison = mechbridge.compare(results, model, tolerances=STEPPED)
    assert comparison.passed, comparison.headline()
    assert results.engine == "Chrono"
    assert not mechbridge.compare(results, model).passed


@pytest.mark.parametrize("kind", ["ChSystemNSC", "ChSystemSMC"])
@pytest.mark.parametrize("make", [oddities.sprung, cases.sprung_pendulum])
def test_mounted_and_tilted_it_moves_as_it_does_alone(chrono, kind, make):
    model, system = oddities.weighted(make()), new_system(chrono)
    alone = run(system, mechbridge.add_to_chrono(system, model, gravity="model"), 100)

    system = new_system(chrono, kind, gravity=(1, 2, -9))
    host = chrono.ChBodyAuxRef()
    host.SetFixed(True)
    host.SetFrameCOMToRef(
        chrono.ChFramed(chrono.ChVector3d(0.3, 0.1, 0.2), chrono.QuatFromAngleX(1))
    )
    host.SetFrameRefToAbs(chrono.ChFramed(chrono.ChVector3d(1, 2, 3), chrono.QuatFromAngleY(4)))
    system.Add(host)
    system.Add(chrono.ChBody())
    for _ in range(3):
        system.DoStepDynamics(0.1)
    place = tilted(chrono)
    mechanism = mechbridge.add_to_chrono(system, model, frame=place, ground=host, gravity="model")
    mounted = run(system, mechanism, 100)

    exact = mechbridge.Tolerances(relative=1e-8)
    assert mechbridge.compare(mounted, alone, tolerances=exact).passed
    name = model.moving[0].name
    local = chrono.ChVector3d(alone[f"{name}.x"][-1], alone[f"{name}.y"][-1], 0)
    miss = mechanism.bodies[name].GetPos() - place.TransformPointLocalToParent(local)
    assert miss.Length() < 1e-9


def test_on_a_moving_body_it_is_carried_along(chrono):
    system, host = new_system(chrono), chrono.ChBody()
    host.SetMass(1e3)
    host.SetInertiaXX(chrono.ChVector3d(1e4, 1e4, 1e4))
    host.SetPosDt(chrono.ChVector3d(1, 2, 0.5))
    host.SetAngVelParent(chrono.ChVector3d(0.3, -0.2, 0.4))
    system.Add(host)
    mechanism = mechbridge.add_to_chrono(system, "four-bar", frame=tilted(chrono), ground=host)
    comparison = mechbridge.compare(run(system, mechanism), "four-bar", tolerances=STEPPED)
    assert comparison.passed, comparison.headline()
    assert host.GetPos().Length() > 1
    assert comparison.channels["P.vx"].error[0] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("name", ["two-cylinder-arm", "three-cranks", "double-four-bar"])
def test_joints_are_ordinary_and_none_is_redundant(chrono, name):
    system = new_system(chrono)
    mechanism = mechbridge.add_to_chrono(system, name, gravity="model")
    system.DoStepDynamics(1e-4)
    assert all(type(link).__name__.startswith("ChLinkLock") for link in mechanism.links.values())
    freedom = system.GetNumCoordsVelLevel() - system.GetNumConstraints()
    assert freedom == (name == "double-four-bar")
    assert system.GetSolverSolveCount() == 1


def test_two_copies_share_a_system_and_outlive_their_objects(chrono):
    system, model = new_system(chrono), oddities.sprung()
    for prefix in ("left ", "right "):
        mechbridge.add_to_chrono(system, model, prefix=prefix)
    gc.collect()
    for _ in range(500):
        system.DoStepDynamics(1e-3)
    right = mechbridge.solve(model, at=0.5)["rocker.x"][0]
    for prefix in ("left ", "right "):
        assert system.SearchBody(f"{prefix}rocker").GetPos().x == pytest.approx(right, abs=1e-6)
    assert system.SearchBody("left rocker").GetVisualModel().GetNumShapes() == 3


def test_it_warns_but_changes_no_setting(chrono):
    def settings():
        gravity = system.GetGravitationalAcceleration()
        kinds = system.GetSolverType(), system.GetTimestepperType()
        return *kinds, gravity.x, gravity.y, gravity.z, system.GetChTime(), system.GetNumSteps()

    system = chrono.ChSystemNSC()
    system.SetGravitationalAcceleration(chrono.ChVector3d(0, 0, -9.81))
    before = settings()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mechbridge.add_to_chrono(system, "pendulum")
    solver, gravity = (str(warning.message) for warning in caught)
    assert "ChSolverSparseLU" in solver
    assert "gravity is (0, 0)" in gravity
    assert settings() == before


def test_the_systems_gravity_serves_if_it_is_the_models(chrono):
    system = new_system(chrono, gravity=(0, 0, -9.80665))
    upright = chrono.ChFramed(chrono.ChVector3d(0, 0, 0), chrono.QuatFromAngleX(np.pi / 2))
    model = mechbridge.load("pendulum").with_run(end=0.5)
    results = run(system, mechbridge.add_to_chrono(system, model, frame=upright))
    assert mechbridge.compare(results, model, tolerances=STEPPED).passed


def test_a_massless_body_gets_a_stated_mass(chrono):
    mechanism = mechbridge.add_to_chrono(new_system(chrono), "four-bar", nominal_mass=0.25)
    assert mechanism.bodies["crank"].GetMass() == 0.25
    assert "0.25 kg" in mechanism.notes[0]


def test_every_bad_argument_is_named_and_nothing_is_added(chrono):
    system = new_system(chrono)
    with pytest.raises(mechbridge.InputError) as refusal:
        mechbridge.add_to_chrono(
            system, "four-bar", frame=(0, 0), ground=chrono.ChBody(), gravity=1, nominal_mass=0
        )
    assert len(refusal.value.problems) == 4
    assert not system.GetBodies()


def test_recording_needs_a_step_between_samples(chrono):
    mechanism = mechbridge.add_to_chrono(new_system(chrono), "four-bar")
    with pytest.raises(mechbridge.InputError, match="record"):
        mechanism.results()
    mechanism.record()
    with pytest.raises(mechbridge.InputError, match="Step the system"):
        mechanism.record()


def test_singular_poses_and_a_lock_are_told_beforehand(chrono):
    notes = mechbridge.add_to_chrono(new_system(chrono), "parallelogram").notes
    assert "singular at t = 0.333333 and 0.833333 s" in notes[-1]
    with pytest.warns(UserWarning, match="starts on a singular pose"):
        mechbridge.add_to_chrono(new_system(chrono), mechbridge.load("parallelogram", {"start": 0}))
    with pytest.warns(UserWarning, match="locks at"):
        mechbridge.add_to_chrono(new_system(chrono), mechbridge.load("slider-crank-1", {"rod": 60}))


def test_a_ground_of_another_system_is_refused(chrono):
    system, other, chassis = new_system(chrono), new_system(chrono), chrono.ChBody()
    system.Add(chrono.ChBody())
    other.Add(chassis)
    with pytest.raises(mechbridge.InputError, match="added to the system"):
        mechbridge.add_to_chrono(system, "four-bar", ground=chassis)
    assert len(system.GetBodies()) == 1


def test_on_a_turntable_the_shaking_force_is_the_coriolis_force(chrono):
    system, floor, table = new_system(chrono), chrono.ChBody(), chrono.ChBody()
    floor.SetFixed(True)
    table.SetAngVelParent(chrono.ChVector3d(0, 0, 2))
    motor = chrono.ChLinkMotorRotationAngle()
    motor.Initialize(table, floor, chrono.ChFramed())
    motor.SetAngleFunction(chrono.ChFunctionRamp(0, 2))
    for item in (floor, table, motor):
        system.Add(item)
    results = run(system, mechbridge.add_to_chrono(system, cases.bead(), ground=table))
    radius, rate = 0.1 * np.cosh(2 * results.t), 0.2 * np.sinh(2 * results.t)
    assert results["shaking.fx"] == pytest.approx(0, abs=1e-2)
    assert results["shaking.fy"] == pytest.approx(-2 * 2 * 2 * rate, abs=1e-2)
    assert results["shaking.mz"] == pytest.approx(-2 * 2 * 2 * rate * radius, abs=1e-2)
    assert any("ground moves" in note for note in results.notes)


def test_every_sample_is_under_the_gravity_that_acted(chrono):
    system = new_system(chrono, gravity=(0, -1.62, 0))
    with pytest.warns(UserWarning, match="gravity"):
        mechanism = mechbridge.add_to_chrono(system, cases.point_mass((0, -0.5)))
    results = run(system, mechanism, 50)
    assert results["ground@A.fy"] == pytest.approx(-2 * 1.62)
    assert results["shaking.fy"] == pytest.approx(-2 * 1.62)
    assert results["energy.potential"] == pytest.approx(-2 * 1.62 * 0.5)


def test_a_load_of_the_users_reaches_the_shaking_force(chrono):
    system, container = new_system(chrono), chrono.ChLoadContainer()
    mechanism = mechbridge.add_to_chrono(system, cases.bead())
    push, centre = chrono.ChVector3d(0, -7, 0), chrono.ChVector3d(0, 0, 0)
    container.Add(chrono.ChLoadBodyForce(mechanism.bodies["bead"], push, False, centre, True))
    system.Add(container)
    results = run(system, mechanism, 50)
    assert results["shaking.fy"][1:] == pytest.approx(-7)
    assert results["shaking.mz"][1:] == pytest.approx(-0.7)


@pytest.mark.parametrize(
    "make",
    [
        lambda: cases.point_mass(loads={"drag": {"type": "resistance", "body": "arm", "value": 9}}),
        lambda: mechbridge.build(
            **dict(cases.bead().document),
            loads={"drag": {"type": "resistance", "joint": "rail", "value": 9}},
            initial={"bead.vx": 0.0123},
        ),
    ],
)
def test_the_shaking_force_balances_the_momentum_while_a_resistance_chatters(chrono, make):
    model, system = make(), new_system(chrono)
    mechanism = mechbridge.add_to_chrono(system, model, gravity="model")
    for _ in range(100):
        system.DoStepDynamics(1e-4)
        mechanism.record()
    results, name = mechanism.results(), model.moving[0].name
    place, gain = (results[f"{name}.{a}x"] + 1j * results[f"{name}.{a}y"] for a in ("", "a"))
    force = 2 * (model.run.gravity - gain)
    assert np.ptp(gain.real) > 1
    assert results["shaking.fx"] == pytest.approx(force.real, abs=1e-2)
    assert results["shaking.mz"] == pytest.approx((place.conj() * force).imag, abs=1e-2)


def test_past_its_end_a_table_holds_its_last_value(chrono):
    system = new_system(chrono)
    mechanism = mechbridge.add_to_chrono(system, cases.tabled_slider())
    assert sum("ends at t = 1 s" in note for note in mechanism.notes) == 4
    for _ in range(2):
        for _ in range(1000):
            system.DoStepDynamics(1e-3)
        mechanism.record()
    results = mechanism.results()
    assert results["B.vx"] == pytest.approx([3, 0], abs=1e-2)
    held = {"B.x": 1, "ram.effort": -1, "ram.power": 0, "bead@rail.fy": -1, "bead@rail.mz": -1}
    assert {name: results[name][-1] for name in held} == pytest.approx(held, abs=1e-6)
    assert "1 of the 2 samples lie past the end of the table of ram." in results.notes


def test_a_fast_mechanism_is_told_its_longest_step_and_that_step_holds(chrono):
    def after(step):
        system = new_system(chrono)
        with pytest.warns(UserWarning, match="SetMaxPenetrationRecoverySpeed") as caught:
            mechanism = mechbridge.add_to_chrono(system, cases.fast_slider_crank())
        step = step or float(re.search(r"longer than (\S+) s", str(caught[0].message))[1])
        assert step > 5e-4
        return run(system, mechanism, round(0.3 / step))

    assert piston_error(after(None)) < 2e-3
    with pytest.warns(UserWarning, match="joints have opened"):
        results = after(1e-3)
    assert piston_error(results) > 0.05
    assert "joints have opened" in results.notes[0]


def piston_error(results):
    angle = np.pi / 2 + 100 * results.t
    exact = 0.3 * np.cos(angle) + np.sqrt(0.95**2 + 0.3**2 - (0.3 * np.sin(angle)) ** 2)
    return np.abs(results["C.x"] - exact).max()


@pytest.mark.parametrize("kind", ["ChSystemNSC", "ChSystemSMC"])
def test_with_the_limit_lifted_a_fast_mechanism_holds_without_a_word(chrono, kind):
    system = new_system(chrono, kind)
    system.SetMaxPenetrationRecoverySpeed(1e9)
    mechanism = mechbridge.add_to_chrono(system, cases.fast_slider_crank())
    assert not mechanism.notes
    assert piston_error(run(system, mechanism, 300)) < 5e-3


def test_a_fast_free_mechanism_is_told_too(chrono):
    """0.6 m/s closes the gap that omega^2 * radius = 5000 m/s^2 opens in a step of 0.24 ms."""
    whirling = cases.point_mass(initial={"arm.omega": 100}).with_run(end=1000)
    with pytest.warns(UserWarning, match="longer than 0.00024 s"):
        mechbridge.add_to_chrono(new_system(chrono), whirling, gravity="model")


@pytest.mark.parametrize("name", sorted({*cases.DISTINCT_MODELS} - {"andrews-squeezer", "engine"}))
@pytest.mark.slow
def test_bundled_models_are_quiet_in_ordinary_steps(chrono, name):
    system, model = new_system(chrono), mechbridge.load(name)
    model = model.with_run(end=min(model.run.end, model.run.start + (0.1 if model.spatial else 1)))
    mechanism = mechbridge.add_to_chrono(system, model, gravity="model")
    results = run(system, mechanism, round(model.run.duration / 1e-3))
    assert not any("RecoverySpeed" in note for note in results.notes)
