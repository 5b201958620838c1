"""Channels against time or another channel: a row for each level, and a panel for each unit."""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mechbridge.pictures import style
from mechbridge.pictures.choosing import TIME
from mechbridge.pictures.figures import add_legend, lettering, new_figure, tidy
from mechbridge.pictures.text import typeset
from mechbridge.results import Results
from mechbridge.units import Quantity, Units

_MOST_IN_LEGEND = 11
# A curve that varies by less than this fraction of its kind's largest value is rounding noise.
_NOISE = 1e-11
_RATE_OF = {
    Quantity.VELOCITY: Quantity.LENGTH,
    Quantity.ACCELERATION: Quantity.VELOCITY,
    Quantity.ANGULAR_VELOCITY: Quantity.ANGLE,
    Quantity.ANGULAR_ACCELERATION: Quantity.ANGULAR_VELOCITY,
}
_WITHOUT_UNIT = {Quantity.RATIO: "", Quantity.ORIENTATION: "Euler parameters"}


def draw_channels(
    runs: Mapping[str, Results],
    names: Sequence[str],
    against: str,
    units: Units,
    *,
    on_screen: bool,
) -> Figure:
    """Every run has all the channels."""
    results = next(iter(runs.values()))
    rows: dict[str, dict[Quantity, list[str]]] = {}
    has_angles = any(results.quantity(name) is Quantity.ANGLE for name in names)
    for quantity in Quantity:
        # A row has room for one kind of turning.
        level = quantity.name if quantity is Quantity.ORIENTATION and has_angles else quantity.level
        for name in (name for name in names if results.quantity(name) is quantity):
            rows.setdefault(_row_of(name, quantity, level), {}).setdefault(quantity, []).append(
                name
            )
    columns = max(map(len, rows.values()))
    height = 2.2 if len(rows) > 1 else 3.4
    figure = new_figure((2.6 + 4.8 * columns, 0.9 + height * len(rows)), on_screen=on_screen)
    figure.set_layout_engine("constrained")
    grid = figure.add_gridspec(len(rows), columns)
    colours = style.colours_by_name(dict.fromkeys(map(_owner, names)))
    lowest: dict[int, Axes] = {}
    for row, panels in enumerate(rows.values()):
        for place, (quantity, members) in enumerate(panels.items()):
            column = columns - 1 if quantity in (Quantity.TORQUE, Quantity.ORIENTATION) else place
            axes = figure.add_subplot(grid[row, column], sharex=next(iter(figure.axes), None))
            _draw_panel(axes, runs, members, against, units, colours)
            lowest[column] = axes
    unit = "s" if against == TIME else _unit_of(results.quantity(against), units)
    for axes in lowest.values():
        axes.xaxis.label.set(**lettering(against + f" [{unit}]" * bool(unit), 60), fontsize=9)
    if len(names) == 1 and _is_path(against, names[0]):
        figure.axes[0].set_aspect("equal", "datalim")
    figure.suptitle("", fontsize=11).set(**lettering(_title(runs), longest=30 + 50 * columns))
    return figure


def _row_of(name: str, quantity: Quantity, level: str) -> str:
    """Numbers without a unit may be of any size, and a shaft's turns would hide a cam's angle."""
    if quantity is Quantity.RATIO:
        return name
    return "pressure angle" if name.endswith(".pressure_angle") else level + _axes_of(name)


def _title(runs: Mapping[str, Results]) -> str:
    """What the runs have in common."""
    models = {run.model.name if run.model else "" for run in runs.values()}
    labels = {run.label + ("" if run.complete else ", stopped early") for run in runs.values()}
    return ": ".join(filter(None, (each.pop() for each in (models, labels) if len(each) == 1)))


def _unit_of(quantity: Quantity, units: Units) -> str:
    return "" if quantity in _WITHOUT_UNIT else typeset(units.label(quantity))


def _is_path(*names: str) -> bool:
    """Whether they are coordinates of one point, whose path must keep its shape."""
    return len(set(map(_owner, names))) == 1 and all(x[-2:] in (".x", ".y", ".z") for x in names)


def _owner(name: str) -> str:
    return name.rpartition(".")[0] or name


def _axes_of(name: str) -> str:
    """A reaction in its joint's axes must not share a panel with one in the world's."""
    return " in joint axes" if re.search(r"@.*\.[fm][uvw]$", name) else ""


