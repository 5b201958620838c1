"""`forces`: the reactions at one instant, worked by a textbook method."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mechbridge.engines import solve
from mechbridge.errors import InputError, MotionError, Problem, listing, suggestion
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.loads import given
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.resistance import resistances, sense
from mechbridge.model import Model, as_model
from mechbridge.results import Results
from mechbridge.results.channels import force_channels
from mechbridge.textbook.force_methods import contour, dalembert, dyad, newton_euler
from mechbridge.textbook.force_methods.balance import Step, UnsuitedError, in_newtons, size_of
from mechbridge.textbook.force_methods.situation import Situation
from mechbridge.textbook.force_methods.solution_text import solution_text
from mechbridge.textbook.instant import with_time

METHODS = {"newton-euler": newton_euler, "dalembert": dalembert, "dyad": dyad, "contour": contour}
# These solve all the equations at once, which is what it takes to find the determined reactions.
_GENERAL = ("newton-euler", "dalembert")
_DISAGREES = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class WorkedSolution(Mapping[str, float]):
    """Print it to read it. As a mapping, it gives each force channel in SI."""

    method: str
    # The channels that redundant constraints leave open. They are not in the mapping.
    undetermined: tuple[str, ...]
    # The largest difference from the native engine's multipliers, over the largest force.
    difference: float
    _situation: Situation
    _steps: tuple[Step, ...]
    _results: Results

    def __getitem__(self, channel: str) -> float:
        return float(self._results[channel][0])

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __str__(self) -> str:
        return self.text()

    __repr__ = __str__

    def text(self, *, si: bool = False) -> str:
        """In the model's units, or else in SI."""
        method = METHODS[self.method]
        return solution_text(method, self._situation, self._steps, self, self.difference, si=si)

    def save_diagram(self, path: str | Path, *, si: bool = False) -> None:
        """Draw every link's free-body diagram, in the format that the file's suffix names."""
        from mechbridge.textbook.force_methods.diagram import save_diagram

        save_diagram(self._situation, self, Path(path), si=si)


def forces(
    model: Model | str | Path,
    at: float | None = None,
    *,
    method: str = "newton-euler",
    static: bool = False,
) -> WorkedSolution:
    """Work out the reactions and efforts at the time `at`, by default the run's start.

    `method` is "newton-euler", "dalembert", "dyad" or "contour". With `static` the pose is held
    still, without inertia.
    """
    if method not in METHODS:
        raise InputError(f'no method named "{method}". {suggestion(method, METHODS)}')
    model = as_model(model)
    require_forces(model)
    if model.spatial:
        message = (
            "the textbook methods and their diagrams belong to the plane, and this model is "
            'spatial. For its reactions, use "forces" without them, or "solve --at T".'
        )
        raise InputError(Problem(message, model.source))
    model, time = with_time(model, model.run.start if at is None else at)
    native = solve(model, at=time, static=static)
    if native.singular_times:
        raise _singular(model, time)
    situation = Situation(model, native, static=static)
    _require_known_loads(situation)
    steps = _steps(situation, method)
    results = _as_results(situation, steps, native.undetermined)
    difference = _difference(situation, results, native)
    if not difference < _DISAGREES:
        message = (
            f"the {method} method and the multiplier solution differ by {difference:.0e} of the "
            f"largest force at t = {time:g} s, so neither is given. The pose may be too nearly "
            "singular: choose a time a little earlier or later."
        )
        raise MotionError(Problem(message, model.source))
    return WorkedSolution(method, native.undetermined, difference, situation, steps, results)


def require_forces(model: Model) -> None:
    if not model.has_forces:
        message = "it has no masses and no loads, so every force is zero. Add some."
        raise InputError(Problem(message, model.source))


def _steps(situation: Situation, method: str) -> tuple[Step, ...]:
    model, structure = situation.model, mobility(situation.model)
    surplus = len(situation.unknowns) - (coordinates_of(model).size - structure.freedom)
    try:
        if situation.transmitted and method not in _GENERAL:
            raise UnsuitedError(
                f"it takes lower pairs only, and not {listing(situation.transmitted)}"
            )
        if surplus and method not in _GENERAL:
            raise UnsuitedError("redundant constraints leave some of its reactions undetermined")
        steps = tuple(METHODS[method].work(situation))
    except UnsuitedError as reason:
        message = (
            f"the {method} method does not suit this mechanism: {reason}. "
            f"Use {' or '.join(_GENERAL)}."
        )
        raise InputError(Problem(message, model.source)) from None
    if sum(step.deficiency for step in steps) > surplus:
        raise _singular(model, situation.time)
    return steps


def _require_known_loads(situation: Situation) -> None:
    """A resistance that holds a free mechanism still takes whatever size that needs."""
    model = situation.model
    for load in resistances(model) if mobility(model).freedom else ():
        acts = given(load, situation.time, situation.motions)
        if acts and not sense(model, load.measure, situation.time, situation.motions):
            message = (
                f"at t = {situation.time:g} s the resistance {load.name} stands still, so its size "
                "is no known load. Choose a time when it moves, or use solve."
            )
            raise InputError(Problem(message, model.source))


def _singular(model: Model, time: float) -> MotionError:
    message = (
        f"the pose at t = {time:g} s is singular, so the reactions have no value. "
        "Choose a time a little earlier or later."
    )
    return MotionError(Problem(message, model.source))


def _as_results(
    situation: Situation, steps: tuple[Step, ...], undetermined: tuple[str, ...]
) -> Results:
    model, t = situation.model, np.array([situation.time])
    reactions = situation.as_reactions({u: x for step in steps for u, x in step.values.items()})
    channels = force_channels(
        model,
        t,
        situation.motions,
        lambda: reactions,
        static=situation.static,
        undetermined=undetermined,
    )
    return Results(t, channels, model=model, undetermined=undetermined)


def _difference(situation: Situation, worked: Results, native: Results) -> float:
    sizes = [size_of(situation, load) for load in (*situation.applied, *situation.inertia)]
    changes = [0.0]
    for name in (name for name in worked if "@" in name or name.endswith(".effort")):
        quantity, (exact,) = worked.quantity(name), native[name]
        sizes.append(in_newtons(situation, exact, quantity))
        changes.append(in_newtons(situation, worked[name][0] - exact, quantity))
    return float(np.max(changes) / (max(sizes, default=0.0) or 1.0))
