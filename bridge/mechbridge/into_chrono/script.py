"""A model as a PyChrono script that needs nothing else: its mechanism, and below it the runtime."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mechbridge.arrays import Vector
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.free_angles import require_common_axes
from mechbridge.engines.chrono.joint_links import is_coupling
from mechbridge.expression.scan import corner_times
from mechbridge.into_chrono import solver_advice
from mechbridge.into_chrono.body_meshes import mesh_files
from mechbridge.into_chrono.change_points import find_singularities
from mechbridge.into_chrono.contact_builder import braked
from mechbridge.into_chrono.embedding import embed
from mechbridge.into_chrono.function_source import Printer
from mechbridge.into_chrono.held_tables import table_notes
from mechbridge.into_chrono.native_run import NativeRun
from mechbridge.into_chrono.preparing import Prepared
from mechbridge.into_chrono.script_builder import ScriptBuilder
from mechbridge.into_chrono.stand_ins import stand_ins, stepping_notes
from mechbridge.into_chrono.transcript import Code, printed
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.reactions import component_names, transmitted_name
from mechbridge.model import Model
from mechbridge.units import SI, Quantity
from mechbridge.version import __version__

# How far the fastest body moves between two assemblies of a free mechanism.
_FREE_TRAVEL = 0.1
# A speed below this fraction of the fastest is rounding, and gives a resistance no direction.
_STANDSTILL = 1e-10
_LONG_NOTE = (
    "The run has too many turns to search them all for singular poses, at which the script could "
    "change its branch. Verify it, or shorten the run."
)
_LOOSENED = {"planar": "acts within the XY plane only", "spatial": "may hold less than the model's"}
_TABLE_COMMENTS = {
    "reactions": "Each reaction's components, and the links that add up to it, with signs.",
    "efforts": "Each of these is the force along an item, times a factor.",
    "undetermined": "Redundant constraints leave these open, so Chrono's values are arbitrary.",
}

_HEAD = '''\
"""A {kind} mechanism for PyChrono 9 or 10, in SI units and radians. By mechbridge {version}.

Import this file, and add its `exported_items` to your own system, whose gravity should be GRAVITY.
{advice}

Or run this file, to simulate the mechanism and write a table:  python THIS_FILE [results.csv]
{parts}{ours}"""
'''
_PARTS = """\
A 2 after the table's name halves every step, which shows how large the error of integration is.
"""
_OURS = """
Chrono solves for the motion and the forces. STAND_INS lists what it takes from this file's code.
"""
_MECHANISM = '''\
{constants}

# Each body's points, from its centre of mass and in its own axes.
{points}


def build():
    """The mechanism, assembled and moving as at START. A body's frame is at its centre of mass.

    No constraint is redundant, as Chrono's direct solvers need: a joint that closes a loop
    {loosened}, and a motor brings no joint of its own.
    """{statements}


{functions}def main(path="results.csv"{parts}):
    """Simulate the mechanism. Its step and any change points were found for this very run."""
{main}
    times = [START + i * ((END - START) / STEPS) for i in range(STEPS)] + [END]
    {writing}
'''
# By whether a stop may end the run.
_WRITING = [
    "write_table(path, [simulation.sample(t) for t in times])",
    "simulation.write(path, times)",
]
_RUNTIME = "# From here on the script has nothing that is particular to this mechanism."
_TAIL = """\
exported_items = build()

if __name__ == "__main__":
    main(*sys.argv[1:])
