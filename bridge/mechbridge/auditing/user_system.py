"""The audit of a user's own system."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mechbridge.auditing.settings import checked_step
from mechbridge.comparison import Comparison, Tolerances
from mechbridge.comparison.tolerances import as_tolerances
from mechbridge.engines import Progress
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError
from mechbridge.workflows.comparing import as_patterns


def audit(
    system: Any,
    *,
    end: float,
    step: float,
    channels: str | Sequence[str] = (),
    tolerances: Tolerances | str | Path | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Step a ChSystem with its own settings, and compare every step with the exact answer.

    It goes from its present time to the last whole step before `end`, and is left there, or where
    it failed. No setting is changed. The `hints` say how wrong the run is, and what cures that.
    """
    find_chrono()
    # These import PyChrono.
    from mechbridge.auditing.checking import check_steps
    from mechbridge.auditing.subjects import of_system

    if end is None:
        raise InputError("end is None, but must be the time in seconds at which the run ends.")
    rules, patterns = as_tolerances(tolerances), as_patterns(channels)
    subject = of_system(system, end, checked_step(step))
    return check_steps(subject, rules, patterns, progress).comparison
