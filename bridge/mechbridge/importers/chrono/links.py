"""Chrono's joints, motors and springs. Each reader gives the link's rows of Chrono's Jacobian."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.importers.assembly_model import Joint, Marker, Motion, Spring, Stated, VectorForce
from mechbridge.importers.chrono import gears, lock_extras
from mechbridge.importers.chrono.function_classes import require_function_of_time
from mechbridge.importers.chrono.live_system import LiveSystem, entries
from mechbridge.importers.chrono.masks import COORDINATES, joints_of
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame, angle_between, norm
from mechbridge.importers.spatial.formulas import combination, entry_value

_ASSEMBLY_STEP = 1e-6
_REFUSED = {
    "ChLinkMotorRotationDriveline": "it is driven through shafts, which cannot be read.",
    "ChLinkMotorLinearDriveline": "it is driven through shafts, which cannot be read.",
    "ChLinkLockPointSpline": "a point on a curve cannot be read.",
    "ChLinkLockTrajectory": "a point on a trajectory cannot be read.",
    "ChLinkBushing": "PyChrono does not tell the stiffness of a ChLinkBushing.",
}


def read_link(live: LiveSystem, link: Any, name: str) -> Array | None:
    for kind, reason in _REFUSED.items():
        if live.cast(link, kind):
            raise Unsupported(reason)
    # These move their own frames in an update, so they are read without one.
    for kind, read in (
        ("ChLinkLockGear", gears.read_gear),
        ("ChLinkLockPulley", gears.read_pulley),
    ):
        if known := live.cast(link, kind):
            return read(live, known, name)
    if (rows := gears.read_if_rack(live, link, name)) is not None:
        return rows
    _refuse_callbacks(live, link)
    live.update(link)
    reader, known = next(((r, x) for k, r in _READERS.items() if (x := live.cast(link, k))))
    reader(live, known, name, *live.ends(link, name))
    # A rope counts among the bilateral constraints, even while it is slack.
    is_rope = reader is _distance and known.GetMode() != known.Mode_BILATERAL
    return None if is_rope else live.jacobian(link)


def _refuse_callbacks(live: LiveSystem, link: Any) -> None:
    if motor := live.cast(link, "ChLinkMotor"):
        require_function_of_time(motor.GetMotorFunction())
    elif lock := live.cast(link, "ChLinkLock"):
        for function in lock_extras.functions_of(live, lock):
            require_function_of_time(function)
    line, turning = live.cast(link, "ChLinkTSDA"), live.cast(link, "ChLinkRSDA")
    if (line and line.GetForceFunctor()) or (turning and turning.GetTorqueFunctor()):
        raise Unsupported(
            "its force comes from a callback, which cannot be read. Give it a spring and a damping "
            "coefficient instead, or take it out and add its formula to the model's [loads]."
        )
    if line and line.GetNumCoordsPosLevel():
        raise Unsupported("it has differential equations of its own, which cannot be read.")


def _locks(live: LiveSystem, link: Any, i: Marker, j: Marker) -> set[str]:
    """The coordinates that Chrono's Jacobian shows it to hold. Not every link tells its mask."""
    part = i.part if i.part in live.bodies else j.part
    forces, moments = np.split(live.jacobian(link)[:, list(live.bodies).index(part)], 2, axis=1)
    moments = moments - np.cross(i.frame.origin - part.mass.center, forces)
    rows = np.hstack([forces @ j.frame.axes, moments @ j.frame.axes])
    shares = (np.linalg.pinv(rows) @ rows).diagonal()
    return {name for name, share in zip(COORDINATES, shares, strict=True) if share > 0.5}


def _join(live: LiveSystem, name: str, i: Marker, j: Marker, locks: Collection[str]) -> bool:
    """Whether that made a joint."""
    joints = joints_of(name, i, j, locks, live.names)
    live.assembly.joints += joints
    return bool(joints)


