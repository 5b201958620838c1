"""The report for programs: strict JSON, in SI. docs/reports.md describes its fields."""

import json
import math
from typing import Any

from mechbridge.comparison import ChannelComparison, Comparison, Pool, Statistics, exit_code
from mechbridge.report.content import Report
from mechbridge.results import Results
from mechbridge.units import SI

FORMAT = "mechbridge-report"
VERSION = 1


def render(report: Report) -> str:
    document = {
        "format": FORMAT,
        "version": VERSION,
        "created": report.created.isoformat(),
        "environment": report.environment,
        "verdict": report.verdict,
        "passed": report.verdict == "PASS",
        "exit_code": exit_code(report.comparisons),
        "comparisons": [_comparison(comparison) for comparison in report.comparisons],
    }
    # ASCII, so that a reader which assumes a Windows code page gets the names right too.
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def _comparison(comparison: Comparison) -> dict[str, Any]:
    c, model = comparison, comparison.model
    return {
        "name": c.name,
        "verdict": c.verdict,
        "passed": c.passed,
        "error": c.error or None,
        "checked": c.checked,
        "unchecked": c.unchecked,
        "left_out": dict(c.left_out),
        "a": _side(c.labels[0], c.a, c.unmatched[0]),
        "b": _side(c.labels[1], c.b, c.unmatched[1]),
        "model": model and {"name": model.name, "source": model.source, "hash": model.fingerprint},
        "problems": c.problems,
        "hints": c.hints,
        "notes": c.notes,
        "not_checked": c.not_checked,
        "settings": dict(c.settings),
        "pools": [_pool(pool) for pool in c.pools],
        "channels": [_channel(channel) for channel in c.channels.values()],
    }


def _side(label: str, results: Results | None, unmatched: tuple[str, ...]) -> dict[str, Any]:
    keys = ("engine", "version", "recorded", "complete")
    facts = {key: None if results is None else getattr(results, key) for key in keys}
    events = [
        {"time": float(event.time), "name": event.name, "impulse": _number(event.impulse)}
        for event in (results.events if results else ())
    ]
    return {"label": label, **facts, "unmatched": unmatched, "events": events}


def _pool(pool: Pool) -> dict[str, Any]:
    return {
        "name": pool.name,
        "unit": SI.label(pool.quantity),
        "passed": pool.passed,
        **_statistics(pool.statistics),
        "usage": _number(pool.worst.usage),
        "worst": pool.worst.name,
    }


def _channel(channel: ChannelComparison) -> dict[str, Any]:
    at_critical = ("t", "a", "b", "error", "tolerance")
    return {
        "name": channel.name,
        "unit": SI.label(channel.quantity),
        "passed": channel.passed,
        **_statistics(channel.statistics),
        "usage": _number(channel.usage),
        "critical": {key: _number(getattr(channel, key)[channel.critical]) for key in at_critical},
        "only_rounding": bool(channel.only_rounding),
    }


def _statistics(found: Statistics) -> dict[str, Any]:
    keys = ("rmse", "std", "mean", "largest", "largest_at")
    return {"samples": found.samples, **{key: _number(getattr(found, key)) for key in keys}}


def _number(value: float) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None
