"""Describing a singular pose, by what can move in it while every driver stands still."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from mechbridge.arrays import cross, largest
from mechbridge.engines.native.kinematics.position_solver import Group, PositionSolver
from mechbridge.errors import listing
from mechbridge.geometry.measures import Distance, Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.geometry.sums import markers_of
from mechbridge.mechanics.constraints import folded
from mechbridge.mechanics.groups import rows_by_group
from mechbridge.model import Model
from mechbridge.model.parts import Row
from mechbridge.units import Quantity

# What moves by less than this fraction of the most is taken to stand still.
_STILL = 0.02


def describe(
    solver: PositionSolver, values: Sequence[float], unknowns: list[float], index: int
) -> str:
    """What has happened to the links of the group with this index."""
    group, motions = solver.groups[index], _virtual_motions(solver, values, unknowns, index)
    if cause := folded(rows_of(solver, group), motions):
        return cause
    measures = [(row.owner, row.measure) for row in rows_of(solver, group)]
    ends = [
        (m.bodies, at) for _, m in measures if m.quantity is Quantity.LENGTH for at in markers_of(m)
    ]
    turns, slides = {}, {}
    for body in group.bodies:
        places = [motions[at.body].position_at(at.arm) for pair, at in ends if body in pair]
        reach = max((largest(place - places[0]) for place in places), default=0.0)
        # In space, links with a single point make loops of their own, as in Hooke's joint.
        reach = reach or group.length * solver.model.spatial
        turns[body] = largest(motions[body].omega) * reach
    for name, measure in measures:
        if isinstance(measure, Distance):
            # It is a link without a body.
            turns[name] = largest(Measurement.of(measure, motions).span_rate)
        elif position := solver.model.slides.get(name):
            slides[name] = largest(Measurement.of(position, motions).rate)
    least = _STILL * max(*turns.values(), *slides.values(), 0.0)
    turning, sliding = ([k for k, x in each.items() if x > least] for each in (turns, slides))
    if solver.model.spatial:
        return _in_space(solver.model, motions, turning or list(group.bodies), sliding)
    if group.has_one_loop and len(turning) == 1 and len(sliding) == 1:
        return f"{turning[0]} stands square to the line of {sliding[0]}"
    if len(sliding) > 1 and not turning:
        return f"the lines of {listing(sliding)} fall parallel"
    # Three links of a triad stop where their lines meet in one point, at any angle to each other.
    velocities = [motions[at.body].velocity_at(at.arm) for _, at in ends]
    fastest = max(velocities, key=largest, default=0j)
    parallel = all(largest(cross(v, fastest)) <= 0.1 * largest(fastest) ** 2 for v in velocities)
    if len(turning) > 1 and not sliding and (group.has_one_loop or (parallel and not slides)):
        return f"{listing(turning)} fall in line"
    return _dead_point(turning if len(turning) > 1 else group.bodies)


def _in_space(model: Model, motions: Motions, turning: list[str], sliding: list[str]) -> str:
    """No count of links tells how they stand there, so their points must."""
    links = [name for name in turning if name in model.bodies]
    joined = {end for joint in model.joints.values() for end in joint.markers}
    places = [motions[at.body].position_at(at.arm)[0] for at in joined if at.body in links]
    _, sizes, lines = np.linalg.svd([(x - places[0]).xyz for x in places] or np.eye(3))
    if links == turning and sizes[1:].max(initial=0.0) < _STILL * sizes[0]:
        if len(links) > 1 and not sliding:
            return f"{listing(links)} fall in line"
        if len(links) == len(sliding) == 1:
            line = Measurement.of(model.slides[sliding[0]], motions).gradient.force[0]
            if abs(line.xyz @ lines[0]) < _STILL:
                return f"{links[0]} stands square to the line of {sliding[0]}"
    return _dead_point(turning)


def _dead_point(named: Sequence[str]) -> str:
    return f"{listing(named)} reach{'es' if len(named) == 1 else ''} a dead point"


def rows_of(solver: PositionSolver, group: Group) -> list[Row]:
    order = [each.bodies for each in solver.groups]
    return rows_by_group(solver.model, order)[order.index(group.bodies)]


def _virtual_motions(
    solver: PositionSolver, values: Sequence[float], unknowns: list[float], index: int
) -> Motions:
    """A sample for each null vector of the group's Jacobian, with that vector as its rates."""
    subsystems = solver.subsystems(values)
    for i, group in enumerate(solver.groups[: index + 1]):
        subsystem = subsystems(i)
        subsystem.move_to(unknowns[group.span])
        subsystem.place()
    _, jacobian, lengths = subsystem.linearised()
    _, sizes, vectors = np.linalg.svd(jacobian, full_matrices=False)
    null = vectors[sizes <= 10 * sizes[-1] + 1e-6] / lengths
    pose, rates, accelerations = np.zeros((3, len(unknowns), len(null)))
    pose[:], rates[group.span] = np.array(unknowns)[:, None], null.T
    at_rest = [(value, 0.0, 0.0) for value in values]
    return solver.impose(at_rest, (pose, rates, accelerations)).trajectory().centred()
