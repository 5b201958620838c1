"""Idle spins: a body's turning about a line that holds its centre and all its points.

Such a spin moves nothing else and no load does work on it, so it needs no driver and no mass. It is
taken to be still. Where the rest is driven, a row holds it, and its inertia about that line is left
out: a body of revolution then has the forces of its free spin, whichever way it is held. In free
motion it stays a freedom, which starts at rest, and which is lent an inertia if it has none.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mechbridge.arrays import SPACE_AXES, Vector, cross, dot
from mechbridge.errors import listing
from mechbridge.geometry.measures import (
    WORLD,
    DirectionCosine,
    Displacement,
    Marker,
    Measure,
    QuasiAngle,
    Thread,
    Twist,
)
from mechbridge.geometry.rotation import NO_MOMENT, Tensor, normals
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.mobility import mobility, null_space, ordinary_poses
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import Applied, sensors_in
from mechbridge.model.parts import HOLD, Body, Row
from mechbridge.model.read_axes import ROUNDED
from mechbridge.units import Quantity

# What six digits may miss a line by, in radians or as a fraction of the model's size.
_ON_LINE = 1e-5
# Of the largest inertia in the model. Any amount gives the same motion.
_LENT = 1e-3
_FEW_BODIES = 60


@dataclass(frozen=True)
class Spin:
    """Of bodies that can only spin together: about a line, or with three `axes`, about a point."""

    bodies: tuple[str, ...]
    axes: tuple[Vector, ...]

    @property
    def rates(self) -> list[QuasiAngle]:
        return [QuasiAngle(Marker(self.bodies[0]), WORLD, axis) for axis in self.axes]


@lru_cache(maxsize=16)
def with_idle_spins_held(model: Model) -> Model:
    """The model as engines solve it. Asking again changes nothing."""
    if model.assumptions or not (spins := idle_spins(model)):
        return model
    held = [spin for spin in spins if not is_set_going(model, spin)]
    driven = _held(model, held)
    return _left_free(model, spins) if mobility(driven).freedom else driven


@lru_cache(maxsize=16)
def idle_spins(model: Model) -> list[Spin]:
    if not model.spatial:
        return []
    sets = {name: [name] for name in model.bodies}
    # The lines about which each body may spin without any joint, driver or load noticing.
    lines: dict[str, list[Vector]] = {name: [] for name in model.bodies}
    # Those that a driver, a thread or a load may turn against others of their set.
    geared: set[str] = set()
    for measures in _elements(model):
        first, second = measures[0].bodies
        angular = [m for m in measures if m.quantity is Quantity.ANGLE or isinstance(m, Thread)]
        is_rigid = len(angular) == 3 and not any(isinstance(m, Thread) for m in angular)
        # Whatever minds the angle between two bodies lets them spin only together.
        if any(not isinstance(m, DirectionCosine) for m in angular):
            for name in (joined := list(dict.fromkeys(sets[first] + sets[second]))):
                sets[name] = joined
            geared.update(() if is_rigid else joined)
        lines[first] += _symmetry(m.direction for m in measures if isinstance(m, Displacement))
        if not is_rigid:
            pairs = [m for m in angular if isinstance(m, DirectionCosine | Twist)]
            lines[first] += _symmetry(m.first for m in pairs)
            lines[second] += _symmetry(m.second for m in pairs)
    found = []
    for bodies in {tuple(each): None for each in sets.values() if GROUND not in each}:
        axes = _lines_through([model.bodies[body] for body in bodies], model.size)
        axes += [line for body in bodies for line in lines[body]]
        if all(_is_along(line, axes[0]) for line in axes):
            spin = Spin(bodies, tuple(axes[:1] or SPACE_AXES.values()))
            # Bodies that turn against each other cannot all be still, so their inertia counts.
            if geared.isdisjoint(bodies) or not any(
                _has_inertia(model, spin, x) for x in spin.axes
            ):
                found.append(spin)
    return found


def _elements(model: Model) -> Iterator[Sequence[Measure]]:
    """The measures of each joint between two bodies, of each driver, and of each load."""
    owned: dict[object, list[Measure]] = {}
    for joint in model.joints.values():
        for row in joint.rows:
            if isinstance(row.measure, Sum):
                yield from ([each] for _, each in row.measure.terms if not joint.gearing)
                yield from ([_tied(x.centre)] for x in getattr(joint.gearing, "wheels", ()))
            else:
                owned.setdefault((joint.name, row.bodies), []).append(row.measure)
    yield from owned.values()
    yield from ([driver.measure] for driver in model.drivers.values())
    yield from ([stop.measure] for stop in model.stops)
    for element in model.force_elements:
        yield from ([each.measure] for each in sensors_in(element.law))
        if not (isinstance(element.law, Applied) and element.law.size.tree.value == 0):
            if isinstance(measure := element.measure, QuasiAngle):
                # A torque does work on any spin of either body, as if that were tied to the ground.
                yield from ([replace(measure, tail=WORLD)], [replace(measure, tip=WORLD)])
            else:
                yield [measure]


def _tied(wheel: Marker) -> Measure:
    """Teeth mind any spin of a wheel, as if that were tied to the ground."""
    return QuasiAngle(WORLD, wheel, SPACE_AXES["z"])


def _symmetry(directions: Iterable[Vector]) -> list[Vector]:
    """The line about which a turn keeps the span of these; nothing if any will do."""
    _, sizes, axes = np.linalg.svd([np.zeros(3), *(each.xyz for each in directions)])
    rank = (sizes > _ON_LINE).sum()
    return [Vector(axes[0 if rank == 1 else 2])] if rank in (1, 2) else []


def _lines_through(bodies: Sequence[Body], size: float) -> list[Vector]:
    """Directions that span the bodies' points and centres."""
    places = np.array([x.xyz for body in bodies for x in (body.center, *body.points.values())])
    _, sizes, axes = np.linalg.svd((places - places[0]) / size, full_matrices=False)
    return list(map(Vector, axes[sizes > _ON_LINE]))


