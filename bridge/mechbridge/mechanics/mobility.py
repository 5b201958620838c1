"""How free a mechanism is, by the rank of its equations, and what is redundant in them.

Engines take only structure from here: counts, names and rows, never a pose.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array, Reals
from mechbridge.errors import AssemblyError, InputError, MechbridgeError, Problem, listing
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.couplings import require_meshing
from mechbridge.mechanics.friction import require_normal_forces
from mechbridge.mechanics.reactions import component_names, transmitted_name
from mechbridge.model import Model
from mechbridge.model.parts import DRIVE, Row

# A singular value of the scaled Jacobian below this is zero. Where the loops close at a singular
# pose, the pose is known only to the square root of the rounding, which sets the floor.
RANK_TOLERANCE = 1e-7
_INVOLVED = 1e-6
_NUDGE = 0.05
_LONGEST_STEP = 0.25
# Of the drivers on their way to the start, in radians or sizes.
_STRIDE = 0.1
_MANY_BODIES = 60
_FEW_ITERATIONS = 10
_TOO_LARGE = (
    "with more than {} bodies, a mechanism must have one driver for each "
    "degree of freedom and no redundant constraint. Add what is missing, or split the model."
)


@dataclass(frozen=True)
class Mobility:
    """The structure of a mechanism at an ordinary (not singular) pose near its drawing."""

    # Degrees of freedom without the drivers: by Gruebler's count, and in truth.
    by_count: int
    by_rank: int
    # Degrees of freedom that the drivers leave. Above zero, the mechanism moves under its loads.
    freedom: int
    # How many joint equations are redundant, and all the equations that share the redundancy.
    redundancy: int
    redundant: tuple[Row, ...]
    # Drivers that fix what others fix already. They must agree, and their efforts are undetermined.
    tied_drivers: tuple[str, ...]
    # The force channels that rigid bodies leave undetermined.
    undetermined: tuple[str, ...]
    # False if the joints do not close near the drawing; the rest is then only a guess.
    closes: bool
    # In space: rows without which the others are independent.
    surplus: tuple[Row, ...] = ()

    def notes(self) -> list[str]:
        notes = []
        if self.redundancy:
            joints = listing(dict.fromkeys(row.owner for row in self.redundant))
            count = f"{self.redundancy} constraint{' is' if self.redundancy == 1 else 's are'}"
            notes.append(f"{count} redundant, among {joints}.")
        if self.tied_drivers:
            notes.append(f"The drivers {listing(self.tied_drivers)} are redundant, and agree.")
        return notes


@lru_cache(maxsize=16)
def mobility(model: Model) -> Mobility:
    constraints = Constraints(model, model.middle)
    joints = constraints.joint_rows
    if len(model.moving) > _MANY_BODIES and _is_just_determined(constraints):
        drivers = len(model.drivers)
        return Mobility(drivers, drivers, 0, 0, (), (), (), closes=True)
    most = limits.SPATIAL_BODIES_BY_RANK if model.spatial else limits.BODIES_BY_RANK
    if len(model.moving) > most:
        raise InputError(Problem(_TOO_LARGE.format(most), model.source, key="bodies"))
    poses, closes = ordinary_poses(model)
    jacobians = [constraints.scaled_jacobian(q) for q in poses]
    ranks = [(_rank(jacobian[:joints]), _rank(jacobian)) for jacobian in jacobians]
    joint_rank, full_rank = max(ranks)
    ordinary = [i for i, rank in enumerate(ranks) if rank == max(ranks)]
    joint_stresses = [_stresses(jacobians[i][:joints], joint_rank) for i in ordinary]
    stresses = {i: _stresses(jacobians[i], full_rank) for i in ordinary}
    if closes and any(isinstance(row.measure, Sum) for row in constraints.rows):
        last = ordinary[-1]
        require_meshing(constraints, poses[last], null_space(jacobians[last][:joints]))
    surplus = set(range(len(constraints.rows)) if model.spatial else ())
    if surplus:
        surplus -= {*independent_rows(constraints, poses[ordinary[-1]], full_rank)}
    undetermined = {
        x: None for i in ordinary for x in _stressed(constraints, poses[i], stresses[i])
    }
    require_normal_forces(model, undetermined)
    return Mobility(
        by_count=constraints.size - joints,
        by_rank=constraints.size - joint_rank,
        freedom=constraints.size - full_rank,
        redundancy=joints - joint_rank,
        redundant=tuple(_involved(constraints.rows[:joints], joint_stresses)),
        tied_drivers=tuple(
            row.owner
            for row in _involved(constraints.rows, list(stresses.values()))
            if row.role == DRIVE
        ),
        undetermined=tuple(undetermined),
        closes=closes,
        surplus=tuple(constraints.rows[i] for i in sorted(surplus)),
    )


def ordinary_poses(model: Model) -> tuple[list[Array], bool]:
    """The drawn pose and two near it, from `model.middle`; and whether the joints close there."""
    constraints = Constraints(model, model.middle)
    drawn, closes = close_joints(constraints, constraints.coordinates.drawn())
    return [drawn, *(_nudged(constraints, drawn, seed) for seed in (1, 2) if closes)], closes


def conflict(model: Model, time: float) -> MechbridgeError:
    """The error for tied drivers that are found to disagree at `time`."""
    names = mobility(model).tied_drivers
    if len(names) > 1:
        message = (
            f"the drivers {listing(names)} conflict from t = {time:.4g} s: they ask different "
            "things of one degree of freedom. Remove one of them."
        )
        return InputError(Problem(message, model.source, key="drivers"))
    message = (
        f"the mechanism cannot move: its joints already fix what {listing(names)} drives. "
        "Free a joint, or check the dimensions of links that should be equal."
    )
    return AssemblyError(str(Problem(message, model.source)))


def independent_rows(constraints: Constraints, q: Array, count: int) -> list[int]:
    """The `count` best-conditioned rows at the caller's pose; drivers are dropped last."""
    from scipy.linalg import qr

    weights = np.where(np.arange(len(constraints.rows)) < constraints.joint_rows, 1.0, 1e3)
    pivots = qr(constraints.scaled_jacobian(q).T * weights, mode="r", pivoting=True)[-1]
    return sorted(int(row) for row in pivots[:count])


