"""What the page shows of one comparison, within its fraction of the page's size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from mechbridge.comparison import ChannelComparison, Comparison
from mechbridge.model.writer import to_toml
from mechbridge.report.content import Report, impact_table
from mechbridge.report.page.charts import Axis, Chart, chart, time_axis
from mechbridge.report.page.stage import Stage, stage
from mechbridge.units import Units

_LEADING_CHARTS = 6
_WEIGHT_OF_A_FAILURE = 5
_MOST_MODEL_CHARACTERS = 50_000


@dataclass(frozen=True)
class Budget:
    """How much one comparison may put on the page. The worst channels always come first."""

    charts: int
    rows: int
    buckets: int
    poses: int
    triangles: int

    @classmethod
    def of(cls, fraction: float) -> "Budget":
        """The budget of a comparison that has this fraction of the page."""
        alone = fraction == 1
        return cls(
            charts=math.ceil(400 * fraction),
            rows=max(10, math.ceil(4000 * fraction)),
            buckets=120 if alone else 60,
            poses=241 if alone else 61,
            triangles=max(2000, round(30_000 * fraction)),
        )


@dataclass(frozen=True)
class Section:
    id: str
    comparison: Comparison
    units: Units
    budget: Budget
    impacts: list[Sequence[str]]

    @cached_property
    def leading(self) -> list[ChannelComparison]:
        """The charts that are open at first: the very worst, and the worst of each quantity."""
        c = self.comparison
        chosen = dict.fromkeys([*c.failed[:2], *c.ranked[:1], *(pool.worst for pool in c.pools)])
        ranked = [channel for channel in c.ranked if channel in chosen]
        return ranked[: min(_LEADING_CHARTS, self.budget.charts)]

    @cached_property
    def chart_ids(self) -> dict[str, str]:
        charted = list(dict.fromkeys([*self.leading, *self.comparison.ranked]))
        return {c.name: f"{self.id}-{i}" for i, c in enumerate(charted[: self.budget.charts])}

    @cached_property
    def further(self) -> dict[str, list[ChannelComparison]]:
        """The other charts, by the part that they belong to."""
        parts: dict[str, list[ChannelComparison]] = {}
        for name, channel in self.comparison.channels.items():
            if name in self.chart_ids and channel not in self.leading:
                part = name.rpartition(".")[0].partition("@")[0] or name
                parts.setdefault(part, []).append(channel)
        return parts

    @cached_property
    def listed(self) -> list[ChannelComparison]:
        kept = set(self.comparison.ranked[: self.budget.rows])
        return [channel for channel in self.comparison.channels.values() if channel in kept]

    @cached_property
    def time(self) -> Axis:
        times = [channel.t for channel in self.comparison.channels.values()]
        start = min((float(t[0]) for t in times), default=0.0)
        return time_axis(start, max((float(t[-1]) for t in times), default=0.0))

    @cached_property
    def stage(self) -> Stage | None:
        return stage(self.comparison, self.units, self.budget.poses, self.budget.triangles)

    @cached_property
    def model_files(self) -> dict[str, str]:
        """The model as it was run; each side's, where they differ."""
        c = self.comparison
        sides = zip(c.labels, (c.a, c.b), strict=True)
        models = {f"The model of {n}": r.model for n, r in sides if r is not None and r.model}
        if len({model.fingerprint for model in models.values()}) < 2:
            models = {"The model file": c.model} if c.model else {}
        texts = {title: to_toml(model.document) for title, model in models.items()}
        return {title: text for title, text in texts.items() if len(text) <= _MOST_MODEL_CHARACTERS}

    def chart(self, channel: ChannelComparison) -> Chart:
        return chart(channel, self.units.size(channel.quantity), self.time, self.budget.buckets)


def sections(report: Report) -> list[Section]:
    weights = {c: 1 if c.passed else _WEIGHT_OF_A_FAILURE for c in report.comparisons}
    total = sum(weights[c] for c in report.comparisons)
    return [
        Section(
            f"c{i}",
            c,
            c.units(report.si),
            Budget.of(weights[c] / total),
            impact_table(c, report.si),
        )
        for i, c in enumerate(report.gravest_first, start=1)
    ]
