"""A free run from start to results: integrated twice, so that the error can be stated."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from mechbridge.arrays import Array, largest_finite
from mechbridge.engines.native.dynamics.dense_output import Samples
from mechbridge.engines.native.dynamics.equations_of_motion import System
from mechbridge.engines.native.dynamics.singular import change_points, why_stuck
from mechbridge.engines.native.dynamics.step_control import Stepper
from mechbridge.engines.native.dynamics.transitions import StuckError
from mechbridge.engines.protocol import Progress
from mechbridge.errors import LockUpError, listing
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.discontinuities import SmoothInterval, smooth_intervals
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels
from mechbridge.results.results import Channel, Event
from mechbridge.units import Quantity

# Of the run that is reported, and of the rougher one that it is checked against.
_TOLERANCE, _CHECK_TOLERANCE = 1e-10, 1e-8
# An uncertainty of the pose above this, in radians or sizes, is worth a note.
_NOTABLE = 1e-5


@dataclass
class _Run:
    samples: Samples
    change_points: list[float] = field(default_factory=list)
    events: list[Event] = field(default_factory=list)
    # When and why it stopped early.
    stop: tuple[float, str] | None = None


def solve_free(
    model: Model,
    times: Array,
    start: Motions,
    *,
    progress: Progress | None = None,
) -> Results:
    """The channels at `times`, for a mechanism that leaves `start` at the run's start."""
    system, smooth, tell = System(model), smooth_intervals(model), progress or (lambda x: None)
    run = _integrate(system, times, start, smooth, _TOLERANCE, lambda x: tell(0.6 * x))
    t = times[: run.samples.count]
    check = _integrate(system, t, start, smooth, _CHECK_TOLERANCE, lambda x: tell(0.6 + 0.4 * x))
    samples = run.samples
    channels = _channels(samples, t.size)
    results = Results(
        t,
        channels,
        model=model,
        notes=(*mobility(model).notes(), *_notes(run, check)),
        undetermined=mobility(model).undetermined,
        singular_times=tuple(times[samples.singular | samples.unshared].tolist()),
        uncertainty=_uncertainty(channels, samples, check.samples),
        complete=run.stop is None,
        events=tuple(event for event in run.events if event.time <= times[-1]),
    )
    if run.stop:
        time, message = run.stop
        raise LockUpError(message, time, results)
    return results


def _integrate(
    system: System,
    times: Array,
    start: Motions,
    smooth: list[SmoothInterval],
    tolerance: float,
    progress: Progress,
) -> _Run:
    run, begin = _Run(Samples(system, times)), system.model.run.start
    if not times.size:
        return run
    stepper = Stepper(system, *system.state(start), tolerance)
    try:
        for accepted in stepper.steps(smooth):
            run.samples.take(accepted)
            if tolerance < _CHECK_TOLERANCE:
                passed = change_points(system, accepted, run.samples.best_regularity)
                run.change_points += [t for t in passed if t <= times[-1]]
            if run.samples.count == times.size:
                break
            progress(min((accepted.end - begin) / (times[-1] - begin or 1.0), 1.0))
    except StuckError as stuck:
        message = stuck.message or why_stuck(system, stuck.state, run.samples.best_regularity)
        run.stop = stuck.state.t, message
    run.events = stepper.events
    progress(1.0)
    return run


def _channels(samples: Samples, count: int) -> dict[str, Channel]:
    system, q = samples.system, samples.q[:count]
    model, motions = system.model, system.motions(q, samples.v[:count], samples.a[:count])
    return motion_channels(model, motions) | force_channels(
        model,
        samples.times[:count],
        motions,
        lambda: system.reactions(q, samples.multipliers[:count]),
        undetermined=mobility(model).undetermined,
    )


def _uncertainty(
    channels: dict[str, Channel], samples: Samples, check: Samples
) -> dict[str, float]:
    """Each channel's greatest difference from the rougher run, and what that cannot show."""
    rough = _channels(check, check.count)
    peaks = dict.fromkeys(Quantity, 0.0)
    differences = {}
    for name, channel in channels.items():
        values = channel.values(samples.count)
        differences[name] = largest_finite(values[: check.count] - rough[name].values(check.count))
        if not channel.diagnostic:
            peaks[channel.quantity] = max(peaks[channel.quantity], largest_finite(values))
    model = samples.system.model
    # Coordinates far from the origin are large, but lose only their last digit to that.
    peaks[Quantity.LENGTH] = max(model.size, peaks[Quantity.LENGTH] - abs(model.middle))
    # Two runs that take like steps share their error, so never claim to beat the tolerance.
    floor = _TOLERANCE + 100 * model.rounding / model.size
    return {name: gap + floor * peaks[channels[name].quantity] for name, gap in differences.items()}


def _notes(run: _Run, check: _Run) -> list[str]:
    samples, notes = run.samples, []
    if run.change_points:
        times = listing(f"{t:.5g}" for t in run.change_points)
        notes.append(f"A change point was passed at t = {times} s, and the branch was kept.")
    if samples.unshared.any():
        first = samples.times[samples.unshared][0]
        notes.append(
            f"Stuck friction or stops hold one load together from t = {first:.5g} s. "
            "How they share it is undetermined, so the forces that depend on that are NaN."
        )
    count = check.samples.count
    apart = np.abs(samples.q[:count] - check.samples.q[:count]).max(axis=1) > _NOTABLE
    if apart.any() or count < samples.count:
        notes.append(
            f"From t = {samples.times[np.append(apart, True).argmax()]:.5g} s the motion is so "
            "sensitive that a rougher integration departs from it. It may be chaotic: trust its "
            "character, not its numbers."
        )
    return notes
