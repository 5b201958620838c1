"""Adding a mechanism to a ChSystem that the user already has."""

from __future__ import annotations

import warnings
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from mechbridge import limits
from mechbridge.arrays import Vector, Vectors, components
from mechbridge.engines.chrono.description import (
    AppliedLoad,
    Description,
    Frame,
    in_model,
    in_space,
)
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError, LockUpError, listing
from mechbridge.expression import TimeFunction
from mechbridge.into_chrono import solver_advice
from mechbridge.into_chrono.change_points import find_singularities
from mechbridge.into_chrono.contact_builder import braked, without_sticking
from mechbridge.into_chrono.held_tables import table_notes
from mechbridge.into_chrono.native_run import NativeRun, preview
from mechbridge.into_chrono.preparing import SINGULAR_START, Prepared, prepare
from mechbridge.into_chrono.stand_ins import stepping_notes
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model, as_model
from mechbridge.results import Results

if TYPE_CHECKING:
    from mechbridge.into_chrono.chrono_mechanism import ChronoMechanism


def add_to_chrono(
    system: Any,
    model: Model | str | Path,
    *,
    frame: Any = None,
    prefix: str = "",
    ground: Any = None,
    gravity: Literal["system", "model"] = "system",
    nominal_mass: float | None = None,
) -> ChronoMechanism:
    """Add a model to a ChSystem, assembled and moving as at its start. No setting is changed.

    `frame`, a ChFramed in world coordinates, places the model's origin and axes. `ground` is a
    body of the system to mount it on. With `gravity="model"`, forces make up the difference between
    the system's gravity and the model's. `nominal_mass`, in kg, goes to each massless body.
    """
    chrono = find_chrono()
    _check(chrono, system, frame, prefix, ground, gravity, nominal_mass)
    model = with_idle_spins_held(as_model(model))
    place = chrono.ChFramed() if frame is None else chrono.ChFramed(frame)
    lacking = _lacking_gravity(system, place, model)
    added = lacking if gravity == "model" else model.at_rest.position
    felt = replace(model, run=replace(model.run, gravity=model.run.gravity - (lacking - added)))
    prepared = prepare(felt, nominal_mass)
    description = _with_weights(prepared.description, in_space(added))
    notes, cautions = [*prepared.notes, *table_notes(model), *stepping_notes(model)], []
    if not solver_advice.has_direct_solver(system):
        cautions.append(f"The system's solver is iterative. {solver_advice.SOLVER_ADVICE}")
    free, holds = mobility(model).freedom > 0, solver_advice.can_hold_contacts(system)
    if free and description.stops and not holds:
        advice = solver_advice.contact_advice(stop.name for stop in description.stops)
        raise InputError(f"{advice} Set those first.")
    if (names := braked(description)) and not holds:
        notes.append(f"{solver_advice.contact_advice(names)} Here a standstill chatters instead.")
        description = without_sticking(description)
    if lacking != added and any(body.mass for body in model.moving):
        cautions.append(_gravity_caution(model, felt.run.gravity))
    if prepared.start.singular_times:
        cautions.append(SINGULAR_START)
    try:
        motion, change_points = _expected_motion(prepared)
    except LockUpError as error:
        cautions.append(f"Chrono will not be able to finish the run: {error}")
    else:
        notes += change_points
        step = solver_advice.longest_step(model, motion, system)
        if step < solver_advice.ORDINARY_STEP:
            cautions.append(solver_advice.step_advice(step))
        elif step < solver_advice.LONG_STEP:
            notes.append(solver_advice.step_advice(step))
    # Before anything is added, so that a warning raised as an error leaves the system as it was.
    for caution in cautions:
        warnings.warn(caution, stacklevel=2)

    # These import PyChrono.
    from mechbridge.into_chrono.chrono_mechanism import ChronoMechanism
    from mechbridge.into_chrono.declaring import declare_mechanism
    from mechbridge.into_chrono.mounting import MountedBuilder

    start = model.run.start - system.GetChTime()
    built = MountedBuilder(description, prepared.meshes, start, place, ground, prefix, free)
    for item in built.items:
        system.Add(item)
    declare_mechanism(system, model, built)
    return ChronoMechanism(system, model, built, prepared, added, (*notes, *cautions))


def _check(
    chrono: Any, system: Any, frame: Any, prefix: Any, ground: Any, gravity: Any, mass: Any
) -> None:
    problems = []
    if not isinstance(system, chrono.ChSystem):
        problems.append("the first argument must be a ChSystemNSC or a ChSystemSMC.")
    if frame is not None and not isinstance(frame, chrono.ChFramed | chrono.ChCoordsysd):
        problems.append("frame must be a ChFramed, as in ChFramed(position, quaternion).")
    elif frame is not None and not abs(chrono.ChFramed(frame).GetRot().Length() - 1) < 1e-12:
        problems.append("the quaternion of frame is not of length 1. Normalize it.")
    if not isinstance(prefix, str):
        problems.append("prefix must be text.")
    if ground is not None and not _is_body_of(chrono, system, ground):
        problems.append("ground must be a ChBody that has been added to the system.")
    if gravity not in ("system", "model"):
        problems.append('gravity must be "system" or "model".')
    if mass is not None and not (isinstance(mass, Real) and 0 < float(mass) < limits.MAGNITUDE):
        problems.append("nominal_mass must be a finite number of kilograms above zero.")
    if problems:
        raise InputError(*problems)


def _is_body_of(chrono: Any, system: Any, body: Any) -> bool:
    if not (isinstance(system, chrono.ChSystem) and isinstance(body, chrono.ChBody)):
        return False
    # GetSystem gives a bare pointer, which equals only another such. Every system has a container.
    return bool(body.GetSystem() == system.GetContactContainer().GetSystem())


def _expected_motion(prepared: Prepared) -> tuple[Results, list[str]]:
    """The motion, and a note of its change points if it has any."""
    if mobility(prepared.model).freedom:
        return preview(prepared.model), []
    native = NativeRun(prepared.model)
    times = find_singularities(native, prepared.dropped).times
    note = (
        f"The constraints are singular at t = {listing(f'{t:.6g}' for t in times)} s. A time step "
        "that ends just there can throw the mechanism onto another branch."
    )
    return native.results, [note] if times else []


def _lacking_gravity(system: Any, place: Any, model: Model) -> Vectors:
    """The model's gravity, less the system's. For a planar model, only that within its plane."""
    theirs = system.GetGravitationalAcceleration()
    lacking = model.run.gravity - in_model(model, place.TransformDirectionParentToLocal(theirs))
    matters = abs(lacking) > 1e-9 * max(abs(model.run.gravity), theirs.Length())
    return lacking if matters else model.at_rest.position


def _gravity_caution(model: Model, felt: Vectors) -> str:
    theirs, ours = (
        ", ".join(f"{round(float(x), 9) + 0.0:.7g}" for x in components(gravity))
        for gravity in (felt, model.run.gravity)
    )
    return (
        f"In the mechanism's {'axes' if model.spatial else 'plane'} the system's gravity is "
        f"({theirs}) m/s^2, but the model's is ({ours}), so forces and free motion will differ. "
        'To keep that, pass gravity="model".'
    )


def _with_weights(description: Description, gravity: Vector) -> Description:
    if not gravity:
        return description
    direction, size = gravity.unit, float(abs(gravity))
    weights = [
        AppliedLoad(f"{name}.weight", Frame(name), direction, TimeFunction.ramp(body.mass * size))
        for name, body in description.bodies.items()
        if not body.fixed
    ]
    return replace(description, loads=(*description.loads, *weights))
