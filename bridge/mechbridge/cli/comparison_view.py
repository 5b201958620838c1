"""Comparisons in the terminal, within 80 columns."""

from collections.abc import Iterable, Sequence

from rich.table import Table
from rich.text import Text

from mechbridge.cli.terminal import complain, say, show, table, tight
from mechbridge.comparison import ChannelComparison, Comparison
from mechbridge.errors import listing
from mechbridge.report.content import Report, impact_tallies, unmatched_notes
from mechbridge.units import Quantity, Units

_STYLES = {"PASS": "bold green", "FAIL": "bold red", "ERROR": "bold red"}
_OVERVIEW = {
    Quantity.LENGTH: "pos.",
    Quantity.VELOCITY: "vel.",
    Quantity.ACCELERATION: "acc.",
    Quantity.FORCE: "force",
}
# Up to this many models are each shown in full.
_FEW = 2
_WORST = 5


def show_comparisons(
    comparisons: Sequence[Comparison], *, si: bool = False, every_channel: bool = False
) -> None:
    """A few in full. Many as an overview, after those that did not pass."""
    many = len({comparison.name for comparison in comparisons}) > _FEW
    detailed = [c for c in comparisons if every_channel or not (many and c.passed)]
    for i, comparison in enumerate(detailed):
        if i:
            say()
        show_comparison(comparison, si=si, every_channel=every_channel)
    if many:
        _show_overview(comparisons, spaced=bool(detailed))
    if len(comparisons) > 1:
        report = Report(tuple(comparisons), si)
        say()
        say(f"{report.verdict} {report.tally}", _STYLES[report.verdict])


def show_comparison(
    comparison: Comparison, *, si: bool = False, every_channel: bool = False
) -> None:
    c = comparison
    units = c.units(si)
    say(c.headline(), _STYLES[c.verdict])
    if c.error:
        complain(c.error if c.name in c.error else f"{c.name}: {c.error}")
    if c.channels:
        say(c.summary())
        say(f"Samples: {c.settings['samples']}.")
    for note in c.not_checked:
        say(note, "bold yellow")
    if c.channels:
        say()
        show(_pool_table(c, units))
    if c.channels and every_channel:
        say()
        show(_channel_table(c.channels.values(), units))
    failures = [f"{channel.describe(units)}." for channel in c.failed[:_WORST]]
    if len(c.failed) > _WORST and not every_channel:
        failures.append(f"{len(c.failed) - _WORST} more failed: --all shows every channel.")
    remarks = [*c.hints, *impact_tallies(c), *c.other_notes, *_unmatched(c, every_channel)]
    if c.channels and (failures or c.problems or remarks):
        say()
    for problem in (*c.problems, *failures):
        say(problem, "red")
    for remark in remarks:
        _remark(remark)


def _pool_table(comparison: Comparison, units: Units) -> Table:
    rows: list[list[str | Text]] = []
    for pool in comparison.pools:
        row = pool.row(units)
        numbers = (row.rmse, row.std, row.largest, _tolerance(pool.channels, units), row.used)
        rows.append([row.name, row.unit, *numbers, _verdict(row.verdict)])
    headings = ["quantity", "unit", "RMSE", "std", "largest", "allowed", "used", ""]
    return tight(table(headings, rows, left=2))


def _channel_table(channels: Iterable[ChannelComparison], units: Units) -> Table:
    rows: list[list[str | Text]] = []
    for channel in channels:
        row = channel.row(units)
        name = f"{row.name} [{row.unit}]" if row.unit else row.name
        mean = _brief(channel.statistics.mean / units.size(channel.quantity))
        time = f"{channel.statistics.largest_at:.4g}"
        numbers = (row.rmse, row.std, mean, row.largest, time, _tolerance([channel], units))
        rows.append([name, *numbers, _verdict(row.verdict)])
    return tight(table(["channel", "RMSE", "std", "mean", "largest", "at t", "allowed", ""], rows))


def _show_overview(comparisons: Sequence[Comparison], *, spaced: bool) -> None:
    for i, labels in enumerate(dict.fromkeys(c.labels for c in comparisons)):
        if i or spaced:
            say()
        say(f"{labels[0]} against {labels[1]}, in SI", "bold")
        rows = [_overview_row(c) for c in comparisons if c.labels == labels]
        pairs = (heading for word in _OVERVIEW.values() for heading in (f"{word}\nRMSE", "std"))
        show(tight(table(["model", *pairs, ""], rows)))
    say()
    for note, names in _shared_notes(comparisons).items():
        _remark(note if len(names) > len(comparisons) // 3 + 1 else f"{listing(names)}: {note}")
    for note in Report(tuple(comparisons), si=True).not_checked:
        say(f"* {note}", "yellow")
    say("Name one model for more detail, and add --all for every channel.")


def _overview_row(comparison: Comparison) -> list[str | Text]:
    pairs = {
        pool.quantity: (_brief(pool.statistics.rmse, 1), _brief(pool.statistics.std, 1))
        for pool in comparison.pools
    }
    cells = (cell for quantity in _OVERVIEW for cell in pairs.get(quantity, ("", "")))
    verdict = (
        Text("ok" + "*" * bool(comparison.not_checked), "green")
        if comparison.passed
        else _verdict(comparison.verdict)
    )
    return [comparison.name, *cells, verdict]


def _shared_notes(comparisons: Sequence[Comparison]) -> dict[str, dict[str, None]]:
    """What bears on the verdicts, with the models concerned. The engines' remarks do not."""
    notes: dict[str, dict[str, None]] = {}
    for c in comparisons:
        remarks = tuple(note for side in (c.a, c.b) if side for note in side.notes)
        for note in c.other_notes:
            if not note.endswith(remarks):
                notes.setdefault(note, {})[c.name] = None
    return notes


def _unmatched(comparison: Comparison, in_full: bool) -> list[str]:
    if not in_full:
        return unmatched_notes(comparison)
    sides = zip(comparison.labels, comparison.unmatched, strict=True)
    return [f"Only in {label}: {', '.join(names)}." for label, names in sides if names]


def _remark(text: str) -> None:
    """An indented line is a command to copy, so it is never wrapped."""
    for line in text.splitlines():
        (show if line.startswith(" ") else say)(line)


def _tolerance(channels: Sequence[ChannelComparison], units: Units) -> str:
    """The widest, where it varies from sample to sample as the rounding of a table does."""
    widest = max(channel.tolerance.max() for channel in channels)
    return _brief(widest / units.size(channels[0].quantity))


def _brief(value: float, digits: int = 2) -> str:
    return f"{value:.{digits - 1}e}".replace("nan", "NaN") if value else "0"


def _verdict(verdict: str) -> Text:
    return Text(verdict, _STYLES[verdict])
