"""A fully driven run: from the drawing to the start, and on through every sample."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import messages
from mechbridge.engines.reference.adapter import AdapterBuilder
from mechbridge.engines.reference.driven_system import (
    DrivenSystem,
    Pose,
    completing_rows,
)
from mechbridge.engines.reference.first_pose import assemble_drawn, assemble_nearest
from mechbridge.engines.reference.path_following import Continuation, PathPoint, StuckError
from mechbridge.engines.reference.record import Record
from mechbridge.engines.reference.sampler import Sampler
from mechbridge.engines.reference.watching import Watch
from mechbridge.mechanics.initial_conditions import drawn_singular
from mechbridge.mechanics.mobility import conflict, mobility
from mechbridge.model import Model

# Nearer than this fraction of the run, a stop or a jam is taken for the lock itself.
_NEAR_THE_LOCK = 1e-6


def run_driven(build: AdapterBuilder, record: Record) -> None:
    """Fill the record. A lock-up, a stop or a jam leaves in it the samples before."""
    model, scale = record.model, record.scale
    driven = DrivenSystem(build, scale.model(model), scale.rounding)
    continuation, first = _set_out(driven, model)
    sampler, run = Sampler(continuation, record.static), driven.model.run
    # Each point holds a Jacobian, so they are kept only if there is something to watch.
    watched = model.stops or model.slots or driven.friction.names or model.one_sided
    points: deque[PathPoint] = deque(maxlen=None if watched else 1)
    passages: dict[float, None] = {}
    stuck, end = None, float(record.times[-1]) / scale.time
    try:
        for point in _sampled(sampler, first, record):
            points.append(point)
            if point.singular_at is not None:
                passages[max(point.singular_at, run.start) * scale.time] = None
    except StuckError as error:
        stuck, end = error, max(error.t - _NEAR_THE_LOCK * run.duration, run.start)
        if stuck.t < run.start - 1e-9 * run.duration and not _drivers_part(stuck, model):
            raise messages.cannot_start(model, stuck.pose.jacobian) from None
    watch = Watch(sampler, list(points), record, end)
    ending = watch.ending()
    if stuck and not ending and _drivers_part(stuck, model):
        raise messages.drivers_part(model, stuck.t * scale.time)
    until = ending[0] if ending else end * scale.time if stuck else np.inf
    record.notes += messages.passed(model, [t for t in passages if t < until]) + watch.notes(until)
    if ending:
        raise messages.ends(record, *ending)
    if stuck:
        raise messages.locks(record, max(stuck.t, run.start), stuck.pose.q, stuck.pose.jacobian)


def _sampled(sampler: Sampler, first: Pose, record: Record) -> Iterator[PathPoint]:
    """The points of the path. After each, the samples up to it are added to the record."""
    points = sampler.continuation.follow(first)
    before = next(points)
    for after in chain([before], points):
        yield after
        while (t := record.next_time) <= after.t and (sample := sampler.sample(t, before, after)):
            record.add(sample)
        if record.complete:
            return
        if t > after.t:
            before = after
        elif not after.aside or after.t == sampler.continuation.stops[-1]:
            # The motion is not smooth on this singular pose: its rates grow without bound.
            raise StuckError(t, before.pose)


def _drivers_part(stuck: StuckError, model: Model) -> bool:
    return stuck.inconsistent and bool(mobility(model).tied_drivers)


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
