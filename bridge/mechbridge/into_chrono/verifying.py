"""Running an exported file in live Chrono, and comparing it with the native solution."""

import math
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from mechbridge.comparison import Comparison, Tolerances, compare_results
from mechbridge.engines import Progress, solve
from mechbridge.engines.chrono.installation import PARSERS_COMMAND, find_chrono, version_of
from mechbridge.errors import EngineError, LockUpError
from mechbridge.geometry.motion import EULER_PARAMETERS, RATE_NAMES
from mechbridge.into_chrono.script import effort_channels, writes_forces
from mechbridge.into_chrono.stand_ins import stand_ins
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.model.parts import Run
from mechbridge.results import Results
from mechbridge.results.channels import motion_channels
from mechbridge.results.results import NOT_CHECKED
from mechbridge.workflows import read_results

# Chrono's parser can only step through time, at first order. These fractions of a scale suit that.
YAML_DRIVEN = {"position": 1e-5, "velocity": 1e-2}
YAML_FREE = {"position": 2e-3, "velocity": 2e-2}
# How the last words of a script begin, if it wrote its table only up to a stop.
_STOPPED = "The mechanism reaches the stop"


def verify_script(model: Model, path: Path) -> Comparison:
    """With the tolerances of `validate`. The model alone says what to expect, and how closely."""
    table, notes = run_script(path), []
    try:
        native = solve(model)
    except LockUpError as error:
        native = replace(error.results, complete=True)
        notes.append(f"The run ends early: {error}")
    if ours := list(stand_ins(model)):
        notes.append(f"{NOT_CHECKED} {'; '.join(ours)}. Chrono takes that from the script's code.")
    # Only the numbers: a table's printed digits and its gaps would earn it allowances.
    results = Results(table.t, table.channels)
    comparison = compare_results(results, _scripted(model, native), labels=_labels("script"))
    problems = list(comparison.problems)
    slack = 1e-9 * model.run.duration
    if table.t.shape != native.t.shape or not np.abs(table.t - native.t).max() <= slack:
        problems.append(f"The script's rows are not at the model's {native.t.size} times.")
    return replace(comparison, problems=tuple(problems), notes=(*comparison.notes, *notes))


def _scripted(model: Model, native: Results) -> Results:
    """The channels that a script must write: the moving parts' motion, reactions and efforts."""
    moving = {name for body in model.moving for name in (body.name, *body.points)}
    motion = {*EULER_PARAMETERS, *(name for names in RATE_NAMES.values() for name in names)}
    motion -= {*RATE_NAMES["position"], *RATE_NAMES["angle"] * model.spatial}
    reactions = {kind + axis for kind in "fm" for axis in "xyzuvw"}
    ends = {f"{at.body}@{name}" for name, joint in model.joints.items() for at in joint.markers}
    efforts = effort_channels(model)

    def written(name: str) -> bool:
        owner, _, suffix = name.rpartition(".")
        is_force = owner in ends if suffix in reactions else suffix == "effort" or name in efforts
        return writes_forces(model) if is_force else owner in moving and suffix in motion

    return replace(native, channels={n: c for n, c in native.channels.items() if written(n)})


def run_script(path: Path) -> Results:
    """In a process of its own, as its user would."""
    home = Path(find_chrono().__file__).parent.parent
    search = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), str(home)]))
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "results.csv")
        process = subprocess.run(
            [sys.executable, "-P", path.resolve(), table],
            env=os.environ | {"PYTHONPATH": search},
            capture_output=True,
            text=True,
            errors="replace",
        )
        last_words = process.stderr.strip().splitlines()[-1:] or ["Chrono crashed."]
        if process.returncode and not last_words[0].startswith(_STOPPED):
            raise EngineError(f"{path} was written, but failed to run: {last_words[0]}")
        if not table.exists():
            raise EngineError(f"{path} was written, but wrote no table when it was run.")
        return read_results(table)


def find_yaml_parser() -> Any:
    chrono = find_chrono()
    try:
        return import_module("pychrono.parsers").ChParserMbsYAML
    except (ImportError, AttributeError):
        raise EngineError(
            f"This PyChrono {version_of(chrono)} cannot read YAML: it lacks Chrono's parsers of "
            f"version 10. Conda-forge's build has none, so use Chrono's own:\n  {PARSERS_COMMAND}"
        ) from None


def verify_yaml(model: Model, path: Path, progress: Progress | None = None) -> Comparison:
    results = run_yaml(model, path, progress)
    native = solve(model, at=results.t)
    native = replace(native, channels={name: native.channels[name] for name in results})
    fractions = YAML_FREE if mobility(model).freedom else YAML_DRIVEN
    note = (
        "Chrono's time steps are of first order, so positions are held to {position:g} of their "
        "scale and velocities to {velocity:g}. Accelerations and forces are not compared."
    ).format(**fractions)
    tolerances = Tolerances(relative=fractions)
    comparison = compare_results(results, native, tolerances=tolerances, labels=_labels("YAML"))
    return replace(comparison, notes=(*comparison.notes, note))


def run_yaml(model: Model, path: Path, progress: Progress | None = None) -> Results:
    """The positions and velocities from Chrono's own parser and time loop, near each sample."""
    try:
        parser = find_yaml_parser()(str(path.resolve()), False)
        system = parser.CreateSystem()
        system.SetNumThreads(1)
        parser.Populate(system)
    except RuntimeError as error:
        raise EngineError(f"{path} was written, but Chrono cannot load it: {error}") from None
    from mechbridge.engines.chrono.model_state import ModelState

    coordinates = coordinates_of(model)
    state = ModelState(coordinates, [parser.FindBodyByName(name) for name in coordinates.bodies])
    run, step, states = model.run, parser.GetTimestep(), []
    counts = steps_to_samples(run, step, parser.GetEndtime(), path)
    t = np.minimum(run.start + step * np.array(counts), run.end)
    # A quaternion does not count turns. The check is of the pose, so borrow the count.
    expected = coordinates.read(solve(model, at=t))
    for done, (count, near) in enumerate(zip(counts, expected, strict=True)):
        for _ in range(count - system.GetNumSteps()):
            parser.DoStepDynamics()
        pose = state.poses(near)
        states.append((pose, state.velocities(pose)))
        if progress:
            progress(done / t.size)
    q, q_dot = np.stack(states, axis=1)
    motions = coordinates.motions(q, q_dot, np.zeros_like(q))
    channels = motion_channels(model, motions)
    return Results(t, {n: c for n, c in channels.items() if c.quantity.level in YAML_FREE})


def steps_to_samples(run: Run, step: float, end_time: float, path: Path) -> list[int]:
    """How many of a file's time steps lead to each sample. They must reach all, and the end."""
    counts = [round((t - run.start) / step) for t in run.times] if step > 0 else [0]
    ends_agree = all(math.isclose(end, run.duration) for end in (counts[-1] * step, end_time))
    if len(set(counts)) < run.times.size or not ends_agree:
        raise EngineError(
            f"{path} was written, but its steps of {step:g} s up to {end_time:g} s do not cover "
            f"the model's {run.times.size} samples in {run.duration:g} s."
        )
    return counts


def _labels(what: str) -> tuple[str, str]:
    return f"{what} in Chrono {version_of(find_chrono())}", "native"
