"""The Chrono links that hold exactly some of a joint's rows.

Chrono's direct solvers fail on a redundant constraint. So in a planar model only the joints of a
spanning tree hold the bodies in the plane, and one that closes a loop acts within the plane.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import groupby
from typing import TypeVar, cast

from mechbridge.arrays import Vector, cross, dot
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.description import Frame, Mate, X, Z, axes_along, in_space
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import (
    CamContact,
    Component,
    DirectionCosine,
    Displacement,
    Distance,
    Measure,
    RelativeAngle,
    Thread,
    Twist,
)
from mechbridge.geometry.sums import Sum
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import DRIVE, IDENTITY, Row

# Rows between two bodies, by their places in `model.rows`.
Rows = Mapping[int, Row]
_Kind = TypeVar("_Kind")

# What a fixed joint, a prismatic one and a pin lock within the plane. Pins come last into the tree,
# as only they have an everyday type for that part alone.
_IN_PLANE = ("x", "y", "rz"), ("x", "rz"), ("x", "y")
_ROUNDING = 1e-12


def joint_links(
    model: Model, dropped: Mapping[int, str]
) -> tuple[tuple[ch.LowerPair, ...], tuple[ch.Helper, ...]]:
    """For a model's holds and joints, but couplings. `dropped` is as `translate` takes it."""
    parts = [part for rows in by_joint(model) for part in _parts(model, rows, dropped)]
    links = [part for part in parts if not isinstance(part, ch.Helper)]
    if not model.spatial:
        links = _held_in_plane(links, [GROUND, *(body.name for body in model.moving)])
    helpers = tuple(part for part in parts if isinstance(part, ch.Helper))
    return tuple(map(_relabelled, links)), helpers


def by_joint(model: Model) -> Iterator[Rows]:
    numbered = [(i, row) for i, row in enumerate(model.rows) if row.role not in (DRIVE, IDENTITY)]
    for _, group in groupby(numbered, lambda item: (item[1].owner, item[1].bodies)):
        yield dict(group)


def is_everyday(model: Model, rows: Rows, dropped: Mapping[int, str]) -> bool:
    """Whether what is left of a spatial joint is nothing, or one link of a well-known type."""
    match list(_parts(model, rows, dropped)):
        case [Mate() as mate]:
            return any(each.locks in ch.ORDINARY_JOINTS for each in _labellings(mate))
        case parts:
            return len(parts) < 2


def in_whole(link: ch.Joint) -> ch.Joint:
    """A planar model's link as the spatial joint that people would type, redundant or not."""
    if not (isinstance(link, Mate) and link.rows):
        return link
    upright = next(each for each in _labellings(link) if _is_along(Z, each.second.axes[2]))
    if "z" in upright.locks:
        return link
    added = ch.PLANAR if upright.locks in _IN_PLANE else ("z",)
    return _relabelled(replace(upright, locks=_in_order({*upright.locks, *added})))


def is_coupling(row: Row) -> bool:
    return isinstance(row.measure, Sum | CamContact)


def refusal(model: Model, key: str) -> InputError:
    message = "Chrono has no link for these constraints. Use another engine."
    return InputError(Problem(message, model.source, key=key))


def _parts(
    model: Model, rows: Rows, dropped: Mapping[int, str]
) -> Iterator[ch.LowerPair | ch.Helper]:
    kept = {i: row for i, row in rows.items() if i not in dropped and not is_coupling(row)}
    if not kept:
        return
    row = next(iter(kept.values()))
    is_shared = row.owner in model.joints and len(model.joints[row.owner].markers) > 2
    name = f"{row.bodies[1]}@{row.owner}" if is_shared else row.owner
    match [each.measure for each in rows.values()]:
        case [Distance(tail, tip)]:
            yield ch.Rod(name, Frame.at(tip), Frame.at(tail), row.value, tuple(rows))
        case [Component(_, _, 1) as x, Component(_, _, 1j) as y] if not any(
            each.value for each in kept.values()
        ):
            axes = next((dropped[i] for i in rows if i in dropped), None)
            yield from _pin(name, x if row.measure is x else y, axes, tuple(rows))
        case _:
            yield from _JointRows(model, name, kept).parts()


