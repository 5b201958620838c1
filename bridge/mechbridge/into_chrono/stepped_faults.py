"""The ways in which a user's time loop may have gone wrong, as its samples show them."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array
from mechbridge.errors import listing
from mechbridge.geometry.motion import Motions
from mechbridge.into_chrono.stand_ins import bounded_tables
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.friction import friction_size, frictions
from mechbridge.mechanics.limits_reached import slot_margin, stop_margin
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model

# A joint is open if its gap is more than this, in sizes of the mechanism or in radians.
_OPEN = 0.01
# Friction is wrong if it exceeds its law by this part of its peak, in this part of the samples.
_ROUGH = 0.1


def left_tables(model: Model, t: Array, q: Array) -> Iterator[str]:
    if (names := bounded_tables(model)) and (lost := t[np.isnan(q).any(axis=1)]).size:
        yield (
            f"The system's state is NaN by t = {lost[0]:.6g} s. It may have left the range of the "
            f"table {listing(names)}: extend that, or make it periodic."
        )


def joint_gaps(constraints: Constraints, t: Array, q: Array, lifting: Collection[int]) -> Array:
    """By sample and row, in sizes or radians. The rows `lifting` are cams that may lift off."""
    undriven, one_sided = np.zeros((t.size, len(constraints.model.drivers))), list(lifting)
    residuals: Array = constraints.phi(q, undriven) / constraints.row_scales
    residuals[:, one_sided] = np.minimum(residuals[:, one_sided], 0.0)
    return np.abs(residuals[:, : constraints.joint_rows])


def open_joints(
    constraints: Constraints, t: Array, q: Array, lifting: Collection[int]
) -> Iterator[str]:
    # Written so that NaN is open too.
    opened = ~(joint_gaps(constraints, t, q, lifting) <= _OPEN)
    if opened.any():
        owners = (constraints.rows[i].owner for i in np.flatnonzero(opened.any(axis=0)))
        yield (
            f"The joints have opened at {listing(dict.fromkeys(owners))}, first by t = "
            f"{t[opened.any(axis=1)][0]:.6g} s, so these results are wrong. Unless the mechanism "
            "has locked, use ChSolverSparseLU and shorter steps, or call "
            "system.SetMaxPenetrationRecoverySpeed(1e9)."
        )


def passed_limits(model: Model, t: Array, motions: Motions) -> Iterator[str]:
    margins: Mapping[str, Array] = {
        **{f"the stop {x.name}": stop_margin(model, x, motions) for x in model.stops},
        **{
            f"an end of the slot {name}": slot_margin(x, motions) for name, x in model.slots.items()
        },
    }
    for limit, margin in margins.items():
        if (passed := t[np.broadcast_to(margin < -_OPEN, t.shape)]).size:
            yield (
                f"The mechanism has passed {limit}, first by t = {passed[0]:.6g} s, so the results "
                "from there on are wrong."
            )


def unsettled_friction(
    model: Model, reactions: Reactions, motions: Motions, smooth: NDArray[np.bool_]
) -> Iterator[str]:
    """It follows the last step's reaction. That diverges if it changes this by more than itself.

    Only the samples that are `smooth` count.
    """
    for element in frictions(model) if smooth.any() else ():
        effort = np.abs(reactions.loads[element.name])
        excess = (effort - friction_size(model, element, reactions, motions))[smooth]
        if np.count_nonzero(excess > _ROUGH * effort[smooth].max()) > max(_ROUGH * excess.size, 1):
            yield (
                f"The friction of {element.load} has not kept up with its normal force, so these "
                "results are wrong. Unless shorter steps help, it is too near to self-locking for "
                "a time loop: export a script."
            )
