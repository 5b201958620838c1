"""Plotting a run's channels."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from mechbridge.engines import Engine, solve
from mechbridge.errors import InputError
from mechbridge.model import Model
from mechbridge.pictures.choosing import TIME, choose
from mechbridge.pictures.outputs import STILLS, check_output
from mechbridge.pictures.text import as_names
from mechbridge.results import Results
from mechbridge.units import SI

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Source: TypeAlias = Results | Model | str | Path


def plot(
    source: Source | Sequence[Source] | Mapping[str, Source],
    *,
    channels: str | Sequence[str] = (),
    levels: str | Sequence[str] = (),
    against: str = TIME,
    engine: str | Engine = "native",
    si: bool = True,
    path: str | Path | None = None,
) -> Figure:
    """Plot channels from results, or from a model, which `engine` then runs.

    They are drawn against time, or `against` another channel. Several runs share the panels: give
    a list, or a mapping whose keys name them in the legend.

    `channels` are bodies, points, joints, drivers or patterns such as "*.omega". `levels` keeps
    some of "position", "velocity", "acceleration", "force" and "energy". With `si=False` the
    axes are in the model's units. The figure is saved as a PNG, SVG or PDF at `path`; without
    one it belongs to pyplot, so that `pyplot.show()` shows it.
    """
    from mechbridge.pictures.figures import save_figure
    from mechbridge.pictures.panels import draw_channels

    check_output(path, STILLS)
    runs = _runs(source, engine)
    if not (runs and all(results.t.size for results in runs.values())):
        raise InputError("these results hold no samples, so there is nothing to plot.")
    names = choose(runs, as_names(channels), as_names(levels), against)
    model = next(iter(runs.values())).model
    units = SI if si or model is None else model.units
    figure = draw_channels(runs, names, against, units, on_screen=path is None)
    if path is not None:
        save_figure(figure, path)
    return figure


def _runs(
    source: Source | Sequence[Source] | Mapping[str, Source], engine: str | Engine
) -> dict[str, Results]:
    """By their keys, or else by what tells them apart: their models, engines or numbers."""

    def solved(each: Source) -> Results:
        return each if isinstance(each, Results) else solve(each, engine)

    if isinstance(source, Mapping) and not isinstance(source, Results):
        return {str(name): solved(each) for name, each in source.items()}
    runs = list(map(solved, [source] if isinstance(source, Source) else source))
    namings = (
        [run.model.name if run.model else run.label for run in runs],
        [run.label for run in runs],
        [f"run {number}" for number in range(1, len(runs) + 1)],
    )
    return dict(zip(next(x for x in namings if len(set(x)) == len(runs)), runs, strict=True))
