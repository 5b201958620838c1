"""Error against cost: a work-precision diagram of Chrono's settings."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator

from mechbridge.auditing.jobs import Trial
from mechbridge.pictures import style
from mechbridge.pictures.figures import lettering, new_figure, save_figure, tidy
from mechbridge.pictures.outputs import STILLS, check_output

_MARKERS = {"lu": "o", "qr": "s", "psor": "^", "bb": "v", "minres": "D"}


def plot_trials(
    title: str, trials: Sequence[Trial], best: Trial | None, path: str | Path | None
) -> Figure:
    """A stepper has a colour, and a solver a marker. A hollow one failed as typed."""
    check_output(path, STILLS)
    figure = new_figure((7.5, 4.6), on_screen=False)
    figure.set_layout_engine("constrained")
    figure.suptitle("").set(**lettering(title, 110), size=10)
    axes = figure.add_subplot(xscale="log", yscale="log")
    tidy(axes)
    axes.set(xlabel="time in Chrono's steps [s]", ylabel="largest error / tolerance")
    shown = [trial for trial in trials if trial.cost and 0 < trial.usage < math.inf]
    steppers, solvers = ({getattr(x, key): None for x in shown} for key in ("stepper", "solver"))
    spoilt, keys = [trial for trial in shown if trial.as_typed and not trial.passed], []
    for k, stepper in enumerate(steppers):
        colour = style.colour(k)
        keys.append(Line2D([], [], color=colour, label=stepper))
        for solver in solvers:
            own = [x for x in shown if (x.stepper, x.solver) == (stepper, solver)]
            axes.plot([x.cost for x in own], [x.usage for x in own], color=colour, lw=1)
            for trial in own:
                face = style.WHITE if trial in spoilt else colour
                axes.plot(trial.cost, trial.usage, _MARKERS[solver], color=colour, mfc=face, ms=5)
    grey = {"color": style.GREY, "ls": ""}
    keys += [Line2D([], [], marker=_MARKERS[x], label=x, **grey) for x in solvers]  # type: ignore[arg-type]
    if spoilt:
        keys.append(Line2D([], [], marker="o", mfc=style.WHITE, label="fails as typed", **grey))  # type: ignore[arg-type]
    keys.append(axes.axhline(1, color=style.GREY, ls="--", lw=1, label="tolerance"))
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1e3 * low else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter("")
    if best in shown and best:
        keys += axes.plot(
            best.cost, best.usage, "o", ms=13, mfc="none", mec="black", label="advised"
        )
    figure.legend(handles=keys, loc="outside right center", frameon=False, fontsize=8)
    if path is not None:
        save_figure(figure, path)
    return figure
