"""The declaration for the plugin's ChLoadContainer, whose loads PyChrono cannot list."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.chrono import description as ch
from mechbridge.importers.assembly_model import Marker, Stated
from mechbridge.importers.chrono.checking import Item
from mechbridge.importers.chrono.live_system import LiveSystem, frame_of, xyz
from mechbridge.importers.chrono.load_containers import read_container
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame, norm
from mechbridge.importers.spatial.drawing import Drawing, rounded
from mechbridge.importers.spatial.formulas import combination, entry_value
from mechbridge.into_chrono.declared_formulas import formula
from mechbridge.into_chrono.mounting import Made, MountedBuilder, answering


class _Place(NamedTuple):
    """What the components of one load have in common. `axes` is a body's name, or empty."""

    load: str
    body: str
    point: tuple[float, ...]
    axes: str


def state_loads(
    live: LiveSystem, built: MountedBuilder, item: Item, container: Any, loads: Sequence[Made]
) -> None:
    if container.GetNumLoads() != len(loads):
        raise Unsupported("loads were added to it. Put those in a ChLoadContainer of their own.")
    declared: dict[_Place, list[tuple[Array, Made]]] = defaultdict(list)
    others = []
    for made in loads:
        if found := _at_unit_size(live, built, made):
            declared[found[0]].append((found[1], made))
        else:
            others.append(made.item)
    for place, components in declared.items():
        _state(live, built, place, components)
    if others:
        read_container(live, _container(live, *others), item.name)
    item.forces = live.forces(container)


def _container(live: LiveSystem, *loads: Any) -> Any:
    container = live.chrono.ChLoadContainer()
    for load in loads:
        container.Add(load)
    return container


def _at_unit_size(
    live: LiveSystem, built: MountedBuilder, made: Made
) -> tuple[_Place, Array] | None:
    """Its place and its direction, from Chrono. None if it no longer has the plugin's function."""
    part, load, function = made.part, made.item, made.function
    assert isinstance(part, ch.AppliedLoad)
    body, alone = built.bodies[part.at.body], _container(live, load)
    axes = part.turns_with or part.at.body * part.local
    # Only with the bodies turned do the axes show in which it is given.
    with live.lending(alone) as update, live.elsewhere():
        lines = []
        for size in (2.0, 1.0):
            with _giving(live, function, size):
                update(live.assembly.start)
            lines.append(xyz(load.GetTorque() if part.is_torque else load.GetForce()))
        if not (lines[1].any() and np.array_equal(lines[0], 2 * lines[1])):
            return None
        line = xyz(function.direction) if part.turns_with else lines[1]
        point = () if part.is_torque else tuple(xyz(load.GetApplicationPoint()))
        push = frame_of(built.bodies[axes]).axes @ line if axes else line
        wrench = np.r_[0 * push, push]
        if point:
            wrench = np.r_[push, np.cross(frame_of(body).axes @ point, push)]
        if norm(live.forces(alone).sum(axis=0) - wrench) > 1e-9 * norm(wrench):
            raise Unsupported(f"its load {load.GetName()} has been given other axes.")
    name = part.name if part.name.endswith(".weight") else part.name.partition(".")[0]
    return _Place(name, part.at.body, point, axes), line


@contextmanager
def _giving(live: LiveSystem, function: Any, value: float) -> Iterator[None]:
    """Within this, a function that the plugin made has that value."""
    with ExitStack() as undoing:
        if isinstance(function, live.chrono.ChFunctionConst):
            undoing.callback(function.SetConstant, function.GetConstant())
            function.SetConstant(value)
        elif isinstance(function, live.chrono.ChFunctionRamp):
            undoing.callback(function.SetStartVal, function.GetStartVal())
            undoing.callback(function.SetAngularCoeff, function.GetAngularCoeff())
            function.SetStartVal(value)
            function.SetAngularCoeff(0.0)
        else:
            undoing.enter_context(answering(function, value))
        yield


def _size(
    live: LiveSystem, built: MountedBuilder, name: str, made: Made
) -> Callable[[Drawing], str]:
    if made.callbacks:
        return formula(live, built, name, made.part.size)
    text = live.functions.expression(name, made.function)
    return lambda drawing: text


def _state(
    live: LiveSystem, built: MountedBuilder, place: _Place, components: list[tuple[Array, Made]]
) -> None:
    name, ground = live.names.take(built.prefix + place.load), live.assembly.ground
    local = Frame(np.array(place.point or np.zeros(3)))
    at, axes = live.marker(f"{name}_at", built.bodies[place.body], local), Marker("", 0, ground)
    if place.axes:
        axes = live.marker("", built.bodies[place.axes], Frame())
    lines = [rounded(axes.local.axes @ line) for line, _ in components]
    sizes = [_size(live, built, name, made) for _, made in components]

    def value(drawing: Drawing) -> list[str | float]:
        texts = [size(drawing) for size in sizes]
        rows = np.transpose(lines).tolist()
        return [entry_value(combination(*zip(row, texts, strict=True))) for row in rows]

    keys: dict[str, Any] = (
        {"type": "force", "at": at} if place.point else {"type": "torque", "body": at.part}
    )
    keys |= {"value": value} | ({} if axes.part is ground else {"frame": axes.part})
    live.assembly.stated.append(Stated(name, 0, "loads", keys))
