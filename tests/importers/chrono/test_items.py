"""Each kind of item, between two tumbling bodies, against Chrono's own very short steps.

The velocities show the constraints, and the accelerations show their curvature and the loads.
"""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import mechbridge
from tests.importers.chrono.typed import Typed, floating_pair, geared_pair, xyz

pytestmark = pytest.mark.chrono

STEP = 1e-5


def assert_moves_as_in_chrono(it):
    model = mechbridge.from_chrono(it.system, end=it.system.GetChTime() + 0.01)
    bodies = [body for body in it.system.GetBodies() if not body.IsFixed()]
    results = mechbridge.solve(model, at=model.run.start)
    it.system.SetSolver(it.chrono.ChSolverSparseQR())
    it.system.Update(it.system.GetChTime())
    velocities = []
    for _ in range(4):
        it.system.DoStepDynamics(STEP)
        velocities.append([[*xyz(x.GetPosDt()), *xyz(x.GetAngVelParent())] for x in bodies])
    stepped = velocities[0], np.subtract(velocities[3], velocities[2]) / STEP
    for chronos, (linear, angular) in zip(stepped, (("v", "omega_"), ("a", "alpha_")), strict=True):
        names = [kind + axis for kind in (linear, angular) for axis in "xyz"]
        ours = [[results[f"{body.GetName()}.{name}"][0] for name in names] for body in bodies]
        assert np.abs(np.subtract(ours, chronos)).max() < 1e-3 * np.abs(chronos).max() + 1e-3
    return model


LOCKS = {
    "Lock": ["fixed"],
    "Revolute": ["revolute"],
    "Spherical": ["spherical"],
    "Prismatic": ["prismatic"],
    "Cylindrical": ["cylindrical"],
    "Planar": ["planar"],
    "PointLine": ["slot"],
    "PointPlane": ["point_in_plane"],
    "Align": ["orientation"],
    "Parallel": ["parallel"],
    "Perpend": ["parallel"],
    "Oldham": ["point_in_plane", "orientation"],
    "RevolutePrismatic": ["slot", "parallel"],
    "Screw": ["screw"],
    "Free": [],
}
JOINTS = {f"ChLinkLock{kind}": types for kind, types in LOCKS.items()} | {
    "ChLinkMateFix": ["fixed"],
    "ChLinkMatePrismatic": ["prismatic"],
    "ChLinkRevolute": ["revolute"],
    "ChLinkUniversal": ["universal"],
}


@pytest.mark.parametrize("kind", JOINTS)
def test_a_joint(kind):
    it = floating_pair()
    it.link(kind, "joint", *it.pair, it.place)
    model = assert_moves_as_in_chrono(it)
    assert [joint.type for joint in model.joints.values()] == JOINTS[kind]


@pytest.mark.parametrize("mask", ["100000", "000010", "111100", "101101", "010101", "110001"])
def test_a_generic_mate_whose_frames_have_moved_as_it_lets_them(mask):
    it, locks = floating_pair(), [digit == "1" for digit in mask]
    free = np.logical_not(locks) * np.array([0.1, -0.2, 0.15, 0.3, 0.5, -0.4])
    mate = it.add(it.chrono.ChLinkMateGeneric(*locks), "mate")
    moved = it.place.TransformLocalToParent(it.frame(free[:3], free[3:]))
    mate.Initialize(*it.pair, False, moved, it.place)
    assert_moves_as_in_chrono(it)


def two_points(it):
    return *it.pair, False, it.vector((0.1, 0.2, 0.6)), it.vector((-0.3, 0.1, 0.2))


def distance(it):
    it.link("ChLinkDistance", "rod", *two_points(it))


def distance_along_z(it):
    it.link("ChLinkMateDistanceZ", "mate", *two_points(it), it.vector((1, 0, 0))).SetDistance(0.4)


def orthogonal(it):
    axes = it.vector((0.6, 0.8, 0)), it.vector((-0.48, 0.36, 0.8))
    it.link("ChLinkMateOrthogonal", "mate", *two_points(it), *axes)


def flipped_plane(it):
    mate = it.add(it.chrono.ChLinkMatePlanar(), "mate")
    mate.SetFlipped(True)
    mate.Initialize(*two_points(it), it.vector((1, 0, -1)), it.vector((-1, 0, 1)))


def revolute_spherical(it):
    it.link("ChLinkRevoluteSpherical", "arm", it.ground, it.first, it.place.GetCoordsys(), 0.3)


def locked_hinge(it):
    it.link("ChLinkLockRevolute", "hinge", *it.pair, it.place).Lock(True)


def disabled_hinge(it):
    it.link("ChLinkLockRevolute", "hinge", *it.pair, it.place).SetDisabled(True)