def _pin(
    name: str, kept: Component, axes: str | None, places: tuple[int, ...]
) -> Iterator[Mate | ch.Helper]:
    """A planar pin, or with `axes`, only the half that is `kept`, along an axis of that body."""
    if axes is None:
        yield Mate(name, Frame.at(kept.tip), Frame.at(kept.tail), ("x", "y"), places)
        return
    along = axes_along(Z, in_space(kept.direction))
    first, second = Frame.at(kept.tip, along), Frame.at(kept.tail, along)
    if axes == first.body:
        first, second = second, first
    elif axes != second.body:
        # A link's axes turn with one of its bodies, so the world's need a body that never turns.
        carrier = f"{name}.carrier"
        yield ch.Helper(carrier, second, turns=False)
        yield Mate(f"{name}.ball", Frame(carrier), Frame.at(kept.tail), ch.SPHERICAL)
        yield Mate(f"{name}.level", Frame(carrier), Frame(GROUND), ch.ALIGN)
        second = Frame(carrier, axes=along)
    yield Mate(name, first, second, ("x",), places)


class _JointRows:
    """Displacements along axes of the tail's body, and any turning, all between two markers."""

    def __init__(self, model: Model, name: str, rows: Rows) -> None:
        self.model, self.name, self.rows = model, name, rows
        self.lines = {i: in_space(x.direction) for i, x in self._of(Displacement).items()}
        self.cosines, self.threads = self._of(DirectionCosine), self._of(Thread)
        self.twists = self._of(Twist) | {
            i: Twist(x.tail, x.tip, Z, Z, next(iter(self.lines.values()), X))
            for i, x in self._of(RelativeAngle).items()
        }
        self.ends = cast(Measure, rows[next(iter(self.lines or rows))].measure)
        # Two cosines with one axis of the tip's body keep it parallel to the tail's.
        tips = [cosine.second for cosine in self.cosines.values()]
        self.tilts = self.cosines if len(tips) == 2 and tips[0] == tips[1] else {}
        known = len(self.lines) + len(self.cosines) + len(self.threads) + min(len(self.twists), 1)
        places = {(x.tail, x.tip) for x in self._of(Displacement).values()}
        self._require(known == len(rows) and len(places) < 2)
        self._require(not any(rows[i].value for i in self.cosines))
        self._require(len(self.cosines) < 2 or bool(self.tilts))

    def parts(self) -> Iterator[ch.LowerPair | ch.Helper]:
        """A whole Hooke's joint or screw; or else a mate, and a link for each other row."""
        mate = self._mate()
        if len(self.rows) == 4 and len(self.lines) == 3 and len(self.cosines) == 1:
            yield _cross(mate, *self.cosines.values(), ball=True, rows=tuple(self.rows))
            return
        if mate.locks == ("x", "y", "rx", "ry") and len(self.rows) == 5 and self.threads:
            yield replace(self._screw(mate, *self.threads), rows=tuple(self.rows))
            return
        if mate.locks:
            yield mate
        for i in (*self.threads, *(() if self.tilts else self.cosines)):
            part = f"{self.name}.{self.rows[i].role}" if len(self.rows) > 1 else self.name
            if i in self.threads:
                yield from self._lone_thread(replace(mate, name=part), i)
            else:
                yield _cross(replace(mate, name=part), self.cosines[i], ball=False, rows=(i,))

    def _of(self, kind: type[_Kind]) -> dict[int, _Kind]:
        return {i: row.measure for i, row in self.rows.items() if isinstance(row.measure, kind)}

    def _require(self, condition: bool) -> None:
        if not condition:
            raise refusal(self.model, f"joints.{next(iter(self.rows.values())).owner}")

    def _mate(self) -> Mate:
        """For the rows that one can hold. Its frames take up their constants."""
        first, second = self._axes()
        locks = {"rz"} if self.twists else set()
        locks |= {"rx", "ry"} if self.tilts else set()
        for line in self.lines.values():
            along = {x for x, axis in zip("xyz", second, strict=True) if _is_along(line, axis)}
            self._require(bool(along - locks))
            locks |= along
        tail = Frame.at(self.ends.tail, second)
        shift = sum(self.rows[i].value * x for i, x in self.lines.items() if self.rows[i].value)
        frames = Frame.at(self.ends.tip, first), replace(tail, origin=tail.origin + shift)
        return Mate(self.name, *frames, _in_order(locks), (*self.lines, *self.tilts, *self.twists))

    def _axes(self) -> tuple[ch.Axes, ch.Axes]:
        for i, twist in self.twists.items():
            (x, y, z), angle = axes_along(twist.second, twist.normal), self.rows[i].value
            turned = axes_along(z, math.cos(angle) * x - math.sin(angle) * y)
            return turned, axes_along(twist.first, twist.normal)
        lines = list(self.lines.values())
        if self.tilts:
            axes = axes_along(next(iter(self.tilts.values())).second)
        elif not self.model.spatial:
            axes = axes_along(Z, lines[0])
        elif len(lines) > 1:
            axes = axes_along(cross(*lines[:2]), lines[0])
        else:
            axes = axes_along(lines[0] if lines else Z)
        return axes, axes

    def _screw(self, mate: Mate, place: int) -> ch.Screw:
        thread = self.threads[place]
        axes = axes_along(thread.axis, thread.normal)
        origin = mate.second.origin + self.rows[place].value * thread.axis
        first = replace(mate.first, axes=axes)
        second = replace(mate.second, origin=origin, axes=axes)
        return ch.Screw(mate.name, first, second, math.tau * thread.lead)

    def _lone_thread(self, mate: Mate, place: int) -> Iterator[ch.LowerPair | ch.Helper]:
        """Chrono's screw is whole. So it drives a nut, which the body follows along and about Z."""
        screw, nut = self._screw(mate, place), f"{self.name}.nut"
        on_nut = Frame(nut, axes=screw.first.axes)
        yield ch.Helper(nut, screw.first, turns=True)
        yield replace(screw, name=f"{self.name}.screw", first=on_nut)
        yield Mate(mate.name, screw.first, on_nut, ("z", "rz"), (place,))