def close_joints(
    constraints: Constraints, q: Array, values: Array | None = None
) -> tuple[Array, bool]:
    """The pose near `q` that best meets the joints and any drivers' `values`; whether it does."""
    joints, model = constraints.joint_rows if values is None else None, constraints.model
    for _ in range(60):
        residual = (constraints.phi(q, values) / constraints.row_scales)[:joints]
        error = np.abs(residual).max(initial=0.0)
        if error < 8 * model.rounding / model.size:
            break
        # Directions no stiffer than the misfit may be redundant ones, which must not be chased.
        jacobian = constraints.scaled_jacobian(q)[:joints]
        left, sizes, right = np.linalg.svd(jacobian, full_matrices=False)
        step = right.T @ (sizes / (sizes**2 + (0.1 * error) ** 2 + 1e-20) * (left.T @ residual))
        if np.abs(step).max() < 1e-15:
            break
        q = q - constraints.coordinates.scales * step * min(1.0, _LONGEST_STEP / np.abs(step).max())
    return q, bool(error < 1e-11 + 64 * model.rounding / model.size)


def from_drawing_to_start(constraints: Constraints) -> tuple[Array, bool]:
    """The pose with the drivers at their start, reached in strides; and whether it closes."""
    model, q = constraints.model, constraints.coordinates.drawn()
    drawn = np.array([driver.drawn for driver in model.drivers.values()])
    way = constraints.drive(model.run.start)[0] - drawn
    longest = np.abs(way / constraints.row_scales[constraints.joint_rows :]).max(initial=0.0)
    for fraction in np.linspace(0, 1, 2 + int(longest / _STRIDE)):
        q, closes = close_joints(constraints, q, drawn + fraction * way)
    return q, closes


def undetermined_at(constraints: Constraints, q: Array) -> tuple[str, ...]:
    """The force channels that these rows leave open at one pose. Some rows may be stops'."""
    jacobian = constraints.scaled_jacobian(q)
    stresses = _stresses(jacobian, _rank(jacobian))
    if not stresses.size:
        return ()
    stops = {stop.name for stop in constraints.model.stops}
    sharing = (row.owner for row in _involved(constraints.rows, [stresses]) if row.owner in stops)
    return *_stressed(constraints, q, stresses), *(f"{name}.force" for name in sharing)


