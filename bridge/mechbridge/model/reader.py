"""A document (a model file's content) to the checked contents of a model."""

import math
import numbers
from collections.abc import Iterable, Mapping
from contextlib import suppress
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.errors import InputError
from mechbridge.expression.scan import monotonic_times, resolving_times
from mechbridge.geometry.measures import Distance
from mechbridge.geometry.motion import GROUND
from mechbridge.model import keys
from mechbridge.model.coupling_types import in_phase
from mechbridge.model.driver_types import motion_key, read_driver, wind_bodies
from mechbridge.model.entry import Abandoned, Entry, Reading, TooManyMistakes, located, shown
from mechbridge.model.load_types import read_load
from mechbridge.model.parts import Contents, Driver, ForceElement, Run, Stop
from mechbridge.model.read_bodies import read_body
from mechbridge.model.read_joints import pins, read_joints
from mechbridge.model.read_outputs import read_outputs
from mechbridge.model.read_settings import read_initial, read_names, read_run, read_units
from mechbridge.model.read_spatial_bodies import read_spatial_body
from mechbridge.model.read_table_files import with_tables_inlined
from mechbridge.model.references import Parts
from mechbridge.model.sensors import sensors_of
from mechbridge.units import Quantity

_GROUND_NAMES = (GROUND, "gnd", "frame", "base", "world", "fixed")
# A driven distance below this fraction of its longest is as good as zero.
_NO_LENGTH = 1e-5


def read_contents(
    document: Mapping[str, Any], source: str, text: str, files: tuple[Path, ...]
) -> Contents:
    reading = Reading(folder=files[0].parent if files else None)
    with suppress(Abandoned, TooManyMistakes):
        model = _read(Entry(reading, (), document), source, files)
        if not reading.mistakes:
            return with_tables_inlined(model, reading)
    raise InputError(*located(reading.mistakes, source, text))


def plain(value: Any, depth: int = 0) -> Any:
    """A copy of Python data in the types that TOML has."""
    if depth > limits.NESTING:
        raise InputError(f"the model nests deeper than {limits.NESTING} levels.")
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item, depth + 1) for item in value]
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, numbers.Integral) else float(value)
    return str(value) if isinstance(value, Path) else value


def _read(top: Entry, source: str, files: tuple[Path, ...]) -> Contents:
    _check_format(top)
    top.allow(keys.TOP_LEVEL)
    units = top.reading.units = read_units(top.table("units"))
    parameters, tables = read_names(top.table("parameters"), top.table("tables"))
    spatial = top.reading.spatial = _is_spatial(top.values)
    parts = _read_parts(top)
    run = read_run(top.table("run"), len(parts.declared_bodies))
    drawing, size = parts.drawing, parts.size
    driver_section = top.table("drivers")
    drivers = driver_section.each(lambda entry: read_driver(entry, parts, run))
    wind_bodies(parts, drivers)
    parts.outputs = read_outputs(top.table("outputs"))
    load_section = top.table("loads")
    parts.sensors = cache(lambda: sensors_of(parts, load_section))
    loads = load_section.each(lambda entry: read_load(entry, parts, run))
    pieces = [piece for load in loads.values() for piece in load]
    elements = tuple(piece for piece in pieces if isinstance(piece, ForceElement))
    return Contents(
        name=top.text("name", Path(source).stem or "mechanism"),
        description=top.text("description", ""),
        units=units,
        parameters=MappingProxyType(parameters),  # Changing one in place would change nothing.
        tables=tables,
        spatial=spatial,
        drawing=drawing,
        size=size,
        bodies={name: sketch.body() for name, sketch in parts.sketches.items()},
        joints=pins(parts, elements, spatial) | in_phase(parts, parts.joints),
        drivers=drivers,
        force_elements=elements,
        stops=tuple(piece for piece in pieces if isinstance(piece, Stop)),
        outputs=parts.outputs,
        run=run,
        initial=read_initial(top.table("initial"), parts),
        resolving_times=_scan_drivers(driver_section, drivers, run, size),
        document=top.values,
        source=source,
        files=files,
    )


