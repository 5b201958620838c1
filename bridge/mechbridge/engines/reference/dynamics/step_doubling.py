"""A free run: the step is halved until two integrations agree, and their gap is the uncertainty."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from mechbridge.arrays import Array, largest_finite
from mechbridge.engines.protocol import Progress
from mechbridge.engines.reference import messages
from mechbridge.engines.reference.adapter import AdapterBuilder
from mechbridge.engines.reference.driven_run import run_driven
from mechbridge.engines.reference.dynamics.contacts import opened
from mechbridge.engines.reference.dynamics.free_system import FreeSystem, Instant
from mechbridge.engines.reference.dynamics.history import History
from mechbridge.engines.reference.dynamics.integration import Stepper
from mechbridge.engines.reference.path_following import first_time
from mechbridge.engines.reference.record import Record
from mechbridge.errors import LockUpError
from mechbridge.mechanics.constraints import folded
from mechbridge.mechanics.discontinuities import smooth_intervals
from mechbridge.mechanics.initial_conditions import held, start_at_equilibrium
from mechbridge.mechanics.limits_reached import TOUCHING, stop_margin
from mechbridge.mechanics.mobility import mobility
from mechbridge.results import Results
from mechbridge.results.results import Event
from mechbridge.units import Quantity

# The gap that is aimed at between two integrations, in radians or sizes. The finer one's error is
# a third of it.
_AGREEMENT = 1e-4
# A small vibration hardly shows in the poses, so the velocities must agree too, to 2e-3 of their
# peak. Below the second number, in scaled units, they count as rest.
_VELOCITY_WEIGHT, _SLOW = 0.05, 1e-5
_MOST_STEPS = 200_000
# The first step, in the time that the mechanism needs to move about a radian.
_FIRST_STEP = 0.08
_PROBES = 101
# The fraction of the work that comes before the samples are taken.
_INTEGRATING = 0.75
# Two integrations that stop within this fraction of the run have met the same lock.
_SAME_LOCK = 1e-3
# The fraction of a quantity's peak that no agreement can vouch for: the rounding of each sample.
_ROUNDING = 1e-8
# Two runs may agree on one channel by chance, so each gets this fraction of its kind's widest gap.
_CHANCE = 0.05


def run_free(build: AdapterBuilder, record: Record) -> Results:
    model, scale = record.model, record.scale
    system = FreeSystem(build, scale.model(model), scale.rounding, mobility(opened(model)).freedom)
    start = _initial_state(system, record)
    progress = _only_rising(record.progress)
    check = replace(record, samples=[], notes=[], events=[], progress=None)
    record.progress = lambda fraction: progress(_INTEGRATING + (1 - _INTEGRATING) * fraction)
    if record.times[-1] == model.run.start:
        fine = coarse = History(start.t)
    else:
        fine, coarse = _converge(system, start, record, progress)
    _sample(system, start, coarse, check)
    obstacle = _sample(system, start, fine, record)
    if fine.segments:
        record.notes += _notes(system, fine, coarse, record)
    record.events += _events(system, fine, record)
    results, on_switches = record.results(), _on_switches(fine, coarse, record)
    uncertainty = _uncertainty(results, check.results(), on_switches)
    jump_times = tuple(results.t[on_switches].tolist())
    if not record.complete:
        end = min(fine.end, record.next_time)
        pose = fine.poses(np.array([end]))[0] if fine.segments else start.q
        cause = fine.cause if obstacle is None else _obstructs(system, record, obstacle, end, pose)
        if cause:
            lock = messages.ends(record, end * scale.time, cause)
        else:
            lock = messages.locks(record, end, pose, system.constraints.jacobian(pose))
        lock.results = replace(lock.results, uncertainty=uncertainty, jump_times=jump_times)
        raise lock
    return replace(results, uncertainty=uncertainty, jump_times=jump_times)


def _only_rising(progress: Progress | None) -> Progress:
    """An integration steps past each event and comes back, which the user need not see."""
    most = 0.0

    def tell(fraction: float) -> None:
        nonlocal most
        if progress and fraction > most:
            progress(most := fraction)

    return tell


def _initial_state(system: FreeSystem, record: Record) -> Instant:
    contacts, model, t = system.contacts, system.model, system.model.run.start
    q, q_dot = _initial_motion(system, record)
    motions = system.constraints.coordinates.seen_from_origin(q)
    for i, stop in enumerate(model.stops):
        if stop_margin(model, stop, motions) < 0:
            messages.reaches_stop(record, i, t, q)
    rates = contacts.rates(q, q_dot)
    senses = np.sign(rates) * (np.abs(rates) > 1e-9)
    is_open = (contacts.gaps(q) > TOUCHING) | (senses != 0)
    return Instant(t, q, q_dot, np.where(contacts.is_limit, is_open, senses))


def _initial_motion(system: FreeSystem, record: Record) -> tuple[Array, Array]:
    """From the engine's own solution of the mechanism made fully driven."""
    model, scale, coordinates = record.model, record.scale, system.constraints.coordinates
    if model.run.from_equilibrium:
        q, q_dot = start_at_equilibrium(model) / np.where(coordinates.is_angle, 1.0, scale.length)
        return q, q_dot * scale.time
    unloaded = replace(held(model), force_elements=(), stops=())
    start = Record(unloaded, scale, np.array([model.run.start]))
    try:
        run_driven(system.build, start)
    except LockUpError:
        jacobian = system.constraints.jacobian(coordinates.drawn())
        raise messages.cannot_start(model, jacobian) from None
    return start.samples[0].q, start.samples[0].q_dot