def null_space(matrix: Array) -> Array:
    """Orthonormal rows that span what `matrix` sends to zero."""
    free: Array = np.linalg.svd(matrix)[2][_rank(matrix) :]
    return free


def _is_just_determined(constraints: Constraints) -> bool:
    """Whether the Jacobian is square and plainly regular at the drawing, by a sparse test."""
    from scipy.sparse.linalg import splu

    if len(constraints.rows) != constraints.size:
        return False
    model, coordinates = constraints.model, constraints.coordinates
    q, scales = coordinates.drawn(), coordinates.scales
    drawn = np.array([driver.drawn for driver in model.drivers.values()])
    # Newton's method converges this fast only to a regular pose.
    for _ in range(_FEW_ITERATIONS):
        try:
            lu = splu(constraints.sparse_jacobian(q).tocsc())
        except RuntimeError:
            return False
        step = lu.solve(constraints.phi(q, drawn))
        q = q - step
        if np.abs(step / scales).max() < 1e-11:
            response = lu.solve(constraints.row_scales * np.sin(np.arange(constraints.size) ** 2.0))
            return bool(np.abs(response / scales).max() < 1 / RANK_TOLERANCE)
    return False


def _rank(matrix: Array) -> int:
    return int((np.linalg.svd(matrix, compute_uv=False) > RANK_TOLERANCE).sum())


def _nudged(constraints: Constraints, q: Array, seed: int) -> Array:
    free = null_space(constraints.scaled_jacobian(q)[: constraints.joint_rows])
    if not free.size:
        return q
    step = np.random.default_rng(seed).normal(size=len(free)) @ free
    step *= _NUDGE / np.abs(step).max()
    nudged, closes = close_joints(constraints, q + constraints.coordinates.scales * step)
    return nudged if closes else q


def _stresses(jacobian: Array, rank: int) -> Array:
    """Sets of multipliers, one a row, that balance each other without any load."""
    if rank == len(jacobian):
        return np.empty((0, rank))
    stresses: Array = np.linalg.svd(jacobian)[0][:, rank:].T
    return stresses


def _involved(rows: Sequence[Row], stresses: list[Array]) -> list[Row]:
    sizes = np.abs(np.concatenate(stresses)).max(axis=0, initial=0.0)
    return [row for row, size in zip(rows, sizes, strict=True) if size > _INVOLVED]


def _stressed(constraints: Constraints, q: Array, stresses: Array) -> list[str]:
    """The force channels in which a self-balanced set of multipliers shows."""
    if not stresses.size:
        return []
    model, motions = constraints.model, constraints.coordinates.seen_from_origin(q)
    if constraints.separating:
        # With an open tooth force, what its separation does to the bearings is open too.
        each = np.diag(np.abs(stresses).max(axis=0))[constraints.separating]
        parting = constraints.separations(q, each / constraints.row_scales)
        matrix, scales = constraints.scaled_jacobian(q).T, constraints.coordinates.scales
        stresses = np.vstack([stresses, np.linalg.lstsq(matrix, (parting * scales).T)[0].T])
    reactions = constraints.reactions(q, stresses / constraints.row_scales)
    sizes: dict[str, Reals] = {}
    for joint in model.joints.values():
        for body in (end.body for end in joint.markers):
            parts = reactions.components(model, joint, body, motions)
            for name, part in zip(component_names(model, joint), parts, strict=True):
                sizes[f"{body}@{joint.name}.{name}"] = part * (model.size if "f" in name else 1)
        if joint.name in reactions.transmitted:
            name, (row,) = transmitted_name(joint), joint.rows
            sizes[name] = reactions.transmitted[joint.name] * model.scale_of(row.measure.quantity)
        if joint.name in model.slides and not model.spatial:
            whole = sum(abs(sizes[f"{body}@{joint.name}.{name}"]) for name in ("fx", "fy", "mz"))
            sizes[f"{joint.name}.contact_x"] = sizes[f"{joint.name}.contact_y"] = whole
    for name, driver in model.drivers.items():
        effort = reactions.efforts[name] * model.scale_of(driver.quantity)
        sizes[f"{name}.effort"] = sizes[f"{name}.power"] = effort
    return [name for name, size in sizes.items() if np.abs(size).max() > _INVOLVED]