"""


def write_script(prepared: Prepared, native: NativeRun, path: Path) -> tuple[str, list[str]]:
    """The script's text, and what its user should know."""
    model, free = prepared.model, mobility(prepared.model).freedom > 0
    require_common_axes(model, of_drivers=True)
    standstill = float(f"{_STANDSTILL * native.frequency:.0e}")
    meshes = mesh_files(path, prepared.meshes)
    builder = ScriptBuilder(prepared.description, meshes, model.run.start, standstill, free)
    limits = [*table_notes(model), *stepping_notes(model)]
    stops = [stop.name for stop in prepared.description.stops if free]
    if holding := [*stops, *braked(prepared.description)]:
        limits.append(solver_advice.contact_advice(holding))
    if (longest := solver_advice.longest_step(model, native.results)) < solver_advice.LONG_STEP:
        limits.append(solver_advice.step_advice(longest))
    kind = "spatial" if model.spatial else "planar"
    mechanism = _MECHANISM.format(
        constants=_constants(prepared, [*prepared.notes, *limits]),
        points=printed(builder.points(), "POINTS = "),
        loosened=_LOOSENED[kind],
        statements=builder.transcript.body(),
        functions=_functions(builder.printer),
        parts=", parts=1" * free,
        main="\n".join(_main(prepared, native, builder)),
        writing=_WRITING[bool(model.stops) and not free],
    )
    advice = textwrap.fill(solver_advice.SOLVER_ADVICE, 100)
    head = _HEAD.format(
        kind=kind,
        version=__version__,
        advice=advice,
        parts=_PARTS * free,
        ours=_OURS * any(stand_ins(model)),
    )
    imports, runtime = embed(mechanism + _TAIL)
    text = f"{head}\n{imports}\n\n{mechanism}\n\n{_RUNTIME}\n\n{runtime}\n\n\n{_TAIL}"

    notes = [] if free or native.resolved else [_LONG_NOTE]
    imported = ["If you import the script into your own system:", solver_advice.SOLVER_ADVICE]
    return text, [*notes, " ".join(imported + limits)]


def _constants(prepared: Prepared, notes: list[str]) -> str:
    model, run = prepared.model, prepared.model.run
    span = ", ".join(printed(value) for value in (run.start, run.end, run.steps))
    gravity = Code("chrono.ChVector3d")(*prepared.description.gravity.xyz.tolist())
    lines = [
        printed(model.name, "NAME = "),
        *([printed(notes, "NOTES = ")] if notes else []),
        *([printed(ours, "STAND_INS = ")] if (ours := list(stand_ins(model))) else []),
        f"START, END, STEPS = {span}  # Chrono's time 0 is START.",
        printed(gravity, "GRAVITY = "),
        printed(model.size, "SIZE = "),
    ]
    return "\n".join(lines)


def _functions(printer: Printer) -> str:
    lines = [printed(pieces, f"{name} = ") for name, pieces in printer.splines.items()]
    for name, text in printer.terms.items():
        lines.append(f"{name} = functools.lru_cache(1)({text})")
    return "\n".join([*lines, "", "", ""]) if lines else ""


def _main(prepared: Prepared, native: NativeRun, builder: ScriptBuilder) -> Iterator[str]:
    """The statements that set up the simulation."""
    model, planar = prepared.model, () if prepared.model.spatial else prepared.model.moving
    angles = {body.name: float(prepared.start[f"{body.name}.angle"][0]) for body in planar}
    options: dict[str, Any] = {"start_angles": {n: x for n, x in angles.items() if abs(x) > 3}}
    if mobility(model).freedom:
        method, travel = "ForwardDynamics", _FREE_TRAVEL
        if prepared.description.stops or braked(prepared.description):
            method = "NonsmoothDynamics"
        elif builder.has_knots or builder.has_pieces:
            method = "PiecewiseDynamics"
        corners = (corner_times(f, model.run.start, model.run.end) for f in builder.functions)
        options["corners"] = sorted({t for times in corners for t in times.tolist()})
        options["parts"] = Code("int(parts)")
    else:
        singularities = find_singularities(native, prepared.dropped)
        method = "AcrossChangePoints" if singularities.change_points else "InverseDynamics"
        method = "UpToStops" if model.stops else method
        travel, options["change_points"] = singularities.travel, singularities.change_points
        for name in builder.printer.histories if singularities.change_points else ():
            yield f"    del {name}[-1]  # No holding: poses beside a change point may lie past END."
    step = float(f"{native.time_to_move(travel):.2g}")
    given = {key: value for key, value in options.items() if value}
    settings = Code("Settings")(Code("START, END, GRAVITY, SIZE"), step=step, **given)
    yield printed(settings, "settings = ", "    ")
    yield from _table(prepared)
    aids = {}
    if writes_forces(model) and (frictions(model) or any(row.separation for row in model.rows)):
        aids["iteration"] = Code("ForceIteration(exported_items)")
    if builder.has_knots:
        aids["off_knots"] = Code("OffKnots(exported_items)")
    simulation = Code(method)(Code("exported_items, table, settings"), **aids)
    yield printed(simulation, "simulation = ", "    ")


