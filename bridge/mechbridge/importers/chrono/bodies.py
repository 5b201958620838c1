"""Chrono's bodies, with the forces that they hold themselves."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain, combinations_with_replacement
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import listing
from mechbridge.expression.writer import number
from mechbridge.importers.assembly_model import Marker, Mass, Part, VectorForce
from mechbridge.importers.chrono.function_classes import require_function_of_time
from mechbridge.importers.chrono.live_system import LiveSystem, entries, frame_of, xyz
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame, norm
from mechbridge.importers.spatial.formulas import combination, constant_value


def read_body(live: LiveSystem, body: Any, name: str) -> None:
    """A ChBodyAuxRef too gives all of these for its centre of mass."""
    frame, moments = frame_of(body), [*xyz(body.GetInertiaXX()), *-xyz(body.GetInertiaXY())]
    part = Part(name, 0, frame, Mass.given(body.GetMass(), frame.origin, frame, moments))
    part.velocities = list(zip(np.eye(3), xyz(body.GetPosDt()), strict=True))
    part.spins = list(zip(np.eye(3), xyz(body.GetAngVelParent()), strict=True))
    live.add_body(part, body)
    findings, rates = live.assembly.findings, [x for _, x in part.velocities + part.spins]
    with findings.about(part):
        if not np.isfinite([part.mass.mass, *frame.origin, *moments, *rates]).all():
            raise Unsupported("its mass or its state is not finite. Read it before Chrono fails.")
        live.require_unit(name, body)
        if body.IsSleeping():
            raise Unsupported("it is asleep. Call its SetSleeping(False).")
    if not body.IsUsingGyroTorque():
        live.depart(f"Chrono leaves out the gyroscopic torque of {name}, but the model has it.")


def _limits_speed(live: LiveSystem, body: Any) -> bool:
    """That has no getter. The speed tried here is past any that Chrono's limit can hold."""
    rates = live.chrono.ChCoordsysd(body.GetCoordsysDt())
    body.SetPosDt(live.chrono.ChVector3d(1e39, 0, 0))
    body.ClampSpeed()
    is_limited = body.GetPosDt().x < 1e39
    body.SetCoordsysDt(rates)
    return bool(is_limited)


def require_updatable(live: LiveSystem, body: Any) -> None:
    """An update clamps its speed, and calls the functions of its forces and markers."""
    if body.IsFixed():
        if xyz(body.GetPosDt()).any() or xyz(body.GetAngVelParent()).any():
            raise Unsupported("it is fixed, but has a velocity. Remove one or the other.")
    elif _limits_speed(live, body):
        raise Unsupported("its speed is limited, which cannot be read. Call SetLimitSpeed(False).")
    getters = ["GetModulation", *(f"Get{kind}_{axis}" for kind in ("Move", "F") for axis in "xyz")]
    functions = [getattr(force, getter)() for force in body.GetForces() for getter in getters]
    for function in chain(functions, *map(_motions, body.GetMarkers())):
        require_function_of_time(function)


def _motions(marker: Any) -> list[Any]:
    return [getattr(marker, f"GetMotion{x}")() for x in ("X", "Y", "Z", "Angle")]


def moves_in_body(live: LiveSystem, marker: Any) -> bool:
    constants = (live.cast(function, "ChFunctionConst") for function in _motions(marker))
    is_still = all(each and not each.GetConstant() for each in constants)
    return not is_still or marker.GetMotionType() == marker.MotionType_KEYFRAMED


def read_markers(live: LiveSystem, body: Any) -> None:
    """Those with a name become points."""
    for marker in (each for each in body.GetMarkers() if each.GetName()):
        if moves_in_body(live, marker):
            live.assembly.findings.note(f"{marker.GetName()} is left out, as it moves in its body.")
            continue
        point = live.marker(marker.GetName(), body, frame_of(marker))
        point.watched = True
        live.assembly.markers.append(point)


