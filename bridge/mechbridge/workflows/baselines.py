"""Baselines: a model's results, kept so that a later run can be held against them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from mechbridge.comparison import Comparison, Tolerances, compare_results
from mechbridge.comparison.matching import quantities
from mechbridge.comparison.orientations import selected
from mechbridge.comparison.tolerances import as_tolerances
from mechbridge.comparison.verdict import WHOLE_RUN, short_name
from mechbridge.engines import Engine, Progress, solve
from mechbridge.engines.registry import ENGINES
from mechbridge.errors import InputError, Problem, listing
from mechbridge.files.writing import protect_inputs
from mechbridge.model import Model, as_model
from mechbridge.model.model import changes_between
from mechbridge.results import Results
from mechbridge.results.channels import REGULARITY, channel_quantities
from mechbridge.results.results import ABSOLUTE
from mechbridge.results.stored import added_since, is_stored, load_results, save_results
from mechbridge.workflows.comparing import as_patterns
from mechbridge.workflows.sample_times import compare_with_models, run_span, times_to_solve_at

FOLDER = "baselines"


def save_baseline(
    model: Model | str | Path,
    path: str | Path | None = None,
    *,
    engine: str | Engine = "native",
    channels: str | Sequence[str] = (),
    force: bool = False,
    progress: Progress | None = None,
) -> Path:
    """Solve a model and keep its results. An earlier baseline is replaced only with `force`.

    `path` is a .json or .json.gz file, or a folder: by default "baselines", beside the model.
    """
    model = as_model(model)
    target = baseline_path(model, path)
    protect_inputs([target], model.files)
    if target.exists() and not is_stored(target):
        raise InputError(Problem("is not a baseline, and was kept. Name another.", str(target)))
    if target.exists() and not force:
        message = "is a baseline already, and was kept. To replace it, give --force."
        raise InputError(Problem(message, str(target)))
    _write(solve(model, engine, progress=progress), target, as_patterns(channels))
    return target


def check_baseline(
    model: Model | str | Path,
    path: str | Path | None = None,
    *,
    engine: str | Engine | None = None,
    tolerances: Tolerances | str | Path | None = None,
    channels: str | Sequence[str] = (),
    strict: bool = False,
    progress: Progress | None = None,
) -> Comparison:
    """Solve a model again, by default in the engine of its baseline, and compare it with that.

    With `strict`, a baseline that holds only some of the channels fails.
    """
    model, rules = as_model(model), as_tolerances(tolerances)
    target = baseline_path(model, path)
    if not target.exists():
        message = 'there is no such baseline. Make it with "mechbridge baseline save".'
        raise InputError(Problem(message, str(target)))
    return _Check(target, engine, rules, as_patterns(channels), strict).run(model, progress)


def check_or_update(
    subject: Model | Results | str | Path,
    path: Path,
    *,
    engine: str | Engine,
    tolerances: Tolerances | str | Path | None,
    channels: str | Sequence[str],
    strict: bool,
    update: bool,
) -> Comparison:
    """With `update`, a baseline is written anew unless it passes and covers all that is asked."""
    subject = subject if isinstance(subject, Results) else as_model(subject)
    rules, patterns = as_tolerances(tolerances), as_patterns(channels)
    check = _Check(path, engine, rules, patterns, strict, saved_alike=True)
    if update:
        results = subject if isinstance(subject, Results) else solve(subject, engine)
        rules.require_used(quantities(results))  # A typo must not cost the baseline.
        with suppress(InputError):
            comparison = check.run(subject)
            is_whole = not comparison.unmatched[0] and results.t.size <= load_results(path).t.size
            if comparison and is_whole:
                return comparison
        _write(results, path, patterns)
    return check.run(subject)


@dataclass(frozen=True)
class _Check:
    path: Path
    engine: str | Engine | None
    tolerances: Tolerances
    channels: Sequence[str]
    strict: bool
    # True if the baseline was to be saved with these very `channels`, as a test's is.
    saved_alike: bool = False

    def run(self, subject: Model | Results, progress: Progress | None = None) -> Comparison:
        baseline = load_results(self.path)
        engine = self.engine or _engine_of(baseline, self.path)
        if isinstance(subject, Results):
            results, span = subject, None
        else:
            times, _ = times_to_solve_at(subject, baseline, WHOLE_RUN)
            results, span = solve(subject, engine, at=times, progress=progress), run_span(subject)
        verdict = partial(
            compare_results,
            tolerances=self.tolerances,
            channels=self.channels,
            labels=(results.label, f"baseline ({baseline.engine} {baseline.version})"),
            spans=(span, None),
            required=(self.strict, True),
        )
        comparison = compare_with_models(results, baseline, verdict, engine)
        old, new, notes = baseline.model, results.model, comparison.notes
        if old and new and old.fingerprint != new.fingerprint:
            changes = listing(changes_between(old, new)) or "in form only"
            notes = (f"The model has changed since its baseline was saved: {changes}.", *notes)
        return replace(
            comparison,
            problems=(*self._staleness(results, baseline), *comparison.problems),
            notes=notes,
            settings={**comparison.settings, "baseline": str(self.path)},
        )

    def _staleness(self, results: Results, baseline: Results) -> Iterator[str]:
        """A baseline may lack channels by choice, or because a later release has more."""
        old, new = baseline.model, results.model
        changed = not (old and new) or old.fingerprint != new.fingerprint
        by_choice = not (self.saved_alike or _is_whole(baseline))
        if by_choice or (not changed and _is_whole(baseline)):
            return
        every, later = quantities(results), added_since(baseline)
        asked = {name for pattern in self.channels or ["*"] for name in selected(pattern, every)}
        asked -= later
        if gained := [
            name
            for name, channel in results.channels.items()
            if name in asked and name not in baseline and not channel.diagnostic
        ]:
            yield f"The baseline is stale: it lacks {listing(gained)}. Save it again."


def _is_whole(baseline: Results) -> bool:
    """Whether it holds every channel of its own model."""
    expected = channel_quantities(baseline.model) if baseline.model else {}
    return expected.keys() - {REGULARITY} - added_since(baseline) <= quantities(baseline).keys()


def _engine_of(baseline: Results, path: Path) -> str:
    if baseline.engine.casefold() not in ENGINES:
        message = f'was made by "{baseline.engine}". Choose the engine to check it with.'
        raise InputError(Problem(message, str(path)))
    # Forward dynamics is in absolute coordinates whichever solver found its start.
    is_forced = baseline.solver == ABSOLUTE and not baseline.uncertainty
    return "absolute" if is_forced else baseline.engine.casefold()


def _write(results: Results, path: Path, patterns: Sequence[str]) -> None:
    """Results that would fail against themselves are refused."""
    if patterns:
        every = {name: results.quantity(name) for name in results}
        # Results explain a pattern that fits nothing.
        names = (
            name for each in patterns for name in selected(each, every) or results.select(each)
        )
        results = replace(results, channels={name: results.channels[name] for name in names})
    itself = compare_results(results, results, channels=patterns, labels=("the run", "itself"))
    if not itself.passed:
        reason = itself.problems[0] if itself.problems else f"{itself.failed[0].describe()}."
        raise InputError(Problem(f"was not saved, as no run could match it: {reason}", str(path)))
    save_results(results, path)


def baseline_path(model: Model, path: str | Path | None) -> Path:
    if path is not None and _is_file_name(Path(path)):
        return Path(path)
    if not model.files:
        raise InputError("a model that has no file needs a path for its baseline, as in x.json.")
    # A bundled model is called by its name, which has no folder: its baseline goes in this one.
    folder = Path(model.source).parent / FOLDER if path is None else Path(path)
    return folder / f"{short_name(model)}.json"


def _is_file_name(path: Path) -> bool:
    return path.is_file() or (path.suffix.casefold() in (".json", ".gz") and not path.is_dir())