def _table(prepared: Prepared) -> Iterator[str]:
    model, quaternion = prepared.model, Code("chrono.ChQuaterniond")
    turns = {body.name: body.orientation.parameters.tolist() for body in model.moving}
    options: dict[str, Any] = {
        "orientations": {name: quaternion(*e) for name, e in turns.items() if any(e[1:])},
        "helpers": [helper.name for helper in prepared.description.helpers],
    }
    if writes_forces(model):
        options["reactions"], options["joint_axes"] = _reactions(prepared), _joint_axes(model)
        options["efforts"] = _efforts(prepared)
        options["undetermined"] = list(prepared.start.undetermined)
    given = [name for name, value in options.items() if value or name == "reactions"]
    for name in given:
        if name in _TABLE_COMMENTS:
            yield f"    # {_TABLE_COMMENTS[name]}"
        yield printed(options[name], f"{name} = ", "    ")
    layout = "SpatialState" if model.spatial else "PlanarState"
    yield f"    state = {layout}(moving_bodies(exported_items))"
    kind, items = ("TableWithForces", ", exported_items") if writes_forces(model) else ("Table", "")
    is_machine = writes_forces(model) and (options["efforts"] or any(map(is_coupling, model.rows)))
    kind = "MachineTable" if is_machine else kind
    table = Code(kind)(Code(f"state, POINTS{items}"), **{name: Code(name) for name in given})
    yield printed(table, "table = ", "    ")


def _reactions(prepared: Prepared) -> dict[str, tuple[str, dict[str, int]]]:
    """A joint that was left out has no link, but may have a component that is known to be zero."""
    model = prepared.model
    signs: dict[tuple[str, str], dict[str, int]] = {}
    for link in (each for each in prepared.description.joints if each.rows):
        if isinstance(link, ch.Coupler):
            continue
        row = model.rows[link.rows[0]]
        for body in (link.first.body, link.second.body) if is_coupling(row) else row.bodies:
            sign = 1 if body == link.first.body else -1
            signs.setdefault((body, row.owner), {})[link.name] = sign
    for name in (stop.name for stop in prepared.description.stops if _is_cam(model, stop.name)):
        for end, sign in zip(model.joints[name].markers, (-1, 1), strict=True):
            signs[end.body, name] = {name: sign}
    return {
        f"{end.body}@{name}": (
            " ".join(component_names(model, joint)),
            signs.get((end.body, name), {}),
        )
        for name, joint in model.joints.items()
        if joint.rows
        for end in joint.markers[::-1]
    }


def writes_forces(model: Model) -> bool:
    """If a stop is the only load and nothing has mass, they would be those of nominal masses."""
    return bool(model.force_elements) or any(body.mass or body.inertia for body in model.moving)


def _is_cam(model: Model, name: str) -> bool:
    return name in model.joints and model.joints[name].contact is not None


def effort_channels(model: Model) -> dict[str, tuple[str, Quantity]]:
    """The forces of meshes, cams, friction and stops, with their parts' names."""
    channels = {
        f"{x.name}.{'torque' if x.measure.quantity is Quantity.ANGLE else 'force'}": (
            x.name,
            x.measure,
        )
        for x in frictions(model)
    } | {f"{stop.name}.force": (stop.name, stop.measure) for stop in model.stops}
    held = {
        transmitted_name(model.joints[x.owner]): (x.owner, x.measure)
        for x in model.rows
        if is_coupling(x)
    }
    return {name: (part, x.quantity.effort) for name, (part, x) in (held | channels).items()}


def _efforts(prepared: Prepared) -> dict[str, tuple[str, float]]:
    """A mesh that was left out has no link, and its force is undetermined."""
    shares = {x.name: x.share for x in prepared.description.joints if isinstance(x, ch.Coupling)}
    return {
        f"{name} [{SI.label(quantity)}]": (part, shares.get(part, 1))
        for name, (part, quantity) in effort_channels(prepared.model).items()
        if name not in prepared.start.undetermined
    }


def _joint_axes(model: Model) -> dict[str, tuple[str, Any]]:
    def rotation(u: Vector, v: Vector, w: Vector) -> Any:
        return Code("with_axes")(x=tuple((u.xyz + 0.0).tolist()), z=tuple((w.xyz + 0.0).tolist()))

    return {
        f"{end.body}@{name}": (joint.markers[0].body, rotation(*joint.axes))
        for name, joint in model.joints.items()
        for end in joint.markers
        if joint.axes and joint.rows
    }
