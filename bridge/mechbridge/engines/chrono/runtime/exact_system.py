"""A ChSystem that is asked for single solves, and the forces that they leave in its links."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import pychrono as chrono

from mechbridge.engines.chrono.runtime.aims import MeshAim
from mechbridge.engines.chrono.runtime.body_state import BodyState

# A time step so short that nothing moves, and only the linear solve remains. A power of two.
INSTANT = 2.0**-100


class ExactSystem:
    """Its `drivers` follow `steer`, and its steps leave any misfit of the joints to `assemble`."""

    def __init__(self, items: Sequence[Any], gravity: Any, drivers: Sequence[Any] = ()) -> None:
        self.system = system = chrono.ChSystemNSC()
        solver = chrono.ChSolverSparseLU()
        solver.LockSparsityPattern(True)  # Or it is found anew for every solve.
        system.SetSolver(solver)
        system.SetTimestepperType(chrono.ChTimestepper.Type_EULER_IMPLICIT_LINEARIZED)
        system.SetNumThreads(1)
        system.SetGravitationalAcceleration(gravity)
        system.SetMaxPenetrationRecoverySpeed(0.0)
        for item in items:
            system.Add(item)
        self.setpoints = [chrono.ChFunctionSetpoint() for _ in drivers]
        for link, setpoint in zip(drivers, self.setpoints):
            (link.SetActuatorFunction if is_cylinder(link) else link.SetMotorFunction)(setpoint)
        self.shafts = [item for item in items if isinstance(item, chrono.ChShaft)]
        # Each gear or rack with its pressure angle, and the aim of each other mesh.
        self.meshes = [(x, x.GetPressureAngle()) for x in items if hasattr(x, "GetPressureAngle")]
        self.meshes += [(x.aim, None) for x in items if isinstance(getattr(x, "aim", 0), MeshAim)]
        self.engage(False)

    def engage(self, engaged: bool) -> None:
        """Whether teeth and belts act on the side that the last solve loaded, from the next update.

        That changes only the bearings' forces. Solves for anything else are smoother without it.
        """
        for mesh, pressure_angle in self.meshes:
            if pressure_angle is None:
                mesh.engaged = engaged
            else:
                mesh.SetPressureAngle(pressure_angle if engaged else 0.0)

    def steer(self, values: Sequence[float], rates: Sequence[float]) -> None:
        for setpoint, value, rate in zip(self.setpoints, values, rates):
            setpoint.SetSetpointAndDerivatives(value, rate, 0.0)

    def update(self, time: float) -> None:
        """Work out the links and loads, which stay so until after the next step's solve."""
        self.system.Update(float(time))  # SetChTime would not reach them.

    def step(self, duration: float) -> bool:
        """One linearised Euler step. False if its matrix was singular."""
        for shaft in self.shafts:  # Their nominal momentum would be a great force in an instant.
            shaft.SetPosDt(0.0)
        self.system.DoStepDynamics(duration)
        return bool(self.system.GetSolverSolveCount())

    def assemble(self, state: BodyState, q: list[float], size: float) -> tuple[list[float], bool]:
        """Where Chrono's Newton iteration takes the bodies from `q`, and whether it converged."""
        # Chrono 10 would stop at 1e-10 by default; Chrono 9 has no tolerances.
        tolerances = (0.0, 0.0, 0.0) if hasattr(chrono, "ExitFlag_SUCCESS") else ()
        for _ in range(20):
            self.system.DoAssembly(1, 1, *tolerances)  # One iteration, at position level.
            before, q = q, state.get_poses(q)
            correction = state.largest([x - y for x, y in zip(q, before)], size)
            if not (self.system.GetSolverSolveCount() and math.isfinite(sum(q))):
                break
            # Newton's method squares the error, so a correction this small leaves only rounding.
            if not 1e-9 < correction < 1e3:
                return q, correction < 1
        return q, False


def is_cylinder(link: Any) -> bool:
    return isinstance(link, chrono.ChLinkLockLinActuator)


def reaction(link: Any) -> tuple[Any, Any]:
    """The force on a link's first body, and the torque about its frame there, in world axes."""
    wrench = link.GetReaction1()  # Its force and torque are freed with it, so it needs a name.
    frame = link.GetFrame1Abs()
    to_world = frame.TransformDirectionLocalToParent
    torque = wrench.torque
    if isinstance(link, chrono.ChLinkLockScrew):  # Chrono leaves out the thread's torque.
        torque = torque - chrono.ChVector3d(0.0, 0.0, wrench.force.z * link.GetThread() / math.tau)
    return to_world(wrench.force), to_world(torque)


def effort(link: Any) -> float:
    """The force or torque with which a driver or a rod makes its own coordinate grow."""
    wrench = link.GetReaction2()
    if isinstance(link, chrono.ChLinkMotorRotation):
        return float(-wrench.torque.z)
    return float(-wrench.force.z if isinstance(link, chrono.ChLinkMotor) else -wrench.force.x)
