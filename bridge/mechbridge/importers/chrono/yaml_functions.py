"""The functions and curves of Chrono's YAML format."""

import math

import numpy as np

from mechbridge.importers.chrono import curves
from mechbridge.importers.chrono.curves import Curve, Piecewise, Polynomial, Repeated, Shifted
from mechbridge.importers.chrono.yaml_values import Value

_KINDS = ("CONSTANT", "POLYNOMIAL", "SINE", "RAMP", "DATA", "CONTROLLER")


def function_of(entry: Value, angle_unit: float) -> Curve:
    """Only a sine's phase is in the file's unit of angle."""
    curve = _plain(entry, angle_unit)
    if not (repeat := entry.get("repeat")):
        return curve
    start, width, shift = (repeat[key].number() for key in ("start", "width", "shift"))
    if width <= 0:
        raise repeat.mistake("needs a width above zero.")
    cycle = Shifted(curve, -start)
    if shift <= -width:
        raise repeat.mistake("needs a shift above minus its width.")
    # Chrono's remainder is negative until the first cycle begins.
    repeated = Piecewise([0.0], [cycle, Repeated(cycle, width)])
    return Shifted(repeated, -shift).within(0.0, math.inf)


def _plain(entry: Value, angle_unit: float) -> Curve:
    match entry["type"].word(_KINDS):
        case "CONSTANT":
            return curves.constant(entry["value"].number())
        case "POLYNOMIAL":
            return Polynomial(tuple(entry["coefficients"].numbers()))
        case "RAMP":
            return Polynomial((entry.number_of("intercept"), entry["slope"].number()))
        case "SINE":
            rate, phase = math.tau * entry["frequency"].number(), entry.number_of("phase")
            wave = curves.sine(entry["amplitude"].number(), rate, angle_unit * phase)
            return curves.added(wave, curves.constant(entry.number_of("shift")))
        case "DATA":
            return through_points(entry["data"])
    raise entry.mistake("is a controller, which is code outside the file. Give a function of time.")


def through_points(data: Value) -> Curve:
    """Chrono sorts them, and keeps the first and last values outside them."""
    rows = np.array(sorted(row.numbers(2).tolist() for row in data.items()))
    if not rows.size or not np.diff(rows[:, 0]).all():
        raise data.mistake("needs one point or more, and no two at the same place.")
    return curves.polyline(*rows.T)
