"""Springs, forces and start values, against the closed forms of a trolley and a rotor."""

import math

import numpy as np
import pytest

from mechbridge import solve
from mechbridge.errors import InputError
from tests.importers.adams.samples import ROTOR, SLIDER_CRANK, TROLLEY, adding

DRAWN = math.radians(30)


def moved(imported, text):
    return solve(imported(text, end=0.5, steps=5).model)


def settling(t, start, rest):
    """Stiffness over mass is 25, and damping over mass 6."""
    return rest + (start - rest) * np.exp(-3 * t) * (np.cos(4 * t) + 0.75 * np.sin(4 * t))


@pytest.mark.parametrize(
    "spring",
    [
        "SPRINGDAMPER/1, TRANS, I = 3, J = 4, K = 50, C = 12, LENGTH = 0.3, FORCE = 5",
        "SFORCE/1, TRANS, I = 4, J = 3, FUNCTION = - 50*(dm(3,4)-0.3)\n, - 12*vr(4,3)\n, + 5",
    ],
)
def test_a_spring(imported, spring):
    results = moved(imported, adding(TROLLEY, spring))
    np.testing.assert_allclose(results["cart.x"], settling(results.t, 0.5, 0.4), atol=1e-7)


@pytest.mark.parametrize(
    ("force", "travel"),
    [
        ("SFORCE/1, TRANS, I = 3, J = 4, FUNCTION = 12*TIME", lambda t: t**3),
        ("SFORCE/1, TRANS, I = 4, J = 3, FUNCTION = 12*TIME - 4", lambda t: t**3 - t**2),
        ("SPRINGDAMPER/1, TRANS, I = 3, J = 4, FORCE = 4", lambda t: t**2),
        (
            "SFORCE/1, TRANS, I = 3, J = 4, FUNCTION = -50*(DM(3,4) - 0.5 - TIME)",
            lambda t: t - np.sin(5 * t) / 5,
        ),
        (
            "SFORCE/1, TRANS, I = 3, J = 4, FUNCTION = 4 + 8*TIME - 4*VR(3,4)",
            lambda t: t**2,
        ),
        (
            "SPRINGDAMPER/1, TRANS, I = 3, J = 4, K = 2, LENGTH = 0.5, FORCE = -3",
            lambda t: 1.5 * (np.cos(t) - 1),
        ),
        (
            "SPLINE/1, X = 0, 1, 2, 3, Y = 0, 12, 24, 36\n"
            "SFORCE/1, TRANS, I = 3, J = 4, FUNCTION = AKISPL(TIME, 0, 1)",
            lambda t: t**3,
        ),
    ],
)
@pytest.mark.slow
def test_a_positive_force_between_two_markers_pushes_them_apart(imported, force, travel):
    results = moved(imported, adding(TROLLEY, force))
    np.testing.assert_allclose(results["cart.x"], 0.5 + travel(results.t), atol=1e-7)


def test_a_cylinder_in_a_command_file_keeps_its_units_and_design_variable(imported):
    text = SLIDER_CRANK.replace("force=newton", "force=kg_force") + (
        "variable create variable_name=.engine.thrust real_value=3\n"
        "force create direct single_component_force single_component_force_name=.engine.ram "
        "type_of_freedom=translational i_marker_name=.engine.piston.C "
        'j_marker_name=.engine.ground.O action_only=off function="thrust*(1 + time)"\n'
    )
    results = solve(imported(text).model.with_parameters({"thrust": 5}))
    power = 5 * 9.80665 * (1 + results.t) * results["piston.vx"]
    np.testing.assert_allclose(results["motor.power"], -power, atol=1e-9)


@pytest.mark.parametrize(
    "spring",
    [
        "SPRINGDAMPER/1, ROT, I = 2, J = 1, KT = 12.5, CT = 3, ANGLE = 0.1, TORQUE = 1.25",
        "SPRINGDAMPER/1, ROT, I = 1, J = 2, KT = 12.5, CT = 3, ANGLE = -0.2",
        "SFORCE/1, ROT, I = 2, J = 1, FUNCTION = 12.5*(AZ(1,2) + 0.2) - 3*WZ(2,1,1)",
    ],
)
def test_a_torsion_spring(imported, spring):
    results = moved(imported, adding(ROTOR, spring))
    np.testing.assert_allclose(results["disc.angle"], settling(results.t, DRAWN, 0.2), atol=1e-7)


@pytest.mark.parametrize(
    "force",
    [
        "SFORCE/1, TRANSLATIONAL, ACTIONONLY, I = 3, J = 1, FUNCTION = 12*TIME",
        "VFORCE/1, I = 3, JFLOAT = 4, RM = 1, FX = 7\\ FZ = 12*TIME",
    ],
)
def test_a_force_fixed_in_space(imported, force):
    results = moved(imported, adding(TROLLEY, force))
    np.testing.assert_allclose(results["cart.x"], 0.5 + results.t**3, atol=1e-7)


