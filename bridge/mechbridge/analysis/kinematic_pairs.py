"""The joint graph, as a textbook reads it: numbered links, pairs, and Assur groups."""

from __future__ import annotations

import cmath
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

from mechbridge.geometry.measures import Component, Displacement, Distance, Marker, RelativeAngle
from mechbridge.mechanics.groups import solving_order
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Driver, Joint


@dataclass(frozen=True)
class Pair:
    """A joint between two of its bodies. A slide's guide is its first.

    `driver` works the joint's own degree of freedom: it turns the pin or pushes along the slide.
    """

    joint: Joint = field(hash=False)
    first: Marker
    second: Marker
    driver: Driver | None = None

    @property
    def name(self) -> str:
        return self.joint.name

    @property
    def bodies(self) -> tuple[str, str]:
        return self.first.body, self.second.body

    @property
    def slide(self) -> Displacement | None:
        position = self.joint.coordinates.get("position")
        return position if isinstance(position, Displacement) else None

    @property
    def distance(self) -> Distance | None:
        """If it holds that, it stands for a link with a pin at each end."""
        return next((r.measure for r in self.joint.rows if isinstance(r.measure, Distance)), None)

    @property
    def has_couple(self) -> bool:
        return self.joint.held_angle is not None

    @property
    def turns(self) -> bool:
        return not self.has_couple and (self.driver is None or self.slide is not None)

    @property
    def slides(self) -> bool:
        return self.slide is not None and self.driver is None


@dataclass(frozen=True)
class Line:
    """A direction of sliding, at the angle `along` in the axes of `body`."""

    body: str
    along: float


# A revolute pair is known by its point, and a translational one by its line.
LowerPair: TypeAlias = str | Line


@dataclass(frozen=True)
class Group:
    """The fewest bodies that can be solved together, once the groups before them are."""

    bodies: tuple[str, ...]
    # "driver", a dyad's letters such as "RRT", "triad", "fixed", "higher group", "spatial group",
    # or if it has higher pairs, "cam group" or "coupled group".
    kind: str
    # Among these bodies, and to earlier ones.
    joints: tuple[Pair, ...]
    # Those that work no joint: the drivers of a point, or of an angle between distant bodies.
    loose_drivers: tuple[Driver, ...]
    # The bodies, gathered where a driven joint makes one rigid link of several.
    links: tuple[tuple[str, ...], ...]
    # A dyad's outer, inner and other outer pair.
    pairs: tuple[LowerPair, ...] = ()
    # They are not among its `joints`.
    higher_pairs: tuple[Joint, ...] = field(default=(), hash=False)

    @property
    def drivers(self) -> tuple[Driver, ...]:
        return (*(joint.driver for joint in self.joints if joint.driver), *self.loose_drivers)


def link_numbers(model: Model) -> dict[str, int]:
    """The ground is link 0, and the others follow in the model's order."""
    return {GROUND: 0} | {body.name: i for i, body in enumerate(model.moving, 1)}


def groups(model: Model) -> list[Group] | None:
    """Each group after those that it hangs on; None if the count leaves a body free."""
    order = _solving_order(model)
    if order is None:
        return None
    stage = {GROUND: -1} | {body: i for i, bodies in enumerate(order) for body in bodies}
    every_joint, loose = joints(model, stage)
    joints_at, drivers_at = defaultdict(list), defaultdict(list)
    for joint in every_joint:
        joints_at[max(stage[body] for body in joint.bodies)].append(joint)
    for driver in loose:
        drivers_at[max(stage[body] for body in driver.measure.bodies)].append(driver)
    group = _spatial_group if model.spatial else _group
    found = [group(bodies, joints_at[i], drivers_at[i]) for i, bodies in enumerate(order)]
    for pair in (each for each in model.joints.values() if each.is_higher_pair):
        last = max(stage[body] for row in pair.rows for body in row.bodies)
        higher = (*found[last].higher_pairs, pair)
        kind = "cam group" if all(each.contact for each in higher) else "coupled group"
        found[last] = replace(found[last], kind=kind, pairs=(), higher_pairs=higher)
    return found


def joints(model: Model, stage: Mapping[str, int] | None = None) -> tuple[list[Pair], list[Driver]]:
    """The joints but the higher pairs, and the drivers that work none of them.

    A pin of many bodies belongs to the one of earliest `stage`, and so does a driver of its point.
    """
    pins = {name: pin.markers for name, pin in model.pins.items()}
    if stage:
        pins = {p: tuple(sorted(at, key=lambda a: stage[a.body])) for p, at in pins.items()}
    spare = dict(model.drivers)
    found = [pair for name, at in pins.items() for pair in _pin_pairs(model.pins[name], at, spare)]
    holding = (j for name, j in model.joints.items() if j.rows and name not in pins)
    for joint in (j for j in holding if not j.is_higher_pair):
        own = [d for d in spare.values() if d.measure in joint.coordinates.values()]
        first, second = joint.markers
        found.append(Pair(joint, first, second, spare.pop(own[0].name) if own else None))
    loose = [_moved(d, pins[p][0]) if (p := _driven_pin(model, d)) else d for d in spare.values()]
    return found, loose


def _driven_pin(model: Model, driver: Driver) -> str | None:
    point = driver.measure.tip.point
    return point if isinstance(driver.measure, Component) and point in model.pins else None


