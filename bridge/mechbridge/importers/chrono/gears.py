"""Chrono's gears, pulleys and racks. Each holds one force, along the X of frames that it moves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono.installation import release_of
from mechbridge.importers.assembly_model import Axis, Marker, Stated
from mechbridge.importers.chrono.live_system import LiveSystem, frame_of
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame, aimed_axes, norm
from mechbridge.model.read_axes import ROUNDED

_PARALLEL = 1e-9
_EXTRAS = ("X", "Y", "Z", "Rx", "Ry", "Rz", "D", "Rp")


def read_gear(live: LiveSystem, link: Any, name: str) -> Array | None:
    ratio, internal, findings = (
        link.GetTransmissionRatio(),
        link.GetEpicyclic(),
        live.assembly.findings,
    )
    if getattr(link, "IsTeethCompliant", bool)():
        raise Unsupported("its teeth are compliant, which cannot be read.")
    if ratio <= 0:
        raise Unsupported(f"its ratio is {ratio:g}. Give one above zero, or SetEpicyclic.")
    if link.GetPitchAngle():
        findings.note(f"{name} is read with straight teeth, so its bearings feel no thrust.")
    wheels, (copy, contact) = _shafts(live, link, name), _updated_copy(live, link)
    if not np.isfinite(contact.origin).all():
        raise Unsupported("Chrono finds no point of contact. Check its shafts' frames.")
    levers = [
        end.axis("z") @ np.cross(contact.origin - end.frame.origin, contact.axis(0))
        for end in wheels
    ]
    is_bevel = norm(np.cross(wheels[0].axis("z"), wheels[1].axis("z"))) > ROUNDED
    is_true = not is_bevel or math.isclose(abs(levers[0]), ratio * abs(levers[1]), rel_tol=1e-7)
    if not is_true:
        live.depart(
            f"Chrono turns the bevel gears {name} in the ratio {abs(levers[0] / levers[1]):.4g}. "
            f"The model has the ratio that they were given, {ratio:.4g}."
        )
    order = -1 if internal and ratio < 1 else 1  # A ring comes first.
    ends = list(_pitch_centres(wheels, contact.origin, ratio) if is_bevel else wheels)[::order]
    keys = {
        "type": "gear",
        "between": ends,
        "teeth": [ratio, 1][::order],
        "axes": [*map(Axis, ends)],
    }
    keys |= {"pressure_angle": abs(link.GetPressureAngle())} | (
        {"internal": internal} if internal else {}
    )
    live.assembly.stated.append(Stated(name, 0, "joints", keys))
    turned = copy.GetRotation1() + copy.GetRotation2() / (-ratio if internal else ratio)
    _note_phase(live, copy, name, -turned)
    placed = live.ends(link, name)[1].frame.origin
    if _is_chrono_10(live) and norm(placed - contact.origin) > 0.1 * abs(copy.GetRadius1()):
        live.caveats.unready.append(name)
        live.depart(
            f"In Chrono 10's first step, {name} has no point of contact yet. Call "
            "system.Update(system.GetChTime()) before it."
        )
    return _row(live, *wheels, contact) if is_true else None


def _pitch_centres(shafts: Sequence[Marker], contact: Array, ratio: float) -> Iterator[Marker]:
    """Of bevel gears with that ratio, as far from the apex as Chrono's contact is."""
    first, second = (end.frame for end in shafts)
    lines = np.column_stack([first.axis(2), -second.axis(2)])
    apex = first.origin + first.axis(2) * np.linalg.lstsq(lines, second.origin - first.origin)[0][0]
    a, b = (end.axis(2) * np.sign(end.axis(2) @ (contact - apex)) for end in (first, second))
    pitch = (a + ratio * b) * norm(contact - apex) / norm(a + ratio * b)
    for shaft in shafts:
        along = shaft.axis("z") @ (apex + pitch - shaft.frame.origin)
        yield replace(shaft, local=shaft.local @ Frame(np.array([0.0, 0.0, along])))


def read_pulley(live: LiveSystem, link: Any, name: str) -> Array:
    first, second = _shafts(live, link, name)
    copy, contact = _updated_copy(live, link)
    radii = [link.GetRadius1(), link.GetRadius2()]
    keys = {"type": "belt", "between": [first, second], "radii": radii, "axis": Axis(first)}
    live.assembly.stated.append(Stated(name, 0, "joints", keys))
    turned = copy.GetRotation1() - copy.GetRotation2() / link.GetTransmissionRatio()
    _note_phase(live, copy, name, turned)
    live.assembly.findings.note(
        f"Only the taut strand of {name} pulls. In Chrono one strand both pulls and pushes, so its "
        "bearings' forces may differ."
    )
    if _is_chrono_10(live):
        live.depart(
            f"Chrono 10 takes the length of {name} for a misfit, so the belt slips at the recovery "
            "speed. Call system.SetMaxPenetrationRecoverySpeed(0), or use a gear."
        )
    return _row(live, first, second, contact)


