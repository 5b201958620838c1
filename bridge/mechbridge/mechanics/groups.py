"""Splitting a mechanism into the smallest groups of bodies that can be solved one by one.

These are its driven links and Assur groups. They follow from the joint graph: each body has three
or six freedoms, and each equation claims one of them from one of its bodies. In the plane, a
pin of three or more moving bodies counts as a body with two, so that none of them is favoured. In
space a count misses too much, such as the hinge that two balls make, so only independent equations
may claim.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from mechbridge.geometry.measures import Marker
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import DRIVE, IDENTITY, Row

_HUB = "@"
# The bodies of each equation.
_Pairs = tuple[tuple[str, ...], ...]
_Claims = dict[str, list[tuple[str, ...]]]


def solving_order(model: Model) -> list[tuple[str, ...]] | None:
    """The groups, each after those that it hangs on; None if the count leaves a body free.

    Bodies that share redundant equations form one group with all that they hang on.
    """
    if model.spatial:
        surplus = {*mobility(model).surplus}
        claiming = (row for row in model.rows if row not in surplus and row.role != IDENTITY)
        return _order(
            tuple((body.name, 6) for body in model.moving),
            tuple(row.bodies for row in claiming),
            tuple(row.bodies for row in mobility(model).surplus),
        )
    hubs = {n: p for n, p in model.pins.items() if p.markers[2:] and p.markers[0].body != GROUND}
    pairs = [row.bodies for row in model.rows if row.role == DRIVE or row.owner not in hubs]
    pairs += [(_HUB + name, at.body) for name, pin in hubs.items() for at in pin.markers] * 2
    nodes = [(body.name, 3) for body in model.moving] + [(_HUB + name, 2) for name in hubs]
    return _order(tuple(nodes), tuple(pairs))


def rows_by_group(model: Model, order: Sequence[tuple[str, ...]]) -> list[list[Row]]:
    """The rows that place each group. A pin's are hung on the first of its bodies to be solved."""
    rank = {GROUND: -1} | {body: i for i, bodies in enumerate(order) for body in bodies}
    rows = []
    for joint in model.joints.values():
        swap = {}
        if joint.markers[2:] and not model.spatial:
            hub = min(joint.markers, key=lambda marker: (rank[marker.body], marker.body))
            swap = {hub: joint.markers[0], joint.markers[0]: hub}
        rows += [_exchanged(row, swap) for row in joint.rows]
    grouped: list[list[Row]] = [[] for _ in order]
    for row in (*rows, *model.rows[len(rows) :]):
        grouped[max(rank[body] for body in row.bodies)].append(row)
    return grouped


def _exchanged(row: Row, swap: dict[Marker, Marker]) -> Row:
    return replace(row, measure=row.measure.moved(lambda at: swap.get(at, at))) if swap else row


@lru_cache(maxsize=32)
def _order(
    nodes: tuple[tuple[str, int], ...], pairs: _Pairs, redundant: _Pairs = ()
) -> list[tuple[str, ...]] | None:
    bodies = dict(nodes)
    # The equations that have claimed one of each body's coordinates.
    claims: _Claims = {body: [] for body in bodies}
    surplus = list(redundant)
    # Claims on the ground's side come first, as they can never be passed on.
    for pair in sorted(pairs, key=lambda pair: GROUND not in pair):
        if not _claim(claims, bodies, pair):
            surplus.append(pair)
    if any(len(claimed) < bodies[body] for body, claimed in claims.items()):
        return None
    needs = {body: [x for pair in own for x in pair if x != body] for body, own in claims.items()}
    for pair in surplus:
        tied = list(_search(claims, bodies, pair)[1])
        for first, second in zip(tied, tied[1:] + tied[:1], strict=True):
            needs[first].append(second)
    rank = {body: i for i, body in enumerate(bodies) if not body.startswith(_HUB)}
    groups = (
        sorted(filter(rank.__contains__, group), key=rank.__getitem__)
        for group in _components(needs)
    )
    return [tuple(group) for group in groups if group]


def _claim(claims: _Claims, freedoms: dict[str, int], pair: tuple[str, ...]) -> bool:
    """Find a coordinate for an equation, passing earlier claims along if need be."""
    body, came_from = _search(claims, freedoms, pair)
    if body is None:
        return False
    while (earlier := came_from[body]) is not None:
        passed = next(claim for claim in claims[earlier] if body in claim)
        claims[earlier].remove(passed)
        claims[body].append(passed)
        body = earlier
    claims[body].append(pair)
    return True


def _search(
    claims: _Claims, freedoms: dict[str, int], starts: Sequence[str]
) -> tuple[str | None, dict[str, str | None]]:
    """Breadth first along the claims, to the nearest body with a coordinate to spare."""
    came_from: dict[str, str | None] = {body: None for body in starts if body != GROUND}
    queue = list(came_from)
    for body in queue:
        if len(claims[body]) < freedoms[body]:
            return body, came_from
        for other in (other for claim in claims[body] for other in claim):
            if other != GROUND and other not in came_from:
                came_from[other] = body
                queue.append(other)
    return None, came_from


def _components(needs: dict[str, list[str]]) -> list[list[str]]:
    """The strongly connected components, needed ones first, by Gabow's path-based method.

    SciPy has this, but importing it takes longer than solving most mechanisms.
    """
    components: list[list[str]] = []
    finished = {GROUND}
    place: dict[str, int] = {}
    open_bodies: list[str] = []
    boundaries: list[int] = []
    path = [(GROUND, iter(needs))]
    while path:
        body, others = path[-1]
        other = next(others, None)
        if other is None:
            path.pop()
            if path and boundaries[-1] == place[body]:
                components.append(open_bodies[boundaries.pop() :])
                del open_bodies[place[body] :]
                finished.update(components[-1])
        elif other in finished:
            continue
        elif other in place:
            while boundaries[-1] > place[other]:
                boundaries.pop()
        else:
            place[other] = len(open_bodies)
            boundaries.append(len(open_bodies))
            open_bodies.append(other)
            path.append((other, iter(needs[other])))
    return components
