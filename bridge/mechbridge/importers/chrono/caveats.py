"""What the reading of a system finds out about how Chrono will step it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Caveats:
    # Why Chrono may not move as the model does: what an assembly would mend, and all else.
    start_faults: list[str] = field(default_factory=list)
    departures: list[str] = field(default_factory=list)
    # The links whose constraints are one-sided in Chrono, and void in its first step.
    one_sided: list[str] = field(default_factory=list)
    unready: list[str] = field(default_factory=list)
