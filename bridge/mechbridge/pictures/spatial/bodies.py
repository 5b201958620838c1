"""How a body is drawn: as its mesh, as its box, or as bars and plates between its points."""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.measures import Distance
from mechbridge.model import GROUND
from mechbridge.model.parts import Body
from mechbridge.pictures import outlines, style
from mechbridge.pictures.elements import outline_points
from mechbridge.pictures.spatial import solids
from mechbridge.pictures.spatial.kit import YOKE_RADIUS, Kit
from mechbridge.pictures.spatial.parts import Part, around, frame, spanning, unit_along
from mechbridge.pictures.spatial.solids import Solid

# Points are taken to lie in a plane if they leave it by less than this fraction of their width.
_FLAT = 0.15

Bar = tuple[Array, Array]


def body_parts(kit: Kit, meshes: Mapping[str, Solid]) -> Iterator[Part]:
    model = kit.model
    joined = {(at.body, at.point) for joint in model.joints.values() for at in joint.markers}
    rods = (row.measure for row in model.rows if isinstance(row.measure, Distance))
    joined |= {(at.body, at.point) for rod in rods for at in (rod.tail, rod.tip)}
    outlined = {at.body for at in outline_points(model)}
    yokes: dict[str, list[Array]] = {name: [] for name in model.bodies}
    for at in (at for j in model.joints.values() if j.type == "universal" for at in j.markers):
        yokes[at.body].append(kit.local(at))
    for name, body in model.bodies.items():
        if name in meshes:
            yield kit.on(name, meshes[name], np.eye(4))
        elif body.box:
            yield from _box(kit, body)
        elif name != GROUND:
            held = [at.xyz for point, at in body.points.items() if (name, point) in joined]
            bars = list(_framework(kit, body, held, yokes[name], is_shaft=name in outlined))
            yield from bars
            if not (bars or name in kit.sliding or name in outlined):
                yield _block(kit, body, np.full(3, 4.4 * kit.unit))
            if name not in outlined:
                yield from _wheel(kit, body, held)
            yield from _center_of_mass(kit, body)


def own_axes(kit: Kit, meshes: Mapping[str, Solid]) -> Iterator[Part]:
    """Each body's, from its centre to beyond its mesh or its box."""
    for body in kit.model.moving:
        center, axes = body.center.xyz, body.orientation.matrix
        inside = np.array(body.box or (0, 0, 0)) / 2
        if body.name in meshes:
            inside = ((meshes[body.name].vertices - center) @ axes).max(axis=0).clip(min=0)
        for axis, hidden, colour in zip(axes.T, inside, style.AXES, strict=True):
            neck, tip = (center + (hidden + length * kit.unit) * axis for length in (7, 11))
            yield kit.on(body.name, solids.CYLINDER, spanning(center, neck, 0.4 * kit.unit), colour)
            yield kit.on(body.name, solids.CONE, spanning(neck, tip, 1.6 * kit.unit), colour)


def _block(kit: Kit, body: Body, sides: Array) -> Part:
    x, y, z = sides[:, None] * body.orientation.matrix.T
    return kit.on(body.name, solids.SQUARE, frame(body.center.xyz - z / 2, x / 2, y / 2, z))


def _box(kit: Kit, body: Body) -> Iterator[Part]:
    """With a bar out to each point that lies beyond it."""
    sides, axes = np.maximum(np.array(body.box), 0.1 * kit.unit), body.orientation.matrix
    yield _block(kit, body, sides)
    for point in body.points.values():
        inside = np.clip((point - body.center).xyz @ axes, -sides / 2, sides / 2)
        nearest = body.center.xyz + axes @ inside
        if np.linalg.norm(point.xyz - nearest) > kit.unit:
            yield kit.on(body.name, solids.CYLINDER, spanning(nearest, point.xyz, kit.unit))


