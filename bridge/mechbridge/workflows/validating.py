"""The main job: one model in the native engine and in a reference engine, compared."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mechbridge.comparison import Comparison, Tolerances, compare_results
from mechbridge.comparison.matching import chosen, quantities
from mechbridge.comparison.tolerances import as_tolerances
from mechbridge.comparison.verdict import short_name
from mechbridge.engines import Engine, Progress, get_engine, solve
from mechbridge.engines.native import AbsoluteEngine
from mechbridge.errors import (
    EngineError,
    InputError,
    LockUpError,
    MechbridgeError,
    MotionError,
    Problem,
)
from mechbridge.model import Model, as_model
from mechbridge.results.results import ABSOLUTE
from mechbridge.workflows.comparing import as_patterns

# Of the time that a validation takes, roughly.
_NATIVE_FRACTION = 0.05


def validate(
    model: Model | str | Path,
    engine: str | Engine | None = None,
    *,
    tolerances: Tolerances | str | Path | None = None,
    channels: str | Sequence[str] = (),
    static: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Run a model natively and in a reference engine: Chrono if it is installed, else Exudyn.

    With `static`, the forces are those of each pose held still.
    """
    model, rules = as_model(model), as_tolerances(tolerances)
    reference, notes = reference_engine(engine)
    if isinstance(reference, AbsoluteEngine) and model.spatial:
        raise no_second_solver(model)
    native = solve(model, static=static, progress=_part(progress, 0, _NATIVE_FRACTION))
    if isinstance(reference, AbsoluteEngine) and native.solver == ABSOLUTE:
        raise no_second_solver(model)
    patterns = as_patterns(channels)
    # Refuse a typo before the slow run.
    chosen(patterns, quantities(native))
    rules.require_used(quantities(native))
    stopped: tuple[str, ...] = ()
    try:
        results = solve(
            model, reference, static=static, progress=_part(progress, _NATIVE_FRACTION, 1)
        )
    except MotionError as error:
        # The native engine did move it, so this is a disagreement.
        label = f"{reference.name} {reference.version}"
        stopped = (f"{label} could not follow the native engine's run: {error}",)
        if not isinstance(error, LockUpError):
            labels = (native.label, label)
            return Comparison(short_name(model), labels, native, None, model, problems=stopped)
        results = error.results
    comparison = compare_results(native, results, tolerances=rules, channels=patterns)
    return replace(
        comparison, problems=(*stopped, *comparison.problems), notes=(*comparison.notes, *notes)
    )


def no_second_solver(model: Model) -> InputError:
    which = "a spatial model" if model.spatial else "this model"
    message = (
        f"the native engine solves {which} in {ABSOLUTE} already, and cannot validate itself. "
        "Choose chrono or exudyn."
    )
    return InputError(Problem(message, model.source))


def has_two_solvers(model: Model) -> bool:
    """False if the native engine solves it in absolute coordinates unasked."""
    with suppress(MechbridgeError):
        return not model.spatial and solve(model, at=model.run.start).solver != ABSOLUTE
    return True


def reference_engine(engine: str | Engine | None) -> tuple[Engine, tuple[str, ...]]:
    """The engine to validate against, and a note if it stands in for Chrono."""
    if engine == "native":
        raise InputError(
            "the native engine cannot validate itself. Choose chrono, exudyn or absolute."
        )
    if engine is not None:
        return get_engine(engine), ()
    try:
        return get_engine("chrono"), ()
    except EngineError as missing:
        return get_engine("exudyn"), (f"Exudyn ran in place of Chrono. {missing}",)


def _part(progress: Progress | None, start: float, end: float) -> Progress | None:
    return progress and (lambda fraction: progress(start + fraction * (end - start)))
