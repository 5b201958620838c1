"""Telling a Python function of time from Python code that follows the system."""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.importers.findings import Unsupported

# Of PyChrono's classes, those whose methods tell nothing of a system's state.
_HARMLESS = ("ChFunction", "ChVector3", "ChQuaternion", "ChMatrix33", "new_", "delete_")
_OF_FUNCTIONS = ("GetVal", "GetDer", "GetDer2", "GetDer3", "Update")


def python_object_of(function: Any) -> Any:
    """The user's object behind a ChFunction of no class of Chrono's own.

    Chrono does not keep that alive, and crashes at any call once it is gone.
    """
    base, address = find_chrono().ChFunction, _address(function)
    for each in gc.get_objects():
        is_own = issubclass(kind := type(each), base) and not kind.__module__.startswith("pychrono")
        if is_own and hasattr(each, "this") and _address(each) == address:
            return each
    raise Unsupported(
        "its function was written in Python, and no longer exists, so Chrono would crash. Keep it "
        "in a variable for as long as the system lives."
    )


def _address(function: Any) -> int | None:
    """SWIG holds a shared_ptr, which begins with the pointer to its object."""
    return ctypes.c_void_p.from_address(int(function.this)).value


def values_of(value_at: Callable[[float], float], times: Array) -> Array:
    """Refuses a function that follows the system, raises, or is not finite."""
    values = []
    with only_functions_of_time():
        for time in times.tolist():
            try:
                values.append(value_at(time))
            except RuntimeError as error:
                raise Unsupported(
                    f"its function fails at t = {time:.6g} s. Make its GetVal return a number at "
                    "every time of the run."
                ) from error
    if not (is_finite := np.abs(values) < limits.MAGNITUDE).all():
        k = is_finite.argmin()
        raise Unsupported(f"its function gives {values[k]:g} at t = {times[k]:.6g} s. Correct it.")
    return np.array(values)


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
            # A GetVal that is a lambda, or is decorated, has another name.
            is_value = frame.f_back is not None and frame.f_back.f_code.co_name == "GetVal"
            if not is_value and frame.f_code.co_name not in _OF_FUNCTIONS:
                faults.append(f"its callback {frame.f_code.co_qualname} cannot be read.")
        elif event == "return" and running and frame is running[0]:
            running.clear()
        elif event == "c_call" and running and _reads_state(called):
            faults.append(
                f"its callback {running[0].f_code.co_qualname} follows the system's state, with "
                f"{called.__name__.rpartition('_')[2]}. Only a function of time can be read."
            )

    before, was_collecting = sys.getprofile(), gc.isenabled()
    gc.disable()  # The hooks and finalisers that it runs would seem to be called by Chrono.
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
        if was_collecting:
            gc.enable()
        if faults:
            raise Unsupported(faults[0])


def _is_pychrono(frame: FrameType | None) -> bool:
    return frame is not None and frame.f_globals.get("__name__", "").startswith("pychrono")


def _reads_state(builtin: Any) -> bool:
    """SWIG names a method's builtin Class_Method."""
    is_method = str(builtin.__module__).startswith("pychrono") and "_" in builtin.__name__
    return is_method and not builtin.__name__.startswith(_HARMLESS)
