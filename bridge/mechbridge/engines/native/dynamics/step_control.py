"""Marching through a run in steps of controlled error. The samples play no part in it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.native.dynamics import transitions
from mechbridge.engines.native.dynamics.cam_knots import next_knot
from mechbridge.engines.native.dynamics.collocation import Collocation, collocate
from mechbridge.engines.native.dynamics.equations_of_motion import System
from mechbridge.engines.native.dynamics.modes import next_change
from mechbridge.engines.native.dynamics.pieces import pieces_of
from mechbridge.engines.native.dynamics.pseudo_inverse import Jacobian, NullSpaces
from mechbridge.engines.native.dynamics.radau import (
    INTEGRATE,
    NODES,
    STAGES,
    START,
    TAIL,
    State,
    Step,
)
from mechbridge.engines.native.dynamics.resolution import Resolution
from mechbridge.engines.native.dynamics.transitions import StuckError
from mechbridge.errors import EngineError, Problem
from mechbridge.mechanics.discontinuities import SmoothInterval
from mechbridge.mechanics.limits_reached import TOUCHING, leaves_slot, slot_margin
from mechbridge.mechanics.mobility import conflict, mobility
from mechbridge.results.results import Event

_GROWTH = 4.0
# A step that used no more than this fraction of its allowance is followed by a longer one.
_EASY = 1e-2
# The error put down for a step that missed something at its start. It halves the step, roughly.
_MISSED = 1e3
# Differentiating over a step multiplies the rounding of positions by about this, over its width.
_SLOPE_NOISE = 4.0 * STAGES**2
# Of the run. A mechanism that cannot take even such a step has locked.
_SHORTEST = 1e-13
# Rounding this large, in sizes, means that the mechanism has run away by billions of them.
_LOST = 1e-6
# Every so many steps, a run whose latest pace would need the second number is given up.
_TRIAL_STEPS, _MOST_STEPS = 2_000, 500_000
# Attempts to end a step at a cam's knot, and the fraction of the step that may lie beyond it.
_AIMS, _OVERSHOOT = 8, 1e-7
# A load that changes its piece so many times, within this fraction of the run, chatters.
_FLIPS, _CHATTER = 16, 1e-6


@dataclass(frozen=True)
class AcceptedStep:
    """An accepted step. It holds until `end`, which is sooner than its own if the mode changes."""

    step: Step
    end: float
    # At the step's nodes.
    jacobian: Jacobian


class Stepper:
    """`tolerance` bounds the error of each velocity within a step, as a fraction of its peak."""

    def __init__(self, system: System, q: Array, v: Array, tolerance: float) -> None:
        self._system, self._tolerance = system, tolerance
        self._run = system.model.run
        mode = system.unheld()
        self._state = State(self._run.start, q, v, mode, NullSpaces.at(system, mode, q))
        self._peaks = np.abs(v)
        self._width = self._ideal = self._run.duration / 64
        # Either the step before, or the accelerations after an abrupt change.
        self._past: Step | Array = np.zeros(system.size)
        self._noise = self._best_conditioning = 0.0
        # Steps since the pace was last judged, and the time then.
        self._count, self._judged = 0, self._run.start
        # By load: when it has changed its piece.
        self._flips: dict[str, list[float]] = {}
        self.events: list[Event] = []

    def steps(self, intervals: list[SmoothInterval]) -> Iterator[AcceptedStep]:
        system = self._system
        can_change = system.contacts.size or system.follows_motion or system.model.slots
        for interval in intervals:
            if interval.abrupt:
                self._restart(interval)
            while self._state.t < interval.end:
                found, change = self._step(interval)
                step, jacobian = found.step, found.jacobian
                if can_change:
                    last = min(step.end if change is None else change, interval.last)
                    sooner = next_change(system, step, last, self._resolution())
                    change = change if sooner is None else sooner
                end = step.end if change is None else change
                yield AcceptedStep(step, end, jacobian)
                q, v, _ = step.at_nodes() if change is None else step.at(np.array([end]))
                self._peaks = np.maximum(self._peaks, np.abs(v).max(axis=0))
                self._state = State(end, q[-1], v[-1], step.start.mode, jacobian.null_spaces(-1))
                self._past = step
                if change is not None:
                    # The next change may come as soon, and a far longer step would blur it.
                    ample = max(_GROWTH * (end - step.start.t), self._run.duration / 64)
                    self._width = min(self._width, ample)
                    self._restart(interval)
                if end < interval.end:
                    self._require_pace()

    def _restart(self, interval: SmoothInterval) -> None:
        system, before = self._system, self._state
        state = replace(before, t=max(before.t, interval.first))
        # What happens at once is told as at the start, and not a rounding later.
        at_once = before.t - self._run.start < _SHORTEST * self._run.duration
        time = self._run.start if at_once else before.t
        try:
            if before.t == self._run.start:
                state, a = transitions.start(system, state, self._resolution())
            else:
                state, a, events = transitions.restart(system, state, self._resolution())
                self.events += [replace(event, time=time) for event in events]
        except np.linalg.LinAlgError:
            raise StuckError(replace(state, t=time)) from None
        except StuckError as stuck:
            raise StuckError(replace(stuck.state, t=time), stuck.message) from None
        self._state, self._past = replace(state, t=before.t), a
        self._width = max(self._width, 1e-6 * self._run.duration)
        self._require_no_chatter(before)
        self._require_resistances()
        self._require_slots()

    def _step(self, interval: SmoothInterval) -> tuple[Collocation, float | None]:
        """And when, at its very end, it passes a cam's knot."""
        start = self._state
        shortest = max(_SHORTEST * self._run.duration, 64 * np.spacing(abs(start.t)))
        self._width = max(self._width, shortest)
        while self._width >= shortest:
            # Equal steps to the interval's end: a sliver left over would be mostly rounding.
            count = np.ceil((interval.end - start.t) / self._width)
            end = interval.end if count <= 1 else start.t + (interval.end - start.t) / count
            found, knot = self._up_to_knot(end, interval)
            width = (end if found is None else found.step.end) - start.t
            error = np.inf if found is None else max(self._error(found), 1e-30)
            ideal = 0.85 * width * error ** (-1 / (STAGES - 1))
            if found is not None and error <= 1:
                self._require_soundness(found)
                if found.step.end >= end:
                    self._plan(width, ideal, error)
                return found, knot
            width = min(width, self._width)
            self._width = 0.4 * width if found is None else max(ideal, 0.1 * width)
        raise StuckError(start)

    def _up_to_knot(
        self, end: float, interval: SmoothInterval
    ) -> tuple[Collocation | None, float | None]:
        """An attempt, repeated until it ends just past a knot that lies in it or soon after it."""
        begin, knot = self._state.t, None
        for _ in range(_AIMS):
            if (found := self._attempt(end, interval)) is None:
                return None, None
            width = end - begin
            knot = next_knot(self._system, found.step, min(end + 0.1 * width, interval.last))
            if knot is None or not _OVERSHOOT * width < knot - begin:
                break
            if 0 <= end - knot < _OVERSHOOT * width:
                break
            end = min(knot + _OVERSHOOT / 4 * (knot - begin), interval.end)
        return found, knot if found and knot is not None and knot <= found.step.end else None

    def _plan(self, width: float, ideal: float, error: float) -> None:
        """Choose the width that follows an accepted step."""
        if error <= _EASY:
            wanted = max(ideal, 1.2 * self._width)
        else:
            # Where the ideal width is shrinking, expect it to go on (Gustafsson's rule).
            wanted = ideal * np.clip(ideal / self._ideal, 0.5, 1.0)
        self._width, self._ideal = min(wanted, _GROWTH * width), ideal

    def _attempt(self, end: float, interval: SmoothInterval) -> Collocation | None:
        start, width = self._state, end - self._state.t
        t = start.t + width * NODES
        if isinstance(self._past, Step):
            a = self._past.predict(t)
        else:
            a = np.tile(self._past, (STAGES, 1))
        guess = Step(start, end, width**2 * INTEGRATE @ (INTEGRATE @ a))
        inputs = self._system.inputs(t, start.mode, t.clip(interval.first, interval.last))
        accuracy = 0.1 * self._tolerance * width * self._speeds(self._peaks).min()
        try:
            with np.errstate(all="ignore"):
                return collocate(self._system, guess, inputs, accuracy)
        except (np.linalg.LinAlgError, RuntimeError):
            return None

    def _error(self, found: Collocation) -> float:
        """As a fraction of what is allowed."""
        step = found.step
        _, v, a = step.at_nodes()
        # One node that happens to fall beside a flat pose earns no allowance: a retry moves it.
        conditioning = np.sort(found.jacobian.conditioning)[1]
        self._noise = found.rounding / conditioning * _SLOPE_NOISE / step.width
        speeds = self._speeds(np.maximum(self._peaks, np.abs(v).max(axis=0)))
        tail, floor = np.abs(TAIL @ v), self._noise / STAGES
        allowed = self._tolerance * speeds + floor
        # What may be rounding is no reason for shorter steps, which would only have more of it.
        error = float(np.minimum(tail / allowed, np.where(tail < floor, _EASY, np.inf)).max())
        # Something may happen too soon for the first node to see. The start gives it away.
        before, width = self._past, step.width
        if isinstance(before, Step):
            before, width = before.at_nodes()[2][-1], min(width, before.width)
        missed = np.abs(START @ a - before).max()
        # Friction has a kink wherever a normal force passes zero, which is too slight to allow for.
        slight = 0.0 if self._system.frictions.size else 1e-3 * np.abs(a).max()
        allowed = slight + allowed.max() * 10 * _SLOPE_NOISE / width
        return error if missed <= allowed else max(error, _MISSED)

    def _speeds(self, peaks: Array) -> Array:
        """What each velocity's error is measured against. A body at rest borrows from the rest."""
        speeds: Array = peaks + 1e-2 * peaks.max() + 1e-3 / self._run.duration
        return speeds

    def _resolution(self) -> Resolution:
        system, state = self._system, self._state
        rounding = system.rounding(state.q, system.inputs(np.array([state.t]), state.mode))
        rate = self._tolerance * self._speeds(self._peaks).max() + self._noise
        return Resolution(4 * rounding, float(rate))

    def _require_no_chatter(self, before: State) -> None:
        state, model = self._state, self._system.model
        old, new = (pieces_of(each.mode.elements) for each in (before, state))
        for name in (name for name in old if old[name].key != new[name].key):
            flips = self._flips[name] = [*self._flips.get(name, [])[-_FLIPS:], state.t]
            if len(flips) > _FLIPS and state.t - flips[0] < _CHATTER * self._run.duration:
                message = (
                    f"the motion cannot be followed beyond t = {flips[0]:.7g} s: the load {name} "
                    "chatters, as each side of a jump in it drives the motion back to the other. "
                    'For dry friction use a "resistance", which sticks, and for a limit a "stop". '
                    "Otherwise smooth the jump with step()."
                )
                raise StuckError(state, str(Problem(message, model.source)))

    def _require_resistances(self) -> None:
        system, state = self._system, self._state
        for name, piece in pieces_of(state.mode.elements[: len(system.resistances)]).items():
            motions, resolution = system.seen(state.q, state.v), self._resolution()
            errors = piece.errors(state.t, motions, resolution.of_sensors(system.model, piece))
            if piece.margins(state.t, motions)[-1] < -errors[-1]:
                message = (
                    f"the resistance {name} turns negative at t = {state.t:.7g} s, but it must "
                    "oppose any motion. Bound it with max(0, ...)."
                )
                raise StuckError(state, str(Problem(message, system.model.source)))

    def _require_slots(self) -> None:
        model, state = self._system.model, self._state
        for name, slot in model.slots.items():
            if slot_margin(slot, self._system.seen(state.q, state.v)) < TOUCHING / 2:
                raise StuckError(state, leaves_slot(model, name, state.t))

    def _require_soundness(self, found: Collocation) -> None:
        system, start = self._system, found.step.start
        if found.rounding > _LOST:
            raise StuckError(start)
        # A step may cross a singular pose. If it lies wholly on one, rounding picks the way on.
        conditioning = float(found.jacobian.conditioning.max())
        self._best_conditioning = max(self._best_conditioning, conditioning)
        if conditioning**2 < min(1e4 * found.rounding, 1e-6 * self._best_conditioning**2):
            raise StuckError(replace(start, q=found.step.positions()[-1]))
        if start.spaces.stresses.size:
            phi = system.values(found.step.positions()) - found.inputs.values
            if found.jacobian.conflict(phi) > 1e-9 + 100 * found.rounding:
                tied = mobility(system.model).tied_drivers
                raise conflict(system.model, start.t) if tied else StuckError(start)

    def _require_pace(self) -> None:
        self._count += 1
        if self._count < _TRIAL_STEPS:
            return
        model, t = self._system.model, self._state.t
        if self._count * (self._run.end - t) > _MOST_STEPS * (t - self._judged):
            message = (
                f"the motion near t = {t:.4g} s is too fast for a run this long: it would need "
                f"over {_MOST_STEPS:,} steps. Shorten the run, or damp its stiffest spring."
            )
            if self.events and self.events[-1].time > self._judged:
                message += f" If it rattles on {self.events[-1].name}, lower the restitution."
            elif self._system.follows_motion:
                message += " A load that follows the motion may be too steep there."
            raise EngineError(str(Problem(message, model.source)))
        self._count, self._judged = 0, t
