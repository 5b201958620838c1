"""One integration by the engine, begun anew wherever the equations change."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.reference import messages
from mechbridge.engines.reference.adapter import State
from mechbridge.engines.reference.dynamics import impacts, switches
from mechbridge.engines.reference.dynamics.balance import Solved
from mechbridge.engines.reference.dynamics.contacts import AT_REST
from mechbridge.engines.reference.dynamics.feedback import ForceFeedback
from mechbridge.engines.reference.dynamics.free_system import FreeSystem, Instant
from mechbridge.engines.reference.dynamics.history import STENCIL, History, Segment
from mechbridge.mechanics.constraints import Constraints
from mechbridge.mechanics.discontinuities import SmoothInterval
from mechbridge.mechanics.mobility import independent_rows, null_space

_LEAST_STEPS = 8
_BLOCK = 128
# A contact at rest is tested once in this many of the coarsest steps.
_TEST_EVERY = 2
# A pose that misses the joints by this much, or a step this long, is no longer an integration.
_MISFIT, _LONGEST_STEP = 3e-3, 0.5
# Bouncing ends below a speed that falls with the square of the step, as every other error does.
# Below the second number, a bounce would be no higher than the rounding.
_SLOW, _SLOWEST = 0.1, 1e-5
# A bounce takes at least this many steps, each divided like any other: its error must fall with the
# rest. Below the second number, an integrator's step is mostly rounding.
_STEPS_IN_FLIGHT, _SHORTEST_STEP = 4, 1e-5
_MOST_IMPACTS = 5_000


@dataclass(frozen=True)
class Stepper:
    """Integrates with steps of at most `coarsest`, each divided into `parts`."""

    system: FreeSystem
    coarsest: float
    parts: int
    # Told, now and then, the time that has been reached.
    tell: Callable[[float], None]

    def run(self, start: Instant, intervals: Sequence[SmoothInterval], until: float) -> History:
        history, instant = History(start.t), start
        for interval in intervals:
            last = min(interval.last, until)
            width = last - interval.first
            if width <= 0:
                break
            step = width / (max(math.ceil(width / self.coarsest), _LEAST_STEPS) * self.parts)
            instant = self._across_discontinuity(instant, interval.first)
            # An event this near the end is left for the next interval to find.
            while instant.t < last - 1e-3 * step:
                count = max(math.ceil((last - instant.t) / step - 1e-6), _LEAST_STEPS)
                after = self._add_segment(history, instant, (last - instant.t) / count, count)
                if history.obstacle is not None:
                    return history
                after = after or self._step_over(history, instant.t, last)
                if history.impacts > _MOST_IMPACTS:
                    raise messages.rattles(self.system.model, _MOST_IMPACTS)
                if after is None:
                    history.failed = True
                    return history
                instant = after
        history.end = until
        return history

    def _across_discontinuity(self, instant: Instant, t: float) -> Instant:
        drive = self.system.constraints.drive
        impact = np.abs(drive(t)[1] - drive(instant.t)[1]).max(initial=0.0)
        instant = replace(instant, t=t, q=instant.q + (t - instant.t) * instant.q_dot)
        return instant if impact < 1e-6 else impacts.after_jump(self.system, instant)

    def _step_over(self, history: History, since: float, last: float) -> Instant | None:
        """Try again from a little before a failure, with the steps falling elsewhere.

        An integrator passes a singular pose between two steps, but not on one.
        """
        segment = history.segments[-1] if history.segments else None
        if segment is None or segment.start < since or len(segment.poses) < STENCIL:
            return None
        broke = len(segment.poses)
        back = [0, 0, 0, 0, *segment.looks()][-4] + 0.5
        retry = History(history.end, [segment])
        count = max(int(2 * (broke - back)), _LEAST_STEPS)
        after = self._add_segment(retry, segment.instant(segment.time(back)), segment.step, count)
        if after is None:
            return None
        history.segments.append(retry.segments[-1])
        history.steps += retry.steps
        history.end = min(after.t, last)
        return after if after.t <= last else retry.segments[-1].instant(last)

    def _add_segment(
        self, history: History, instant: Instant, step: float, count: int
    ) -> Instant | None:
        """Take these steps, up to the first event, and give the instant there; None on failure."""
        system, contacts = self.system, self.system.contacts
        instant, impulses, obstacle = impacts.strike(system, instant, self._slow)
        moving = contacts.is_limit | (np.abs(contacts.rates(instant.q, instant.q_dot)) > AT_REST)
        instant = replace(instant, senses=instant.senses * moving)
        solved = (
            history.segments[-1].solve_at(system, instant)
            if history.segments
            else system.solve_at(instant, lambda: instant.q)
        )
        if solved is None:
            return None
        history.obstacle = solved.obstacle if obstacle is None else obstacle
        if history.obstacle is not None:
            return None
        segment, end = self._integrate(instant.t, solved, step, count)
        history.steps += len(segment.poses)
        history.impacts += bool(impulses.any())
        if len(segment.poses) > 1:
            history.segments.append(replace(segment, impulses=impulses))
            history.end = end.t if end else segment.time(len(segment.poses) - 1)
        return end

    @property
    def _slow(self) -> float:
        return max(_SLOW * self.coarsest**2, _SLOWEST * min(self.parts, 16) ** 2) / self.parts**2

    def _integrate(
        self, t: float, solved: Solved, step: float, count: int
    ) -> tuple[Segment, Instant | None]:
        start, flight = solved.sample, self._flight(solved)
        kept = self._independent_rows(start.q)
        least, span = _STEPS_IN_FLIGHT * self.parts, count * step
        if is_short := flight < least * step:
            step = flight / least
            count = min(int(span / step), 2 * least + _LEAST_STEPS)
        if is_short and step < _SHORTEST_STEP:
            # So brief a flight is Taylor's polynomial.
            step, count, feedback = min(flight / 4, span / STENCIL), STENCIL, None
            times = step * np.arange(count + 1)[:, None]
            steps = iter(start.q + times * start.q_dot + times**2 / 2 * start.q_ddot)
        else:
            steps, feedback = self._launch(t, solved, kept, step)
            steps = _without_offset(steps) if is_short else steps
        poses, filled = np.empty((count + 1, start.q.size)), 0
        while True:
            checked = max(filled - STENCIL, 0)
            wanted = min(_BLOCK + filled // 8, count + 1 - filled)
            if not filled:
                wanted = int(min(wanted, flight / step + _LEAST_STEPS))
            block = list(islice(steps, wanted))
            poses[filled : filled + len(block)] = np.reshape(block, (-1, start.q.size))
            none = np.zeros_like(solved.senses)
            segment = Segment(t, step, poses[: filled + len(block)], solved.senses, none)
            sound = self._sound_steps(segment, checked)
            segment = replace(segment, poses=poses[:sound])
            failed, filled = sound < filled + wanted, sound
            self.tell(segment.time(filled - 1))
            tests = feedback.doubtful(checked, filled - 1) if feedback else []
            if not segment.senses.all():
                tests += [*range(checked, filled, _TEST_EVERY * self.parts), filled - 1]
            if switch := switches.first(self.system, segment, checked, kept, tests):
                return segment, switch
            if failed or filled > count:
                return segment, None if failed else segment.instant(segment.time(count))

    def _flight(self, solved: Solved) -> float:
        """The shortest bounce that is under way, from impact to impact, at its acceleration."""
        contacts, at = self.system.contacts, solved.sample
        if not (is_open := contacts.is_limit & (solved.senses > 0)).any():
            return math.inf
        falls = -contacts.accelerations(at.q, at.q_dot, at.q_ddot)
        drops = 2 * (falls * contacts.gaps(at.q)).clip(0)
        speeds = np.sqrt(contacts.rates(at.q, at.q_dot) ** 2 + drops)
        bouncing = is_open & (speeds > AT_REST) & (falls > 0)
        return float(np.min(2 * speeds[bouncing] / falls[bouncing], initial=math.inf))

    def _independent_rows(self, q: Array) -> list[int]:
        constraints, rank = self.system.constraints, self.system.rank
        if rank == len(constraints.rows):
            return list(range(rank))
        return independent_rows(constraints, q, rank)

    def _launch(
        self, t: float, solved: Solved, kept: list[int], step: float
    ) -> tuple[Iterator[Array], ForceFeedback]:
        """The engine's steps, with a row for each contact at rest that no other row holds."""
        system, contacts, start = self.system, self.system.contacts, solved.sample
        model, drivers = system.model, dict(system.model.drivers)
        fixed, holding = system.constraints.jacobian(start.q)[kept], {}
        # The limits come first, so that their rows show when they pull.
        for i in np.flatnonzero(solved.senses == 0)[::-1].tolist():
            row = contacts.jacobian(start.q)[i]
            if np.linalg.norm(null_space(fixed) @ row) > 1e-5:
                fixed = np.vstack([fixed, row])
                holding[i] = contacts.cams.get(
                    i, len(model.rows) + len(drivers) - len(model.drivers)
                )
                if i not in contacts.cams:
                    brake = contacts.brake(i, start.q)
                    drivers[brake.name] = brake
        two_sided = np.delete(np.arange(len(model.rows)), list(contacts.cams.values()))
        rows = sorted([*two_sided[kept].tolist(), *holding.values()])
        limit_rows = [row for i, row in holding.items() if contacts.is_limit[i]]
        feedback = ForceFeedback(system, solved, t, step, limit_rows)
        model = replace(model, drivers=drivers, stops=())
        values, rates, _ = Constraints(model).drive(t)
        state, adapter = State(t, start.q, start.q_dot, values, rates), system.build(model, rows)
        steps = adapter.integrate(
            state, feedback.senses, step, feedback if feedback.needed else None
        )
        return steps, feedback

    def _sound_steps(self, segment: Segment, first: int) -> int:
        """How many of the segment's poses come before any that has gone astray."""
        constraints, poses = self.system.constraints, segment.poses[first:]
        indices = np.arange(first, len(segment.poses))
        values = constraints.drive(segment.start + segment.step * indices)[0]
        with np.errstate(all="ignore"):
            misfits = np.abs(constraints.phi(poses, values)).max(axis=1, initial=0.0)
            angles = poses[:, constraints.coordinates.is_angle]
            turns = np.abs(np.diff(angles, axis=0, prepend=angles[:1])).max(axis=1)
        sound = (misfits < _MISFIT) & (turns < _LONGEST_STEP) & np.isfinite(poses).all(axis=1)
        return first + int(np.append(sound, False).argmin())


def _without_offset(steps: Iterator[Array]) -> Iterator[Array]:
    """All poses but the first share an error, which may be a good part of a bounce's height."""
    poses = np.array(list(islice(steps, STENCIL + 1)))
    offset = 0 * poses[0]
    if len(poses) > STENCIL:
        offset = Segment(0.0, 1.0, poses, offset, offset).instant(0.0).q - poses[0]
    yield poses[0]
    yield from (pose - offset for pose in chain(poses[1:], steps))
