"""Motions, loads and stops as entries of a model file."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.motion import RATE_NAMES
from mechbridge.importers.assembly_model import Load, Marker, Motion, Spring, Stop, VectorForce
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.spatial.drawing import Coordinate, Drawing, rounded
from mechbridge.importers.spatial.formulas import combination, constant_value, entry_value


def write_motion(drawing: Drawing, motion: Motion) -> None:
    """An angle's `start` says in which turn it is drawn. The effort keeps its sign."""
    i, j = (end.relabelled("xyz"[motion.axis]) for end in (motion.i, motion.j))
    at = coordinate(drawing, motion.name, i, j, motion.turns, motion.start, forward=True)
    function = combination((1, motion.function), constant=-at.offset)
    drawing.sections["drivers"][motion.name] = {"joint": at.joint, at.name: entry_value(function)}


def write_stop(drawing: Drawing, stop: Stop) -> None:
    at = coordinate(drawing, stop.name, stop.i, stop.j, stop.turns)
    low, high = sorted(map(at.of_joint, (stop.low, stop.high)))
    limits = {key: x for key, x in (("min", low), ("max", high)) if math.isfinite(x)}
    entry = {"type": "stop", "joint": at.joint, "coordinate": at.name}
    drawing.sections["loads"][stop.name] = entry | limits


def write_load(drawing: Drawing, load: Load) -> None:
    match load:
        case VectorForce():
            _vector_force(drawing, load)
        case Spring(turns=True):
            _torsion(drawing, load)
        case Spring(axial=True):
            _axial_spring(drawing, load)
        case Spring():
            _line_spring(drawing, load)
        case _:
            raise Unsupported("such a force cannot be written in space.")


def coordinate(
    drawing: Drawing,
    owner: str,
    i: Marker,
    j: Marker,
    turns: bool,
    near: float | None = None,
    *,
    forward: bool = False,
) -> Coordinate:
    at = drawing.coordinate(owner, i, j, turns=turns, forward=forward)
    whole = math.tau * round((near - at.drawn) / math.tau) if turns and near is not None else 0.0
    offset = rounded(at.offset + whole, max(abs(at.offset + whole), 1.0 if turns else drawing.size))
    return at._replace(offset=offset, drawn=at.drawn + whole)


def channel(owner: str, suffix: str) -> str:
    """As an expression names it."""
    return f"{owner}.{suffix}" if owner.isidentifier() else f"{{{owner}.{suffix}}}"


def reading(at: Coordinate, order: int = 0) -> str:
    own = channel(at.joint, RATE_NAMES[at.name][order])
    return combination((at.sign, own), constant=0.0 if order else at.offset)


def _rates(spring: Spring) -> dict[str, Any]:
    return {"stiffness": spring.stiffness} | ({"damping": spring.damping} if spring.damping else {})


def _push(spring: Spring) -> str:
    return combination((1, spring.function), constant=spring.preload)


def _line_spring(drawing: Drawing, spring: Spring) -> None:
    entry: dict[str, Any] = {
        "type": "spring",
        "between": [drawing.point(spring.j), drawing.point(spring.i)],
    }
    entry |= _rates(spring) | (
        {} if spring.reference is None else {"free_length": spring.reference}
    )
    push = entry_value(_push(spring))
    drawing.sections["loads"][spring.name] = entry | ({"force": push} if push else {})


def _torsion(drawing: Drawing, spring: Spring) -> None:
    """Its `reference` counts from the markers' angle within half a turn of zero."""
    name, push = spring.name, _push(spring)
    if spring.stiffness or spring.damping:
        at = coordinate(drawing, name, spring.i, spring.j, True)
        free = at.of_joint(at.drawn if spring.reference is None else spring.reference)
        entry = {"type": "torsion", "joint": at.joint, **_rates(spring)}
        drawing.sections["loads"][name] = entry | {"free_angle": rounded(free, 1 + abs(free))}
        name = drawing.names.take(f"{name}_torque")
    pair = VectorForce.single(name, spring.i, spring.j, spring.j.part, True, ("0", "0", push))
    _vector_force(drawing, pair)


def _axial_spring(drawing: Drawing, spring: Spring) -> None:
    at, k = coordinate(drawing, spring.name, spring.i, spring.j, False), spring.stiffness
    free = at.drawn if spring.reference is None else spring.reference
    terms = (1, _push(spring)), (-k, reading(at)), (-spring.damping, reading(at, 1))
    force = "0", "0", combination(*terms, constant=k * free)
    _vector_force(
        drawing, VectorForce.single(spring.name, spring.i, spring.j, spring.j.part, False, force)
    )


def _vector_force(drawing: Drawing, load: VectorForce) -> None:
    """The model's forces act on one body, so a reaction is a load of its own."""
    entries = _applied(drawing, load, load.i, load.force, load.torque, 1)
    if load.reacts_on is not drawing.assembly.ground:
        local = load.reacts_on.frame.inverse() @ load.i.frame
        seat = Marker(f"{load.name}_seat", load.line, load.reacts_on, local)
        torque = _with_lever(drawing, load, seat)
        reactions = _applied(drawing, load, seat, load.force, torque, -1)
        entries |= {f"reaction_{kind}": entry for kind, entry in reactions.items()}
    for k, (kind, entry) in enumerate(entries.items()):
        name = drawing.names.take(f"{load.name}_{kind}") if k else load.name
        drawing.sections["loads"][name] = entry


def _with_lever(drawing: Drawing, load: VectorForce, seat: Marker) -> Sequence[str]:
    """The load's moment about the place where I is drawn, which I may leave."""
    pushing = [k for k, size in enumerate(load.force) if constant_value(size) != 0]
    if pushing and load.axes.part is not seat.part:
        raise Unsupported("its force reacts on one moving body, but lies in the axes of another.")
    seat = replace(seat, local=replace(seat.local, axes=load.axes.local.axes))
    torque = [[(1.0, size)] for size in load.torque]
    for k in pushing:
        if drawing.guide(load.i, seat.relabelled("xyz"[k]), turns=False):
            continue
        for sign, across, about in ((1, (k + 2) % 3, (k + 1) % 3), (-1, (k + 1) % 3, (k + 2) % 3)):
            owner, line = f"{load.name}_{'xyz'[across]}", seat.relabelled("xyz"[across])
            lever = reading(coordinate(drawing, owner, load.i, line, False))
            torque[about].append((sign, f"({lever})*({load.force[k]})"))
    return [combination(*terms) for terms in torque]


def _applied(
    drawing: Drawing,
    load: VectorForce,
    at: Marker,
    force: Sequence[str],
    torque: Sequence[str],
    sign: int,
) -> dict[str, dict[str, Any]]:
    """By type, those that are not zero."""
    entries, carrier = {}, load.axes.part
    frame = {} if carrier is drawing.assembly.ground else {"frame": carrier.name}
    axes = np.array(rounded(sign * load.axes.local.axes, 1.0))
    if at.part is not drawing.assembly.ground:
        if any(value := _turned(axes, force)):
            entries["force"] = {"type": "force", "at": drawing.point(at), "value": value} | frame
        if any(value := _turned(axes, torque)):
            entries["torque"] = {"type": "torque", "body": at.part.name, "value": value} | frame
    return entries


def _turned(axes: Array, components: Sequence[str]) -> list[str | float]:
    return [entry_value(combination(*zip(row, components, strict=True))) for row in axes.tolist()]