def hinge_on_a_turned_fixed_body(it):
    it.second.SetFixed(True)
    it.second.ForceToRest()
    it.link("ChLinkLockRevolute", "hinge", *it.pair[::-1], it.place)


def cylinder(it):
    ends = it.frame((0.1, 0.2, 0.6)), it.frame((-0.2, 0.2, 0.2))
    link = it.link("ChLinkLockLinActuator", "ram", *it.pair, False, *ends)
    link.SetDistanceOffset(0.3)
    link.SetActuatorFunction(it.chrono.ChFunctionRamp(0.2, 0.7))


def lock_with_motions(it):
    link = it.link("ChLinkLockLock", "lock", *it.pair, it.place)
    link.SetMotionX(it.chrono.ChFunctionRamp(0, 0.7))
    link.SetMotionAng1(it.chrono.ChFunctionRamp(0, 2))
    link.SetMotionAxis(it.vector((0, -1, 0)))


def line_spring(it):
    spring = it.link("ChLinkTSDA", "spring", *two_points(it))
    spring.SetRestLength(0.4)
    spring.SetSpringCoefficient(90)
    spring.SetDampingCoefficient(7)
    spring.SetActuatorForce(5)


def torsion_spring(it):
    it.link("ChLinkLockRevolute", "hinge", *it.pair, it.place)
    turned = it.place.TransformLocalToParent(it.frame(turn=(0, 0, 0.6)))
    spring = it.link("ChLinkRSDA", "spring", *it.pair, False, it.place, turned)
    spring.SetRestAngle(-0.3)
    spring.SetNumInitRevolutions(1)
    spring.SetSpringCoefficient(2)
    spring.SetDampingCoefficient(0.7)
    spring.SetActuatorTorque(5)


def springs_in_a_lock(it):
    moved = it.place.TransformLocalToParent(it.frame((0, 0, 0.1), (0, 0, 0.4)))
    link = it.link("ChLinkLockCylindrical", "joint", *it.pair, False, moved, it.place)
    for force in (link.ForceZ(), link.ForceRz(), link.ForceD()):
        force.SetActive(True)
        force.SetSpringCoefficient(20)
        force.SetDampingCoefficient(3)
        force.SetActuatorForceTorque(4)


def body_forces(it):
    for mode, align in ((0, 0), (0, 1), (1, 0), (1, 1)):
        force = it.chrono.ChForce()
        it.first.AddForce(force)
        force.SetMode(mode)
        force.SetAlign(align)
        force.SetVpoint(it.vector((0.5, 0.1 * mode, 0.3)))
        force.SetDir(it.vector((1, 2 - align, 3 * mode)))
        force.SetMforce(6)
        force.SetF_y(it.chrono.ChFunctionConst(2))


def accumulated(it):
    place = [it.second.AddAccumulator()] if hasattr(it.second, "AddAccumulator") else []
    it.second.AccumulateForce(*place, it.vector((3, 4, -8)), it.vector((0.5, 0, 0)), False)


def contained(it, *points):
    container, chrono = it.add(it.chrono.ChLoadContainer(), "loads"), it.chrono
    for k, point in enumerate(points or [(0.2, 0.1, -0.3)]):
        force = it.vector((9, 4 * k, -6))
        container.Add(chrono.ChLoadBodyForce(it.first, force, False, it.vector(point), True))
    container.Add(chrono.ChLoadBodyForce(it.second, force, True, it.vector(point), True))
    for local in (False, True):
        container.Add(chrono.ChLoadBodyTorque(it.second, it.vector((1, -2, local)), local))


def contained_at_two_points(it):
    contained(it, (0.2, 0.1, -0.3), (0, 0.4, 0.1))


@pytest.mark.parametrize(
    "add",
    [
        *(distance, distance_along_z, orthogonal, flipped_plane, revolute_spherical, cylinder),
        *(locked_hinge, disabled_hinge, hinge_on_a_turned_fixed_body, lock_with_motions),
        *(line_spring, torsion_spring, springs_in_a_lock),
        *(body_forces, accumulated, contained, contained_at_two_points),
    ],
)
def test_an_item(add):
    it = floating_pair()
    add(it)
    assert_moves_as_in_chrono(it)


