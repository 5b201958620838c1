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
        dips = (sags & (bends.max(axis=0) < wider_bends / 6)).any(axis=1)
        broken = (found[1:] < 0).any(axis=1)
        for i in np.flatnonzero(broken | dips):
            early, late = t[i], t[i + 1]
            if late - early > finest:
                time = search(early + (late - early) * _LOOKS, clear[i], bends[i])
                if time is not None:
                    return time
            if broken[i]:
                return float(late)
        return None

    t = start + (end - start) * _FIRST_LOOKS
    return search(t, np.zeros(allowances.size, bool), np.full(allowances.size, np.inf))
