"""The report for a pull request or a job summary, in GitHub's Markdown."""

import re
from collections.abc import Iterable, Iterator, Sequence

from mechbridge.comparison import Comparison
from mechbridge.comparison.statistics_rows import HEADINGS, percentage
from mechbridge.pictures.text import printable
from mechbridge.report.content import (
    Report,
    impact_table,
    impact_tallies,
    recorded_note,
    unmatched_notes,
)

# What GitHub turns into a link, a mention or an emoji even when it is escaped. rod@B.fx is one.
_LIVE = re.compile(r"@|://|www\.|#\d|:[\w+-]+:", re.IGNORECASE)
_MARKUP = re.compile(r"[\\`*_\[\]<>|~&#$]")
_OPENS_A_BLOCK = re.compile(r"^(\d*)((?<=\d)[.)](?= |$)|(?<!\d)[-+](?!\d))")


def render(report: Report) -> str:
    single = len(report.comparisons) == 1
    blocks = _comparison(report, report.comparisons[0], "#") if single else _overview(report)
    return "\n\n".join(filter(None, [*blocks, _text(report.footer)])) + "\n"


def _overview(report: Report) -> Iterator[str]:
    """A row for every comparison, and the details of those that did not pass."""
    yield f"# {report.verdict}: mechbridge report"
    yield _text(f"{report.tally} {report.recorded_note}")
    headings = ("verdict", "name", "compared", "against", "worst channel", "tolerance used")
    yield _table(headings, map(_overview_row, report.gravest_first), left=5)
    yield _warnings(report.not_checked)
    yield _bullets(report.notes)
    for comparison in report.gravest_first:
        if not comparison.passed:
            yield from _comparison(report, comparison, "##")


def _overview_row(comparison: Comparison) -> list[str]:
    worst = [(channel.name, percentage(channel.usage)) for channel in comparison.ranked[:1]]
    return [comparison.verdict, comparison.name, *comparison.labels, *(worst or [("", "")])[0]]


def _comparison(report: Report, comparison: Comparison, level: str) -> Iterator[str]:
    c, units = comparison, comparison.units(report.si)
    yield f"{level} {c.verdict}: {_text(c.name)}"
    yield _text(f"{c.labels[0]} against {c.labels[1]}. {c.summary()} {recorded_note(c)}")
    yield _warnings(c.not_checked)
    yield _bullets([*c.error.splitlines(), *c.problems, *c.hints])
    worst = (channel.row(units) for channel in c.worst_channels)
    pools = (pool.row(units) for pool in c.pools)
    impacts = impact_table(c, report.si)
    sections = {
        "Worst channels": _table(["channel", *HEADINGS], worst, left=2),
        "RMSE and standard deviation": _table(["quantity", *HEADINGS], pools, left=2),
        "First impacts": _table(impacts[0], impacts[1:], left=3) if impacts else "",
        "Notes": _bullets([*impact_tallies(c), *c.other_notes, *unmatched_notes(c)]),
        "To repeat this run": _bullets(f"{key}: {text}" for key, text in c.settings.items()),
    }
    for title, body in sections.items():
        if body:
            yield f"{level}# {title}\n\n{body}"


def _warnings(notes: Iterable[str]) -> str:
    return "\n\n".join(f"> **{_text(note)}**" for note in notes)


def _bullets(items: Iterable[str]) -> str:
    return "\n".join(f"- {_text(item)}" for item in items)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]], *, left: int) -> str:
    body = [[_text(cell, in_table=True) for cell in row] for row in rows]
    rule = [":--" if i < left else "--:" for i in range(len(headings))]
    return "\n".join(f"| {' | '.join(row)} |" for row in (headings, rule, *body)) if body else ""


def _text(text: str, *, in_table: bool = False) -> str:
    """One line that renders as exactly these words."""
    words = (
        _code(word, in_table) if _LIVE.search(word) else _MARKUP.sub(r"\\\g<0>", word)
        for word in printable(text).split()
    )
    return _OPENS_A_BLOCK.sub(r"\1\\\2", " ".join(words))


def _code(word: str, in_table: bool) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
    padding = " " if "`" in word else ""
    return fence + padding + (word.replace("|", r"\|") if in_table else word) + padding + fence
