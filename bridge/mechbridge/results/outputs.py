"""The user's own channels, from the others of a run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array, Reals, largest_finite
from mechbridge.errors import InputError, listing, suggestion
from mechbridge.expression import TIME, Formula, Node, channels_in
from mechbridge.expression.sensitivity import poles_between, spread
from mechbridge.files.decoding import read_text
from mechbridge.model import Model
from mechbridge.model.entry import KeyPath, located
from mechbridge.model.parts import Output
from mechbridge.results.channels import REGULARITY, channel_quantities
from mechbridge.results.results import Channel, Results
from mechbridge.units import Quantity

# A channel below this fraction of its size is rounding, and nothing can be divided by it.
_ROUNDING = 1e-12


def with_outputs(results: Results) -> Results:
    """With its model's outputs, but for those that name a channel which this run lacks."""
    model = results.model
    if model is None or not model.outputs:
        return results
    channels, uncertainty = dict(results.channels), dict(results.uncertainty)
    undetermined = list(results.undetermined)
    for name, output in model.outputs.items():
        if not output.channels.keys().isdisjoint(results.undetermined):
            undetermined.append(name)
        elif not output.channels.keys() <= results.channels.keys():
            require_channels(model)
        else:
            diagnostic = REGULARITY in output.channels
            channels[name] = Channel(output.quantity, partial(_values, output, results), diagnostic)
            checked = results.complete and any(node.table for node in output.function.nodes)
            if checked and (fault := table_fault(output.function, _variables(output, results))):
                raise mistakes(model, [(("outputs", name), fault)])
            if results.uncertainty:
                errors = spread(*perturbed(output, results, results.uncertainty))
                uncertainty[name] = largest_finite(errors)
    return replace(
        results, channels=channels, uncertainty=uncertainty, undetermined=tuple(undetermined)
    )


def gap_notes(results: Results, names: Iterable[str]) -> Iterator[str]:
    """On each output among `names` that lacks a value at a sample, or between two."""
    outputs = results.model.outputs if results.model else {}
    for name in (name for name in names if name in outputs and name in results):
        if (gaps := results.t[np.isnan(results[name])]).size:
            yield f"{name} has no value at t = {listing(f'{t:.6g}' for t in gaps)} s."
        if rows := poles_between(outputs[name].function, _variables(outputs[name], results)):
            yield (
                f"{name} has a pole just after t = {listing(f'{t:.6g}' for t in results.t[rows])} "
                "s, so its extremes and its mean depend on the samples."
            )


def require_channels(model: Model) -> None:
    """Refuse outputs that name a channel which the model cannot have."""
    known = channel_quantities(model) if model.outputs else {}
    massless = "" if model.has_forces else " Without a mass or a load there are no forces."
    unknown = [
        (("outputs", name), f'no channel named "{each}". {suggestion(each, known)}{massless}')
        for name, written in model.document.get("outputs", {}).items()
        for each in channels_in(str(written["value"] if isinstance(written, dict) else written))
        if each not in known and each not in model.outputs
    ]
    if unknown:
        raise mistakes(model, unknown)


def perturbed(
    output: Output, results: Results, errors: Mapping[str, Reals]
) -> tuple[Formula, dict[Node, Array], dict[Node, Reals]]:
    """Its function, its variables' values and their errors, from errors of channels in SI."""
    assert results.model
    size = results.model.units.size
    by_variable = {
        x: errors.get(name, 0.0) / size(results.quantity(name))
        for name, x in output.channels.items()
    }
    by_variable[TIME] = 4 * np.spacing(np.abs(results.t) + results.model.run.duration)
    return output.function, _variables(output, results), by_variable


def table_fault(function: Formula, variables: Mapping[Node, Array]) -> str:
    """A sentence on the first sample at which a table's range leaves a function undefined."""
    for row in np.flatnonzero(np.isnan(function.evaluate(variables))):
        if fault := function.table_fault({x: values[row] for x, values in variables.items()}):
            return f"it is undefined at t = {variables[TIME][row]:.6g} s: {fault}"
    return ""


def mistakes(model: Model, findings: Sequence[tuple[KeyPath, str]]) -> InputError:
    """Those that show only once a model has been read, with their lines in its file."""
    text = ""
    if model.source and model.files:
        with suppress(InputError):
            text = read_text(model.files[0], limits.MODEL_BYTES)
    return InputError(*located(list(findings), model.source, text))


def _variables(output: Output, results: Results) -> dict[Node, Array]:
    assert results.model
    size = results.model.units.size
    named = output.channels.items()
    return {TIME: results.t} | {x: results[n] / size(results.quantity(n)) for n, x in named}


def _values(output: Output, results: Results) -> Array:
    """NaN at a pole, where rounding alone would decide the number."""
    assert results.model
    size, rate = results.model.size, 1 / results.model.run.duration
    least = {
        quantity: scale * rate**order
        for base, scale in ((Quantity.LENGTH, size), (Quantity.ANGLE, 1.0))
        for order, quantity in enumerate(base.rates)
    }
    rounding: dict[str, Reals] = {}
    for name in output.channels:
        # A radius of curvature may be all but infinite at one sample, and exact at the next.
        peak = 0.0 if results.channels[name].diagnostic else largest_finite(results[name])
        rounding[name] = _ROUNDING * max(peak, least.get(results.quantity(name), 0))
    values = output.function.evaluate(_variables(output, results))
    return np.where(np.isfinite(spread(*perturbed(output, results, rounding))), values, np.nan)
