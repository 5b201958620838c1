"""The loads in a ChLoadContainer. PyChrono cannot list them, so they are found by what they do.

Forces and torques that are fixed in a body or in the world add up to

    F = a + A b        T = m + A n + sum of (A e_k) x P_k

where A is the body's rotation. That is fitted to Chrono's forces in random states, and any other
kind of load leaves a misfit.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from mechbridge.arrays import Array
from mechbridge.expression.writer import number
from mechbridge.importers.assembly_model import Marker, Part, VectorForce
from mechbridge.importers.chrono.callbacks import only_functions_of_time
from mechbridge.importers.chrono.live_system import LiveSystem
from mechbridge.importers.findings import Unsupported
from mechbridge.importers.frames import Frame
from mechbridge.importers.spatial.drawing import rounded

_STATES, _TIMES = 6, 2001


def read_container(live: LiveSystem, container: Any, name: str) -> None:
    states = live.random_states(_STATES)
    times = np.linspace(live.assembly.start, live.assembly.end, _TIMES).tolist()

    def forces(state: Array, *times: float) -> Array:
        found = []
        with live.in_state(state):
            for time in times:
                update(time)
                found.append(live.forces(container))
        return np.array(found)

    @cache
    def probed(time: float) -> Array:
        return np.concatenate([forces(state, time) for state in states])

    with only_functions_of_time(), live.lending(container) as update:
        history = forces(states[0], *times)
        if live.has_inertia(container):
            raise Unsupported("it adds an inertia, which cannot be read. Give that to the body.")
        for k, part in enumerate(live.bodies):
            if history[:, k].any() or probed(times[0])[:, k].any():
                varies = np.ptp(history[:, k], axis=0).any()
                strongest = times[np.abs(history[:, k]).max(axis=1).argmax()]
                some = [strongest, *times[:: _TIMES // 20]] if varies else times[:1]
                _add_loads(live, name, part, _fitted(part, states[:, k, 3:7], probed, k), some)


def _fitted(
    part: Part, turns: Array, probed: Callable[[float], Array], place: int
) -> Callable[[float], Array]:
    """The rows a, b, m, n and P at any time, from the wrenches on the body at that place."""
    blocks = []
    for axes in (Frame.turned(np.zeros(3), turn).axes for turn in turns):
        levers = [np.cross(np.eye(3), axis) for axis in axes.T]
        force, torque = np.hstack([np.eye(3), axes]), np.hstack([np.eye(3), axes, *levers])
        blocks.append(np.block([[force, np.zeros((3, 15))], [np.zeros((3, 6)), torque]]))
    matrix = np.vstack(blocks)
    inverse = np.linalg.pinv(matrix)

    @cache
    def fit(time: float) -> Array:
        wrenches = probed(time)[:, place].ravel()
        rows = inverse @ wrenches
        if not np.abs(matrix @ rows - wrenches).max() <= 1e-11 * np.abs(wrenches).max():
            raise Unsupported(
                f"its load on {part.name} follows a position, a velocity or another body, as a "
                "bushing does. Only forces and torques on one body can be read from a container. "
                "Use a ChLinkTSDA, a ChLinkRSDA or a motor."
            )
        return np.reshape(rounded(rows, 10 * np.abs(rows).max()), (7, 3))

    return fit


def _add_loads(
    live: LiveSystem,
    container: str,
    part: Part,
    rows_at: Callable[[float], Array],
    times: list[float],
) -> None:
    """The forces in the world's axes act at one point if they can, and otherwise at four."""
    ground = live.assembly.ground
    some = np.array([rows_at(time) for time in times])
    totals, levers = some[:, 0].reshape(-1, 1), some[:, 4:].swapaxes(1, 2).reshape(-1, 3)
    arm = np.linalg.lstsq(totals, levers)[0]
    # Each force as its place in the body, and its weights on the rows.
    unit = np.eye(7)
    forces = [(arm[0], unit[0])]
    if np.abs(totals @ arm - levers).max() > 1e-11 * np.abs(some).max():
        forces = [
            (np.zeros(3), unit[0] - unit[4:].sum(axis=0)),
            *zip(np.eye(3), unit[4:], strict=True),
        ]
    loads = [(place, weights, True, False) for place, weights in forces]
    loads += [(np.zeros(3), unit[k], k == 2, k > 1) for k in (1, 2, 3)]

    def size(weights: Array, axis: int, time: float) -> float:
        return float(weights @ rows_at(time)[:, axis])

    for place, weights, in_world, turns in loads:
        if not (acting := (weights @ some).any(axis=0)).any():
            continue
        name = live.names.take(f"{part.name}_{'torque' if turns else 'force'}")
        sizes = tuple(
            live.functions.sampled(container, partial(size, weights, k))
            if acting[k] and times[1:]
            else number(weights @ some[0, :, k])
            for k in range(3)
        )
        at = Marker(f"{name}_at", 0, part, Frame(place))
        axes = Marker("", 0, ground) if in_world else at
        live.assembly.loads.append(VectorForce.single(name, at, axes, ground, turns, sizes))
