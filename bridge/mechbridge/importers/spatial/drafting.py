"""The steps from an assembly to a spatial model."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mechbridge.arrays import Vector
from mechbridge.geometry.motion import AT_REST_IN_SPACE, GROUND, SpatialMotion
from mechbridge.importers.assembly_model import Assembly
from mechbridge.importers.findings import Element
from mechbridge.importers.frames import norm
from mechbridge.importers.spatial import acting
from mechbridge.importers.spatial.assembling import Gaps, assemble
from mechbridge.importers.spatial.drawing import Drawing, rounded
from mechbridge.mechanics.initial_conditions import nearest_initial
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model, keys
from mechbridge.model.model import read_model, with_entries


@dataclass(frozen=True)
class Drafted:
    """The model's description is the findings' notes."""

    model: Model
    gaps: Gaps
    # By each element's name, those of the joints, drivers and loads that it became.
    entries: dict[str, tuple[str, ...]]


def draft_spatial(assembly: Assembly) -> Drafted:
    """It moves the assembly's parts to close their joints. Any obstacle raises an InputError."""
    findings = assembly.findings
    if not assembly.parts:
        findings.refuse_file("nothing in it can move. Add a body that is not fixed.")
    findings.stop_if_refused()
    size = _size(assembly)
    gaps = assemble(assembly, size)
    if gaps.joints:
        findings.note(f"At the start {gaps}. The model is drawn with the joints closed.")
    drawing, entries = Drawing(assembly, size), {}
    for element, write in _writers(drawing):
        before = set(drawing.sections["loads"])
        with findings.about(element):
            write()
        entries[element.name] = element.name, *sorted(drawing.sections["loads"].keys() - before)
    findings.stop_if_refused()
    drawing.write_bodies()
    model = read_model(_document(drawing), findings.source)
    moves = any(rate for part in assembly.parts for _, rate in part.velocities + part.spins)
    if (moves or model.drivers) and mobility(model).freedom:
        initial = nearest_initial(model, start_motions(assembly))
        model = with_entries(model, "initial", {name: rounded(x) for name, x in initial.items()})
    return Drafted(model, gaps, entries)


def start_motions(assembly: Assembly) -> dict[str, SpatialMotion]:
    """The parts where they are drawn, with the velocities that the source gives them."""
    motions = {GROUND: AT_REST_IN_SPACE}
    for part in assembly.parts:
        velocity, omega = (
            Vector(sum((rate * line for line, rate in each), np.zeros(3)))
            for each in (part.velocities, part.spins)
        )
        place = Vector(part.mass.center)
        motions[part.name] = replace(
            AT_REST_IN_SPACE, position=place, velocity=velocity, omega=omega
        )
    return motions


def _writers(drawing: Drawing) -> Iterator[tuple[Element, Callable[[], None]]]:
    assembly = drawing.assembly
    yield from ((each, partial(acting.write_motion, drawing, each)) for each in assembly.motions)
    yield from ((each, partial(acting.write_load, drawing, each)) for each in assembly.loads)
    yield from ((each, partial(acting.write_stop, drawing, each)) for each in assembly.stops)
    yield from ((each, partial(drawing.state, each)) for each in assembly.stated)


def _document(drawing: Drawing) -> dict[str, Any]:
    assembly = drawing.assembly
    run: dict[str, Any] = {"start": assembly.start} if assembly.start else {}
    run |= {"end": assembly.end, "steps": assembly.steps}
    run |= {"gravity": assembly.gravity.tolist()} if assembly.gravity.any() else {}
    notes = "\n".join(assembly.findings.notes)
    top = {"format": keys.FORMAT, "name": assembly.name, "description": notes, "run": run}
    whole = top | drawing.sections
    return {key: whole[key] for key in keys.TOP_LEVEL if whole.get(key)}


def _size(assembly: Assembly) -> float:
    places = [part.mass.center for part in assembly.parts]
    places += [end.frame.origin for joint in assembly.joints for end in (joint.i, joint.j)]
    size = norm(np.ptp(places, axis=0))
    return size if size > 1e-9 * np.abs(places).max() else 1.0