@pytest.mark.parametrize(
    "torque",
    [
        "SFORCE/1, ROTATIONAL, I = 1, J = 2, FUNCTION = -3*TIME",
        "VTORQUE/1, I = 3, JFLOAT = 1, RM = 1, TX = 5\\ TZ = 3*TIME",
    ],
)
def test_a_torque_and_its_reaction(imported, torque):
    results = moved(imported, adding(ROTOR, torque))
    np.testing.assert_allclose(results["disc.angle"], DRAWN + results.t**3, atol=1e-7)


@pytest.mark.parametrize(
    ("text", "channel", "start", "rate"),
    [
        (TROLLEY.replace("CM = 3", "CM = 3, VX = -3"), "cart.x", 0.5, -3),
        (TROLLEY.replace("I = 2, J = 1", "I = 1, J = 2, IC = 3, -2"), "cart.x", 2, -3),
        (TROLLEY.replace("I = 2, J = 1", "I = 1, J = 2, ICTRAN = 3, -2"), "cart.x", 2, -3),
        (TROLLEY.replace("I = 2, J = 1", "I = 1, J = 2, IC = 3"), "cart.x", 0.5, -3),
        (ROTOR.replace("CM = 2", "CM = 2, WZ = 90D"), "disc.angle", DRAWN, math.pi / 2),
        (
            ROTOR.replace("I = 2, J = 1", "I = 1, J = 2, IC = 2, -100D"),
            "disc.angle",
            math.radians(100),
            -2,
        ),
        (ROTOR.replace("I = 2, J = 1", "I = 1, J = 2, ICROT = 2, -1.5"), "disc.angle", 1.5, -2),
    ],
    ids=["part slides", "IC slides", "ICTRAN", "velocity alone", "part turns", "IC turns", "ICROT"],
)
def test_start_values(imported, text, channel, start, rate):
    results = moved(imported, text)
    np.testing.assert_allclose(results[channel], start + rate * results.t, atol=1e-7)


def test_a_part_without_joints_moves_in_the_plane_of_its_spring_and_gravity(imported):
    text = TROLLEY.replace("JOINT/1, TRANSLATIONAL, I = 2, J = 1", "ACCGRAV/KGRAV = -10")
    text = text.replace("QP = 0.5, 0, 0\n", "QP = 0.3, 0.4, 0\n")
    brought = imported(adding(text, "SPRINGDAMPER/1, TRANS, I = 3, J = 4, K = 50, LENGTH = 0.4"))
    start = solve(brought.model, at=0)
    acceleration = np.array([start["cart.ax"][0], start["cart.ay"][0]]) @ np.array(brought.axes)
    np.testing.assert_allclose(acceleration, [-1.5, -2, -10], atol=1e-8)


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("CONTACT/3, IGEOM = 1, JGEOM = 2", "CONTACT_3: is a contact"),
        ("COUPLER/1, JOINTS = 1, 2", "COUPLER_1: is a coupler"),
        ("FRICTION/1, JOINT = 1", "is joint friction"),
        ("NOVELTY/1", "NOVELTY_1: is a kind of statement"),
        ("SFORCE/1, TRANS, I = 2, J = 1, FUNCTION = 5", "its markers coincide"),
        ("SFORCE/1, TRANS, I = 3, J = 1, FUNCTION = TIME - TIME*DM(3,1)", "uses DM"),
        ("SFORCE/1, TRANS, I = 3, J = 1, FUNCTION = -DM(3,1)**3", "uses DM"),
        ("SFORCE/1, ROT, I = 2, J = 1, FUNCTION = -WZ(2,1)*TIME", "uses WZ"),
        ("VFORCE/1, I = 3, JFLOAT = 1, RM = 3, FY = 1", "its direction turns with disc"),
        ("MARKER/9, PART = 1, QP = 0, 0, 1\nSPRING/1, TRANS, I = 3, J = 9, K = 1", "depths"),
    ],
)
def test_nothing_that_acts_is_dropped(imported, statement, message):
    with pytest.raises(InputError, match=message):
        imported(adding(ROTOR, statement))


def test_only_a_driven_mechanism_can_do_without_its_forces(imported):
    text = SLIDER_CRANK + "contact create contact_name=.engine.knock\n"
    with pytest.raises(InputError, match=r"(?s)knock: is a contact.*--motion-only"):
        imported(text)
    assert "knock among them" in imported(text, motion_only=True).notes[-1]
    with pytest.raises(InputError, match="moves under its forces"):
        imported(ROTOR, motion_only=True)