def _is_along(line: Vector, other: Vector) -> bool:
    return bool(abs(cross(line, other)) < _ON_LINE)


def _has_inertia(model: Model, spin: Spin, axis: Vector) -> bool:
    inertias = [model.bodies[body].inertia for body in spin.bodies]
    return any(dot(axis, each * axis) > NO_MOMENT * abs(each) for each in inertias)


def _is_of_revolution(inertia: Tensor, axis: Vector) -> bool:
    # Only then does a turn about the axis leave the tensor as it is.
    turning = np.cross(axis.xyz, np.eye(3))
    change = turning @ inertia.matrix - inertia.matrix @ turning
    return bool(np.abs(change).max() <= ROUNDED * abs(inertia))


def is_set_going(model: Model, spin: Spin) -> bool:
    """Whether [initial] gives it a velocity, and it has the inertia to keep that."""
    joints = [n for n, angle in model.joint_angles.items() if {*angle.bodies} & {*spin.bodies}]
    turned = {name.partition(".omega")[0] for name, rate in model.initial.items() if rate}
    is_named = not turned.isdisjoint([*spin.bodies, *joints])
    return is_named and any(_has_inertia(model, spin, axis) for axis in spin.axes)


def _held(model: Model, spins: Sequence[Spin]) -> Model:
    bodies, holds = dict(model.bodies), []
    loose = {body for spin in spins for body in spin.bodies}
    for spin in spins:
        across = np.eye(3) - sum(np.outer(axis.xyz, axis.xyz) for axis in spin.axes)
        for body in (bodies[name] for name in spin.bodies):
            bodies[body.name] = replace(body, inertia=Tensor(across @ body.inertia.matrix @ across))
        name = spin.bodies[0]
        holds += [Row(f"{name}.spin", HOLD, hold) for hold in _holds(model, spin, loose)]
        loose -= {*spin.bodies}
    notes = _note(
        spins, "so it is held, without its inertia about that axis. That turning shows the hold"
    )
    uneven = [
        body
        for spin in spins
        for body in spin.bodies
        if not (spin.axes[1:] or _is_of_revolution(model.bodies[body].inertia, spin.axes[0]))
    ]
    if uneven:
        notes += (
            f"The inertia of {listing(uneven)} is not that of a body of revolution, so the motion "
            "would set it spinning, and the forces are only approximate. For exact ones, give it "
            "a point off its axis.",
        )
    return replace(model, bodies=bodies, holds=tuple(holds), assumptions=notes)


def _holds(model: Model, spin: Spin, loose: set[str]) -> list[Measure]:
    """Measures that fix a spin, and that stay regular however far its line swings."""
    ends, axis = (WORLD, Marker(spin.bodies[0])), spin.axes[-1]
    u, v = normals(axis)
    twist = Twist(*ends, axis, axis, u)
    if len(spin.axes) == 3:
        return [DirectionCosine(*ends, u, axis), DirectionCosine(*ends, v, axis), twist]
    for angle in model.joint_angles.values():
        outside = [body for body in angle.bodies if body not in spin.bodies]
        if len(outside) == 1 and outside[0] not in loose:
            return [replace(angle, joint="")]
    # The twist has no value once the line is reversed, as one that swings in a plane may be.
    normal = _normal_of_swing(model, spin.bodies[0], axis)
    return [twist if normal is None else DirectionCosine(*ends, normal, cross(axis, normal))]


def _normal_of_swing(model: Model, body: str, axis: Vector) -> Vector | None:
    """If the joints let a line in a body swing, but only in one plane."""
    if len(model.moving) > _FEW_BODIES:
        return None
    constraints, rates = Constraints(model, model.middle), [np.zeros(3)]
    coordinates = constraints.coordinates
    for q in ordinary_poses(model)[0]:
        free = null_space(constraints.scaled_jacobian(q)[: constraints.joint_rows])
        motion = coordinates.seen_from_origin(q, free * coordinates.scales)[body]
        rates += list(cross(motion.omega, motion.turn * axis).xyz)
    _, sizes, lines = np.linalg.svd([axis.xyz, *rates])
    if (sizes > 1e-5).sum() != 2:
        return None
    return Vector(lines[2] - axis.xyz * (axis.xyz @ lines[2])).unit


def _left_free(model: Model, spins: Sequence[Spin]) -> Model:
    bodies, massless, still = dict(model.bodies), [], []
    lent = _LENT * max(b.mass * model.size**2 + abs(b.inertia) for b in model.moving) or 1.0
    for spin in spins:
        body = bodies[spin.bodies[0]]
        if lacking := [axis for axis in spin.axes if not _has_inertia(model, spin, axis)]:
            added = lent * sum(np.outer(axis.xyz, axis.xyz) for axis in lacking)
            bodies[body.name] = replace(body, inertia=Tensor(body.inertia.matrix + added))
            massless.append(spin)
            still += replace(spin, axes=tuple(lacking)).rates
    if not massless:
        return model
    notes = _note(massless, "and has no inertia, so it is taken to be still")
    return replace(model, bodies=bodies, massless_spins=tuple(still), assumptions=notes)


def _note(spins: Sequence[Spin], outcome: str) -> tuple[str, ...]:
    names = listing(body for spin in spins for body in spin.bodies)
    return (f"The spin of {names} moves no point or centre, {outcome}.",) if spins else ()
