"""The transmission angle of each dyad: 90 degrees is the best, and at 0 the dyad locks.

It is the acute angle, at one of the dyad's pins, between the lines to its two other pairs. A slide
counts as a pin at infinity, square to its line.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mechbridge.analysis.kinematic_pairs import Group, Line, LowerPair, groups
from mechbridge.arrays import Array, ComplexArray, Vectors, rotor
from mechbridge.engines import solve
from mechbridge.model import GROUND, Model
from mechbridge.results import Results
from mechbridge.results.channels import path_of

# The most that a driver moves between the samples of the first look: in radians, or in sizes.
_FIRST_LOOK = 0.01
_MOST_SAMPLES = 200_000
_CANDIDATES = 4
_ZOOMS = 5
_ZOOM_SAMPLES = 17


@dataclass(frozen=True)
class Transmission:
    """A dyad's least transmission angle, in radians, and when it occurs."""

    bodies: tuple[str, ...]
    angle: float
    time: float


def least_transmission_angle(model: Model, results: Results) -> float:
    """The least of any dyad over these samples, in radians; NaN if there is no dyad.

    It solves nothing, and so is cheap. A dyad that passes through zero between samples gives zero.
    """
    least = []
    for dyad in dyads(groups(model)) if results.t.size else ():
        turn = _turn(dyad, results)
        crosses = turn.imag.min() < 0 < turn.imag.max()
        least.append(0.0 if crosses else float(_acute(turn).min()))
    return min(least, default=math.nan)


def least_transmissions(model: Model, found: Sequence[Group], end: float) -> list[Transmission]:
    """For each dyad, from the run's start to `end`, whatever the run's samples are."""
    every = dyads(found)
    if not every:
        return []
    results = solve(model, at=_fine_times(model, end))
    brackets = [_dips(results.t, _acute(_turn(dyad, results))) for dyad in every]
    for _ in range(_ZOOMS):
        grids = [np.linspace(ends[:, 0], ends[:, 1], _ZOOM_SAMPLES, axis=1) for ends in brackets]
        results = solve(model, at=np.unique(np.concatenate(grids)))
        angles = [
            _acute(_turn(dyad, results))[results.t.searchsorted(grid)]
            for dyad, grid in zip(every, grids, strict=True)
        ]
        brackets = [
            np.concatenate([_dips(times, row)[:1] for times, row in zip(grid, rows, strict=True)])
            for grid, rows in zip(grids, angles, strict=True)
        ]
    return [_first_least(*parts) for parts in zip(every, grids, angles, strict=True)]


def dyads(found: Sequence[Group] | None) -> list[Group]:
    return [group for group in found or () if any(isinstance(pair, str) for pair in group.pairs)]


def _turn(dyad: Group, results: Results) -> ComplexArray:
    """A number whose phase is the angle from one of the two lines to the other."""
    outer, inner, other = dyad.pairs
    if isinstance(inner, Line):
        outer, inner = inner, outer
    assert isinstance(inner, str)
    vertex = path_of(inner, results)

    def towards(pair: LowerPair) -> Vectors:
        if isinstance(pair, str):
            return path_of(pair, results) - vertex
        angle = np.zeros(results.t.size) if pair.body == GROUND else results[f"{pair.body}.angle"]
        normal: ComplexArray = 1j * rotor(angle + pair.along)
        return normal

    return np.asarray(towards(other) * towards(outer).conjugate())


def _acute(turn: ComplexArray) -> Array:
    angle: Array = np.arctan2(np.abs(turn.imag), np.abs(turn.real))
    return angle


def _fine_times(model: Model, end: float) -> Array:
    times = np.append(model.resolving_times[model.resolving_times < end], end)
    travel = np.linspace(0, 1, times.size)
    for driver in model.drivers.values():
        travel[1:] += np.abs(np.diff(driver.motion(times))).cumsum() / model.scale_of(
            driver.quantity
        )
    samples = min(int(travel[-1] / _FIRST_LOOK) + 1, _MOST_SAMPLES)
    return np.union1d(times, np.interp(np.linspace(0, travel[-1], samples), travel, times))


def _dips(times: Array, angles: Array) -> Array:
    """The times on either side of the lowest few local minima, lowest first."""
    padded = np.concatenate([[np.inf], angles, [np.inf]])
    dips = np.flatnonzero((angles <= padded[:-2]) & (angles <= padded[2:]))
    lowest = dips[np.argsort(angles[dips].round(12), kind="stable")[:_CANDIDATES]]
    return times.take(np.stack([lowest - 1, lowest + 1], axis=1), mode="clip")


def _first_least(dyad: Group, times: Array, angles: Array) -> Transmission:
    """Of equal minima, as in repeated cycles, the first."""
    least = angles.min(axis=1)
    when = times[np.arange(len(times)), angles.round(14).argmin(axis=1)]
    return Transmission(
        dyad.bodies, float(least.min()), float(when[least < least.min() + 1e-6].min())
    )
