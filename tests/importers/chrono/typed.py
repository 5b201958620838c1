"""Systems as people type them in PyChrono, with no help from the translation."""

import numpy as np

from mechbridge.engines.chrono.installation import find_chrono


class Typed:
    def __init__(self, gravity=(0, -9.81, 0)):
        self.chrono = chrono = find_chrono()
        self.system = chrono.ChSystemNSC()
        self.system.SetGravitationalAcceleration(self.vector(gravity))
        self.ground = self.body("floor")
        self.ground.SetFixed(True)

    def vector(self, xyz):
        return self.chrono.ChVector3d(*map(float, xyz))

    def frame(self, origin=(0, 0, 0), turn=(0, 0, 0)):
        """`turn` is a rotation vector."""
        turn = self.chrono.QuatFromRotVec(self.vector(turn))
        return self.chrono.ChFramed(self.vector(origin), turn)

    def add(self, item, name):
        item.SetName(name)
        self.system.Add(item)
        return item

    def body(self, name, origin=(0, 0, 0), turn=(0, 0, 0), mass=1.0, moments=(0.1, 0.1, 0.1)):
        body, frame = self.chrono.ChBody(), self.frame(origin, turn)
        body.SetCoordsys(frame.GetCoordsys())
        body.SetMass(mass)
        body.SetInertiaXX(self.vector(moments))
        return self.add(body, name)

    def link(self, kind, name, *arguments):
        link = getattr(self.chrono, kind)()
        link.Initialize(*arguments)
        return self.add(link, name)

    def motor(self, name, body, frame, speed):
        motor = self.link("ChLinkMotorRotationAngle", name, body, self.ground, frame)
        motor.SetMotorFunction(self.chrono.ChFunctionRamp(0, speed))
        return motor


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def slider_crank(radius=0.1, length=0.3, speed=20.0, hinge="ChLinkLockRevolute"):
    """A planar loop of spatial joints, and so with three redundant constraints."""
    it = Typed()
    crank = it.body("crank", (radius / 2, 0, 0))
    rod = it.body("rod", (radius + length / 2, 0, 0))
    ram = it.body("ram", (radius + length, 0, 0), mass=2.0)
    it.motor("motor", crank, it.frame(), speed)
    it.link(hinge, "pin", rod, crank, it.frame((radius, 0, 0)))
    it.link(hinge, "wrist", ram, rod, it.frame((radius + length, 0, 0)))
    bore = it.frame((radius + length, 0, 0), (0, np.pi / 2, 0))
    it.link("ChLinkLockPrismatic", "bore", ram, it.ground, bore)
    return it


def geared_pair(ratio=0.5, *, internal=False):
    """The pinion's radius is 0.1, and its angle 3 t."""
    it = Typed()
    chrono, centre = it.chrono, (0.1 / ratio + (-0.1 if internal else 0.1), 0, 0)
    pinion = it.body("pinion", moments=(0.01, 0.01, 0.02))
    wheel = it.body("wheel", centre, moments=(0.2, 0.2, 0.3))
    it.drive = it.motor("motor", pinion, it.frame(), 3.0)
    it.link("ChLinkLockRevolute", "bearing", wheel, it.ground, it.frame(centre))
    it.mesh = it.link("ChLinkLockGear", "mesh", pinion, wheel, chrono.ChFramed())
    it.mesh.SetTransmissionRatio(ratio)
    it.mesh.SetEpicyclic(internal)
    return it


def floating_pair():
    """Two tumbling bodies, one of them a ChBodyAuxRef, with nothing round or square about them."""
    it = Typed(gravity=(1, -9, 2))
    it.first = it.body("first", (0.3, 0.2, -0.1), (0.4, -0.7, 0.2), 2.0, (0.11, 0.2, 0.17))
    it.first.SetInertiaXY(it.vector((0.02, -0.03, 0.01)))
    it.second = it.add(it.chrono.ChBodyAuxRef(), "second")
    it.second.SetFrameCOMToRef(it.frame((0.1, -0.2, 0.05), (0.3, 0.1, -0.5)))
    it.second.SetFrameRefToAbs(it.frame((-0.2, 0.4, 0.3), (-1.1, 0.3, 0.9)))
    it.second.SetMass(3.0)
    it.second.SetInertiaXX(it.vector((0.3, 0.25, 0.4)))
    for body, velocity, omega in (
        (it.first, (0.5, -0.3, 0.8), (2, -1, 3)),
        (it.second, (-0.4, 0.6, 0.1), (-1, 2.5, 0.5)),
    ):
        body.SetPosDt(it.vector(velocity))
        body.SetAngVelParent(it.vector(omega))
    it.pair, it.place = (it.first, it.second), it.frame((0.1, 0.5, 0.2), (0.8, 0.5, -0.3))
    return it
