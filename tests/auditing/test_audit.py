"""The audit of systems typed in plain PyChrono. Each cure that it names is tried."""

import math

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, Tolerances
from mechbridge.engines.chrono.installation import find_chrono
from tests.auditing import typed_systems as typed
from tests.importers.chrono.typed import geared_pair

pytestmark = pytest.mark.chrono

ROUGHLY = Tolerances(relative=0.1)


def chosen(system, solver=None, stepper=None):
    chrono = find_chrono()
    if solver:
        system.SetSolverType(getattr(chrono.ChSolver, f"Type_{solver}"))
    if stepper:
        system.SetTimestepperType(getattr(chrono.ChTimestepper, f"Type_{stepper}"))
    return system


def audit(system, end=0.05, step=1e-3, tolerances=ROUGHLY, **others):
    return mechbridge.audit(system, end=end, step=step, tolerances=tolerances, **others)


def causes(comparison):
    return " ".join(hint for hint in comparison.hints if not hint.startswith("As fractions"))


def pistons_errors(comparison):
    """Over its largest values, which are held against the closed form."""
    errors = []
    for level, name in enumerate(("piston.x", "piston.vx", "piston.ax")):
        channel = comparison[name]
        assert channel.b == pytest.approx(typed.piston_motion(channel.t)[level], abs=1e-9)
        errors.append(float(f"{channel.statistics.largest / np.abs(channel.b).max():.0e}"))
    return errors


@pytest.mark.parametrize(
    "solver", [None, "SPARSE_QR", pytest.param("MINRES", marks=pytest.mark.slow)]
)
def test_a_slider_crank_has_its_known_errors(solver):
    system = chosen(typed.slider_crank(), solver)
    kind = system.GetSolverType()
    found = audit(system, 0.32, tolerances=Tolerances(relative=1e-3), channels=["*.x", "piston"])
    assert pistons_errors(found) == [5e-5, 1e-2, 2e-2]
    assert found["piston.x"].passed
    assert not found.passed
    assert causes(found).startswith("The step is too long. About 2e-05 s")
    assert system.GetChTime() == pytest.approx(0.32)
    assert system.GetSolverType() == kind


def test_a_position_tolerance_judges_positions_and_what_is_asked_for_by_name():
    needed = Tolerances(relative={"position": 1e-3})
    found = audit(chosen(typed.slider_crank(), "SPARSE_QR"), tolerances=needed)
    assert found.passed
    assert {x.quantity.level for x in found.channels.values()} == {"position"}
    assert found.left_out["without a tolerance"] > found.checked
    assert "Channels that have no tolerance were not compared" in str(found)
    named = audit(typed.slider_crank(), tolerances=needed, channels=["piston", "rod.vx"])
    assert [x.name for x in named.failed] == ["rod.vx"]
    assert "say what you need" in causes(named)


def test_sparse_lu_fails_on_redundant_constraints_and_prints_only_once(capfd):
    found = audit(chosen(typed.slider_crank(), "SPARSE_LU"), 0.32, channels="piston")
    assert pistons_errors(found) == [0.4, 1, 1]
    assert "could not factorise its matrix in step 1" in found.problems[0]
    assert "motor, pin, wrist and bore are redundant" in causes(found)
    assert "ChSolverSparseQR" in str(found)
    assert capfd.readouterr().err.count("Solver setup failed") == 1


def test_newmark_is_not_stepped_into_a_crash():
    system = chosen(typed.slider_crank(), "SPARSE_LU", "NEWMARK")
    found = audit(system)
    assert (found.verdict, system.GetChTime()) == ("FAIL", 0)
    assert "redundant" in causes(found)


def test_nor_is_it_where_gears_have_no_contact_yet():
    found = audit(chosen(geared_pair().system, "SPARSE_LU", "NEWMARK"), tolerances=POSITIONS)
    is_chrono_9 = "9.0" in found.labels[0]
    assert found.passed if is_chrono_9 else "system.Update(" in causes(found)


def test_hht_raises_until_its_step_control_is_off():
    found = audit(chosen(typed.slider_crank(), stepper="HHT"))
    assert found.verdict == "FAIL"
    assert "minimum allowable step size" in found.problems[0]
    assert "SetStepControl(False)" in causes(found)
    system = typed.slider_crank()
    stepper = find_chrono().ChTimestepperHHT(system)
    stepper.SetStepControl(False)
    system.SetTimestepper(stepper)
    assert audit(system, channels=["piston.x", "piston.vx"]).passed