def _converge(
    system: FreeSystem, start: Instant, record: Record, progress: Progress
) -> tuple[History, History]:
    """Two integrations, the first with half the step, that agree as well as is affordable."""
    run, smooth = system.model.run, smooth_intervals(system.model)
    coarsest = max(min(_FIRST_STEP, run.duration / 64), 4 * run.duration / _MOST_STEPS)
    until = min(max(float(record.times[-1]) / record.scale.time, start.t + coarsest), run.end)

    rounds = count()

    def integrate(parts: int) -> History:
        done = next(rounds)

        def tell(t: float) -> None:
            # Nobody knows how many rounds are to come, so each takes a fraction of what is left.
            progress(_INTEGRATING * (1 - 0.7 ** (done + (t - start.t) / (until - start.t))))

        history = Stepper(system, coarsest, parts, tell).run(start, smooth, until)
        return _up_to_an_undefined_load(history, record) if history.failed else history

    parts, coarse = 1, integrate(1)
    while True:
        fine = integrate(2 * parts)
        _require_agreeing_drivers(system, fine, record)
        if fine.obstacle is not None and not fine.segments:
            return fine, coarse
        poses, velocities = _gaps(fine, coarse, start.t)
        gap = max(poses, _VELOCITY_WEIGHT * velocities)
        if fine.obstacle is not None or coarse.obstacle is not None:
            gap = max(gap, _AGREEMENT * abs(fine.end - coarse.end) / (_SAME_LOCK * run.duration))
        room = _MOST_STEPS / max(fine.steps, 2 * parts * (until - start.t) / coarsest)
        if fine.failed and _locked(system, fine, coarse) and (gap < _AGREEMENT or room < 2):
            return fine, coarse
        if fine.failed and room < 2:
            raise messages.cannot_integrate(record.model, fine.end * record.scale.time)
        if not fine.failed and (gap < _AGREEMENT or room < 2):
            return fine, coarse
        # The gap goes with the square of the step, which tells how much finer to go.
        finer = min(1.1 * math.sqrt(gap / _AGREEMENT), 16, room) if math.isfinite(gap) else 2
        if finer > 3:
            parts = int(parts * finer)
            coarse = integrate(parts)
        else:
            parts, coarse = 2 * parts, fine


def _up_to_an_undefined_load(history: History, record: Record) -> History:
    """An integrator fails within a step or two of where a load loses its value."""

    def cause(t: float) -> str:
        instant = history.segment(t).instant(t)
        return messages.undefined(record, t, instant.q, instant.q_dot)

    near = 2 * history.segments[-1].step if history.segments else 0.0
    if not (near and cause(history.end + near)):
        return history
    t = first_time(lambda t: bool(cause(t)), history.end - near, history.end + near, rounds=20)
    return replace(history, end=t - 1e-3 * near, cause=cause(t))


def _gaps(fine: History, coarse: History, start: float) -> tuple[float, float]:
    """In pose, and in velocity over its peak. The last of the way to a lock is left out."""
    if not (fine.segments and coarse.segments) or fine.failed != coarse.failed:
        return math.inf, math.inf
    ends_early = fine.failed or fine.obstacle is not None
    span = (min(fine.end, coarse.end) - start) * (0.9 if ends_early else 1)
    times = start + span * np.linspace(0, 1, _PROBES)
    states = np.array([each.states(times) for each in (fine, coarse)])
    poses, velocities = np.abs(states[0] - states[1]).max(axis=2).T
    # Between the two runs' times of one impact, the velocities differ by the whole jump.
    for t, doubt in fine.uncertain_switches(coarse):
        velocities[np.abs(times - t) <= doubt] = 0.0
    return poses.max(), velocities.max() / (np.abs(states[0, :, 1]).max() + _SLOW)