def read_body_forces(live: LiveSystem, part: Part) -> Array:
    """Its ChForces and accumulators. Gives their sum in Chrono, as `LiveSystem.forces` does."""
    body, total = live.bodies[part], live.zeros(6)
    body.IntLoadResidual_F(0, total, 1.0)
    force, torque = np.split(entries(total), 2)
    omega = xyz(body.GetAngVelParent())
    weight, gyroscopic = (
        part.mass.mass * live.assembly.gravity,
        np.cross(omega, part.mass.inertia @ omega),
    )
    own = np.r_[force - weight, part.frame.axes @ torque + body.IsUsingGyroTorque() * gyroscopic]
    rest, sizes = own.copy(), [norm(weight), norm(omega) ** 2 * norm(part.mass.inertia)]
    for each in body.GetForces():
        _read_force(live, part, each)
        push, twist = live.chrono.ChVector3d(), live.chrono.ChVector3d()
        each.GetBodyForceTorque(push, twist)
        rest -= np.r_[xyz(push), part.frame.axes @ xyz(twist)]
    # Only the sum shows what the accumulators hold.
    noise = 1e-13 * (np.repeat(sizes, 3) + norm(own))
    own, rest = (np.where(np.abs(x) > noise, x, 0.0) for x in (own, rest))
    if rest.any():
        _add_accumulated(live, part, rest)
    return np.array([own * (each is part) for each in live.bodies])


def _add_accumulated(live: LiveSystem, part: Part, wrench: Array) -> None:
    ground = live.assembly.ground
    centre, world = Marker(f"{part.name}_center", 0, part), Marker("", 0, ground)
    force, torque = map(number, wrench[:3]), map(number, wrench[3:] @ part.frame.axes)
    for turns, axes, sizes in ((False, world, force), (True, centre, torque)):
        name = live.names.take(f"{part.name}_{'torque' if turns else 'force'}")
        live.assembly.loads.append(VectorForce.single(name, centre, axes, ground, turns, sizes))
    live.assembly.findings.note(
        f"What is accumulated on {part.name} is taken to stay as it is. If your time loop changes "
        "it, the model does not."
    )


def _read_force(live: LiveSystem, part: Part, force: Any) -> None:
    turns, ground = force.GetMode() == force.TORQUE, live.assembly.ground
    name = live.names.take(force.GetName() or f"{part.name}_{'torque' if turns else 'force'}")

    def text(getter: str) -> str:
        return live.functions.expression(name, getattr(force, getter)())

    moves = any(constant_value(text(f"GetMove_{axis}")) is None for axis in "xyz")
    if not turns and (moves or force.GetFrame() == force.WORLD):
        raise Unsupported(
            f"the point of its force {name} does not stay in the body, which cannot be read. For a "
            "force in the world's axes, use SetAlign(WORLD_DIR), and not SetFrame(WORLD)."
        )
    at = Marker(f"{name}_at", 0, part, Frame(xyz(force.GetVrelpoint())))
    in_world, modulation = force.GetAlign() == force.WORLD_DIR, text("GetModulation")
    line = force.GetMforce() * xyz(force.GetDir() if in_world else force.GetRelDir())
    sizes = tuple(
        combination((size, modulation), (1, text(f"GetF_{axis}")))
        for size, axis in zip(line, "xyz", strict=True)
    )
    axes = Marker("", 0, ground) if in_world else at
    live.assembly.loads.append(VectorForce.single(name, at, axes, ground, turns, sizes))


def refuse_contact(live: LiveSystem, bodies: Mapping[str, Any]) -> None:
    """If any two of them may touch."""
    kinds = {
        name: (shapes.GetFamilyGroup(), shapes.GetFamilyMask(), body.IsFixed())
        for name, body in bodies.items()
        if body.IsCollisionEnabled()
        and (shapes := body.GetCollisionModel())
        and shapes.GetNumShapes()
    }
    counts = Counter(kinds.values())
    touching = {
        kind
        for one, other in combinations_with_replacement(counts, 2)
        if one[0] & other[1] and other[0] & one[1] and not (one[2] and other[2])
        if one != other or counts[one] > 1
        for kind in (one, other)
    }
    names, findings = listing(x for x in kinds if kinds[x] in touching), live.assembly.findings
    if names and live.system.GetCollisionSystem():
        findings.refuse_file(
            f"{names} may come into contact, which cannot be read. If they never touch, call "
            "their EnableCollision(False)."
        )
    elif names:
        findings.note(f"The system has no collision system, so {names} pass through each other.")
