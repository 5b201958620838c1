"""Small vibrations about an equilibrium: M x'' + C x' + K x = 0, in the free motions."""

import math
from dataclasses import dataclass

import numpy as np

from mechbridge.arrays import Array, ComplexArray
from mechbridge.mechanics.equilibrium.statics import Balance

# Of the forces' size, a stiffness that is rounding; and of the greatest inertia, one that is none.
_NEUTRAL, _MASSLESS = 1e-10, 1e-13
# Of a root: a real part that is rounding, and a gap within which two frequencies are one.
_STEADY, _REPEATED = 1e-7, 1e-7


@dataclass(frozen=True)
class Modes:
    """By rising frequency. One that nothing restores has 0 Hz. One that diverges has minus its
    rate of growth over 2 pi. Neither has a damping ratio.
    """

    frequencies: Array
    damping_ratios: Array
    # A row for each, in the entries of `q` over their scales.
    shapes: Array
    # Whether some vibration grows, as negative damping or a follower force can make it.
    flutters: bool
    # How many free motions move no mass, and so have no frequency; and whether springs hold them.
    massless: int
    holds_massless: bool

    @property
    def stable(self) -> bool:
        return bool((self.frequencies > 0).all()) and not self.flutters and self.holds_massless


def modes_about(balance: Balance) -> Modes:
    shapes, held = _condensed(balance)
    stiffness = shapes.T @ balance.local_stiffness @ shapes
    squares, vectors = np.linalg.eig(stiffness)
    order = np.argsort(squares.real)
    squares, vectors = squares[order], vectors[:, order]
    lengths = np.linalg.norm(shapes @ vectors, axis=0)
    squares = np.where(np.abs(squares) > _NEUTRAL * balance.size * lengths**2, squares, 0.0)
    rates = np.sqrt(np.abs(squares))
    damping = shapes.T @ balance.damping(rates.max(initial=0.0) or 1.0) @ shapes
    vectors = _uncoupled(vectors, rates, damping)
    modal = np.diagonal(np.linalg.pinv(vectors) @ damping @ vectors).real
    ratios = modal / np.where(squares.real > 0, 2 * rates, np.nan)
    units = np.eye(len(rates))
    roots = np.linalg.eigvals(np.block([[0 * units, units], [-stiffness, -damping]]))
    swinging = np.abs(roots) > 1e-4 * np.abs(roots).max(initial=0.0)
    return Modes(
        np.copysign(rates, squares.real) / math.tau + 0.0,
        np.where(np.abs(ratios) < 1e-9, 0.0, ratios),
        (shapes @ vectors).real.T @ balance.free,
        flutters=bool((roots.real > _STEADY * np.abs(roots))[swinging].any()),
        massless=len(balance.free) - len(rates),
        holds_massless=held,
    )


def _condensed(balance: Balance) -> tuple[Array, bool]:
    """Free motions of unit inertia, in which massless parts stay in balance (Guyan's reduction)."""
    inertias, motions = np.linalg.eigh(balance.inertia)
    heavy = inertias > _MASSLESS * inertias.max(initial=0.0)
    shapes, light = motions[:, heavy] / np.sqrt(inertias[heavy]), motions[:, ~heavy]
    own = light.T @ balance.local_stiffness @ light
    shapes = shapes - light @ np.linalg.pinv(own) @ light.T @ balance.local_stiffness @ shapes
    return shapes, bool((np.linalg.eigvals(own).real > _NEUTRAL * balance.size).all())


def _uncoupled(vectors: ComplexArray, rates: Array, damping: Array) -> ComplexArray:
    """Any mix of modes with one frequency is a mode. Take those that the dampers do not couple."""
    vectors, modal = vectors.astype(complex), np.linalg.pinv(vectors) @ damping @ vectors
    apart = np.flatnonzero(np.diff(rates) > _REPEATED * rates[1:]) + 1
    for same in np.split(np.arange(len(rates)), apart):
        block = modal[np.ix_(same, same)]
        if same.size > 1 and np.abs(block).max() > 1e-9 * rates[same[0]]:
            vectors[:, same] = vectors[:, same] @ np.linalg.eig(block)[1]
    return vectors