def test_a_failure_late_in_the_run_is_no_pass():
    def fail_later(fraction):
        if fraction > 0.5:
            system.GetBodies()[1].SetPosDt(find_chrono().ChVector3d(math.nan, 0, 0))

    system = typed.pendulum()
    found = audit(system, progress=fail_later)
    assert not found.failed
    assert found.verdict == "FAIL"
    assert "NaN" in found.problems[0]


def no_recovery_limit(system):
    system.SetMaxPenetrationRecoverySpeed(1e9)


def direct(system):
    chosen(system, "SPARSE_QR")


def assembled(system):
    system.DoAssembly(3)


def euler(system):
    chosen(system, stepper="EULER_IMPLICIT_LINEARIZED")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("build", "settings", "cause", "cure"),
    [
        ({"speed": 200}, {}, "SetMaxPenetrationRecoverySpeed(1e9)", no_recovery_limit),
        ({"rod_mass": 1e-3, "piston_mass": 10}, {}, "1e+04 times the mass of rod", direct),
        ({}, {"solver": "APGD"}, "does not converge in 50 iterations. On a copy", direct),
        ({"phase": 0.3}, {}, "0.3 rad from where its function asks", assembled),
        ({}, {"stepper": "NEWMARK"}, "start velocities do not fit", assembled),
        ({}, {"stepper": "HEUN"}, "heun is explicit", euler),
    ],
)
def test_a_cause_is_named_and_its_cure_cures(build, settings, cause, cure):
    tolerances = Tolerances(relative=0.3 if "speed" in build else 0.05)
    options = {"end": 0.1, "channels": ["*.x", "*.vx", "*.omega"], "tolerances": tolerances}
    found = audit(chosen(typed.slider_crank(**build), **settings), **options)
    assert not found.passed
    assert cause in causes(found)
    assert "step is too long" not in causes(found)
    system = chosen(typed.slider_crank(**build), **settings)
    cure(system)
    assert audit(system, **options).passed


def test_the_estimated_step_passes_and_a_solver_that_does_no_harm_is_not_blamed():
    options = {"end": 0.5, "tolerances": Tolerances(relative=3e-3), "channels": "bob"}
    cause = causes(audit(typed.pendulum(), step=2e-3, **options))
    assert cause.startswith("The step is too long")
    assert audit(typed.pendulum(), step=float(cause.split()[6]), **options).passed


POSITIONS = Tolerances(relative={"position": 1e-2})


def test_a_direct_solver_holds_a_limit_shut():
    found = audit(chosen(typed.limited_pendulum(), "SPARSE_QR"), 0.25, tolerances=POSITIONS)
    assert found["bob.y"].a == pytest.approx(0, abs=1e-12)
    assert causes(found).startswith("The solver qr holds the limits of hinge shut")
    assert audit(chosen(typed.limited_pendulum(), "PSOR"), 0.25, tolerances=POSITIONS).passed
    trapezoidal = audit(chosen(typed.limited_pendulum(), stepper="TRAPEZOIDAL"), 0.25)
    assert "need an Euler stepper" in causes(trapezoidal)


def test_no_step_is_advised_for_the_accelerations_of_an_impact():
    cause = causes(audit(typed.limited_pendulum(), 0.2, 2e-3, channels="bob.ay"))
    assert cause.startswith("hinge_limit_rz is struck at t = 0.17")
    assert "should meet" not in cause


@pytest.mark.slow
def test_iterations_that_are_slow_to_take_up_the_start_are_not_blamed_on_the_step():
    options = {"end": 0.01, "step": 1e-4, "tolerances": Tolerances(relative=0.02)}
    cause = causes(audit(typed.rod_between_balls(), **options))
    assert cause.startswith("The solver psor does not converge")
    assert "ChSolverSparseLU" in cause
    assert audit(chosen(typed.rod_between_balls(), "SPARSE_LU"), **options).passed


def test_a_speed_motor_is_off_by_half_a_step_of_its_change_of_speed():
    system = chosen(typed.speed_motor(6, 200), "SPARSE_LU")
    system.DoAssembly(3)
    found = audit(system, tolerances=Tolerances(absolute={"motor.angle": 1e-3}))
    assert found["motor.angle"].statistics.largest == pytest.approx(1e-3 / 2 * 10, rel=0.05)
    assert causes(found).startswith("Chrono sums the speed of motor")
    assert "DoAssembly" not in causes(found)


