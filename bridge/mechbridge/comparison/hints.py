"""Recognising the usual slips in a failed comparison: units, signs, turns and time."""

import math
from collections.abc import Sequence

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.interpolation import interpolate
from mechbridge.comparison.orientations import angle_between
from mechbridge.comparison.outcome import ChannelComparison, OrientationComparison
from mechbridge.comparison.statistics import sound
from mechbridge.errors import listing
from mechbridge.geometry.rotation import Rotation
from mechbridge.units import UNIT_SIZES, Quantity

# A slip explains an error if, once undone, it leaves less than this fraction of it.
_LEFT_OVER = 1e-3
# A shift is found by interpolating, which leaves more.
_LEFT_BY_SHIFT = 0.03
_SHIFT_CHANNELS = 6
_SHIFT_SAMPLES = 400

# What one unit taken for another does to a value, by the base unit concerned.
_FACTORS = {
    "length": {
        1000.0: "1000, as between mm and m",
        100.0: "100, as between cm and m",
        10.0: "10, as between mm and cm",
        25.4: "25.4, as between mm and in",
        1 / UNIT_SIZES["length"]["in"]: "39.37, as between in and m",
        1 / UNIT_SIZES["length"]["ft"]: "3.281, as between ft and m",
    },
    "angle": {math.degrees(1): "57.3, as between degrees and radians"},
    "force": {
        1000.0: "1000, as between N and kN",
        UNIT_SIZES["force"]["lbf"]: "4.448, as between N and lbf",
    },
}


def hints(failed: Sequence[ChannelComparison], labels: tuple[str, str]) -> tuple[str, ...]:
    finite = [channel for channel in failed if sound(channel.error).all()]
    plain = [channel for channel in finite if not isinstance(channel, OrientationComparison)]
    causes = {c.name: _factor(c, labels) or _whole_turns(c) for c in plain}
    causes |= {c.name: _convention(c) for c in finite if isinstance(c, OrientationComparison)}
    rest = [channel for channel in plain if not causes[channel.name]]
    shift = _time_shift(rest)
    for channel in rest:
        if shift and _explained_by_shift(channel, shift):
            way = "behind" if shift > 0 else "ahead of"
            causes[channel.name] = (
                f"looks like a shift in time: {labels[1]} runs {abs(shift):.4g} s {way} {labels[0]}"
            )
        elif channel.t.size > 2 and _explains(channel, channel.error - channel.error.mean()):
            causes[channel.name] = "is a constant offset, as from another origin or marker"
    groups: dict[str, list[str]] = {}
    for name, cause in causes.items():
        groups.setdefault(cause, []).append(name)
    return tuple(f"In {listing(names)} the error {why}." for why, names in groups.items() if why)


def _explains(channel: ChannelComparison, left: Array) -> bool:
    return bool(np.abs(left).max() <= _LEFT_OVER * channel.statistics.largest)


def _factor(channel: ChannelComparison, labels: tuple[str, str]) -> str:
    a, b = channel.a, channel.b
    if _explains(channel, a + b):
        return "looks like a flipped sign"
    bases = channel.quantity.bases or tuple(_FACTORS)
    factors = {f: words for base in reversed(bases) for f, words in _FACTORS.get(base, {}).items()}
    for factor, words in factors.items():
        for large, small, label in ((a, b, labels[0]), (b, a, labels[1])):
            for sign, also in ((1, ""), (-1, " and a flipped sign")):
                if _explains(channel, large - sign * factor * small):
                    return f"looks like wrong units{also}: {label} is larger by a factor of {words}"
    return ""


def _whole_turns(channel: ChannelComparison) -> str:
    if channel.quantity is not Quantity.ANGLE:
        return ""
    turns = np.round(channel.error / math.tau)
    if not turns.any() or np.abs(channel.error - turns * math.tau).max() > _LEFT_OVER * math.tau:
        return ""
    if np.ptp(turns):
        return "is whole turns: one side wraps its angles"
    return "is whole turns: the sides count from different turns"


