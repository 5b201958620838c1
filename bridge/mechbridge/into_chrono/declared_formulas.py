"""The plugin's functions and gauges, as the expressions and coordinates of a system's model."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.expression import TIME, ExpressionError, Node, Table, apply
from mechbridge.expression.tree import bottom_up
from mechbridge.expression.writer import number, to_text
from mechbridge.geometry.measures import Distance, QuasiAngle
from mechbridge.importers.assembly_model import Marker, Stated
from mechbridge.importers.chrono.live_system import LiveSystem, frame_of
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import norm
from mechbridge.importers.spatial import acting
from mechbridge.importers.spatial.drawing import Coordinate, Drawing, rounded
from mechbridge.importers.spatial.formulas import combination
from mechbridge.into_chrono.mounting import MountedBuilder
from mechbridge.model.laws import MotionFunction, Sensor, Size


def gauge_ends(live: LiveSystem, name: str, gauge: Any) -> tuple[Marker, Marker]:
    """I and J."""
    i = live.marker(f"{name}_1", gauge.first, frame_of(gauge.frame1))
    return i, live.marker(f"{name}_2", gauge.second, frame_of(gauge.frame2))


def gauge_value(gauge: Any) -> float:
    """Of a copy, since a gauge counts its turns on from its last reading."""
    return float(copy(gauge).value())


def gauge_coordinate(live: LiveSystem, drawing: Drawing, name: str, gauge: Any) -> Coordinate:
    """For an angle or a position."""
    turns = gauge.line()[1] is None
    return acting.coordinate(
        drawing, name, *gauge_ends(live, name, gauge), turns, gauge_value(gauge)
    )


def text_of(live: LiveSystem, tree: Node, variable: str) -> str:
    """Of a function of TIME, which `variable` stands for."""
    tree = _with_holds(tree)
    return _text(tree, {TIME: variable, **_tables(live, tree)})


def time_text(built: MountedBuilder) -> str:
    return combination((1, "t"), constant=built.start)


def formula(
    live: LiveSystem, built: MountedBuilder, name: str, size: Size
) -> Callable[[Drawing], str]:
    """It waits for the drawing, where the coordinates that it follows get their joints."""
    tree = _with_holds(size.tree)
    names = {TIME: time_text(built), **_tables(live, tree)}
    sensors = size.sensors if isinstance(size, MotionFunction) else {}

    def text(drawing: Drawing) -> str:
        read = partial(_reading, live, built, drawing, name)
        return _text(tree, names | {node: read(each) for node, each in sensors.items()})

    return text


def _text(tree: Node, names: Mapping[Node, str]) -> str:
    try:
        return to_text(tree, names)
    except ExpressionError as error:
        raise Unsupported(f"its formula cannot be written out, as {error}") from None


def _reading(
    live: LiveSystem, built: MountedBuilder, drawing: Drawing, name: str, sensor: Sensor
) -> str:
    gauge = built.gauges[sensor.name]
    i, j = gauge_ends(live, name, gauge)
    if i.part is j.part:
        return number(0 if sensor.order else gauge_value(gauge))
    if isinstance(sensor.measure, Distance):
        owner, _, suffix = sensor.name.rpartition(".")
        spring = built.loads[owner]
        ends = zip(live.ends(spring, name), (i, j), strict=True)
        gaps = (norm(a.frame.origin - b.frame.origin) for a, b in ends)
        if not live.is_acting(spring) or max(gaps) > 1e-12 * drawing.size:
            raise Unsupported(f"it follows {owner}, which has been moved or taken out.")
        return acting.channel(live.name_of(spring), suffix)
    if isinstance(sensor.measure, QuasiAngle):
        if j.part in live.bodies:
            raise Unsupported(f"it follows {sensor.name} on a moving ground, which is no channel.")
        rates = (acting.channel(i.part.name, f"omega_{axis}") for axis in "xyz")
        return combination(*zip(rounded(j.axis("z"), 1.0), rates, strict=True))
    return acting.reading(gauge_coordinate(live, drawing, name, gauge), sensor.order)


def _with_holds(tree: Node) -> Node:
    """A table over time holds its last value by a piece of its own, which becomes a choice."""
    from scipy.interpolate import PPoly

    spline = tree.spline
    if spline is None or tree.table:
        return tree
    table = Node("spline", (TIME,), spline=PPoly(spline.c[:, :-1], spline.x[:-1]))
    return apply("select", TIME - spline.x[-2], table, spline.c[-1, -1])


def _tables(live: LiveSystem, tree: Node) -> dict[Node, str]:
    """States a named table for each spline."""
    names, stated = {}, live.assembly.stated
    for node in (node for node in bottom_up(tree) if node.spline is not None):
        keys = _table_keys(node.spline, isinstance(node.table, Table) and node.table.periodic)
        if not (table := next((each for each in stated if each.keys == keys), None)):
            name = live.names.take(node.table.name if node.table else "table")
            stated.append(table := Stated(name, 0, "tables", keys))
        names[node] = table.name
    return names


def _table_keys(spline: Any, periodic: bool) -> dict[str, Any]:
    x, periodic, linear = spline.x, periodic or spline.extrapolate == "periodic", len(spline.c) == 2
    values: Array = spline(x)
    values[-1] = values[0 if periodic else -1]
    table, between = Table.through("", x, values, periodic=periodic, linear=linear), x[1:] + x[:-1]
    misfit = table.spline(between / 2) - spline(between / 2)
    if np.abs(misfit).max() > 1e-11 * np.abs(values).max():
        raise Unsupported("its formula has the slope of a table, which cannot be written out.")
    keys = {"x": x.tolist(), "values": values.tolist()} | ({"periodic": True} if periodic else {})
    return keys | ({"interpolation": "linear"} if linear else {})