def _cross(mate: Mate, cosine: DirectionCosine, *, ball: bool, rows: tuple[int, ...]) -> ch.Cross:
    (y1, z1, x1), (z2, x2, y2) = axes_along(cosine.second), axes_along(cosine.first)
    first, second = replace(mate.first, axes=(x1, y1, z1)), replace(mate.second, axes=(x2, y2, z2))
    return ch.Cross(mate.name, first, second, ball, rows)


def _is_along(line: Vector, axis: Vector) -> bool:
    return bool(abs(dot(line, axis)) > 0.5 and abs(cross(line, axis)) < _ROUNDING)


def _in_order(locks: set[str]) -> ch.Locks:
    return tuple(each for each in ch.COORDINATES if each in locks)


def _labellings(mate: Mate) -> Iterator[Mate]:
    """The same constraints, with the frames' axes named in each cyclic order."""
    for _ in range(3):
        yield mate
        first, second = (
            replace(f, axes=(f.axes[2], *f.axes[:2])) for f in (mate.first, mate.second)
        )
        locks = {lock.translate(str.maketrans("xyz", "yzx")) for lock in mate.locks}
        mate = replace(mate, first=first, second=second, locks=_in_order(locks))


def _relabelled(link: ch.LowerPair) -> ch.LowerPair:
    """So that a mate is an everyday joint, if it can be."""
    if not isinstance(link, Mate):
        return link
    return next((each for each in _labellings(link) if each.locks in ch.ORDINARY_JOINTS), link)


def _held_in_plane(links: list[ch.LowerPair], bodies: list[str]) -> list[ch.LowerPair]:
    """Let the joints of a tree hold the plane too, and lay on it what they do not reach."""
    leader = {body: body for body in bodies}

    def root(body: str) -> str:
        while leader[body] != body:
            leader[body] = leader[leader[body]]
            body = leader[body]
        return body

    def join(first: str, second: str) -> bool:
        first, second = root(first), root(second)
        leader[first] = second
        return first != second

    held = list(links)
    mates = {i: link for i, link in enumerate(links) if isinstance(link, Mate)}
    for locks in _IN_PLANE:
        for i, mate in mates.items():
            if mate.locks == locks and join(mate.first.body, mate.second.body):
                held[i] = replace(mate, locks=_in_order({*locks, *ch.PLANAR}))
    return held + [
        Mate(f"{body}.plane", Frame(body), Frame(GROUND), ch.PLANAR)
        for body in bodies
        if join(body, GROUND)
    ]
