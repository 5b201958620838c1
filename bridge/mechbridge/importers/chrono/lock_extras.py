"""What a ChLinkLock may have besides its joint: motions, springs and dampers, and limits."""

import math
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from mechbridge.importers.assembly_model import Marker, Motion, Spring, Stop
from mechbridge.importers.chrono.bodies import moves_in_body
from mechbridge.importers.chrono.live_system import LiveSystem, xyz
from mechbridge.importers.chrono.masks import COORDINATES
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.spatial.formulas import combination, constant_value


def functions_of(live: LiveSystem, link: Any) -> Iterator[Any]:
    """Those that an update of a ChLinkLock calls."""
    if actuator := live.cast(link, "ChLinkLockLinActuator"):
        yield actuator.GetActuatorFunction()
    elif lock := live.cast(link, "ChLinkLockLock"):
        motions = "X", "Y", "Z", "Ang1", "Ang2", "Ang3"
        yield from (getattr(lock, f"GetMotion{x}")() for x in motions)
    for force in (getattr(link, f"Force{x.capitalize()}")() for x in (*COORDINATES, "d", "rp")):
        kinds = ("Actuator", "Spring", "Damper") if force.IsActive() else ()
        yield from (getattr(force, f"Get{kind}Modulation")() for kind in kinds)


def read_motions(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> set[str]:
    """The coordinates that they drive."""

    def moves(function: Any) -> bool:
        return constant_value(live.functions.expression(name, function)) != 0

    if moves_in_body(live, link.GetMarker1()) or moves_in_body(live, link.GetMarker2()):
        raise Unsupported(
            "one of its markers moves in its body, which cannot be read. Use a motor."
        )
    if not (lock := live.cast(link, "ChLinkLockLock")):
        return set()
    functions = {axis: getattr(lock, f"GetMotion{axis.upper()}")() for axis in "xyz"}
    driven = {axis: (function, 1.0) for axis, function in functions.items() if moves(function)}
    if any(map(moves, (lock.GetMotionAng1(), lock.GetMotionAng2(), lock.GetMotionAng3()))):
        line = xyz(lock.GetMotionAxis())
        is_plain = lock.GetRotationRepresentation() == live.chrono.RotRepresentation_ANGLE_AXIS
        if not is_plain or np.abs(line).sum() != 1 or np.abs(line).max() != 1:
            raise Unsupported("its turning is read only as an angle about X, Y or Z. Use a motor.")
        driven[COORDINATES[3 + np.abs(line).argmax()]] = lock.GetMotionAng1(), line.sum()
    for coordinate, (function, sign) in driven.items():
        text = combination((sign, live.functions.expression(name, function)))
        turns, axis = divmod(COORDINATES.index(coordinate), 3)
        own, start = (
            live.names.take(f"{name}_{coordinate}"),
            sign * function.GetVal(live.assembly.start),
        )
        live.assembly.motions.append(Motion(own, 0, i, j, bool(turns), axis, text, start=start))
    return set(driven)


def read_forces_and_limits(
    live: LiveSystem, link: Any, name: str, i: Marker, j: Marker, locks: Collection[str]
) -> None:
    if link.ForceRp().IsActive() or link.LimitRp().IsActive():
        raise Unsupported("its ForceRp or LimitRp cannot be read.")
    for key in (*COORDINATES, "d"):
        force, limit = (getattr(link, kind + key.capitalize())() for kind in ("Force", "Limit"))
        if not (force.IsActive() or limit.IsActive()):
            continue
        turns = key[0] == "r"
        if turns and not {"rx", "ry", "rz"} - {key} <= {*locks}:
            raise Unsupported(
                "a torque or a limit is read only where its link turns about one axis."
            )
        first, second = (end if key == "d" else end.relabelled(key[-1]) for end in (i, j))
        if force.IsActive():
            own = live.names.take(f"{name}_force_{key}")
            push, rates = _law(live, force, name)
            spring = Spring(
                own, 0, first, second, turns, *rates, 0, 0, function=push, axial=key != "d"
            )
            live.assembly.loads.append(spring)
            if turns and rates[0]:
                note_winding(live, own)
        if limit.IsActive():
            if limit.IsPenalty() or limit.GetMinCushion() or limit.GetMaxCushion():
                raise Unsupported("a limit with a cushion or a penalty cannot be read.")
            own, low, high = live.names.take(f"{name}_limit_{key}"), limit.GetMin(), limit.GetMax()
            if key == "d":
                raise Unsupported("its LimitD is no constraint in Chrono. Use a ChLinkDistance.")
            live.assembly.stops.append(Stop(own, 0, first, second, turns, low, high))
            live.caveats.one_sided.append(name)
            if turns and max(-low, high) > math.pi:
                note_winding(live, own)


def note_winding(live: LiveSystem, name: str) -> None:
    live.depart(f"Past half a turn, Chrono may miscount the angle of {name}. The model does not.")


def _law(live: LiveSystem, force: Any, name: str) -> tuple[str, tuple[float, float]]:
    """The push, and the stiffness and the damping."""
    factors = force.GetSpringModulation(), force.GetDamperModulation()
    if not all(live.cast(factor, "ChFunctionConst") for factor in factors):
        raise Unsupported("its spring or damper varies with the travel, which cannot be read.")
    modulation = live.functions.expression(name, force.GetActuatorModulation())
    stiffness = force.GetSpringCoefficient() * factors[0].GetVal(0.0)
    damping = force.GetDampingCoefficient() * factors[1].GetVal(0.0)
    return combination((force.GetActuatorForceTorque(), modulation)), (stiffness, damping)
