"""Friction that follows the reactions, which in turn follow it."""

from collections.abc import Callable, Collection
from typing import Any, cast

import numpy as np

from mechbridge.arrays import Array, Reals, Vectors, dot, swept
from mechbridge.errors import InputError, Problem
from mechbridge.geometry.measures import Measurement
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model
from mechbridge.model.laws import Friction
from mechbridge.model.parts import ForceElement

_ITERATIONS = 16
# Of the largest size: the probe for a derivative, and the misfit that is only rounding.
_PROBE, _SETTLED = 1e-7, 1e-13
# Friction that multiplies the normal force by more than this has as good as jammed.
_MOST_GAIN = 1e9


def frictions(model: Model) -> list[ForceElement]:
    return [element for element in model.force_elements if isinstance(element.law, Friction)]


def friction_size(
    model: Model, element: ForceElement, reactions: Reactions, motions: Motions
) -> Reals:
    """The most that it can exert, under these reactions."""
    return sum(map(abs, bearing_forces(model, element, reactions, motions)))


def bearing_forces(
    model: Model, element: ForceElement, reactions: Reactions, motions: Motions
) -> list[Vectors]:
    """The normal force at each of one or two points, times the law's factor."""
    law = cast(Friction, element.law)
    key = element.measure.tip.body, law.joint
    force: Vectors = reactions.forces.get(key, model.at_rest.position)
    along, about, _ = Measurement.of(element.measure, motions).gradient
    if model.spatial:
        force = force - about * dot(about, force)  # A journal does not bear the thrust.
    if not law.length:
        return [law.factor * force]
    moment = reactions.moments.get(key, model.at_rest.omega)
    ends = swept(moment, along + about) / law.length
    return [law.factor * (force / 2 + ends), law.factor * (force / 2 - ends)]


def require_normal_forces(model: Model, undetermined: Collection[str]) -> None:
    for element in frictions(model):
        law = cast(Friction, element.law)
        parts = ("fu", "fv", "mu", "mv") if model.spatial else ("fx", "fy", "mz")
        needed = (f"{element.measure.tip.body}@{law.joint}.{x}" for x in parts)
        if any(name in undetermined for name in list(needed)[: None if law.length else 2]):
            message = (
                f"redundant constraints leave the normal force in {law.joint} open, and so this "
                "friction too. Free the redundant joints, or give its size as a resistance."
            )
            raise InputError(Problem(message, model.source, key=f"loads.{element.load}"))


def balanced_sizes(sizes_under: Callable[[Array], Array], first: Array) -> tuple[Array, Any]:
    """The sizes s with sizes_under(s) = s, along the last axis; and the samples that jam.

    `first` is sizes_under(0). The function is convex, so Newton's method from there finds the
    solution that grows out of the frictionless one. Where there is none, no effort can move the
    mechanism, and the sizes are NaN.
    """
    scale = np.fmax(first.max(axis=-1, keepdims=True), np.finfo(float).tiny)
    sizes, wanted, units = np.zeros_like(first), first, np.eye(first.shape[-1])
    for _ in range(_ITERATIONS):
        reach = scale + np.abs(sizes).max(axis=-1, keepdims=True)
        if not (np.abs(wanted - sizes) > _SETTLED * reach).any():
            break
        slopes = [(sizes_under(sizes + _PROBE * reach * x) - wanted) / reach for x in units]
        matrix = np.nan_to_num(units - np.stack(slopes, axis=-1) / _PROBE)
        sizes = sizes + (np.linalg.pinv(matrix) @ (wanted - sizes)[..., None])[..., 0]
        wanted = sizes_under(sizes)
    reach = scale + np.abs(sizes).max(axis=-1, keepdims=True)
    jammed = ((np.abs(wanted - sizes) > 1e-9 * reach) | (reach > _MOST_GAIN * scale)).any(axis=-1)
    return np.where(jammed[..., None], np.nan, sizes), jammed
