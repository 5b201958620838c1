"""A model as a description that is assembled and already moving."""

from dataclasses import dataclass, replace

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines import solve
from mechbridge.engines.chrono.description import Description
from mechbridge.engines.chrono.joint_links import in_whole, is_coupling
from mechbridge.engines.chrono.translation import lacks_inertia, translate
from mechbridge.errors import InputError, LockUpError, Problem, listing
from mechbridge.into_chrono.body_meshes import read_meshes
from mechbridge.into_chrono.contact_builder import in_free_motion
from mechbridge.into_chrono.held_tables import hold_tables
from mechbridge.into_chrono.redundancy import choose_dropped, redundant_owners, surplus
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.loads import FOUND
from mechbridge.mechanics.mobility import mobility, null_space
from mechbridge.model import Model
from mechbridge.results import Results

# Small enough to change nothing that time steps could show.
_NOMINAL_FRACTION = 1e-9
_NOMINAL_UNDER_LOADS = 1e-12
# A script is held to the tolerances of `validate`. At this fraction, the mass is lost in rounding.
_EXACT = 1e-6
_POSES, _POSES_IN_SPACE = 32, 128

SINGULAR_START = (
    "The run starts on a singular pose, from which Chrono's time steps may take either branch. "
    "Start it a little to one side."
)


@dataclass(frozen=True)
class Prepared:
    model: Model
    description: Description
    # The native engine's one sample at the run's start.
    start: Results
    dropped: dict[int, str]
    nominal_mass: float
    # By body: the corners of its triangles.
    meshes: dict[str, Array]
    notes: tuple[str, ...]
    # The joints and drivers among which the description has redundant constraints.
    redundant: tuple[str, ...]


def prepare(model: Model, nominal_mass: float | None = None, *, as_typed: bool = False) -> Prepared:
    """With `as_typed`, as people type it: with whole joints, and at rest under running drivers."""
    start, coordinates = solve(model, at=model.run.start), coordinates_of(model)
    dropped = {}
    if surplus(model) and not as_typed:
        dropped = choose_dropped(model, coordinates.read(_scattered_samples(model)))
    mass = nominal_mass or default_nominal_mass(model)
    q, q_dot, q_ddot = (coordinates.read(start, order)[0] for order in range(3))
    motions = coordinates.motions(q, q_dot, q_ddot)
    # Friction would echo the impulse, but it is ours, and is in no system that was typed.
    rests = as_typed and not any(isinstance(each.law, FOUND) for each in model.force_elements)
    given = coordinates.motions(q, _undriven(model, q, q_dot), q_ddot) if rests else motions
    description = translate(hold_tables(model), mass, dropped, given)
    redundant = redundant_owners(model) if as_typed else ()
    if as_typed and not model.spatial:
        pairs = [(link, in_whole(link)) for link in description.joints]
        redundant += tuple(link.name for link, whole in pairs if whole is not link)
        description = replace(description, joints=tuple(whole for _, whole in pairs))
    _require_distinct_names(model)
    if mobility(model).freedom:
        description = in_free_motion(description, model, motions)
    meshes, unread = read_meshes(model)
    notes = [*model.assumptions, *unread]
    if massless := [body.name for body in model.moving if not body.mass]:
        notes.append(f"Chrono needs masses, so {listing(massless)} got a nominal {mass:.3g} kg.")
    if pointlike := [b.name for b in model.moving if b.mass and lacks_inertia(model, b)]:
        inertia = f"{mass * model.size**2:.3g} kg*m^2"
        notes.append(f"Chrono needs inertias, so {listing(pointlike)} got a nominal {inertia}.")
    if dropped:
        owners = listing(dict.fromkeys(model.rows[i].owner for i in dropped))
        count = "A redundant constraint" if len(dropped) == 1 else "Redundant constraints"
        notes.append(f"{count} of {owners} had to be left out.")
    return Prepared(model, description, start, dropped, mass, meshes, tuple(notes), redundant)


def default_nominal_mass(model: Model, *, exact: bool = False) -> float:
    masses = [m for b in model.moving for m in (b.mass, abs(b.inertia) / model.size**2) if m]
    if not model.has_forces:
        return 1.0
    mass = _NOMINAL_FRACTION * min(masses) if masses else _NOMINAL_UNDER_LOADS
    return _EXACT * mass if exact else mass


def _undriven(model: Model, q: Array, q_dot: Array) -> Array:
    """The velocities from which an impulse of the drivers leads to `q_dot`."""
    constraints = Constraints(model)
    coordinates = constraints.coordinates
    if not mobility(model).freedom:
        return 0 * q_dot
    free = null_space(constraints.scaled_jacobian(q)) * coordinates.scales
    weighed = np.array([coordinates.mass_times(q, each) for each in free])
    undriven: Array = np.linalg.lstsq(weighed @ free.T, weighed @ q_dot)[0] @ free
    return undriven


def _require_distinct_names(model: Model) -> None:
    """The forces of these parts are looked up by name."""
    couplings = {row.owner for row in model.rows if is_coupling(row)}
    rubbing = (each.name for each in model.force_elements if isinstance(each.law, FOUND))
    for name in sorted(couplings & {*rubbing, *(stop.name for stop in model.stops)}):
        message = f"has the name of a {model.joints[name].type} joint. For Chrono, rename one."
        raise InputError(Problem(message, model.source, key=f"loads.{name}"))


def _scattered_samples(model: Model) -> Results:
    """Poses from all over the run, at uneven times so that they never keep step with a crank."""
    count = _POSES_IN_SPACE if model.spatial else _POSES
    fractions = np.sort(np.arange(count) * (5**0.5 - 1) / 2 % 1)
    try:
        return solve(model, at=model.run.start + model.run.duration * fractions)
    except LockUpError as error:
        before: Results = error.results
        return before
