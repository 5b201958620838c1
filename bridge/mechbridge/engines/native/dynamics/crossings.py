"""The first time at which any of several margins falls below zero, however briefly."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mechbridge.arrays import Array

# Over a whole step, which resolves the motion with far fewer nodes; and in each closer look.
_FIRST_LOOKS, _LOOKS = np.linspace(0, 1, 49), np.linspace(0, 1, 17)


def first_crossing(
    margins: Callable[[Array], Array], allowances: Array, start: float, end: float
) -> float | None:
    """`margins` gives them by time, and has a column for each of the `allowances`.

    An allowance only guards against rounding. A margin that has been above its own ends at zero.
    """
    finest = max(1e-14 * (end - start), 2 * np.spacing(max(abs(start), abs(end))))

    def search(t: Array, was_clear: NDArray[np.bool_], wider_bends: Array) -> float | None:
        found = margins(t)
        clear = np.logical_or.accumulate(found > allowances) | was_clear
        bends = np.diff(found, 2, axis=0)
        found = found + allowances * ~clear
        bends = np.vstack([bends[:1], np.fmax(bends[:-1], bends[1:]), bends[-1:]])
        # A parabola sags by an eighth of its second difference. Rounding looks no smoother nearer.
        sags = (np.minimum(found[:-1], found[1:]) < bends / 2) & (bends > allowances)
        dips = sags & (bends.max(axis=0) < wider_bends / 6)
        broken = found[1:] < 0
        for i in np.flatnonzero((broken | dips).any(axis=1)):
            early, late = t[i], t[i + 1]
            if broken[i].any() and not (dips[i] & ~broken[i]).any():
                ends, sag = found[i : i + 2, broken[i]], np.abs(bends[i, broken[i]])
                near = early + (late - early) * _about_the_chord(ends, sag)
                tried = margins(near) + allowances * ~clear[i]
                if not (passed := (tried < 0).any(axis=1))[0] and passed.any():
                    early, late = near[passed.argmax() - 1 : passed.argmax() + 1]
            if late - early > finest:
                time = search(early + (late - early) * _LOOKS, clear[i], bends[i])
                if time is not None:
                    return time
            if broken[i].any():
                return float(late)
        return None

    t = start + (end - start) * _FIRST_LOOKS
    return search(t, np.zeros(allowances.size, bool), np.full(allowances.size, np.inf))


def _about_the_chord(ends: Array, bends: Array) -> Array:
    """Fractions of an interval, closely about where the first margin's chord passes zero."""
    fall = np.maximum(ends[0] - ends[1], np.finfo(float).tiny)
    zero, slack = ends[0].clip(0) / fall, np.minimum(bends, fall) / fall + 1e-9
    first, last = np.clip([(zero - slack).min(), (zero + slack).min()], 0, 1)
    fractions: Array = first + (last - first) * _LOOKS
    return fractions
