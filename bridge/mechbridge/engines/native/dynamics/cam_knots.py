"""Where a follower passes a knot of its cam's profile, at which its acceleration may jump."""

from __future__ import annotations

import numpy as np

from mechbridge.arrays import Array, Reals
from mechbridge.engines.native.dynamics.crossings import first_crossing
from mechbridge.engines.native.dynamics.equations_of_motion import System
from mechbridge.engines.native.dynamics.radau import Step
from mechbridge.geometry.measures import CamContact, Measurement

# Of the parameter's range. Rounding cannot undo a knot that is passed by this much.
_PAST = 1e-12


def next_knot(system: System, step: Step, last: float) -> float | None:
    """The first time, up to `last`, at which a follower that is on its cam has just passed one."""
    enforced = system.enforced(step.start.mode)
    cams = [cam for row, cam in system.knotted_cams.items() if row in enforced]
    if not cams:
        return None

    def margins(t: Array) -> Array:
        q, v, _ = step.at(np.append(step.start.t, t))
        motions = system.seen(q, v)
        found = (_margins(cam, Measurement.of(cam, motions).contact.parameter) for cam in cams)
        return np.hstack(list(found))[1:]

    return first_crossing(margins, np.full(2 * len(cams), _PAST / 4), step.start.t, last)


def _margins(cam: CamContact, parameters: Reals) -> Array:
    """To the knots on either side of the first parameter, as fractions of the range."""
    profile, parameters = cam.profile, np.asarray(parameters)
    span = profile.end - profile.start
    moved = (parameters - parameters[0]) / span
    knots = (np.array([profile.start, *profile.knots]) - parameters[0]) / span
    if profile.closed:
        moved, knots = (moved + 0.5) % 1 - 0.5, (knots + 0.5) % 1 - 0.5
    # Short of half a turn, beyond which the sense of `moved` is lost.
    above, below = (np.min(x[x > _PAST / 2], initial=0.45) for x in (knots, -knots))
    return np.column_stack([above - moved + _PAST, below + moved + _PAST])