def _framework(
    kit: Kit, body: Body, held: list[Array], yokes: list[Array], *, is_shaft: bool
) -> Iterator[Part]:
    """The hull of the points that hold the body, and a strut from it to each of the others."""
    every = [point.xyz for point in body.points.values()]
    core = np.array(held or every)
    ranks = [_spread(points, kit.unit)[0] for points in (core, np.array(every))]
    if ranks == [1, 2] and not is_shaft:
        core = np.array(every)
    bars, faces = _hull(core, kit.unit)
    if faces.size:
        plate = Solid(faces.reshape(-1, 3), np.arange(faces.size // 3).reshape(-1, 3))
        yield kit.on(body.name, plate, np.eye(4), glass=True)
    # A strut may stand on a bar, or in the middle of a plate.
    feet = [*bars, (core.mean(axis=0), core.mean(axis=0))]
    every.sort(key=lambda point: float(np.linalg.norm(_foot(point, feet) - point)))
    for point in [*every, body.center.xyz] if body.mass else every:
        if np.linalg.norm((foot := _foot(point, feet)) - point) > kit.unit:
            bars.append((foot, point))
            feet.append((foot, point))
    ends: dict[bytes, Array] = {}
    for bar in bars:
        tail, tip = (_short_of(yokes, *pair, YOKE_RADIUS * kit.unit) for pair in (bar, bar[::-1]))
        ends |= {end.tobytes(): end for end in (tail, tip)}
        yield kit.on(body.name, solids.CYLINDER, spanning(tail, tip, kit.unit))
    for end in ends.values():
        yield kit.on(body.name, solids.BALL, around(end, kit.unit))


def _spread(points: Array, unit: float) -> tuple[int, Array]:
    """In how many directions the points spread, and their coordinates, the widest first."""
    offsets = points - points.mean(axis=0)
    principal = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, ::-1]
    widths = np.ptp(principal, axis=0)
    return int((widths > [unit, unit, max(unit, _FLAT * widths[1])]).sum()), principal


def _hull(points: Array, unit: float) -> tuple[list[Bar], Array]:
    """Its edges, and the corners of its triangles."""
    rank, principal = _spread(points, unit)
    edges: list[tuple[int, int]] = []
    faces: list[list[int]] = []
    if rank == 1:
        edges = [(int(principal[:, 0].argmin()), int(principal[:, 0].argmax()))]
    elif rank == 2:
        flat = (principal[:, 0] + 1j * principal[:, 1]).tolist()
        ring = [flat.index(corner) for corner in outlines.hull(flat)]
        edges = list(zip(ring, [*ring[1:], ring[0]], strict=True))
        faces = [[ring[0], *ring[i : i + 2]] for i in range(1, len(ring) - 1)]
    elif rank == 3:
        from scipy.spatial import ConvexHull

        hull = ConvexHull(principal / unit)
        faces = hull.simplices.tolist()
        sides: dict[tuple[int, int], list[Array]] = {}
        for face, plane in zip(faces, hull.equations, strict=True):
            for first, second in combinations(sorted(face), 2):
                sides.setdefault((first, second), []).append(plane[:3])
        # The diagonal of a flat side is no edge.
        edges = [edge for edge, (one, other) in sides.items() if one @ other < 0.999]
    return [(points[i], points[j]) for i, j in edges], points[np.array(faces, np.intp)]


def _foot(point: Array, bars: list[Bar]) -> Array:
    """The nearest point on any of the bars."""
    tails, tips = np.array(bars).swapaxes(0, 1)
    along = unit_along(tips - tails)
    reach = np.clip(np.vecdot(point - tails, along), 0, np.vecdot(tips - tails, along))
    feet = tails + reach[:, None] * along
    return np.asarray(feet[np.linalg.norm(feet - point, axis=1).argmin()])


def _short_of(yokes: list[Array], end: Array, other: Array, gap: float) -> Array:
    """A bar ends on a universal joint's yoke, and leaves its cross free."""
    if any((end == yoke).all() for yoke in yokes) and np.linalg.norm(other - end) > 2 * gap:
        return end + gap * unit_along(other - end)
    return end


def _wheel(kit: Kit, body: Body, held: list[Array]) -> Iterator[Part]:
    """If its inertia is a wheel's: the uniform disc of the same mass and polar moment."""
    if not (body.mass and body.inertia):
        return
    (least, middle, polar), axes = np.linalg.eigh(body.inertia.matrix)
    radius = np.sqrt(2 * max(polar, 0) / body.mass)
    is_wheel = middle < 1.01 * least and 1.5 * middle < polar < 2.1 * middle
    # A link may have such an inertia too, but none of its joints on that axis.
    offsets = [np.linalg.norm(np.cross(at - body.center.xyz, axes[:, 2])) for at in held]
    if is_wheel and min(offsets, default=0) < kit.unit and 4 * kit.unit < radius < kit.model.size:
        placement = spanning(body.center.xyz, body.center.xyz + radius * axes[:, 2], radius)
        yield kit.on(body.name, solids.RIM, placement)
        yield kit.on(body.name, solids.DISC, placement, glass=True)


def _center_of_mass(kit: Kit, body: Body) -> Iterator[Part]:
    if body.mass and min(abs(body.center - at) for at in body.points.values()) > 7 * kit.unit:
        placement = around(body.center.xyz, 1.55 * kit.unit)
        for half, colour in zip(solids.OCTANTS, (style.INK, style.WHITE), strict=True):
            yield kit.on(body.name, half, placement, colour)
