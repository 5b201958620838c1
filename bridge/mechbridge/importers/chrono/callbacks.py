"""Telling a Python function of time from Python code that follows the system."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from mechbridge.importers.findings import Unsupported

# Of PyChrono's classes, those whose methods tell nothing of a system's state.
_HARMLESS = ("ChFunction", "ChVector3", "ChQuaternion", "ChMatrix33", "new_", "delete_")
_OF_FUNCTIONS = ("GetVal", "GetDer", "GetDer2", "GetDer3", "Update")


@contextmanager
def only_functions_of_time() -> Iterator[None]:
    """Refuses any callback that runs within, but a ChFunction that asks nothing of the system.

    Sampling one that does would hold the system still, and give a wrong table without a sign.
    """
    faults: list[str] = []
    running: list[FrameType] = []

    def watch(frame: FrameType, event: str, called: Any) -> None:
        if (
            event == "call"
            and not running
            and _is_pychrono(frame.f_back)
            and not _is_pychrono(frame)
        ):
            running.append(frame)
            if frame.f_code.co_name not in _OF_FUNCTIONS:
                faults.append(f"its callback {frame.f_code.co_qualname} cannot be read.")
        elif event == "return" and running and frame is running[0]:
            running.clear()
        elif event == "c_call" and running and _reads_state(called):
            faults.append(
                f"its callback {running[0].f_code.co_qualname} follows the system's state, with "
                f"{called.__name__.rpartition('_')[2]}. Only a function of time can be read."
            )

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
        if faults:
            raise Unsupported(faults[0])


def _is_pychrono(frame: FrameType | None) -> bool:
    return frame is not None and frame.f_globals.get("__name__", "").startswith("pychrono")


def _reads_state(builtin: Any) -> bool:
    """SWIG names a method's builtin Class_Method."""
    is_method = str(builtin.__module__).startswith("pychrono") and "_" in builtin.__name__
    return is_method and not builtin.__name__.startswith(_HARMLESS)
