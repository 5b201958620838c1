"""A fully driven run: from the drawing to the start, and on through every sample."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import messages
from mechbridge.engines.reference.adapter import AdapterBuilder
from mechbridge.engines.reference.driven_system import DrivenSystem, Pose, completing_rows
from mechbridge.engines.reference.first_pose import assemble_drawn, assemble_nearest
from mechbridge.engines.reference.path_following import Continuation, StuckError
from mechbridge.engines.reference.record import Record
from mechbridge.engines.reference.sampler import Sampler
from mechbridge.mechanics.initial_conditions import drawn_singular
from mechbridge.mechanics.mobility import conflict, mobility
from mechbridge.model import Model


def run_driven(build: AdapterBuilder, record: Record) -> None:
    """Fill the record. A lock-up leaves in it the samples before."""
    model, scale = record.model, record.scale
    driven = DrivenSystem(build, scale.model(model), scale.rounding)
    continuation, first = _set_out(driven, model)
    sampler, start = Sampler(continuation, record.static), driven.model.run.start
    points = continuation.follow(first)
    before = next(points)
    passages: dict[float, None] = {}
    try:
        for after in chain([before], points):
            if after.singular_at is not None:
                passages[max(after.singular_at, start) * scale.time] = None
            while (t := record.next_time) <= after.t and (
                sample := sampler.sample(t, before, after)
            ):
                record.add(sample)
            if record.complete:
                break
            if t > after.t:
                before = after
            elif not after.aside or after.t == continuation.stops[-1]:
                # The motion is not smooth on this singular pose: its rates grow without bound.
                raise StuckError(t, before.pose)
    except StuckError as stuck:
        if stuck.inconsistent and mobility(model).tied_drivers:
            raise messages.drivers_part(model, stuck.t * scale.time) from None
        if stuck.t < start - 1e-9 * driven.model.run.duration:
            raise messages.cannot_start(model, stuck.pose.jacobian) from None
        end = max(stuck.t, start)
        earlier = [t for t in passages if t < end * scale.time - 1e-6 * model.run.duration]
        record.notes += messages.passed(model, earlier)
        raise messages.locks(record, end, stuck.pose.q, stuck.pose.jacobian) from None
    record.notes += messages.passed(model, list(passages))


def _set_out(driven: DrivenSystem, model: Model) -> tuple[Continuation, Pose]:
    """The first pose, and the continuation for the way from it to the start and through the run."""
    run, drive = driven.model.run, driven.constraints.drive
    start, stops = drive(run.start)[0], driven.model.resolving_times
    if len(driven.model.drivers) > mobility(model).by_rank:
        return Continuation(driven, drive, stops), _start_with_tied_drivers(driven, model)
    drawn = np.array([driver.drawn for driver in driven.model.drivers.values()])
    pose = assemble_drawn(driven, drawn) or assemble_nearest(driven, start)
    if pose is None:
        raise messages.will_not_close(model)
    if pose.singular:
        raise drawn_singular(model)
    if np.array_equal(pose.values, start):
        return Continuation(driven, drive, stops), pose
    # The way to the start is a straight stretch before the run, so that a singular pose at the
    # very start is passed like any other.
    lead = max(1.0, abs(run.start) / 1024)
    rates = (start - pose.values) / lead

    def path(t: float) -> Array:
        if t >= run.start:
            return drive(t)
        return np.array([start + (t - run.start) * rates, rates, 0 * rates])

    return Continuation(driven, path, np.insert(stops, 0, run.start - lead)), pose


def _start_with_tied_drivers(driven: DrivenSystem, model: Model) -> Pose:
    """Tied drivers need not agree in the drawing, or on the way from it. So only some lead."""
    constraints, scaled = driven.constraints, driven.model
    jacobian = constraints.jacobian(constraints.coordinates.drawn())
    joints, drivers = np.split(jacobian, [constraints.joint_rows])
    leading = completing_rows(joints, drivers, mobility(model).by_rank)
    leaders = {name: d for i, (name, d) in enumerate(scaled.drivers.items()) if i in leading}
    led = DrivenSystem(driven.build, replace(scaled, drivers=leaders), driven.rounding)
    continuation, first = _set_out(led, model)
    start = constraints.drive(scaled.run.start)[0]
    try:
        arrival = next((w for w in continuation.follow(first) if w.t >= scaled.run.start), None)
    except StuckError:
        arrival = None
    pose = driven.assemble(arrival.pose.q, start) if arrival else None
    pose = pose or assemble_nearest(driven, start)
    if pose is None:
        raise conflict(model, model.run.start)
    if pose.singular:
        raise drawn_singular(model)
    return pose
