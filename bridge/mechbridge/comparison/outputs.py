"""The accuracy of an output: what that of its channels leaves it, sample by sample."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mechbridge.arrays import Array
from mechbridge.comparison.scales import WEAK, Scales, typical
from mechbridge.comparison.statistics import sound
from mechbridge.comparison.time_grid import Grid, nearest
from mechbridge.comparison.tolerances import DEFAULTS
from mechbridge.expression.sensitivity import at_edge, spread
from mechbridge.results import Results
from mechbridge.results.outputs import perturbed

# A change of this fraction of its channels' scales shows the size of an output's terms.
_PROBE = 1e-8
# An output below this fraction of its terms is what their cancelling has left.
_CANCELLED = 1e-3


class OutputAccuracy(NamedTuple):
    """At each time of a grid. The fields are those of an error budget."""

    own_scale: Array
    scale: Array
    accuracy: Array
    integration: Array
    # Where the accuracy of its channels leaves room for a pole, or it has no value on either side.
    undefined: np.ndarray


def output_accuracy(
    grid: Grid, name: str, values: Sequence[Array], scales: Sequence[Scales | None], factor: float
) -> OutputAccuracy:
    """`values` are each side's, and `scales` those of its other channels, if it has a model.

    Each figure is the smaller of the sides', so that neither can widen a tolerance alone.
    """
    sizes = [np.where(sound(x), np.abs(x), np.nan) for x in values]
    steady = [typical(x[sound(x)]) for x in sizes if sound(x).any()]
    own = np.fmax(min(steady, default=0.0), np.fmin(*sizes))
    undefined = ~(sound(values[0]) | sound(values[1]))
    found = [
        spreads[:, nearest(side.t, grid.t)]
        for side, its_scales in zip(grid.sides, scales, strict=True)
        if its_scales and (spreads := _spreads(side, name, its_scales, factor)) is not None
    ]
    if not found:
        # Its channels were not kept, so it may be of any level.
        integration = factor * sum(side.uncertainty.get(name, 0.0) for side in grid.sides)
        return OutputAccuracy(own, own, DEFAULTS["force"] * own, integration + 0 * own, undefined)
    probed, accuracy, _, on_edge = np.min(found, axis=0)
    undefined |= np.isinf(accuracy) | ((on_edge > 0) & np.isnan(sizes[0] + sizes[1]))
    # The sides' errors of integration add up. Where they allow for a pole, that is unchecked.
    integration = np.sum(found, axis=0)[2]
    terms = _median(probed) / _PROBE
    usual = min(steady, default=0.0)
    scale = np.maximum(own, terms) if usual < _CANCELLED * terms else own
    is_zero = usual <= _median(accuracy + integration)
    # Where the formula jumps, the sides differ by the whole jump, and by their errors besides.
    accuracy = np.where(accuracy > WEAK * scale, 2 * accuracy, accuracy)
    accuracy = np.where(undefined, 0.0, accuracy) + DEFAULTS["position"] * own
    return OutputAccuracy(scale if is_zero else own, scale, accuracy, integration, undefined)


def _spreads(side: Results, name: str, scales: Scales, factor: float) -> Array | None:
    """For a small probe, the engines' accuracy and the error of integration; then `at_edge`."""
    output = side.model.outputs.get(name) if side.model else None
    if output is None or not output.channels.keys() <= side.channels.keys():
        return None
    probes, accuracies = {}, {}
    for each in output.channels:
        quantity = side.quantity(each)
        scale = np.maximum(scales.at(each, side.t), scales.least(quantity))
        probes[each], accuracies[each] = _PROBE * scale, scales.accuracy(quantity) * scale
        if each.endswith(".curvature_radius"):
            # It is the curvature, a second derivative, that is known to some accuracy.
            accuracies[each] = DEFAULTS["acceleration"] * (scale + side[each] ** 2 / scale)
    uncertainties = {each: factor * side.uncertainty.get(each, 0.0) for each in output.channels}
    rows = [spread(*perturbed(output, side, errors)) for errors in (probes, accuracies)]
    rows.append(
        spread(*perturbed(output, side, uncertainties)) if side.uncertainty else np.zeros(1)
    )
    rows.append(at_edge(*perturbed(output, side, accuracies)) + np.isinf(rows[1]))
    return np.array([np.broadcast_to(row, side.t.shape) for row in rows])


def _median(values: Array) -> float:
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else 0.0
