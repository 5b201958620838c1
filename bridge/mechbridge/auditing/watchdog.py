"""Ending a worker whose Chrono hangs. No Python runs during a step, so none could notice."""

import faulthandler
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from mechbridge.workers.precautions import to_parent

# In seconds, for one step.
PATIENCE = 30.0


@contextmanager
def watching_steps() -> Iterator[Callable[[], None]]:
    """Gives what to call before each step. A user's own process is never ended."""
    if not to_parent.get(None):
        yield lambda: None
        return
    due, nowhere = 0.0, os.open(os.devnull, os.O_WRONLY)

    def rearm() -> None:
        nonlocal due
        if (now := time.monotonic()) >= due:
            due = now + PATIENCE / 10
            faulthandler.dump_traceback_later(1.1 * PATIENCE, file=nowhere, exit=True)

    try:
        yield rearm
    finally:
        faulthandler.cancel_dump_traceback_later()
        os.close(nowhere)