def read_if_rack(live: LiveSystem, link: Any, name: str) -> Array | None:
    """A ChLinkMateRackPinion has no cast. It is the mate on X that overwrites its own frames."""
    mate, chrono = live.cast(link, "ChLinkMateGeneric"), live.chrono
    if not (mate and mate.GetNumConstraints() == 1 and mate.IsConstrainedX()):
        return None
    bodies = mate.GetBody1(), mate.GetBody2()
    frames = mate.GetFrame1Rel(), mate.GetFrame2Rel()
    try:
        mate.Initialize(*bodies, True, frames[0], chrono.ChFramed(chrono.ChVector3d(1e30, 0, 0)))
        live.update(mate)
        pinion, rack = live.ends(mate, name)
    finally:
        # The update makes its Jacobian that of its own frames again.
        mate.Initialize(*bodies, True, *frames)
        live.update(mate)
        mate.Initialize(*bodies, True, *frames)
    if norm(rack.local.origin) > 1e29:
        return None
    live.racks.append((name, pinion, rack))
    return _row(live, pinion, rack, pinion.frame)


def state_racks(live: LiveSystem) -> None:
    """Chrono tells only the line of action, so this needs the pinions' hinges."""
    for name, pinion, rack in live.racks:
        contact = pinion.frame
        hinges = (
            end
            for joint in live.assembly.joints
            for end in (joint.i, joint.j)
            if end.part is pinion.part and joint.kind in ("revolute", "cylindrical")
            if norm(np.cross(end.axis("z"), contact.axis(2))) < _PARALLEL
        )
        if (hinge := next(hinges, None)) is None:
            live.assembly.findings.refuse(
                replace(pinion, name=name),
                "a rack is read only with straight teeth, and a hinged pinion.",
            )
            continue
        axis = hinge.axis("z")
        radius = contact.origin - hinge.frame.origin
        radius -= axis * (axis @ radius)
        pitch = Frame(contact.origin, aimed_axes(2, axis, 1, radius))
        pinion = replace(
            pinion, local=pinion.part.frame.inverse() @ replace(pitch, origin=pitch.origin - radius)
        )
        rack = replace(rack, local=rack.part.frame.inverse() @ pitch)
        angle = math.asin(abs(pitch.axis(1) @ contact.axis(0)))
        keys = {"type": "rack", "between": [rack, pinion], "along": Axis(rack, "x")}
        keys |= {"axis": Axis(pinion), "pressure_angle": round(angle, 14)}
        live.assembly.stated.append(Stated(name, 0, "joints", keys))


def _is_chrono_10(live: LiveSystem) -> bool:
    return release_of(dir(live.chrono)) == "10.0"


def _shafts(live: LiveSystem, link: Any, name: str) -> tuple[Marker, Marker]:
    first, second = link.GetFrameShaft1(), link.GetFrameShaft2()
    i = live.marker(f"{name}_1", link.GetBody1(), frame_of(first))
    return i, live.marker(f"{name}_2", link.GetBody2(), frame_of(second))


def _updated_copy(live: LiveSystem, link: Any) -> tuple[Any, Frame]:
    """And its frame on the line of action. An update of the link would change the next step."""
    # Asking also makes them, and Chrono 9 crashes in copying a link that lacks one.
    extras = [getattr(link, kind + key)() for kind in ("Force", "Limit") for key in _EXTRAS]
    if any(each.IsActive() for each in extras):
        raise Unsupported("a force or a limit of its own cannot be read. Put that on a hinge.")
    chrono = live.chrono
    system, copy, bodies = (
        chrono.ChSystemNSC(),
        type(link)(link),
        (chrono.ChBody(), chrono.ChBody()),
    )
    for body, original in zip(bodies, (link.GetBody1(), link.GetBody2()), strict=True):
        body.SetCoordsys(original.GetCoordsys())
        system.Add(body)
    copy.Initialize(*bodies, chrono.ChFramed())
    if isinstance(copy, chrono.ChLinkLockGear):
        copy.SetPitchAngle(0.0)
    system.Add(copy)
    system.Update(live.assembly.start)
    contact = copy.GetFrame2Abs()
    return copy, frame_of(contact)


def _note_phase(live: LiveSystem, copy: Any, name: str, phase: float) -> None:
    if copy.GetEnforcePhase() and abs(math.remainder(phase - copy.GetPhase(), math.tau)) > 1e-9:
        live.depart(
            f"At the start the wheels of {name} are out of phase. The model keeps them as they "
            f"stand, and Chrono will turn them. Call its SetPhase({phase:.15g})."
        )


def _row(live: LiveSystem, i: Marker, j: Marker, contact: Frame) -> Array:
    row, line = np.zeros((1, len(live.bodies), 6)), contact.axis(0)
    for k, part in enumerate(live.bodies):
        sign = (part is i.part) - (part is j.part)
        row[0, k] = sign * np.r_[line, np.cross(contact.origin - part.mass.center, line)]
    return row
