"""Systems as users type them in plain PyChrono, with no help from our translation."""

import numpy as np

from mechbridge.engines.chrono.installation import find_chrono

CRANK, ROD, SPEED = 0.1, 0.4, 20.0


def empty(gravity=(0, -9.81, 0)):
    chrono = find_chrono()
    system = chrono.ChSystemNSC()
    system.SetGravitationalAcceleration(chrono.ChVector3d(*gravity))
    ground = body(system, "floor", (0, 0, 0))
    ground.SetFixed(True)
    return system, ground


def body(system, name, place, mass=1.0, inertia=(0.01, 0.01, 0.01)):
    chrono = find_chrono()
    made = chrono.ChBody()
    made.SetName(name)
    made.SetMass(mass)
    made.SetInertiaXX(chrono.ChVector3d(*inertia))
    made.SetPos(chrono.ChVector3d(*place))
    system.Add(made)
    return made


def link(system, kind, name, first, second, place, turn=None):
    chrono = find_chrono()
    made = getattr(chrono, kind)()
    made.SetName(name)
    made.Initialize(first, second, chrono.ChFramed(chrono.ChVector3d(*place), turn or chrono.QUNIT))
    system.Add(made)
    return made


def motor(system, first, second, speed, phase=0.0):
    made = link(system, "ChLinkMotorRotationAngle", "motor", first, second, (0, 0, 0))
    made.SetAngleFunction(find_chrono().ChFunctionRamp(phase, speed))
    return made


def slider_crank(speed=SPEED, rod_mass=1.0, piston_mass=1.0, phase=0.0):
    """It has three redundant constraints, and starts at rest under a running motor."""
    system, ground = empty()
    crank = body(system, "crank", (CRANK / 2, 0, 0))
    rod = body(system, "rod", (CRANK + ROD / 2, 0, 0), rod_mass, (0.01 * rod_mass,) * 3)
    piston = body(system, "piston", (CRANK + ROD, 0, 0), piston_mass)
    motor(system, crank, ground, speed, phase)
    link(system, "ChLinkLockRevolute", "pin", rod, crank, (CRANK, 0, 0))
    link(system, "ChLinkLockRevolute", "wrist", piston, rod, (CRANK + ROD, 0, 0))
    along_x = find_chrono().QuatFromAngleY(np.pi / 2)
    link(system, "ChLinkLockPrismatic", "bore", piston, ground, (CRANK + ROD, 0, 0), along_x)
    return system


def piston_motion(t, speed=SPEED):
    """The closed form of its position, velocity and acceleration."""
    sine, cosine = CRANK * np.sin(speed * t), CRANK * np.cos(speed * t)
    along = np.sqrt(ROD**2 - sine**2)
    bending = (cosine**2 - sine**2) / along + (sine * cosine) ** 2 / along**3
    return cosine + along, -speed * sine * (1 + cosine / along), -(speed**2) * (cosine + bending)


def rod_between_balls(inertia=(0.002, 0.01, 0.01)):
    """A slider-crank whose guide is out of the crank's plane. Nothing holds the rod's spin."""
    chrono = find_chrono()
    system, ground = empty()
    near, far = np.array([CRANK, 0, 0]), np.array([0.45, 0.05, 0.2])
    crank, piston = body(system, "crank", (CRANK / 2, 0, 0)), body(system, "piston", far)
    rod, line = body(system, "rod", (near + far) / 2, inertia=inertia), far - near
    rod.SetRot(chrono.QuatFromVec2Vec(chrono.VECT_X, chrono.ChVector3d(*line).GetNormalized()))
    motor(system, crank, ground, SPEED)
    link(system, "ChLinkLockSpherical", "pin", rod, crank, near)
    link(system, "ChLinkLockSpherical", "wrist", piston, rod, far)
    along_x = chrono.QuatFromAngleY(np.pi / 2)
    link(system, "ChLinkLockPrismatic", "bore", piston, ground, far, along_x)
    return system


def pendulum():
    system, ground = empty()
    bob = body(system, "bob", (0.5, 0, 0))
    link(system, "ChLinkLockRevolute", "hinge", bob, ground, (0, 0, 0))
    return system


def limited_pendulum():
    """It strikes its limit after 0.18 s."""
    system, ground = empty()
    bob = body(system, "bob", (0.5, 0, 0))
    limit = link(system, "ChLinkLockRevolute", "hinge", bob, ground, (0, 0, 0)).LimitRz()
    limit.SetActive(True)
    limit.SetMin(-0.3)
    limit.SetMax(0.3)
    return system


def speed_motor(*function):
    """A wheel whose speed is that ChFunctionRamp."""
    system, ground = empty()
    wheel = body(system, "wheel", (0.1, 0, 0))
    made = link(system, "ChLinkMotorRotationSpeed", "motor", wheel, ground, (0, 0, 0))
    made.SetSpeedFunction(find_chrono().ChFunctionRamp(*function))
    return system
