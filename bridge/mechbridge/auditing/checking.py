"""Every step of a time loop against the exact answer, in bounded memory.

The steps are taken in blocks. Of a run that fills more than one, evenly spaced steps are kept, and
each channel's worst, so that the verdict and the largest errors are still those of all the steps.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.auditing.diagnosis import Evidence, causes, describe, relative_errors
from mechbridge.auditing.exact_answers import Exact, remembering
from mechbridge.auditing.recording import Recorder
from mechbridge.auditing.settings import SOLVERS, STEPPERS, Settings
from mechbridge.auditing.stepping import Failure, TimeLoop
from mechbridge.auditing.subjects import Subject, of_model
from mechbridge.comparison import ChannelComparison, Comparison, Tolerances, compare_results
from mechbridge.comparison.matching import chosen, quantities
from mechbridge.comparison.verdict import short_name
from mechbridge.engines import Progress
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.errors import InputError, MechbridgeError, listing
from mechbridge.into_chrono.preparing import prepare
from mechbridge.into_chrono.stepped_faults import joint_gaps
from mechbridge.mechanics.constraints import Constraints
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.results import Channel, Event
from mechbridge.units import Quantity

# The values of one side in a block, and the fewest steps in one.
BLOCK_VALUES, _LEAST_BLOCK = 4_000_000, 200
# Fewer would leave no acceleration to compare.
_FEWEST_STEPS = 3
# A mechanism has flown apart if a joint opens this far, in its sizes or in radians.
_APART = 0.1
# A longer run is not repeated just to confirm a cause.
_MOST_REPEATED = 50_000
# A channel that passes is told of if it misses this part of its own range.
_TELLING = 0.2


@dataclass(frozen=True)
class Checked:
    comparison: Comparison
    # By level: the largest error of the channels compared, as a fraction of its scale.
    errors: Mapping[str, float]
    # The processor's time in Chrono's own steps, in seconds.
    cost: float
    failure: Failure | None


def count_steps(model: Model, step: float) -> int:
    """The whole steps that fit into the run. A shorter last one would have errors of its own."""
    count = model.run.duration / step * (1 + 1e-9)
    if not _FEWEST_STEPS <= count < limits.STEPS + 1:
        raise InputError(
            f"a run of {model.run.duration:g} s has {count:.3g} steps of {step:g} s, but needs "
            f"{_FEWEST_STEPS} to {limits.STEPS:,}. Change the step or the end."
        )
    return int(count)


def check_steps(
    subject: Subject,
    tolerances: Tolerances,
    patterns: Sequence[str],
    progress: Progress | None = None,
    *,
    exact: Exact | None = None,
    trial: bool = False,
) -> Checked:
    """Step the subject through its model's run. Bad input is refused before the first step.

    A `trial` ends at the first sign of failure, and looks for no cause.
    """
    return _Check(subject, tolerances, patterns, exact or remembering()).run(progress, trial)


class _Check:
    def __init__(
        self,
        subject: Subject,
        tolerances: Tolerances,
        patterns: Sequence[str],
        exact: Exact,
    ) -> None:
        self._subject, self._patterns, self._exact = subject, patterns, exact
        model, self._step = subject.model, subject.settings.step
        self._count = count_steps(model, self._step)
        self._labels = subject.settings.labels(version_of(find_chrono()))
        self._constraints, self._recorder = Constraints(model), Recorder(model, subject.sources)
        start = exact(model, self._times(0, 1))
        kinds = quantities(start)
        tolerances.require_used(kinds)
        asked = chosen(patterns, kinds)
        with np.errstate(all="ignore"):
            found = self._recorder.results(np.array([self._recorder.read()]), start)
            self._start = found, start
            known = [name for name, channel in start.channels.items() if not channel.diagnostic]
            self._names = [x for x in known if x in found and not self._is_unread(found, x)]
        unread = {*known} - {*self._names}
        self._tolerances = tolerances.used_by(
            {x: kind for x, kind in kinds.items() if x not in unread}
        )
        for pattern in patterns:
            if set(named := chosen([pattern], kinds)) <= unread:
                raise InputError(f"{listing(named)} cannot be read from Chrono. Choose others.")
        self._spared = _spared(kinds, tolerances, patterns)
        self._unread = [x for x in asked if x in unread and x not in self._spared]
        # Accelerations are changes of velocity, which in linearised Euler first has to fall behind.
        is_under_way = subject.system.GetNumSteps() > 1 and not subject.caveats.start_faults
        self._rough = 0 if is_under_way else 1 + (subject.settings.stepper == "euler")
        self._untold: list[Event] = []
        self._prepared = cache(partial(prepare, model))
        self._loop = TimeLoop(subject, self._recorder)

    def run(self, progress: Progress | None, trial: bool) -> Checked:
        loop, count = self._loop, self._count
        block = max(BLOCK_VALUES // len(self._names), _LEAST_BLOCK)
        stride = math.ceil(4 * count / block) if count > block else 1
        kept: list[Results] = []
        comparison = None

        def report() -> None:
            if progress:
                progress(loop.steps / count)

        while loop.steps < count and not loop.failure:
            first = loop.steps + 1
            times = self._times(first, min(first + block, count + 1))
            exact = self._exact(self._subject.model, times)
            numbers = loop.take(times.size, report, to_first_failure=trial)
            if not len(numbers):
                break
            with np.errstate(all="ignore"):
                sides = self._sides(numbers, exact)
                self._watch_joints(sides[0])
            kept = [_joined(*pair) for pair in zip(kept, sides, strict=True)] if kept else sides
            comparison = self._compare(kept)
            if stride > 1:
                kept = self._thinned(comparison, kept, stride)
        if kept and stride > 1:
            comparison = self._compare(kept)
        return self._concluded(comparison, stride, diagnosed=not trial)

    def _times(self, first: int, stop: int) -> Array:
        run = self._subject.model.run
        return np.minimum(run.start + self._step * np.arange(first, stop), run.end)

    def _is_unread(self, found: Results, name: str) -> bool:
        """An output may just have no value at the start."""
        return name not in self._subject.model.outputs and bool(np.isnan(found[name][0]))

    def _sides(self, numbers: Array, exact: Results) -> list[Results]:
        subject, rows = self._subject, np.arange(len(numbers))
        start = subject.model.run.start
        impacts = (
            Event(start + time, name, impulse)
            for name, stop in subject.stops.items()
            for time, impulse in stop.impacts.items()
        )
        stepped = replace(
            self._recorder.results(numbers, exact),
            engine="Chrono",
            version=version_of(find_chrono()),
            events=tuple(sorted(impacts, key=lambda event: event.time)),
            jump_times=tuple(self._times(k, k + 1)[0] for k in self._loop.struck),
        )
        # Of a user's own limits, Chrono tells no impacts.
        self._untold += (x for x in exact.events if x.name not in subject.stops)
        exact = replace(exact, events=tuple(x for x in exact.events if x.name in subject.stops))
        return [_rows(side, self._names, rows) for side in (stepped, exact)]

    def _gaps(self, results: Results) -> Array:
        q = self._constraints.coordinates.read(results)
        return joint_gaps(self._constraints, results.t, q, self._subject.model.one_sided)

    def _watch_joints(self, stepped: Results) -> None:
        """That fails a run, whichever channels are compared and however loosely."""
        opened = ~(self._gaps(stepped) <= _APART + self._gaps(self._start[0]).max(initial=0.0))
        if (rows := np.flatnonzero(opened.any(axis=1))).size:
            owners = (self._constraints.rows[i].owner for i in np.flatnonzero(opened[rows[0]]))
            problem = (
                f"The mechanism has flown apart by t = {stepped.t[rows[0]]:.6g} s, first at "
                f"{listing(dict.fromkeys(owners))}."
            )
            self._loop.fail(Failure.APART, problem)

    def _compare(self, sides: Sequence[Results]) -> Comparison:
        return compare_results(
            *sides,
            tolerances=self._tolerances,
            channels=self._patterns,
            labels=self._labels,
            spared=self._spared,
            rough=self._rough,
            slips=False,
        )

    def _thinned(self, found: Comparison, sides: Sequence[Results], stride: int) -> list[Results]:
        t = sides[0].t
        steps = np.rint((t - self._subject.model.run.start) / self._step)
        worst = [(x.t[x.critical], x.statistics.largest_at) for x in found.channels.values()]
        wanted = (steps % stride == 0) | np.isin(t, worst) | (steps <= self._rough + 1)
        wanted[-1] = True
        return [_rows(side, self._names, np.flatnonzero(wanted)) for side in sides]

    def _concluded(self, found: Comparison | None, stride: int, *, diagnosed: bool) -> Checked:
        subject, loop = self._subject, self._loop
        if found is None:
            found = Comparison(short_name(subject.model), self._labels, model=subject.model)
        found = replace(
            found,
            problems=(*filter(None, [loop.problem]), *found.problems),
            covered=found.covered and not loop.failure,
            settings={**found.settings, **subject.settings.by_heading()},
        )
        errors = relative_errors(found)
        hints = [f"As fractions of their scales, the largest errors are {describe(errors)}."]
        hints *= bool(errors)
        if diagnosed and not found.passed:
            judged = subject, found, self._tolerances, loop.failure
            hints += causes(Evidence(*judged, *self._start, self._untold, cache(self._repeat)))
        notes = (x for x in (*self._notes(found, stride), *found.notes) if x not in hints)
        found = replace(found, hints=tuple(hints), notes=tuple(dict.fromkeys(notes)))
        return Checked(found, errors, loop.cost, loop.failure)

    def _repeat(self, settings: Settings, as_typed: bool) -> Comparison | None:
        model = self._subject.model
        is_known = settings.stepper in STEPPERS and settings.solver in SOLVERS
        if is_known and model.run.duration <= _MOST_REPEATED * settings.step:
            with suppress(MechbridgeError):
                copy = of_model(self._prepared(as_typed=as_typed), settings)
                rules, patterns = self._tolerances, self._patterns
                return check_steps(copy, rules, patterns, exact=self._exact, trial=True).comparison
        return None

    def _notes(self, found: Comparison, stride: int) -> Iterator[str]:
        run, last = self._subject.model.run, self._times(self._count, self._count + 1)[0]
        if run.end - last > 1e-6 * self._step:
            yield f"The last whole step before t = {run.end:.10g} s ends at {last:.10g} s."
        if found.left_out.get("at the start"):
            what = "accelerations and forces of its first step"
            if self._rough > 1:
                what = (
                    "velocities of its first step, and accelerations and forces of its first two,"
                )
            yield f"Chrono starts with an impulse, so the {what} were left out."
        if stride > 1 and found.channels:
            yield (
                f"All {self._loop.steps:,} steps were checked. The statistics and the results are "
                f"those of one in {stride}, and of each channel's worst."
            )
        if self._spared:
            yield "Channels that have no tolerance were not compared."
        if self._unread:
            owners = dict.fromkeys(x.rpartition(".")[0].rpartition("@")[2] for x in self._unread)
            yield f"The forces of {listing(owners)} cannot be read, so they were not compared."
        if found.passed and (small := [x for x in found.channels.values() if _is_small(x)]):
            yield (
                f"The motion of {listing(x.name for x in small)} is small beside its tolerance, "
                f"and is off by over {_TELLING:.0%} of itself. To judge it, give an absolute one."
            )
        yield from (*self._subject.caveats.start_faults, *self._subject.caveats.departures)
        yield from (x for x in self._subject.notes if x not in self._subject.model.assumptions)


def _is_small(channel: ChannelComparison) -> bool:
    """A position that moves by more than rounding, and is mostly wrong."""
    travel, error = np.ptp(channel.b), channel.statistics.largest
    is_moving = channel.quantity.level == "position" and travel > 1e-3 * channel.tolerance.max()
    return bool(is_moving and error > _TELLING * travel)


def _spared(
    known: Mapping[str, Quantity], tolerances: Tolerances, patterns: Sequence[str]
) -> set[str]:
    """The chosen channels without a tolerance, unless a pattern chooses only such."""
    lacking = set(tolerances.lacking(known))
    groups = [chosen([pattern], known) for pattern in patterns] or [list(known)]
    named = {name for group in groups if lacking.issuperset(group) for name in group}
    return {name for group in groups for name in group} & (lacking - named)


def _rows(results: Results, names: Sequence[str], rows: np.ndarray) -> Results:
    channels = {x: Channel(results.quantity(x), results[x][rows]) for x in names}
    return replace(results, t=results.t[rows], channels=channels)


def _joined(early: Results, late: Results) -> Results:
    channels = {x: Channel(late.quantity(x), np.r_[early[x], late[x]]) for x in late}
    return replace(
        late,
        t=np.r_[early.t, late.t],
        channels=channels,
        singular_times=(*early.singular_times, *late.singular_times),
        jump_times=tuple(dict.fromkeys((*early.jump_times, *late.jump_times))),
        uncertainty={x: max(y, early.uncertainty.get(x, 0.0)) for x, y in late.uncertainty.items()},
    )