def _locked(system: FreeSystem, fine: History, coarse: History) -> bool:
    """Whether both stopped together, for a known cause or at a pose that is nearly singular."""
    if not fine.segments or abs(fine.end - coarse.end) > _SAME_LOCK * system.model.run.duration:
        return False
    if fine.cause:
        return True
    poses = fine.poses(np.linspace(fine.segments[0].start, fine.end, _PROBES))
    if folded(system.model.rows, system.constraints.coordinates.seen_from_origin(poses[-1])):
        return True
    regularities = system.regularities(poses)
    return bool(system.model.drivers and regularities[-1] < 0.3 * regularities.max())


def _sample(system: FreeSystem, start: Instant, history: History, record: Record) -> int | None:
    """Add the samples that the history reaches, and give any contact that allows no more."""
    while not record.complete and (t := record.next_time) <= history.end:
        if t == start.t:
            solved = system.solve_at(start, lambda: start.q)
        else:
            segment = history.segment(t)
            solved = segment.solve_at(system, segment.instant(t))
        if solved is None or solved.obstacle is not None:
            return solved.obstacle if solved else None
        record.add(solved.sample)
    return history.obstacle


def _obstructs(system: FreeSystem, record: Record, obstacle: int, t: float, q: Array) -> str:
    name, stops = system.contacts.each[obstacle].name, [stop.name for stop in record.model.stops]
    if system.contacts.is_friction[obstacle]:
        return messages.jams(record, t)
    if obstacle in system.contacts.cams:
        return messages.crushes(record, name, t)
    # It has started within its stops, even if it cannot move at all.
    return messages.reaches_stop(record, stops.index(name), math.nextafter(t, math.inf), q)


def _events(system: FreeSystem, history: History, record: Record) -> Iterator[Event]:
    scale = record.scale
    for segment in history.segments:
        for contact, impulse in zip(system.contacts.each, segment.impulses.tolist(), strict=True):
            if impulse and (time := segment.start * scale.time) <= record.times[-1]:
                impulse *= scale.effort(contact.measure) * scale.time
                yield Event(float(time), contact.name, impulse)


def _on_switches(fine: History, coarse: History, record: Record) -> np.ndarray:
    """Which samples may in truth lie across a switch."""
    times = record.times[: len(record.samples)] / record.scale.time
    found = np.zeros(times.size, bool)
    for t, doubt in fine.uncertain_switches(coarse):
        found |= np.abs(times - t) <= doubt
    return found


def _uncertainty(results: Results, coarse: Results, on_switches: np.ndarray) -> dict[str, float]:
    both = min(results.t.size, coarse.t.size)

    def gap(name: str) -> float:
        jumps = on_switches[:both] & (results.quantity(name).level != "position")
        return largest_finite((results[name][:both] - coarse[name][:both])[~jumps])

    gaps = {name: gap(name) for name in results}
    floors: dict[Quantity, float] = {}
    for name, channel in results.channels.items():
        if not channel.diagnostic:
            floor = _CHANCE * gaps[name] + _ROUNDING * largest_finite(results[name])
            floors[channel.quantity] = max(floors.get(channel.quantity, 0.0), floor)
    return {name: gap + floors[results.quantity(name)] for name, gap in gaps.items()}


def _notes(system: FreeSystem, fine: History, coarse: History, record: Record) -> list[str]:
    unit = record.scale.time
    notes = messages.passed(record.model, [t * unit for t in fine.change_points(system)])
    step = max(segment.step for segment in fine.segments) * unit
    gap = _gaps(fine, coarse, fine.segments[0].start)[0]
    if any(s.singular and system.regularities(s.q) > 1e-2 for s in record.samples):
        holding = "resistances that stick together"
        if not system.contacts.is_resistance.all():
            holding = "friction and stops that hold together"
        notes.append(
            f"How {holding} share their load is undetermined, "
            "so the reactions that depend on it are NaN."
        )
    verdict = (
        f"The error is estimated by halving the step, which moved the poses {gap:.0e} of the size."
        if gap < 2 * _AGREEMENT
        else "Halving the step does not settle the motion, so it may be chaotic or very stiff, "
        "and its uncertainty is large. Shorten the run."
    )
    return [*notes, f"Integrated in steps of {step:.2g} s. {verdict}"]


def _require_agreeing_drivers(system: FreeSystem, history: History, record: Record) -> None:
    if not (history.segments and mobility(record.model).tied_drivers):
        return

    def parted(t: float) -> bool:
        return system.inconsistent(history.segment(t).instant(t))

    for early, late in pairwise(np.linspace(history.segments[0].start, history.end, _PROBES)):
        if parted(late):
            time = first_time(parted, early, late, rounds=24) * record.scale.time
            raise messages.drivers_part(record.model, time)
