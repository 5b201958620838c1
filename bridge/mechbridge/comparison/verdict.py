"""The verdict on two sets of results."""

import math
import platform
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from mechbridge.comparison.coverage import Coverage
from mechbridge.comparison.hints import hints
from mechbridge.comparison.impacts import Impacts
from mechbridge.comparison.matching import Matching, quantities
from mechbridge.comparison.outcome import ChannelComparison, Comparison
from mechbridge.comparison.reversals import reversals
from mechbridge.comparison.time_grid import Grid, Span
from mechbridge.comparison.tolerance_check import ToleranceCheck
from mechbridge.comparison.tolerances import Tolerances
from mechbridge.errors import listing
from mechbridge.model import Model
from mechbridge.results import Results
from mechbridge.results.printed import unread_columns
from mechbridge.results.results import NOT_CHECKED
from mechbridge.version import __version__

WHOLE_RUN = (-math.inf, math.inf)


def compare_results(
    a: Results,
    b: Results,
    *,
    tolerances: Tolerances | None = None,
    channels: Sequence[str] = (),
    window: Span = WHOLE_RUN,
    labels: tuple[str, str] | None = None,
    spans: tuple[Span | None, Span | None] = (None, None),
    required: tuple[bool, bool] = (False, False),
    spared: Collection[str] = (),
    rough: int = 0,
    slips: bool = True,
) -> Comparison:
    """Compare `a` with the reference `b`: the `channels` that match, at times within `window`.

    Every verdict is made here. `spans` gives the run of a side that was solved at the other's
    times rather than its own, and `required` says whose every column the other side must have.
    The `spared` channels have no tolerance, and are not held to the defaults either.
    At the first `rough` times, accelerations and forces are left out; at one fewer, velocities.
    With `slips`, the hints name those of units, signs and time that would explain the errors.
    """
    tolerances = tolerances or Tolerances()
    tolerances.require_used(quantities(a, b))
    labels = labels or (a.label, b.label)
    if a.solver and b.solver and a.solver != b.solver:
        labels = f"{labels[0]}, {a.solver}", f"{labels[1]}, {b.solver}"
    labels = distinct(labels)
    model = a.model or b.model
    names = Matching((a, b), labels, channels, required, spared)
    samples = sum(side.t.size * (len(side) + len(unread_columns(side))) for side in (a, b))
    outcome = Comparison(
        short_name(model) if model else labels[0],
        labels,
        a,
        b,
        model,
        left_out={"at other times": samples},
        problems=tuple(names.problems()),
        notes=(*_engine_notes(a, b, labels), *names.notes()),
        unmatched=names.unmatched,
        settings=_settings(a, b, labels, tolerances, channels),
    )
    if not (a.t.size and b.t.size):
        empty = labels[bool(a.t.size)]
        return replace(outcome, problems=(f"Nothing was compared: {empty} has no samples.",))
    coverage = Coverage((a, b), labels, window, spans)
    grid = Grid(a, b, coverage.shared)
    problems = (*coverage.problems(), *outcome.problems)
    if not grid.t.size:
        return replace(outcome, problems=("Nothing was compared: no times are shared.", *problems))
    impacts = Impacts(grid, window, tolerances)
    on_jumps = impacts.coinciding() | reversals(grid)
    check = ToleranceCheck(grid, names, tolerances, labels, on_jumps, rough)
    differing = dict(impacts.differences(labels))
    # Impacts belong to their contact's force. If that is not compared, a difference is only told.
    binding = [name for name in differing if f"{name}.force" in check.channels]
    compared = list(check.channels.values())
    times = f"{grid.t.size}, from {grid.t[0]:.10g} to {grid.t[-1]:.10g} s"
    return replace(
        outcome,
        channels=check.channels,
        checked=check.checked,
        left_out=dict(+check.unchecked),
        interpolated=grid.interpolates,
        covered=not problems,
        problems=(*problems, *check.problems(), *(differing[name] for name in binding)),
        hints=(*hints([c for c in compared if slips and not c.passed], labels), *check.hints()),
        notes=(
            *(sentence for name, sentence in differing.items() if name not in binding),
            *_rounding_notes(compared),
            *check.notes(),
            *coverage.notes(),
            *outcome.notes,
            *_idle_rules(tolerances, compared),
        ),
        settings={**outcome.settings, "samples": times},
    )


def short_name(model: Model) -> str:
    """What a model is called on the command line. Its title may be a whole sentence."""
    return model.files[0].stem if model.files else model.name


def distinct(labels: tuple[str, str]) -> tuple[str, str]:
    return labels if labels[0] != labels[1] else (f"{labels[0]} (A)", f"{labels[1]} (B)")


def _engine_notes(a: Results, b: Results, labels: tuple[str, str]) -> Iterator[str]:
    for note in dict.fromkeys((*a.notes, *b.notes)):
        label = labels[note in b.notes]
        names_its_side = (note in a.notes and note in b.notes) or f"{label}: " in note
        names_its_side |= note.startswith(NOT_CHECKED)
        yield note if names_its_side else f"{label}: {note}"


def _rounding_notes(channels: Sequence[ChannelComparison]) -> Iterator[str]:
    rounded = [channel.name for channel in channels if channel.only_rounding]
    if rounded and all(c.only_rounding or not c.statistics.largest for c in channels):
        yield "Every difference is only the rounding of the printed digits."
    elif rounded:
        yield f"In {listing(rounded)} the difference is only the rounding of the printed digits."


def _idle_rules(tolerances: Tolerances, channels: Sequence[ChannelComparison]) -> Iterator[str]:
    used = tolerances.used_by({channel.name: channel.quantity for channel in channels}).rules
    if idle := [f'"{target}"' for target in tolerances.rules if target not in used]:
        yield f"The tolerance for {listing(idle)} applies to no channel that was compared."


def _settings(
    a: Results, b: Results, labels: tuple[str, str], tolerances: Tolerances, channels: Sequence[str]
) -> dict[str, str]:
    settings = {"mechbridge": __version__}
    for key, side, label in (("A", a, labels[0]), ("B", b, labels[1])):
        settings[key] = label if side.label in label else f"{label}: {side.label}"
    models = {side.model.fingerprint: side.model for side in (a, b) if side.model}
    for model, key in zip(models.values(), "AB", strict=False):
        whose = f" of {key}" if len(models) > 1 else ""
        settings[f"model{whose}"] = f"{model.name}, SHA-256 {model.fingerprint}"
        if values := [f"{name} = {value:.12g}" for name, value in model.parameters.items()]:
            settings[f"parameters{whose}"] = ", ".join(values)
    return settings | {
        "tolerances": str(tolerances),
        "channels": ", ".join(channels) or "all",
        "platform": f"Python {platform.python_version()}, NumPy {np.__version__}, "
        f"{platform.system()} {platform.machine()}",
    }
