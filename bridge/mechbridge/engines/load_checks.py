"""What only a run can show of the loads that follow the motion."""

import numpy as np

from mechbridge.expression import TIME
from mechbridge.model import Model
from mechbridge.model.laws import MotionFunction, Resistance, motion_functions_of
from mechbridge.model.parts import ForceElement
from mechbridge.results import Results
from mechbridge.results.outputs import mistakes, table_fault


def require_sound_loads(model: Model, results: Results, *, static: bool) -> None:
    """Refuse a load that has no value at a sample, and a resistance that is negative."""
    faults = [
        (("loads", element.load), fault)
        for element in model.force_elements
        for function in motion_functions_of(element.law)
        if (fault := _fault(element, function, results, static))
    ]
    if faults:
        raise mistakes(model, faults)


def _fault(element: ForceElement, function: MotionFunction, results: Results, static: bool) -> str:
    t, sensors = results.t, function.sensors.items()
    if not all(sensor.name in results for _, sensor in sensors):
        return ""
    read = {TIME: t} | {x: results[s.name] * (not (static and s.order)) for x, s in sensors}
    values = np.broadcast_to(function.evaluate(read), t.shape)
    if (undefined := ~np.isfinite(values) & np.isfinite([*read.values()]).all(axis=0)).any():
        return table_fault(function, read) or (
            f"it is undefined at t = {t[undefined.argmax()]:.6g} s. Look for a division by zero, "
            "or a function outside its range."
        )
    below = values < -1e-9 * np.abs(values).max(initial=0)
    if isinstance(element.law, Resistance) and below.any():
        when = f"t = {t[below.argmax()]:.4g} s"
        return f"cannot be negative, but is at {when}: a resistance opposes any motion."
    return ""
