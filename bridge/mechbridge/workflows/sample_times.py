"""The times to solve a model at: the other side's, which is exact where interpolation is not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison import Comparison
from mechbridge.comparison.interpolation import derivatives
from mechbridge.comparison.outcome import UNCERTAIN
from mechbridge.comparison.time_grid import Span, nearest, slopes, time_noise, time_slack
from mechbridge.engines import Engine, solve
from mechbridge.errors import MechbridgeError
from mechbridge.mechanics.discontinuities import smooth_intervals
from mechbridge.model import Model
from mechbridge.model.model import changes_between
from mechbridge.results import Channel, Results
from mechbridge.results.printed import Printed, rounding

# Gauss' two points of an interval. They are irrational, so no ripple vanishes at both.
_WITHIN = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def run_span(model: Model) -> Span:
    return model.run.start, model.run.end


def times_to_solve_at(model: Model, other: Results, window: Span) -> tuple[Array, bool]:
    """The other side's times within the run and the window, and whether they are exact.

    Rounded times are restored if they are those of equal steps through the model's run.
    """
    run, slack = model.run, time_slack(other)
    start, end = max(run.start, window[0]), min(run.end, window[1])
    inside = (other.t >= start - slack) & (other.t <= end + slack)
    t, slack = other.t[inside], slack[inside]
    if not t.size:
        return np.array([run.start, run.end]), True
    if not rounding(other, "t").any():
        return np.unique(t.clip(run.start, run.end)), True
    step = (t[-1] - t[0]) / (t.size - 1) if t.size > 1 else run.duration
    for steps in (run.steps, max(1, round(run.duration / step))):
        index = np.round((t - run.start) / run.duration * steps)
        exact = (run.start + index * (run.duration / steps)).clip(run.start, run.end)
        strides, misses = set(np.diff(index)), np.abs(exact - t)
        # Uneven picks from a fine grid fit any rounded times, so they must fit to the last bits.
        even = len(strides) <= 1 and np.all(misses <= slack)
        if 0 not in strides and (even or np.all(misses <= 1e-13 * np.abs(t))):
            return exact, True
    return np.unique(t.clip(run.start, run.end)), False


def combined_times(a: Model, b: Model, span: Span) -> Array:
    """The samples of both models. If they differ, also their corners and times between those."""
    times = _joined(*sorted((a.run.times, b.run.times), key=np.ndarray.tobytes))
    if mechanisms_differ(a, b):
        corners = np.unique([each.first for model in (a, b) for each in smooth_intervals(model)])
        lengths = np.diff(corners, append=min(a.run.end, b.run.end))
        times = _joined(times, np.append(corners, corners[:, None] + lengths[:, None] * _WITHIN))
    start, end = max(a.run.start, b.run.start, span[0]), min(a.run.end, b.run.end, span[1])
    noise = time_noise(a.run.times) + time_noise(b.run.times)
    return np.unique(times[(times >= start - noise) & (times <= end + noise)].clip(start, end))


def mechanisms_differ(a: Model, b: Model) -> bool:
    """Whether they differ in more than their samples and the end of their run."""
    return any(not change.startswith(("run.steps", "run.end")) for change in changes_between(a, b))


def compare_with_models(
    a: Results, b: Results, compare: Callable[[Results, Results], Comparison], engine: str | Engine
) -> Comparison:
    """Where the samples leave a doubt, sides that hold their models are solved between them too.

    Two models may differ only there, as by a brief load. And what an interpolated curve cannot
    confirm may be a real peak, or a fault.
    """
    first = compare(a, b)
    if not (first.covered and (a.model or b.model)):
        return first
    combined = np.empty(0)
    if first and a.model and b.model and mechanisms_differ(a.model, b.model):
        combined = combined_times(a.model, b.model, (max(a.t[0], b.t[0]), min(a.t[-1], b.t[-1])))
    elif not (first.interpolated and (first.failed or UNCERTAIN in first.left_out)):
        return first
    wrong = [c.t[~(np.abs(c.error) <= c.tolerance)] for c in first.failed]
    for side, other in ((a, b), (b, a)):
        if not side.model and any(np.isin(times, other.t).any() for times in wrong):
            return first  # No model could show such a sample to be right.
    try:
        times = _joined(_joined(*sorted((a.t, b.t), key=np.ndarray.tobytes)), combined)
        second = compare(*(_solved_also_at(times, side, engine) for side in (a, b)))
    except MechbridgeError as error:
        unsure = f"A model could not be solved between its samples: {error}"
        return replace(first, problems=(*first.problems, unsure))
    return second if first or second else first


def with_rounded_times(table: Printed, solved: Results) -> Printed:
    """The table, allowing also for how far each value moves within the rounding of its time."""
    widened = dict(table.rounding)
    for name in (name for name in table if name in solved):
        if rates := derivatives(solved, name, solved):
            rate = np.abs(solved[rates[0]][nearest(solved.t, table.t)])
        else:
            rate = slopes(solved.t, solved[name], table.t)
        widened[name] = rounding(table, name) + rate * rounding(table, "t")
    note = (
        f"Its times may be rounded, by up to {rounding(table, 't').max():.1g} s. Default "
        "tolerances allow for the motion in that time."
    )
    notes = (*table.notes, note) if rounding(table, "t").all() else table.notes
    return replace(table, rounding=widened, notes=notes)


def _solved_also_at(times: Array, stored: Results, engine: str | Engine) -> Results:
    t = _joined(stored.t, times.clip(stored.t[0], stored.t[-1]))
    added = ~np.isin(t, stored.t)
    if stored.model is None or not added.any():
        return stored
    static = "energy.potential" in stored and "energy.kinetic" not in stored
    solved = solve(stored.model, engine, at=t[added], static=static)
    channels = {}
    for name, channel in stored.channels.items():
        values = np.empty(t.size)
        values[~added], values[added] = stored[name], solved.get(name, np.nan)
        channels[name] = Channel(channel.quantity, values, channel.diagnostic)
    note = f"Each model was also solved between its samples, in {solved.label}."
    return replace(
        stored,
        t=t,
        channels=channels,
        notes=(*stored.notes, note),
        singular_times=(*stored.singular_times, *solved.singular_times),
        jump_times=(*stored.jump_times, *solved.jump_times),
        uncertainty={
            name: max(side.uncertainty.get(name, 0.0) for side in (stored, solved))
            for name in (*stored.uncertainty, *solved.uncertainty)
        },
    )


def _joined(times: Array, more: Array) -> Array:
    """`times`, and those of `more` that are not the same as another but for rounding."""
    more, noise = np.unique(more), time_noise(times)
    apart = np.abs(times[nearest(times, more)] - more) > noise
    return np.union1d(times, more[apart & (np.diff(more, append=np.inf) > noise)])
