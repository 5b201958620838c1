"""The initial conditions of a mechanism with more degrees of freedom than drivers.

Each one is held by a temporary driver, at its drawn value and its start velocity. Every engine
solves that fully driven model for itself at the start, and integrates from there (Haug, 6.3).
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array, dot, rotor
from mechbridge.errors import InputError, Problem, listing
from mechbridge.expression import TimeFunction
from mechbridge.geometry.measures import (
    WORLD,
    Component,
    Displacement,
    Distance,
    Measure,
    QuasiAngle,
    Twist,
)
from mechbridge.geometry.motion import RATE_NAMES, Motions
from mechbridge.geometry.rotation import normals
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.idle_spins import idle_spins, is_set_going
from mechbridge.mechanics.measure_set import MeasureSet
from mechbridge.mechanics.mobility import close_joints, from_drawing_to_start, mobility, null_space
from mechbridge.model import GROUND, Model
from mechbridge.model.parts import Driver
from mechbridge.model.read_axes import ROUNDED
from mechbridge.units import Quantity


class _Candidate(NamedTuple):
    """A coordinate that could be held. Candidates sort by their velocity channel."""

    velocity: str
    name: str
    measure: Measure


class _Freedoms:
    """The motions that the drivers leave, and the coordinates that could fix them."""

    def __init__(self, model: Model, q: Array | None = None) -> None:
        constraints = Constraints(model, model.middle)
        self.coordinates = coordinates = constraints.coordinates
        self.q = q = close_joints(constraints, coordinates.drawn())[0] if q is None else q
        self.motions = null_space(constraints.scaled_jacobian(q))
        if len(self.motions) > mobility(model).freedom:
            raise drawn_singular(model)
        own = list(
            map(_Candidate, coordinates.names(1), coordinates.names(), coordinates.measures())
        )
        self.angles = [each for each in own if each.measure.quantity is Quantity.ANGLE]
        self.centres = [each for each in own if each.measure.quantity is Quantity.LENGTH]
        self.joints = [
            _candidate(joint.name, *coordinate)
            for joint in model.joints.values()
            for coordinate in joint.coordinates.items()
        ]
        self.points = [
            _candidate(name, axis, Component(WORLD, markers[-1], direction))
            for name, markers in model.carriers.items()
            if markers[-1].body != GROUND
            for axis, direction in model.axes.items()
        ]
        self.directions = [
            _Candidate(f"{row.owner}.turning{i}", f"{row.owner}.direction{i or ''}", across)
            for row in model.rows
            if isinstance(row.measure, Distance)
            for i, across in enumerate(_across(model, row.measure))
        ]
        self.spins = [
            _Candidate(f"{rate.tail.body}.spinning{i}", f"{rate.tail.body}.spin{i or ''}", rate)
            for spin in idle_spins(model)
            for i, rate in enumerate(spin.rates)
            if rate in model.massless_spins or not is_set_going(model, spin)
        ]
        every = (*own, *self.joints, *self.points, *self.directions, *self.spins)
        self.every = {each.velocity: each for each in every}
        measures = MeasureSet(coordinates, [each.measure for each in self.every.values()])
        self._rows = dict(zip(self.every, measures.scaled_jacobian(q), strict=True))

    def choose(self, motions: Array, *tiers: Sequence[_Candidate]) -> Iterator[_Candidate]:
        """Coordinates that fix these motions: tier by tier, those that move most."""
        for tier in map(sorted, tiers):
            while len(motions) and tier:
                rates = [motions @ self._rows[each.velocity] for each in tier]
                sizes = np.linalg.norm(rates, axis=1).round(9)
                if sizes[best := sizes.argmax()] < 1e-4:
                    break
                yield tier[best]
                motions = null_space(rates[best][None] / sizes[best]) @ motions


def held(model: Model) -> Model:
    """The model with a driver for each degree of freedom; an InputError if one has no inertia.

    Held first are massless spins, and the coordinates in [initial]. Then come other idle spins,
    angles, joints, rods' directions, and centres.
    """
    chosen, rates = _start_rates(model, _Freedoms(model))
    holding = _with_holds(model, chosen, rates)
    if any(isinstance(each.measure, QuasiAngle) for each in chosen):
        return _with_holds(model, chosen, _rates_at_start(holding, chosen, rates))
    return holding


def start_at_equilibrium(model: Model) -> tuple[Array, Array]:
    """`q` from `model.middle`, and its rate: that of the drivers and of [initial], or else zero."""
    from mechbridge.mechanics.equilibrium import find_balance

    constraints, q = Constraints(model, model.middle), find_balance(model).q
    values, driven, _ = constraints.drive(model.run.start)
    if np.abs(constraints.phi(q, values) / constraints.row_scales).max(initial=0.0) > 1e-9:
        message = "at equilibrium a follower is off its cam, and a run must start on it. Remove it."
        raise InputError(Problem(message, model.source, key="run.from"))
    chosen, rates = _start_rates(model, _Freedoms(model, q))
    wanted = MeasureSet(constraints.coordinates, [each.measure for each in chosen])
    matrix = np.vstack([constraints.jacobian(q), wanted.jacobian(q)])
    return q, np.linalg.lstsq(matrix, np.append(constraints.nu(driven), rates))[0]


def nearest_initial(model: Model, motions: Motions) -> dict[str, float]:
    """[initial] for what is left of the bodies' velocities after the joints' and drivers' impulses.

    `motions` are at the drawing. An idle spin that is still needs no entry.
    """
    free, constraints = _Freedoms(model), Constraints(model, model.middle)
    coordinates, q = free.coordinates, free.q
    driven = constraints.nu(constraints.drive(model.run.start)[1])
    v = np.linalg.lstsq(constraints.jacobian(q), driven)[0]
    # An impulse of the constraints changes no momentum along the motions that they leave.
    basis = free.motions * coordinates.scales
    weighed = np.array([coordinates.mass_times(q, each) for each in basis])
    v = (
        v
        + np.linalg.lstsq(weighed @ basis.T, weighed @ (coordinates.of(motions)[1] - v))[0] @ basis
    )
    noise = 1e-12 * np.abs(v / coordinates.scales).max()

    def values(chosen: list[_Candidate]) -> dict[str, float]:
        found = MeasureSet(coordinates, [each.measure for each in chosen]).jacobian(q) @ v
        return {
            each.velocity: rate
            if abs(rate) > noise * model.scale_of(each.measure.quantity)
            else 0.0
            for each, rate in zip(chosen, found.tolist(), strict=True)
        }

    spins = list(free.choose(free.motions, free.spins))
    if len(spins) == len(basis) and not any(values(spins).values()):
        return {}
    return values(list(free.choose(free.motions, free.joints, free.angles, free.centres)))


def _start_rates(model: Model, free: _Freedoms) -> tuple[list[_Candidate], Array]:
    """A coordinate for each degree of freedom, and its start velocity."""
    _refuse_negative_moments(model, free)
    tiers = free.spins, free.angles, free.joints, free.directions, free.centres
    massless = null_space(free.coordinates.inertial(free.q, free.motions).T) @ free.motions
    if len(massless):
        names = listing(each.name for each in free.choose(massless, *tiers))
        message = (
            f"nothing decides {names}: no driver fixes {'it' if len(massless) == 1 else 'them'}, "
            "and no mass moves. Add a driver or a joint, or give the bodies mass and inertia. "
            "Even a point mass needs an inertia, if it is free to spin."
        )
        raise InputError(Problem(message, model.source, key="drivers"))
    given = [free.every[velocity] for velocity in model.initial]
    still = [each for each in free.spins if each.measure in model.massless_spins]
    chosen = list(free.choose(free.motions, still, given, *tiers))
    return chosen, np.array([model.initial.get(each.velocity, 0.0) for each in chosen])


def _refuse_negative_moments(model: Model, free: _Freedoms) -> None:
    """A body that turns freely with one could gain speed without gaining energy."""
    motions = free.coordinates.seen_from_origin(free.q, free.motions)
    for body in model.moving if model.spatial else ():
        least = np.linalg.eigvalsh(body.inertia.matrix)[0]
        turns = np.linalg.matrix_rank(motions[body.name].omega.xyz, tol=1e-6)
        energies = dot(motions[body.name].omega, body.inertia * motions[body.name].omega)
        if least < -ROUNDED * abs(body.inertia) and (turns > 1 or energies.min() < 1e-12 * least):
            message = (
                "has a negative principal moment, so the body's free motion has no solution. "
                "Check the signs and sizes of the entries off the diagonal."
            )
            raise InputError(Problem(message, model.source, key=f"bodies.{body.name}.inertia"))


def _with_holds(model: Model, chosen: Sequence[_Candidate], rates: Array) -> Model:
    holds = {}
    for (_, name, measure), rate in zip(chosen, rates.tolist(), strict=True):
        if isinstance(measure, QuasiAngle):
            axis = measure.direction
            measure = Twist(measure.tail, measure.tip, axis, axis, normals(axis)[0])
        drawn = model.drawn_value(measure)
        holds[name] = Driver(name, measure, TimeFunction.ramp(drawn, rate, model.run.start), drawn)
    return replace(model, drivers={**model.drivers, **holds})


def _rates_at_start(holding: Model, chosen: Sequence[_Candidate], rates: Array) -> Array:
    """The holds' rates that give the chosen velocities.

    A twist holds an angular velocity only as drawn, and the drivers may start elsewhere.
    """
    constraints = Constraints(holding, holding.middle)
    coordinates, holds = constraints.coordinates, slice(-len(chosen), None)
    values, start_rates, _ = constraints.drive(holding.run.start)
    misfits = constraints.phi(coordinates.drawn(), values) / constraints.row_scales
    if np.abs(misfits).max() < 1e-13:
        return rates
    q = from_drawing_to_start(constraints)[0]
    jacobian = constraints.jacobian(q)
    wanted = MeasureSet(coordinates, [each.measure for each in chosen]).jacobian(q)
    matrix = np.vstack([jacobian[: holds.start], wanted])
    found: Array = jacobian[holds] @ np.linalg.lstsq(matrix, constraints.nu(start_rates))[0]
    return found


def too_free_for_statics(model: Model) -> InputError:
    """The error for a static analysis of a free mechanism, with drivers that would hold it."""
    free = _Freedoms(model)
    angles, rest = ([], free.angles) if model.spatial else (free.angles, [])
    every = free.choose(free.motions, free.spins, angles, free.joints, free.points, rest)
    chosen, lines, spinning = [each for each in every if each not in free.spins], "", []
    for each in chosen:
        part, key = each.name.split(".")
        if each in rest:
            spinning.append(part)
        else:
            owner = "joint" if each in free.joints else "body" if each in angles else "point"
            lines += f'\n  "hold_{part}_{key}" = {{ {owner} = "{part}", {key} = "drawn" }}'
    message = (
        "a static analysis needs a driver for every degree of freedom, and this mechanism has "
        f"{len(chosen)} more."
    )
    if spinning:
        message += (
            f" {listing(dict.fromkeys(spinning))} can spin, which is no idle spin since its centre "
            "or a load lies off the axis. Put that on the axis, or make one ball a universal joint."
        )
    if lines:
        message += ' To find where it rests, use "mechbridge equilibrium".'
        message += f" These lines in [drivers] would hold it as it is drawn:{lines}"
    return InputError(Problem(message, model.source, key="drivers"))


def drawn_singular(model: Model, bodies: tuple[str, ...] = ()) -> InputError:
    subject = f"{listing(bodies)} are" if len(bodies) > 1 else "the mechanism is"
    message = (
        f"{subject} drawn in a singular pose, from which there is more than one way on. "
        "Draw it a little to one side, to choose the branch."
    )
    return InputError(Problem(message, model.source, key="points"))


def _candidate(owner: str, coordinate: str, measure: Measure) -> _Candidate:
    return _Candidate(f"{owner}.{RATE_NAMES[coordinate][1]}", f"{owner}.{coordinate}", measure)


def _across(model: Model, distance: Distance) -> list[Displacement]:
    """What is zero while a distance keeps its drawn direction in its first body."""
    span = model.drawing[distance.tip.point] - model.drawing[distance.tail.point]
    line = span / abs(span)
    if model.spatial:
        return [Displacement(distance.tail, distance.tip, each) for each in normals(line)]
    line /= rotor(model.bodies[distance.tail.body].drawn_angle)
    return [Displacement(distance.tail, distance.tip, 1j * line)]