@pytest.mark.parametrize(
    ("kind", "joint"),
    [
        ("RotationAngle", "REVOLUTE"),
        ("RotationAngle", "OLDHAM"),
        ("RotationSpeed", "CYLINDRICAL"),
        ("RotationTorque", "REVOLUTE"),
        ("RotationTorque", "FREE"),
        ("LinearPosition", "PRISMATIC"),
        ("LinearPosition", "FREE"),
        ("LinearSpeed", "SPHERICAL"),
        ("LinearForce", "PRISMATIC"),
        ("LinearForce", "FREE"),
    ],
)
def test_a_motor_in_a_run_that_starts_late(kind, joint):
    it = floating_pair()
    it.system.SetChTime(2.0)
    motor = it.link(f"ChLinkMotor{kind}", "motor", *it.pair, it.place)
    key = "SpindleConstraint" if kind.startswith("Rotation") else "GuideConstraint"
    getattr(motor, f"Set{key}")(getattr(motor, f"{key}_{joint}"))
    starts_at = 0.0 if kind.endswith(("Angle", "Position")) else 1.5
    motor.SetMotorFunction(it.chrono.ChFunctionRamp(starts_at - 6.0, 3.0))
    assert_moves_as_in_chrono(it)


def test_the_reaction_of_a_force_motor_moves_with_its_first_frame():
    """Only then do the two bodies keep their angular momentum."""
    it = floating_pair()
    it.system.SetGravitationalAcceleration(it.vector((0, 0, 0)))
    motor = it.link("ChLinkMotorLinearForce", "motor", *it.pair, it.place)
    motor.SetGuideConstraint(motor.GuideConstraint_FREE)
    motor.SetMotorFunction(it.chrono.ChFunctionConst(20))
    results = mechbridge.solve(mechbridge.from_chrono(it.system, end=0.1, steps=2))
    model, momentum = results.model, 0
    for body in model.moving:
        place, velocity, omega = (
            np.transpose([results[f"{body.name}.{kind}{axis}"] for axis in "xyz"])
            for kind in ("", "v", "omega_")
        )
        turn = Rotation.from_quat(
            np.transpose([results[f"{body.name}.e{k}"] for k in (1, 2, 3, 0)])
        )
        own = it.system.SearchBody(body.name)
        (xy, xz, yz), moments = xyz(own.GetInertiaXY()), xyz(own.GetInertiaXX())
        inertia = np.diag(moments) + np.array([[0, xy, xz], [xy, 0, yz], [xz, yz, 0]])
        spin = turn.apply(turn.inv().apply(omega) @ inertia)
        momentum = momentum + spin + own.GetMass() * np.cross(place, velocity)
    assert np.ptp(momentum, axis=0).max() < 1e-9


def test_a_belt():
    it = geared_pair()
    it.system.Remove(it.mesh)
    pulleys = it.system.SearchBody("pinion"), it.system.SearchBody("wheel")
    belt = it.link("ChLinkLockPulley", "belt", *pulleys, it.frame())
    belt.SetRadius1(0.05)
    belt.SetRadius2(0.12)
    it.system.SetMaxPenetrationRecoverySpeed(0)  # Or it slips, in Chrono 10.
    assert assert_moves_as_in_chrono(it).joints["belt"].type == "belt"


def rack_and_pinion():
    it = Typed()
    pinion, bar = it.body("pinion", (0, 0.1, 0)), it.body("bar", (0.2, 0, 0), mass=5.0)
    motor = it.link("ChLinkMotorRotationTorque", "motor", pinion, it.ground, it.frame((0, 0.1, 0)))
    motor.SetMotorFunction(it.chrono.ChFunctionConst(2))
    it.link("ChLinkLockPrismatic", "way", bar, it.ground, it.frame(turn=(0, np.pi / 2, 0)))
    rack = it.link("ChLinkMateRackPinion", "teeth", pinion, bar, it.frame())
    rack.SetPinionRadius(0.1)
    rack.SetPressureAngle(0.3)
    return it


def test_a_rack():
    gearing = assert_moves_as_in_chrono(rack_and_pinion()).joints["teeth"].gearing
    assert (abs(gearing.wheels[0].radius), gearing.pressure_angle) == pytest.approx((0.1, 0.3))


def test_a_limit_and_a_rope_become_stops():
    it = Typed(gravity=(0, 0, -10))
    block, bob = it.body("block"), it.body("bob", (1, 0, -0.1))
    limit = it.link("ChLinkLockPrismatic", "way", it.ground, block, it.frame()).LimitZ()
    limit.SetActive(True)
    limit.SetMax(0.2)
    ends = it.vector((1, 0, 0)), it.vector((1, 0, -0.1))
    rope = it.link("ChLinkDistance", "rope", it.ground, bob, False, *ends, False, 0.3)
    rope.SetMode(rope.Mode_UNILATERAL_MAXDISTANCE)
    results = mechbridge.solve(mechbridge.from_chrono(it.system, end=0.25, steps=1))
    assert [results["block.z"][-1], results["bob.z"][-1]] == pytest.approx([-0.2, -0.3])
    assert [event.time for event in results.events] == pytest.approx([0.2, 0.2])