def _check_format(top: Entry) -> None:
    version = top.values.get("format")
    if version is None:
        top.note("format", f"is missing. Begin the file with format = {keys.FORMAT}.")
    elif type(version) is int and version > keys.FORMAT:
        top.abandon(
            "format", f"is newer than this release reads ({keys.FORMAT}). Upgrade mechbridge."
        )
    elif type(version) is not int or version != keys.FORMAT:
        top.note("format", f"is {shown(version)}. Write format = {keys.FORMAT}.")


def _is_spatial(document: Mapping[str, Any]) -> bool:
    """Whether most points have three coordinates. Those that differ are then the mistakes."""

    def values(table: Any) -> Iterable[Any]:
        return table.values() if isinstance(table, Mapping) else ()

    bodies = (body for body in values(document.get("bodies")) if isinstance(body, Mapping))
    tables = (document.get("points"), *(body.get("points") for body in bodies))
    counts = [len(x) for table in tables for x in values(table) if isinstance(x, list)]
    return counts.count(3) > counts.count(2)


def _read_parts(top: Entry) -> Parts:
    points, bodies, joints = top.table("points"), top.table("bodies"), top.table("joints")
    if len(bodies.values) > limits.BODIES:
        bodies.abandon(None, f"holds more than {limits.BODIES:,} bodies. Split the model.")
    if GROUND not in bodies:
        _refuse_misnamed_ground(bodies)
        bodies.values = {GROUND: {}, **bodies.values}
    if len(bodies.values) == 1:
        bodies.note(None, "holds no moving body. Add one.")
    drawn = {name: points.vector(name, Quantity.LENGTH) for name in points.named()}
    read = read_spatial_body if top.reading.spatial else read_body
    sketches = bodies.each(lambda entry: read(entry, drawn))
    point_names = {*drawn, *(name for sketch in sketches.values() for name in sketch.points)}
    for section in (bodies, joints):
        for name in sorted(point_names & section.values.keys()):
            section.note(name, f'a point is named "{name}" too. Rename one of them.')
    parts = Parts({GROUND: None, **bodies.values}, joints.values, drawn, sketches)
    parts.joints = read_joints(joints, parts)
    return parts


def _refuse_misnamed_ground(bodies: Entry) -> None:
    """A model needs no ground, so one under another name would float without a word."""
    for name, body in bodies.values.items():
        is_massless = isinstance(body, Mapping) and not body.keys() & {"mass", "density"}
        if is_massless and get_close_matches(name.casefold(), _GROUND_NAMES, cutoff=0.8):
            bodies.note(
                name,
                'no body is named "ground". Rename this one if it is fixed, or give it a mass.',
            )


def _scan_drivers(section: Entry, drivers: Mapping[str, Driver], run: Run, size: float) -> Array:
    grids = []
    for name, driver in drivers.items() if math.isfinite(run.duration) else ():
        scale = 1.0 if driver.quantity is Quantity.ANGLE else size
        try:
            grids.append(resolving_times(driver.motion, run.start, run.end, scale))
            if isinstance(driver.measure, Distance):
                _require_length(driver, grids[-1])
        except InputError as error:
            section.table(name).note(motion_key(section.values[name]), str(error))
    if len(grids) == 1:
        return grids[0]
    return np.unique(np.concatenate([[run.start, run.end], *grids]))


def _require_length(driver: Driver, grid: Array) -> None:
    """At zero a distance has no direction, and no engine could say which way it goes on."""
    times = monotonic_times(driver.motion, grid)
    lengths = driver.motion(times)
    if (short := lengths <= _NO_LENGTH * max(driver.drawn, lengths.max())).any():
        raise InputError(
            f"falls to zero by t = {times[short.argmax()]:.4g} s. It is the whole distance between "
            'the points, so write a stroke as "drawn + ...", or shorten it.'
        )