def _component(name: str) -> int | None:
    """0, 1 or 2 along the first, second or third axis, and 3 for the scalar Euler parameter."""
    found = re.search(r"\.(?:[vafme]|omega_|alpha_)?([x-zu-w0-3])$", name)
    return "xyz0uvw_123".index(found[1]) % 4 if found else None


def _draw_panel(
    axes: Axes,
    runs: Mapping[str, Results],
    names: Sequence[str],
    against: str,
    units: Units,
    colours: Mapping[str, str],
) -> None:
    first = next(iter(runs.values()))
    quantity = first.quantity(names[0])
    across = Quantity.TIME if against == TIME else first.quantity(against)
    pens = list(_pens(first, names, colours))
    entries: list[tuple[Artist, str]] = []
    for number, (run, results) in enumerate(runs.items()):
        for place, (name, (colour, dashes)) in enumerate(zip(names, pens, strict=True)):
            label, width = name, 1.4
            if len(runs) > 1:
                # Later runs are thinner, so that they hide none that they agree with.
                label, width = f"{name}, {run}", 2.6 - 1.5 * number / (len(runs) - 1)
                colour, dashes = style.colour(number), place
            (line,) = axes.plot(
                results[against] / units.size(across),
                results[name] / units.size(quantity),
                color=colour,
                linestyle=("-", "--", ":", "-.")[dashes % 4],
                linewidth=width,
                marker="o" if results.t.size <= 12 else "",
                markersize=3,
                label=label,
            )
            entries.append((line, label))
    if len(entries) > _MOST_IN_LEGEND:
        rest = f"and {len(entries) - _MOST_IN_LEGEND + 1} more"
        entries[_MOST_IN_LEGEND - 1 :] = [(Line2D([], [], linestyle=""), rest)]
    longest = 28 if len(runs) == 1 else 40
    add_legend(
        axes, entries, longest, loc="upper left", bbox_to_anchor=(1, 1.03), labelspacing=0.25
    )
    tidy(axes)
    noun = "position" if quantity is Quantity.LENGTH else quantity.name.lower().replace("_", " ")
    label = f"{noun}{_axes_of(names[0])} [{_unit_of(quantity, units)}]"
    label = names[0] if quantity is Quantity.RATIO else _WITHOUT_UNIT.get(quantity, label)
    axes.yaxis.label.set(**lettering(label, 60), fontsize=9)
    _flatten_noise(axes, "y", _scale(first, quantity) / units.size(quantity))
    if against == TIME:
        axes.set_xmargin(0)
    else:
        _flatten_noise(axes, "x", _scale(first, across) / units.size(across))


def _pens(
    results: Results, names: Sequence[str], colours: Mapping[str, str]
) -> Iterator[tuple[str, int]]:
    """The colour and the kind of dashes of each channel of one run."""
    used: list[str] = []
    is_spatial = results.model is not None and results.model.spatial
    is_one_vector = len(set(map(_owner, names))) == 1
    for name in names:
        # In space each component keeps its dashes, and if it can, its axis's colour.
        colour, axis = colours[_owner(name)], _component(name) if is_spatial else None
        if is_one_vector and axis is not None:
            colour = (*style.AXES, style.INK)[axis]
        yield colour, used.count(colour) if axis is None else axis
        used.append(colour)


def _flatten_noise(axes: Axes, axis: str, scale: float) -> None:
    """Show a constant as a straight line, not as its last digits magnified to fill the panel."""
    low, high = getattr(axes.dataLim, f"interval{axis}")
    if 0 <= high - low < _NOISE * scale:
        axes.set(**{f"{axis}lim": (low - 0.1 * scale, high + 0.1 * scale)})


def _scale(results: Results, quantity: Quantity) -> float:
    """How large a quantity is in this run. A rate is judged by what it is the rate of, too."""
    kin = (np.abs(results[name]) for name in results if results.quantity(name) is quantity)
    sizes = [values[np.isfinite(values)].max(initial=0.0) for values in kin]
    if quantity in _RATE_OF and (duration := np.ptp(results.t)):
        sizes.append(_scale(results, _RATE_OF[quantity]) / duration)
    return float(max(sizes, default=0.0))
