"""Refusing a profile that its follower cannot follow, with the place and a remedy."""

import cmath
import math
from collections.abc import Callable

import numpy as np

from mechbridge.arrays import Array
from mechbridge.geometry.cams import MOST_SAMPLES, Profile
from mechbridge.model.entry import Entry
from mechbridge.units import Quantity

# The least ratio of the two radii of curvature, the profile's and the roller path's. Below it, the
# follower's acceleration is all but unbounded.
LEAST_MARGIN = 1e-6
# What may be left where pieces meet: of the profile's size, and in radians.
_GAP, _KINK = 1e-7, 1e-6


def least(function: Callable[[Array], Array], samples: Array) -> tuple[float, float]:
    """Where a function is least, between the samples too, and its value there."""
    for _ in range(4):
        values = function(samples)
        i = int(values.argmin())
        found = float(samples[i]), float(values[i])
        samples = np.linspace(samples[max(i - 1, 0)], samples[min(i + 1, samples.size - 1)], 33)
    return found


def require_smooth(entry: Entry, key: str | None, profile: Profile) -> None:
    show, samples = entry.reading.units.show, profile.samples
    if samples.size > MOST_SAMPLES:
        entry.abandon(key, "the profile has more ripples than can be followed. Smooth it.")
    points, span = profile.jet(samples)[0], profile.end - profile.start
    # The samples close in on any corner.
    narrow = samples[:-1][np.diff(samples) < 1e-10 * span]
    knots = [*[profile.start] * profile.closed, *profile.knots]
    meetings = np.concatenate([knots, narrow])
    aside = np.append(np.full(len(knots), 1e-12), np.full(narrow.size, 1e-10)) * span
    with np.errstate(all="ignore"):
        before, after = profile.at(meetings - aside), profile.at(meetings + aside)
        gaps, kinks = abs(after.point - before.point), abs(np.angle(after.tangent / before.tangent))
    has_gap = ~(gaps <= _GAP * abs(points - points[0]).max())
    has_kink = ~(kinks <= _KINK + ~has_gap * gaps * abs(before.curvature + after.curvature))
    if not (faults := np.flatnonzero(has_gap | has_kink)).size:
        return
    i = faults[0]
    gap = f"a gap of {show(gaps[i], Quantity.LENGTH)}"
    kink = f"a corner of {show(kinks[i], Quantity.ANGLE)}" if kinks[i] > 0 else "no tangent"
    fault = " and ".join(text for text, has in ((gap, has_gap), (kink, has_kink)) if has[i])
    if i == 0 and profile.closed and key in ("radius", "profile"):
        entry.abandon(
            key,
            f"the profile does not close smoothly: after a whole turn of s it has {fault}. Let it "
            f"repeat, or for a slot give a range.{_hint_on_degrees(entry, key)}",
        )
    at = _place(entry, after.point[i])
    entry.abandon(key, f"the profile has {fault} at {at}. Join its pieces smoothly.")


def require_followable(entry: Entry, key: str, profile: Profile, roller: float) -> None:
    show = entry.reading.units.show
    where, curvature = least(lambda s: profile.at(s).curvature, profile.samples)
    at, points = _place(entry, profile.at(where).point), profile.jet(profile.samples)[0]
    if "face" in entry and curvature * abs(points - points[0]).max() < LEAST_MARGIN:
        entry.abandon(
            key,
            f"the cam is undercut at {at}: it is not convex there, so a flat face would bridge "
            "it. Use a roller, or enlarge the cam.",
        )
    # A groove's outer wall is the roller's diameter away.
    across = 2 if entry.flag("groove") else 1
    if 1 + curvature * roller * across < LEAST_MARGIN:
        fault = "the groove's outer wall would cut itself" if across > 1 else "the roller is larger"
        entry.abandon(
            key,
            f"the cam is undercut at {at}: it has a hollow of radius "
            f"{show(-1 / curvature, Quantity.LENGTH)} there, and {fault}. Use a roller below "
            f"{show(-1 / curvature / across, Quantity.LENGTH)}, or smooth the profile.",
        )
    crossed = _mistaken(profile, None)
    if crossed is not None:
        entry.abandon(
            key,
            f"the profile crosses or touches itself near {_place(entry, crossed)}. Keep its parts "
            "apart, and any points in their order along it.",
        )
    if roller and (blocked := _mistaken(profile, roller * across)) is not None:
        entry.abandon(
            key,
            f"the cam is undercut at {_place(entry, blocked)}: another part of the profile leaves "
            "the roller no room there. Use a smaller roller.",
        )


def _mistaken(profile: Profile, offset: float | None) -> complex | None:
    """A place that the search does not find again from `offset` outside it, if there is one.

    It is tried half way between the samples, where the search is worst. Without an offset it is
    tried from one side and the other by turns, as far off as the samples are apart.
    """
    samples = profile.samples
    points, own = profile.jet(samples)[0], profile.at((samples[:-1] + samples[1:]) / 2)
    chords = abs(np.diff(points))
    offsets = offset or 2 * chords * (-1) ** np.arange(chords.size)
    found = profile.nearest(own.point + offsets * own.normal)
    span, slip = profile.end - profile.start, abs(found.parameter - own.parameter)
    slip = np.minimum(slip, span - slip) if profile.closed else slip
    is_same = slip <= np.diff(samples) + 1e-6 * span
    return None if is_same.all() else complex(own.point[is_same.argmin()])


def _place(entry: Entry, point: complex) -> str:
    angle = round(cmath.phase(point), 7) % math.tau
    return f"{entry.reading.units.show(angle, Quantity.ANGLE)} from the cam's x axis"


def _hint_on_degrees(entry: Entry, key: str) -> str:
    written = str(entry.values[key])
    is_bare = ("sin" in written or "cos" in written) and "radians" not in written
    hint = " Here s is in degrees, so write cos(radians(s))."
    return hint if is_bare and entry.reading.units.angle == "deg" else ""
