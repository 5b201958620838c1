"""Results: named channels over time, whichever engine or file they come from."""

from mechbridge.results.results import Channel, Event, Results

__all__ = ["Channel", "Event", "Results"]
