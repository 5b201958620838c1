"""The steps from a spatial mechanism to a drafted model file."""

import numpy as np

from mechbridge import limits
from mechbridge.errors import listing
from mechbridge.importers.assembly_model import Assembly, Joint, Marker, Motion, ends_of
from mechbridge.importers.file_functions import Functions
from mechbridge.importers.flattening import driver_entries, load_entries
from mechbridge.importers.flattening.body_entries import Drawing
from mechbridge.importers.flattening.draft import Draft, model_units
from mechbridge.importers.flattening.function_entries import FunctionWriter
from mechbridge.importers.flattening.initial_entries import write_initial
from mechbridge.importers.flattening.naming import name_layout
from mechbridge.importers.flattening.planar_layout import Layout
from mechbridge.importers.flattening.plane import Plane
from mechbridge.importers.flattening.plane_search import find_plane
from mechbridge.importers.frames import ALIGNED, Frame, aimed_axes, norm
from mechbridge.importers.names import Names
from mechbridge.model import keys
from mechbridge.units import SI, Quantity


def flatten(
    assembly: Assembly, functions: Functions, *, with_forces: bool, with_initial: bool
) -> tuple[Draft, Layout]:
    findings = assembly.findings
    _drop_idle_parts(assembly)
    _check(assembly)
    size = _size(assembly)
    held = [motion for motion in assembly.motions if driver_entries.stands_still(motion, functions)]
    plane = find_plane(assembly, size, held)
    layout = Layout(assembly, plane, size, _locks(assembly, held, plane))
    if len(layout.bodies) < 2:
        findings.refuse_file("nothing in it can move: every part is fixed to the ground.")
    findings.stop_if_refused()

    driver_entries.add_driven_points(layout)
    load_entries.add_loaded_points(layout)
    for part in (part for part in assembly.parts if part.velocities and with_initial):
        layout.spot_at(layout.body_of[part], plane.flat(part.mass.center), f"{part.name}_cm")
    units = model_units(assembly.scales)
    drawing, names, draft = Drawing(layout, units, with_masses=with_forces), Names(), Draft()
    name_layout(layout, names)
    drawing.write(draft)
    writer = FunctionWriter(functions, findings, assembly.end)
    driver_entries.write_drivers(drawing, writer, names, draft)
    load_entries.LoadWriter(drawing, writer, names, draft).write()
    if with_initial:
        write_initial(drawing, draft)
    findings.stop_if_refused()

    draft.add("", "format", keys.FORMAT)
    if assembly.name:
        draft.add("", "name", assembly.name)
    for base, unit in vars(units).items():
        if unit != getattr(SI, base):
            draft.add("units", base, unit)
    used = draft.names_used()
    for name in (name for name in functions.parameters if name in used):
        draft.add("parameters", name, functions.parameters[name])
    draft.add("run", "end", assembly.end)
    draft.add("run", "steps", assembly.steps)
    gravity = plane.flat(assembly.gravity) / units.size(Quantity.ACCELERATION)
    if with_forces and abs(gravity) > 1e-9 * norm(assembly.gravity):
        components = (gravity.real, gravity.imag)
        draft.add("run", "gravity", [c if abs(c) > 1e-10 * abs(gravity) else 0 for c in components])
    if apart := drawing.apart + drawing.off_their_lines():
        findings.note(
            f"The markers of {listing(apart)} are drawn apart, and are joined at the start."
        )
    if layout.doubled:
        findings.note(
            f"Merged with a joint that does the same in the plane: {listing(layout.doubled)}."
        )
    if fixed := [part.name for body in layout.bodies for part in body.parts[1:]]:
        findings.note(f"Parts that are fixed to another became one body with it: {listing(fixed)}.")
    return draft, layout


def _drop_idle_parts(assembly: Assembly) -> None:
    """A part that nothing touches and that has no mass is only scenery."""
    groups = (assembly.joints, assembly.motions, assembly.loads)
    touched = {end.part for group in groups for element in group for end in ends_of(element)}
    idle = [
        p for p in assembly.parts if p not in touched and not p.mass.mass and not p.mass_unknown
    ]
    if idle:
        assembly.parts = [part for part in assembly.parts if part not in idle]
        assembly.markers = [marker for marker in assembly.markers if marker.part not in idle]
        names = listing(part.name for part in idle)
        assembly.findings.note(f"Left out, as they have neither mass nor joints: {names}.")


def _check(assembly: Assembly) -> None:
    findings = assembly.findings
    if not assembly.parts:
        findings.refuse_file("holds no moving parts. Is it an Adams model?")
    if len(assembly.parts) > limits.ADAMS_PARTS or len(assembly.joints) > limits.ADAMS_JOINTS:
        counts = f"{len(assembly.parts)} moving parts and {len(assembly.joints)} joints"
        limit = (
            f"Up to {limits.ADAMS_PARTS} parts and {limits.ADAMS_JOINTS} joints can be imported."
        )
        findings.refuse_file(f"holds {counts}. {limit}")
    for part in assembly.parts:
        if part.mass.mass < 0:
            findings.refuse(part, "its mass is negative. Give it one of zero or more.")
    for joint in assembly.joints:
        if joint.i.part is joint.j.part:
            findings.refuse(joint, f"joins {joint.i.part.name} to itself. Name two parts' markers.")
        elif any(abs(own @ other) > ALIGNED for own, other in joint.perpendicular_axes()):
            findings.refuse(
                joint,
                f"the axes of {joint.i.name} and {joint.j.name} are not lined up as a {joint.kind} "
                "joint needs. Assemble the model in Adams, and export it again.",
            )
    findings.stop_if_refused()


def _size(assembly: Assembly) -> float:
    ends = [end.frame.origin for joint in assembly.joints for end in (joint.i, joint.j)]
    ends += [
        marker.frame.origin for marker in assembly.markers if marker.part is not assembly.ground
    ]
    size = norm(np.ptp(np.array(ends or [np.zeros(3)]), axis=0))
    return size if size > 1e-9 * assembly.scales.length else assembly.scales.length


def _locks(assembly: Assembly, held: list[Motion], plane: Plane) -> list[Joint]:
    """What holds in the plane without being a joint: point masses, and slanted motions at rest."""
    ground = Marker("ground", 0, assembly.ground)
    locks = [
        Joint(
            f"{part.name}_upright",
            part.line,
            "orientation",
            Marker(part.name, 0, part, part.frame.inverse()),
            ground,
        )
        for part in assembly.parts
        if part.is_point_mass
    ]
    for motion in held:
        axis = motion.direction
        if plane.along_normal(axis) or abs(axis @ plane.normal) < ALIGNED:
            continue
        frame = Frame(motion.i.frame.origin, aimed_axes(2, axis, 0))
        i, j = (
            Marker(m.name, 0, m.part, m.part.frame.inverse() @ frame) for m in (motion.i, motion.j)
        )
        locks.append(
            Joint(motion.name, motion.line, "orientation" if motion.turns else "inplane", i, j)
        )
    return locks
