"""Telling the user that a mechanism is over-constrained, and how to mend it."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from itertools import combinations, product

import numpy as np

from mechbridge.errors import AssemblyError, InputError, LockUpError, MotionError, Problem, listing
from mechbridge.geometry.sums import markers_of
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.overconstraint.mending import exact_misfit, mended
from mechbridge.mechanics.overconstraint.near_motion import NearMotion, near_motion
from mechbridge.mechanics.overconstraint.soft_directions import NEARLY
from mechbridge.model import Model
from mechbridge.model.parts import Row
from mechbridge.units import Quantity, digits_apart

# Misfits, in radians or sizes. The engines put up with the first. The second changes no rank, so
# a run that reaches its end has had all its freedom. No linkage has the third by chance.
_CLOSED, _SLIGHT, _SMALL = 1e-11, 1e-8, 1e-5
# Two locks are the same if they are within this fraction of the run.
_SAME_TIME = 1e-4


@lru_cache(maxsize=16)
def overconstraint(model: Model, least: float = _CLOSED) -> str | None:
    """What jams the mechanism and how to mend it, to follow "it is", if that is the case."""
    motion = near_motion(model, least + exact_misfit(model))
    if motion is None or not ((mend := mended(model)) or _is_beyond_doubt(model, motion)):
        return None
    joints = listing(dict.fromkeys(row.owner for row in motion.rows))
    lengths = "" if model.spatial else _unequal_lengths(model, motion.rows)
    offer = "Compute"
    if mend:
        command = f"mechbridge check {shlex.quote(model.source or 'MODEL')} --mend OUT.toml"
        offer = f'A change that {mend.sizes} frees it: "{command}" writes that model. Or compute'
    return (
        f"over-constrained at {joints}. It moves only if its dimensions agree "
        f"exactly, and they are a little off{lengths}. {offer} its points "
        "from shared [parameters] in place of rounded numbers, or remove a surplus link or joint."
    )


@contextmanager
def naming_overconstraint(model: Model, solve: Callable[[Model, float], object]) -> Iterator[None]:
    """To an engine such a jam looks like a toggle or a singular drawing. Name its true cause.

    `solve` runs a model up to a time. An error that the mended model has too is left as it is.
    """
    try:
        yield
    except (MotionError, InputError) as error:
        cause = overconstraint(model, _CLOSED / 100)
        if not cause or _fails_anyway(model, solve, error):
            raise
        if isinstance(error, LockUpError):
            message = f"the mechanism locks at t = {error.time:.7g} s: it is {cause}"
            error.args = (str(Problem(message, model.source)),)
            raise
        raise AssemblyError(str(Problem(f"the mechanism is {cause}", model.source))) from None


def overconstraint_notes(model: Model) -> Iterator[str]:
    """For a run that has reached its end, as one does in which the jammed links stand still."""
    motion = near_motion(model, _SLIGHT)
    if motion and (cause := overconstraint(model)):
        is_rigid = mobility(replace(model, holds=())).by_rank < motion.freedom
        effect = "cannot move" if is_rigid else "can move only a little way"
        yield f"Some links {effect}: the mechanism is {cause}"


def _is_beyond_doubt(model: Model, motion: NearMotion) -> bool:
    """Whether to name a near motion although no change was found that makes it exact.

    In space, a linkage that is off by several per cent may still close to a thousandth.
    """
    if model.spatial:
        return motion.is_long and _CLOSED < motion.misfit < _SMALL
    by_count = motion.constraints.size - motion.constraints.joint_rows
    return motion.misfit > _CLOSED and by_count < max(len(model.drivers), 1)


def _fails_anyway(model: Model, solve: Callable[[Model, float], object], error: Exception) -> bool:
    run, is_lock = model.run, isinstance(error, LockUpError)
    if not (mend := mended(model)) or (not is_lock and near_motion(model, _SLIGHT)):
        return False
    until = error.time + _SAME_TIME * run.duration if isinstance(error, LockUpError) else run.end
    try:
        solve(mend.model, min(until, run.end))
    except (MotionError, InputError) as again:
        return is_lock or str(again) == str(error)
    return False


def _unequal_lengths(model: Model, rows: list[Row]) -> str:
    """A clause on the two lengths, in two of these rows' bodies, that most nearly miss."""
    points = defaultdict(set)
    for row in rows:
        for end in markers_of(row.measure):
            points[end.body].add(end.point)
    bodies = [
        [
            (abs(body.points[a] - body.points[b]), f"{name} ({a} to {b})")
            for a, b in combinations(sorted(points[name]), 2)
        ]
        for name, body in model.bodies.items()
    ]
    misses = []
    for first, second in combinations(filter(None, bodies), 2):
        pairs = [(abs(a[0] - b[0]) / (a[0] or np.nan), a, b) for a, b in product(first, second)]
        near = [pair for pair in pairs if pair[0] < NEARLY]
        # A length that has its exact match in the other body is not at fault.
        matched = {length for miss, *pair in near if miss < 1e-10 for length in pair}
        misses += [pair for pair in near if not matched.issuperset(pair[1:])]
    if not misses:
        return ""
    _, (one, its_name), (other, other_name) = max(misses, key=lambda pair: round(pair[0], 12))
    unit = model.units.size(Quantity.LENGTH)
    digits = digits_apart(one / unit, other / unit)
    shown = [model.units.show(length, Quantity.LENGTH, digits) for length in (one, other)]
    return f": {its_name} is {shown[0]}, but {other_name} is {shown[1]}"
