"""Checking many models in one run. One that cannot be read, or cannot run, fails alone."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeAlias

from mechbridge import limits
from mechbridge.comparison import Comparison, Tolerances
from mechbridge.comparison.verdict import short_name
from mechbridge.engines import Progress
from mechbridge.errors import InputError, MechbridgeError, Problem
from mechbridge.files.decoding import read_text
from mechbridge.files.toml import parse_toml
from mechbridge.model import Model, bundled_models
from mechbridge.results.channels import channel_quantities
from mechbridge.results.results import ABSOLUTE
from mechbridge.workers.pool import run_jobs
from mechbridge.workflows.recordings import check_recording
from mechbridge.workflows.validating import has_two_solvers, validate

# Models, or why they could not be read, by the names that the user gave.
Suite: TypeAlias = Mapping[str, Model | MechbridgeError]
# Called with a model and, by keyword, its progress and its tolerances.
Check: TypeAlias = Callable[..., list[Comparison]]

_MODEL_SECTIONS = {"points", "bodies", "joints", "drivers", "run"}


def open_suite(names: Sequence[str], read: Callable[[str], Model]) -> Suite:
    """A folder stands for the model files in it."""
    suite: dict[str, Model | MechbridgeError] = {}
    for name in names:
        for source in _model_files(Path(name)) if is_model_folder(name) else [name]:
            try:
                suite[source] = read(source)
            except MechbridgeError as error:
                suite[source] = error
    return suite


def is_model_folder(name: str) -> bool:
    return Path(name).is_dir() and name not in bundled_models()


def input_files(suite: Suite) -> list[Path]:
    return [
        file
        for source, model in suite.items()
        for file in (model.files if isinstance(model, Model) else [Path(source)])
    ]


def for_absolute_engine(suite: Suite, *, named: bool) -> tuple[Suite, str]:
    """The models that have a second native solver to be held against, and a line on the others.

    A planar model that the user has `named` stays, and so do all if none would: they are refused.
    """
    skipped = {
        source: short_name(model)
        for source, model in suite.items()
        if isinstance(model, Model) and (model.spatial if named else not has_two_solvers(model))
    }
    if len(skipped) in (0, len(suite)):
        return suite, ""
    line = (
        f"{len(skipped)} not validated, as {ABSOLUTE} are the only native solver for them: "
        f"{', '.join(skipped.values())}. Choose chrono or exudyn for those."
    )
    return {source: model for source, model in suite.items() if source not in skipped}, line


def run_suite(
    suite: Suite,
    check: Check,
    labels: tuple[str, str],
    *,
    tolerances: Tolerances | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> list[Comparison]:
    """`labels` name the sides for a model that gives no comparison.

    The models share `tolerances`, so a rule need match the channels of only one of them.
    """
    models = {source: model for source, model in suite.items() if isinstance(model, Model)}
    rules = tolerances or Tolerances()
    channels = [channel_quantities(model) if rules.rules else {} for model in models.values()]
    if len(models) == len(suite):
        rules.require_used(*channels)
    jobs = [
        partial(check, model, tolerances=rules.used_by(names))
        for model, names in zip(models.values(), channels, strict=True)
    ]
    outcomes = dict(zip(models, run_jobs(jobs, workers, progress), strict=True))
    names = {s: short_name(models[s]) if s in models else Path(s).stem for s in suite}
    counts = Counter(names.values())
    comparisons = []
    for source, entry in suite.items():
        name = names[source] if counts[names[source]] == 1 else source
        outcome = entry if isinstance(entry, MechbridgeError) else outcomes[source]
        if isinstance(outcome, MechbridgeError):
            comparisons.append(not_run(name, labels, outcome, models.get(source)))
        else:
            comparisons += [replace(comparison, name=name) for comparison in outcome]
    return comparisons


def not_run(
    name: str, labels: tuple[str, str], error: MechbridgeError, model: Model | None = None
) -> Comparison:
    refused = isinstance(error, InputError)
    return Comparison(
        name, labels, model=model, error=str(error), error_code=error.exit_code, refused=refused
    )


def validate_with_recording(
    model: Model,
    progress: Progress,
    *,
    engine: str | None,
    tolerances: Tolerances,
    channels: Sequence[str],
    static: bool,
) -> list[Comparison]:
    """The live validation and, unless that was with Chrono, the recorded one if there is one."""
    live = validate(
        model, engine, tolerances=tolerances, channels=channels, static=static, progress=progress
    )
    if static or live.labels[1].startswith("Chrono"):
        return [live]
    recorded = check_recording(model, tolerances=tolerances, channels=channels)
    return [live] if recorded is None else [live, recorded]


def _model_files(folder: Path) -> list[str]:
    files = [str(path) for path in sorted(folder.glob("[!.]*.toml")) if _may_be_model(path)]
    if not files:
        raise InputError(Problem("holds no model files. Their names end in .toml.", str(folder)))
    return files


def _may_be_model(path: Path) -> bool:
    """Tolerances and settings are TOML too. A file that is broken or empty is never passed over."""
    try:
        document = parse_toml(read_text(path, limits.MODEL_BYTES), str(path))
    except InputError:
        return True
    return bool(_MODEL_SECTIONS & document.keys()) or document.keys() <= {"format"}