def _plain(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    """The classes without a cast differ in their numbers of constraints."""
    match link.GetNumConstraintsBilateral():
        case 5:
            _join(live, name, i, j, COORDINATES[:5])
        case 4:
            live.assembly.joints.append(Joint(name, 0, "hooke", i, j))
        case 2:
            length = (
                norm(i.frame.origin - j.frame.origin) - entries(link.GetConstraintViolation())[0]
            )
            live.assembly.joints.append(Joint(name, 0, "rod", i, j, length=length))
            live.assembly.joints.append(Joint(live.names.take(f"{name}_plane"), 0, "inplane", j, i))
        case _:
            raise Unsupported("it is of a class that cannot be read.")


def _lock(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    locks = _locks(live, link, i, j)
    if screw := live.cast(link, "ChLinkLockScrew"):
        live.assembly.joints.append(Joint(name, 0, "screw", i, j, length=screw.GetThread()))
    else:
        _join(live, name, i, j, locks - lock_extras.read_motions(live, link, name, i, j))
    lock_extras.read_forces_and_limits(live, link, name, i, j, locks)


def _mate(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    if link.GetNumConstraintsBilateral() == 6 and _changes_with_time(live, link):
        raise Unsupported(
            "PyChrono does not tell the functions of a ChLinkMotionImposed. Use motors."
        )
    if apart := live.cast(link, "ChLinkMateDistanceZ") or live.cast(link, "ChLinkMatePlanar"):
        j = replace(j, local=j.local @ Frame(np.array([0.0, 0.0, apart.GetDistance()])))
    _join(live, name, i, j, _locks(live, link, i, j))


def _changes_with_time(live: LiveSystem, link: Any) -> bool:
    """Or holds its frames apart. Nothing else tells a ChLinkMotionImposed from a weld."""
    misfits, assembly = [], live.assembly
    with live.lending(link) as update:
        for time in np.linspace(assembly.start, assembly.end, 98).tolist():
            update(time)
            misfits.append(entries(link.GetConstraintViolation()))
    i, j = (end.frame for end in live.ends(link, ""))
    own = [norm(i.origin - j.origin), norm(i.axes - j.axes) / math.sqrt(8)]
    held = [norm(misfits[0][:3]), norm(misfits[0][3:])]
    return bool(np.ptp(misfits, axis=0).any() or not np.allclose(own, held, 1e-9, 1e-9))


def _orthogonal(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    """Chrono puts its frames at the world's origin, with the first's Y square to the second's X."""
    i, j = (replace(end, local=Frame(axes=end.local.axes)) for end in (i, j))
    live.assembly.joints.append(
        Joint(name, 0, "perpendicular", i.relabelled("y"), j.relabelled("x"))
    )


def _distance(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    length = link.GetImposedDistance()
    if link.GetMode() == link.Mode_BILATERAL:
        live.assembly.joints.append(Joint(name, 0, "rod", i, j, length=length))
    else:
        limit = "max" if link.GetMode() == link.Mode_UNILATERAL_MAXDISTANCE else "min"
        keys = {"type": "stop", "between": [j, i], limit: length}
        live.assembly.stated.append(Stated(name, 0, "loads", keys))
        live.caveats.one_sided.append(name)


def _actuator(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    function, offset = link.GetActuatorFunction(), link.GetDistanceOffset()
    length = combination((1, live.driver_function(name, function)), constant=offset)
    keys = {"between": [j, i], "length": entry_value(length)}
    live.assembly.stated.append(Stated(name, 0, "drivers", keys))
    _note_misfit(live, name, entries(link.GetConstraintViolation())[0], turns=False)
    lock_extras.read_forces_and_limits(live, link, name, i, j, set())


def _motor(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    turns = bool(live.cast(link, "ChLinkMotorRotation"))
    has_joint = _join(live, name, i, j, _locks(live, link, i, j) - {"rz" if turns else "z"})
    function = link.GetMotorFunction()
    if live.cast(link, "ChLinkMotorRotationTorque" if turns else "ChLinkMotorLinearForce"):
        own = live.names.take(f"{name}_{'torque' if turns else 'force'}") if has_joint else name
        push = "0", "0", live.functions.expression(name, function)
        live.assembly.loads.append(VectorForce.single(own, i, j, j.part, turns, push))
        return
    now = angle_between(i.frame, j.frame) if turns else (j.frame.inverse() @ i.frame).origin[2]
    if motor := live.cast(
        link, "ChLinkMotorRotationAngle" if turns else "ChLinkMotorLinearPosition"
    ):
        offset = motor.GetAngleOffset() if turns else motor.GetMotionOffset()
        text = live.driver_function(name, function)
        start = function.GetVal(live.assembly.start) + offset
    else:
        # Only its misfit shows how far a speed motor has counted.
        misfit = entries(link.GetConstraintViolation())[-1 if turns else _row_of_slide(link)]
        start = offset = now - (2 * math.asin(misfit) if turns else misfit)
        text = live.functions.integral(name, function)
        if not live.cast(function, "ChFunctionConst"):
            live.depart(
                f"Chrono sums the speed of {name} step by step, so its travel is off by about half "
                "a step times the change of speed. Take shorter steps, or a motor of angle or "
                "position."
            )
    text = combination((1, text), constant=offset if abs(offset) > 1e-15 else 0.0)
    live.assembly.motions.append(Motion(name, 0, i, j, turns, 2, text, start=start))
    misfit = math.remainder(now - start, math.tau) if turns else now - start
    # An assembly leaves a speed motor ahead by its own short step.
    if motor or abs(misfit) > 2 * _ASSEMBLY_STEP * abs(function.GetVal(live.assembly.start)):
        _note_misfit(live, name, misfit, turns=turns)
    if turns and motor and _runs_backward(live, link, start):
        live.depart(
            f"The quaternions of {name}'s two frames differ in sign, so Chrono will turn it "
            "backward. Add 2 pi to its SetAngleOffset."
        )


def _row_of_slide(motor: Any) -> int:
    return int(motor.IsConstrainedX()) + int(motor.IsConstrainedY())


def _runs_backward(live: LiveSystem, motor: Any, angle: float) -> bool:
    first, second = motor.GetFrame1Abs(), motor.GetFrame2Abs()
    left = second.GetRot().GetConjugate() * first.GetRot() * live.chrono.QuatFromAngleZ(-angle)
    return bool(left.e0 < -0.5)


def _note_misfit(live: LiveSystem, name: str, misfit: float, *, turns: bool) -> None:
    if abs(misfit) > 1e-9:
        live.caveats.start_faults.append(
            f"At the start {name} is {abs(misfit):.2g} {'rad' if turns else 'm'} from where its "
            "function asks. The model starts where that asks, and Chrono will jump there."
        )


def _line_spring(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    rates = link.GetSpringCoefficient(), link.GetDampingCoefficient()
    spring = Spring(name, 0, i, j, False, *rates, link.GetActuatorForce(), link.GetRestLength())
    live.assembly.loads.append(spring)


def _torsion_spring(live: LiveSystem, link: Any, name: str, i: Marker, j: Marker) -> None:
    """Unlike the other links, it measures frame 2 from frame 1."""
    rates = link.GetSpringCoefficient(), link.GetDampingCoefficient()
    rest = angle_between(j.frame, i.frame) - link.GetDeformation()
    live.assembly.loads.append(Spring(name, 0, j, i, True, *rates, link.GetActuatorTorque(), rest))
    if rates[0]:
        lock_extras.note_winding(live, name)


# A class comes before its bases.
_READERS: dict[str, Callable[[LiveSystem, Any, str, Marker, Marker], None]] = {
    "ChLinkMotor": _motor,
    "ChLinkMateOrthogonal": _orthogonal,
    "ChLinkMateGeneric": _mate,
    "ChLinkLockLinActuator": _actuator,
    "ChLinkLock": _lock,
    "ChLinkDistance": _distance,
    "ChLinkTSDA": _line_spring,
    "ChLinkRSDA": _torsion_spring,
    "ChLink": _plain,
}
