"""`equilibrium`: the pose at which a mechanism rests, its stability and its modes."""

from dataclasses import dataclass, replace
from itertools import compress
from pathlib import Path

import numpy as np

from mechbridge.arrays import Array
from mechbridge.engines.cautions import cautions
from mechbridge.engines.native.kinematics.kinematic_run import NAME
from mechbridge.errors import InputError, Problem, listing
from mechbridge.mechanics.equilibrium import Balance, Modes, find_balance, modes_about, undetermined
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.limits_reached import pulls
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model, as_model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels, motion_channels
from mechbridge.results.outputs import with_outputs
from mechbridge.version import __version__

# A body takes part in a mode if it moves by this fraction of the most.
_TAKES_PART = 0.2


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`results` has one sample. The rest has an entry for each mode, by rising frequency."""

    results: Results
    stable: bool
    # Undamped, in Hz. A mode that nothing restores has 0, and one that diverges a negative value.
    frequencies: Array
    # NaN unless the frequency is above zero.
    damping_ratios: Array
    # The bodies that move most in each mode.
    moving: tuple[tuple[str, ...], ...]
    # A sentence on its stability.
    verdict: str

    def __repr__(self) -> str:
        hertz = listing(f"{frequency:.5g}" for frequency in self.frequencies)
        return f"<Equilibrium: {self.verdict}{f' Modes at {hertz} Hz.' * bool(hertz)}>"


def equilibrium(model: Model | str | Path) -> Equilibrium:
    """Where a mechanism comes to rest, downhill from its drawing, with its drivers at their start.

    Raises MotionError if there is no such pose.
    """
    model = with_idle_spins_held(as_model(model))
    if not model.has_forces:
        message = "has no mass and no load, so nothing decides where it rests. Add one of them."
        raise InputError(Problem(message, model.source))
    balance = find_balance(model)
    modes, bodies = modes_about(balance), np.array(balance.statics.coordinates.bodies)
    sizes = balance.statics.coordinates.by_body(modes.shapes)
    moving = tuple(tuple(bodies[x >= _TAKES_PART * x.max()].tolist()) for x in sizes)
    results = _results(balance, modes)
    return Equilibrium(
        results, modes.stable, modes.frequencies, modes.damping_ratios, moving, _verdict(modes)
    )


def _results(balance: Balance, modes: Modes) -> Results:
    statics, motions = balance.statics, balance.motions()
    model, t = statics.model, np.array([statics.model.run.start])
    unknown = undetermined(balance)
    channels = motion_channels(model, motions) | force_channels(
        model, t, motions, balance.reactions, static=True, undetermined=unknown
    )
    notes = mobility(model).notes()
    if not mobility(model).freedom:
        pulling = compress(statics.contacts, balance.pushes() < -1e-9 * balance.size)
        notes += [pulls(model, cam.owner, model.run.start) for cam in pulling]
    elif resting := listing(row.owner for row in statics.contacts):
        notes.append(f"It rests on {resting}. Only motions that keep that contact count as modes.")
    if statics.no_friction:
        notes.append(
            f"Friction is left out: {listing(statics.no_friction)} can hold it in poses near this."
        )
    if modes.massless:
        notes.append(f"{modes.massless} of its free motions move no mass, and have no frequency.")
    results = with_outputs(Results(t, channels, NAME, __version__, model, undetermined=unknown))
    return replace(results, notes=(*notes, *cautions(model, results)))


def _verdict(modes: Modes) -> str:
    if (modes.frequencies < 0).any():
        return "Unstable: the least disturbance makes it fall away."
    if modes.flutters:
        return "Unstable: a small vibration grows."
    if not modes.stable:
        return "Neutral: nothing brings it back along some of its motions."
    return "Stable."