def test_a_pass_tells_of_a_motion_that_is_lost_in_its_tolerance():
    system, ground = typed.empty()
    typed.link(
        system, "ChLinkLockLock", "weld", typed.body(system, "post", (1, 0, 0)), ground, (0, 0, 0)
    )
    typed.body(system, "crumb", (0, 0, 0))
    found = audit(system, 0.03, 0.01, POSITIONS)
    assert found.passed
    assert "crumb.y is small beside its tolerance" in str(found)


def test_an_idle_spin_is_free_and_the_forces_are_compared():
    system = chosen(typed.rod_between_balls(inertia=(0.008, 0.01, 0.014)), "SPARSE_LU")
    found = audit(system, 0.06, 2e-4, Tolerances(relative=0.01))
    assert found.passed
    assert {"rod.orientation", "motor.effort", "rod@pin.fz", "piston@bore.my"} <= {*found}


@pytest.mark.parametrize(
    "kind", ["ChLinkRevolute", "ChLinkUniversal", "ChLinkMateFix", "ChLinkLockCylindrical"]
)
def test_the_reactions_of_each_family_hold_a_body_as_statics_says(kind):
    chrono = find_chrono()
    system, ground = typed.empty()
    bob = typed.body(system, "bob", (0.5, 0.2, 0.1), mass=2.0)
    upright = chrono.QuatFromAngleX(math.pi / 2) if kind == "ChLinkRevolute" else None
    if kind == "ChLinkLockCylindrical":  # Its slide must be level, and the weight under its axis.
        bob.SetPos(chrono.ChVector3d(0.1, -0.2, 0.4))
    elif kind == "ChLinkUniversal":
        bob.SetPos(chrono.ChVector3d(0.1, -0.2, 0))
    typed.link(system, kind, "joint", ground, bob, (0.1, 0, 0), upright)
    found = audit(chosen(system, "SPARSE_LU"), 0.01, tolerances=Tolerances(absolute=1e-9))
    assert found.passed
    assert found["bob@joint.fy"].a == pytest.approx(2 * 9.81)


def test_a_long_run_keeps_few_samples_but_its_worst_step_and_its_turns(monkeypatch):
    def kick(fraction):
        if system.GetNumSteps() == 1001:
            wheel.SetPosDt(chrono.ChVector3d(0, 0, 0))
            wheel.SetPos(chrono.ChVector3d(0, 1e-4, 0))

    monkeypatch.setattr("mechbridge.auditing.checking.BLOCK_VALUES", 40_000)
    chrono = find_chrono()
    system, ground = typed.empty()
    wheel = typed.body(system, "wheel", (0, 0, 0))
    typed.motor(system, wheel, ground, 100.0)
    found = audit(system, 2.0005, channels=["motor.angle", "wheel.vy"], progress=kick)
    assert found["motor.angle"].t.size < 200
    assert found["motor.angle"].a[-1] == pytest.approx(200, abs=0.01)
    assert found["wheel.vy"].statistics.largest == pytest.approx(0.1, rel=1e-3)
    assert found["wheel.vy"].statistics.largest_at == pytest.approx(1.0025, abs=6e-4)
    assert "ends at 2 s" in str(found)


def test_a_system_under_way_is_audited_from_its_own_time_with_nothing_left_out():
    system, ground = typed.empty()
    typed.motor(system, typed.body(system, "wheel", (0, 0, 0)), ground, 100.0)
    for _ in range(100):
        system.DoStepDynamics(1e-3)
    found = audit(system, 0.11, tolerances=Tolerances(absolute=1e-6))
    # Chrono 9 adds omega^3 h / 4 to an angular acceleration.
    excess = 100.0**3 * 1e-3 / 4 if "9.0" in found.labels[0] else 0
    assert found["wheel.alpha_z"].error == pytest.approx(excess, rel=0.01, abs=1e-6)
    assert found.passed == (not excess)
    assert found["wheel.alpha_z"].t == pytest.approx(np.linspace(0.101, 0.11, 10))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"step": 0}, "above zero"),
        ({"step": "1e-3"}, "above zero"),
        ({"step": math.nan}, "above zero"),
        ({"step": 0.04}, "needs 3 to"),
        ({"step": 1e-12}, "needs 3 to"),
        ({"end": None}, "end is None"),
        ({"end": -1}, "after the system's"),
        ({"channels": "bop.x"}, "no channel matches"),
        ({"tolerances": 1e-3}, "Tolerances"),
        ({"tolerances": Tolerances(relative={"bop.x": 1})}, "matches no channel"),
    ],
)
def test_bad_arguments_are_refused_before_any_step(arguments, words):
    system = typed.pendulum()
    with pytest.raises(InputError, match=words):
        audit(system, **arguments)
    assert system.GetNumSteps() == 0