def _convention(channel: OrientationComparison) -> str:
    a, b = channel.parameters
    inverse = Rotation.of(a).inverse
    if _explains(channel, angle_between(inverse.parameters, b)):
        return "looks like the inverse rotation: ours leads from the body's axes to the world's"
    if any(_explains(channel, angle_between(np.roll(a, way, axis=1), b)) for way in (1, -1)):
        return "looks like another order of the Euler parameters: e0 is the scalar part"
    between = (inverse @ Rotation.of(b)).parameters
    if channel.t.size > 2 and _explains(channel, angle_between(between, between[0])):
        return "is a constant rotation in the body, as from another choice of its own axes"
    return ""


def _shifted_error(channel: ChannelComparison, shift: float) -> Array:
    """The error that is left if b is a, delayed by `shift`."""
    t = channel.t
    rows = np.flatnonzero((t - shift >= t[0]) & (t - shift <= t[-1]))
    if rows.size < 3:
        return channel.error
    return interpolate(t, [channel.a], t[rows] - shift).values - channel.b[rows]


def _explained_by_shift(channel: ChannelComparison, shift: float) -> bool:
    largest = channel.statistics.largest
    # Any error in a pulse, or in a few samples, can be shifted out of the run.
    few = np.mean(np.abs(channel.error) > _LEFT_OVER * largest) < 0.25
    if few or min(np.ptp(channel.a), np.ptp(channel.b)) < largest / 2:
        return False
    left = _shifted_error(channel, shift)
    return bool(np.sqrt(np.mean(left**2)) <= _LEFT_BY_SHIFT * channel.statistics.rmse)


def _time_shift(channels: Sequence[ChannelComparison]) -> float:
    """The shortest delay, of up to half the run, that best explains the errors. Zero if none."""
    # A steady ramp fits a shift and an offset alike, so it is no evidence of either.
    bending = [c for c in channels if c.t.size >= 8 and not _explains(c, c.error - c.error.mean())]
    if not (sample := bending[:_SHIFT_CHANNELS]):
        return 0.0
    t = sample[0].t
    trials = np.linspace(-0.5, 0.5, _SHIFT_SAMPLES + 1) * (t[-1] - t[0])
    misfits = np.array([sum(_misfit(c, shift) for c in sample) for shift in trials])
    dips = 1 + np.flatnonzero((misfits[1:-1] <= misfits[:-2]) & (misfits[1:-1] <= misfits[2:]))
    deepest = sorted(dips, key=lambda i: misfits[i])[:8]
    for start in [0.0, *sorted(trials[deepest], key=abs)]:
        shift = _refined(sample, float(start))
        if shift and 2 * sum(_explained_by_shift(c, shift) for c in sample) > len(sample):
            return shift
    return 0.0


def _misfit(channel: ChannelComparison, shift: float) -> float:
    """A quick measure of the error left by a shift, from straight lines between few samples."""
    rows = slice(None, None, max(1, channel.t.size // _SHIFT_SAMPLES))
    t = channel.t[rows]
    left = np.interp(t - shift, t, channel.a[rows], np.nan, np.nan) - channel.b[rows]
    left = left[np.isfinite(left)] / channel.statistics.largest
    return float(np.mean(left**2)) if left.size else math.inf


def _refined(channels: Sequence[ChannelComparison], shift: float) -> float:
    """Gauss-Newton steps on the shift."""
    for _ in range(4):
        along = across = 0.0
        for c in channels:
            rows = (c.t - shift >= c.t[0]) & (c.t - shift <= c.t[-1])
            if rows.sum() >= 3:
                slope = np.gradient(c.b, c.t)[rows] / c.statistics.largest
                along += float(slope @ _shifted_error(c, shift)) / c.statistics.largest
                across += float(slope @ slope)
        if not across:
            return 0.0
        shift += along / across
    return shift
