"""A live ChSystem as a model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

from mechbridge import limits
from mechbridge.arrays import Vector
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError, listing
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.rotation import Rotation
from mechbridge.importers.assembly_model import Assembly, Part
from mechbridge.importers.chrono import bodies
from mechbridge.importers.chrono.caveats import Caveats
from mechbridge.importers.chrono.checking import Item, check, refuse_swinging_springs
from mechbridge.importers.chrono.declarations import DECLARED, auxiliary, is_declared_whole
from mechbridge.importers.chrono.gears import state_racks
from mechbridge.importers.chrono.links import read_link
from mechbridge.importers.chrono.live_system import LiveSystem, xyz
from mechbridge.importers.chrono.load_containers import read_container
from mechbridge.importers.findings import Element, Findings, Unsupported
from mechbridge.importers.frames import Frame
from mechbridge.importers.spatial.drafting import draft_spatial, start_motions
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.model import Model
from mechbridge.model.model import read_model

_DEFAULT_DURATION, _DEFAULT_STEPS = 1.0, 100
# A wider gap, in radians or as a fraction of the size, shows in Chrono's first steps.
_OPEN = 1e-9


@dataclass(frozen=True)
class Reading:
    model: Model
    # Chrono's objects, by their names in the model. A link's joint and its driver have its name.
    bodies: Mapping[str, Any]
    links: Mapping[str, Any]
    notes: tuple[str, ...]
    caveats: Caveats


def from_chrono(system: Any, *, end: float | None = None, steps: int | None = None) -> Model:
    """The model of a live ChSystem, which is left as it was.

    Its run goes from the system's present time to `end`, by default one second later. What was
    assumed is in its `description`. What cannot be read is refused, all in one InputError.
    """
    model = read_system(system, end, steps).model
    if not (spins := with_idle_spins_held(model).assumptions):
        return model
    description = "\n".join([*model.description.splitlines(), *spins])
    return read_model({**model.document, "description": description}, model.source)


def read_system(system: Any, end: float | None, steps: int | None, source: str = "") -> Reading:
    live = LiveSystem(system, _empty_assembly(system, end, steps, source))
    assembly, findings = live.assembly, live.assembly.findings
    all_bodies, links, others = _named(live)
    for name, body in all_bodies.items():
        if not body.IsFixed():
            bodies.read_body(live, body, name)
    _require_initialized(live, links)
    findings.stop_if_refused()  # Chrono cannot even be asked about such a system.
    bodies.refuse_contact(live, all_bodies)
    if len(live.bodies) > limits.CHRONO_BODIES:
        count = f"{len(live.bodies):,} moving bodies"
        findings.refuse_file(f"it has {count}, and up to {limits.CHRONO_BODIES} can be read.")
        findings.stop_if_refused()
    live.number_coordinates()
    for mesh in system.GetMeshes():
        findings.refuse(Element(mesh.GetName() or "a mesh", 0), "finite elements cannot be read.")
    _update_bodies(live, all_bodies)
    for body in all_bodies.values():
        bodies.read_markers(live, body)
    items: list[Item] = []
    for part in assembly.parts:
        with _reading(live, part.name, items) as item:
            is_declared_whole(live, live.bodies[part], item)
            item.forces = bodies.read_body_forces(live, part)
    for read, group in ((_read_link, links), (_read_other, others)):
        for name, each in group.items():
            with _reading(live, name, items) as item:
                read(live, each, item)
    if system.GetNumShafts() > live.declared_shafts:
        findings.refuse_file("it has a ChShaft, which cannot be read. Use a body on a hinge.")
    state_racks(live)
    findings.notes += live.caveats.start_faults
    poses = {part: part.frame for part in assembly.parts}
    drafted = draft_spatial(assembly)
    model, motions = drafted.model, _motions(assembly, drafted.model, poses)
    for item in items:
        with findings.about(item):
            check(item, drafted, motions, live.skew)
    refuse_swinging_springs(model, findings)
    findings.stop_if_refused()
    if max(drafted.gaps.angle, drafted.gaps.length / model.size) > _OPEN:
        live.caveats.start_faults.append(
            f"At the start {drafted.gaps}. Chrono will jump to close that."
        )
    moving = {part.name: body for part, body in live.bodies.items()}
    return Reading(model, moving, links, tuple(findings.notes), live.caveats)


def _empty_assembly(system: Any, end: Any, steps: Any, source: str) -> Assembly:
    if not isinstance(system, find_chrono().ChSystem):
        raise InputError(f"expected a ChSystemNSC or a ChSystemSMC, not {type(system).__name__}.")
    start, findings = system.GetChTime(), Findings(source)
    if end is None:
        end = start + _DEFAULT_DURATION
        findings.note(f"No end was given, so the run lasts {_DEFAULT_DURATION:g} s.")
    if not (isinstance(end, Real) and start < float(end) < limits.MAGNITUDE):
        raise InputError(f"end is {end!r}, but must be a time after the system's, {start:g} s.")
    if not isinstance(steps, Integral | None) or (steps is not None and steps < 1):
        raise InputError(f"steps is {steps!r}. Give a whole number above zero.")
    name = getattr(system, "GetName", str)() or "Chrono system"
    gravity = xyz(system.GetGravitationalAcceleration())
    return Assembly(
        findings,
        name,
        gravity=gravity,
        start=start,
        end=float(end),
        steps=int(steps or _DEFAULT_STEPS),
    )


def _named(live: LiveSystem) -> list[dict[str, Any]]:
    """The bodies, the links and the other items. One without a name is called by its place."""
    system = live.system
    groups = {
        "body": system.GetBodies(),
        "link": system.GetLinks(),
        "item": system.GetOtherPhysicsItems(),
    }
    every = [(kind, k, x) for kind, group in groups.items() for k, x in enumerate(group)]
    # A name goes to the first that has it, before any is made up. A fixed body needs none.
    names, renamed = {}, []
    for kind, k, item in every:
        if kind == "body" and item.IsFixed():
            continue
        if item.GetName() and live.names.is_free(item.GetName()):
            names[kind, k] = live.names.take(item.GetName())
    for kind, k, item in every:
        if (kind, k) not in names:
            names[kind, k] = live.names.take(item.GetName() or f"{kind}{k}")
        live.item_names[item.GetIdentifier()] = names[kind, k]
        is_kept = not (kind == "body" and item.IsFixed())
        is_kept &= DECLARED.get(item.GetIdentifier()) is not auxiliary
        if is_kept and item.GetName() not in ("", names[kind, k]):
            renamed.append(f"{item.GetName()} as {names[kind, k]}")
    if renamed:
        live.assembly.findings.note(f"These have other names here: {listing(renamed)}.")
    return [{names[kind, k]: x for k, x in enumerate(group)} for kind, group in groups.items()]


def _require_initialized(live: LiveSystem, links: Mapping[str, Any]) -> None:
    """Chrono crashes on a link without bodies."""
    findings = live.assembly.findings
    known = {name: live.cast(link, "ChLink") for name, link in links.items()}
    if lacking := [n for n, x in known.items() if x and not (x.GetBody1() and x.GetBody2())]:
        findings.refuse_file(f"{listing(lacking)} must first be given bodies, with Initialize.")


def _update_bodies(live: LiveSystem, named: Mapping[str, Any]) -> None:
    """Together, so that they keep their indices."""
    sound = []
    for name, body in named.items():
        with live.assembly.findings.about(Element(name, 0)):
            bodies.require_updatable(live, body)
            sound.append(body)
    live.update(*sound)


@contextmanager
def _reading(live: LiveSystem, name: str, items: list[Item]) -> Iterator[Item]:
    """Notes the elements that the item becomes, or its refusal."""
    assembly, item = live.assembly, Item(name, 0)
    groups: tuple[list[Any], ...] = (
        assembly.joints,
        assembly.motions,
        assembly.loads,
        assembly.stated,
    )
    counts = [len(group) for group in groups]
    with assembly.findings.about(item):
        yield item
        items.append(item)
    made = (x.name for group, count in zip(groups, counts, strict=True) for x in group[count:])
    item.elements = name, *made


def _read_link(live: LiveSystem, base: Any, item: Item) -> None:
    if not base.IsActive():
        live.assembly.findings.note(f"{item.name} is left out, as it is disabled or broken.")
    elif not (link := live.cast(base, "ChLink")):
        raise Unsupported("it joins no two rigid bodies, so it cannot be read.")
    elif live.part_of(link.GetBody1()) is live.part_of(link.GetBody2()):
        live.assembly.findings.note(f"{item.name} is left out, as its two ends cannot move apart.")
    elif not is_declared_whole(live, link, item):
        item.jacobian = read_link(live, link, item.name)
        item.forces = live.forces(link)


def _read_other(live: LiveSystem, other: Any, item: Item) -> None:
    if is_declared_whole(live, other, item):
        return
    if not (container := live.cast(other, "ChLoadContainer")):
        raise Unsupported(
            "of the items that are no body or link, only a ChLoadContainer can be read. Shafts, "
            "particles, conveyors and sub-assemblies cannot."
        )
    read_container(live, container, item.name)
    item.forces = live.forces(container)


def _motions(assembly: Assembly, model: Model, poses: Mapping[Part, Frame]) -> Motions:
    """Chrono's, whose joints may be open where the drawing's are closed."""
    motions, angles = start_motions(assembly), dict.fromkeys(model.joint_angles, 0.0)
    for part, pose in poses.items():
        turn = Rotation.onto(*map(Vector, part.frame.axes @ pose.axes.T))
        motions[part.name] = replace(motions[part.name], position=Vector(pose.origin), turn=turn)
    return {name: replace(motion, joint_angles=angles) for name, motion in motions.items()}