def _moved(driver: Driver, to: Marker) -> Driver:
    return replace(driver, measure=replace(driver.measure, tip=to))


def _pin_pairs(pin: Joint, markers: Sequence[Marker], spare: dict[str, Driver]) -> Iterator[Pair]:
    """Each body is paired with the pin's owner, or with a body that a driver turns it against."""
    for i, second in enumerate(markers[1:], 1):
        driven = (
            Pair(pin, first, second, driver)
            for driver in spare.values()
            if isinstance(driver.measure, RelativeAngle)
            for first in markers[:i]
            if {*driver.measure.bodies} == {first.body, second.body}
        )
        pair = next(driven, Pair(pin, markers[0], second))
        if pair.driver:
            del spare[pair.driver.name]
        yield pair


def _solving_order(model: Model) -> list[tuple[str, ...]] | None:
    """A driver of a pin moves all of its bodies, so it may count for whichever splits them best."""
    order = solving_order(model)
    for name, driver in model.drivers.items() if order else ():
        if pin := _driven_pin(model, driver):
            for marker in model.pins[pin].markers:
                moved = replace(model, drivers={**model.drivers, name: _moved(driver, marker)})
                finer = solving_order(moved)
                if order and finer and len(finer) > len(order):
                    model, order = moved, finer
    return order


def _spatial_group(bodies: tuple[str, ...], members: list[Pair], loose: list[Driver]) -> Group:
    """Dyads and triads belong to the plane."""
    group = Group(bodies, "spatial group", tuple(members), tuple(loose), tuple(zip(bodies)))
    if bodies[1:] or members[1:] or any(isinstance(x.measure, Distance) for x in loose):
        return group
    if group.drivers:
        return replace(group, kind="driver")
    return replace(group, kind="fixed") if any(x.joint.type == "fixed" for x in members) else group


def _group(bodies: tuple[str, ...], members: list[Pair], loose: list[Driver]) -> Group:
    link_of = _rigid_links(bodies, members)
    links = tuple(
        tuple(body for body in bodies if link_of[body] == link)
        for link in dict.fromkeys(link_of[body] for body in bodies)
    )
    group = Group(bodies, "higher group", tuple(members), tuple(loose), links)
    # A rod or a cylinder stands for a further link.
    cylinders = [driver for driver in loose if isinstance(driver.measure, Distance)]
    stands_alone = not (cylinders or any(joint.distance for joint in members))
    if len(bodies) == 1 and group.drivers and stands_alone:
        return replace(group, kind="driver")
    if not group.drivers and {*link_of.values()} == {GROUND}:
        return replace(group, kind="fixed")
    if not all(isinstance(driver.measure, Component | Distance) for driver in loose):
        return replace(group, kind="driver") if len(links) == 1 and stands_alone else group
    edges = list(_lower_pairs(group, link_of))
    inner = [edge for edge in edges if GROUND not in edge[:2]]
    outer = {b if a == GROUND else a: pair for a, b, pair in edges if GROUND in (a, b)}
    if len(edges) == 3 and len(inner) == 1 and outer.keys() == set(inner[0][:2]):
        pairs = (outer[inner[0][0]], inner[0][2], outer[inner[0][1]])
        pairs = pairs[::-1] if isinstance(pairs[0], Line) else pairs
        kind = "".join("T" if isinstance(pair, Line) else "R" for pair in pairs)
        return replace(group, kind=kind, pairs=pairs)
    degrees = sorted(Counter(link for edge in inner for link in edge[:2]).values())
    return replace(group, kind="triad") if (len(edges), degrees) == (6, [1, 1, 1, 3]) else group


def _rigid_links(bodies: tuple[str, ...], members: list[Pair]) -> dict[str, str]:
    """Each body's link, by the name of one body in it. All earlier bodies count as the ground."""
    link_of = {body: GROUND for joint in members for body in joint.bodies}
    link_of |= {body: body for body in bodies}
    for joint in members:
        if not (joint.turns or joint.slides):
            kept, merged = sorted((link_of[body] for body in joint.bodies), key=GROUND.__ne__)
            link_of = {body: kept if link == merged else link for body, link in link_of.items()}
    return link_of


def _lower_pairs(group: Group, link_of: dict[str, str]) -> Iterator[tuple[str, str, LowerPair]]:
    """The group in R and T pairs alone. A slot, or one driver of a point, is a block on a pin."""
    for joint in group.joints:
        first, second = (link_of[body] for body in joint.bodies)
        if joint.slide and joint.slides:
            block = f"{joint.name}.block" if joint.turns else second
            yield first, block, Line(joint.first.body, cmath.phase(joint.slide.direction))
            first = block
        if joint.distance:
            yield first, f"{joint.name}.link", joint.first.point
            first = f"{joint.name}.link"
        if joint.turns:
            yield first, second, joint.second.point
    driven = defaultdict(list)
    for driver in group.loose_drivers:
        if isinstance(driver.measure, Component):
            driven[driver.measure.tip].append(driver.measure.direction)
        elif isinstance(driver.measure, Distance):
            for at in (driver.measure.tail, driver.measure.tip):
                yield link_of.get(at.body, GROUND), f"{driver.name}.cylinder", at.point
    for at, directions in driven.items():
        block = f"{at.point}.block" if len(directions) == 1 else GROUND
        if block != GROUND:
            yield GROUND, block, Line(GROUND, cmath.phase(1j / directions[0]))
        yield block, link_of[at.body], at.point
