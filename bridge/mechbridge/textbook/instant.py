"""One instant of a run, taken out of its results."""

import numpy as np

from mechbridge.errors import InputError, Problem
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.model import Model
from mechbridge.results import Results


def with_time(model: Model, at: float) -> tuple[Model, float]:
    """The model with a run that is long enough to hold the time `at`, and that time."""
    if not model.run.start <= at < np.inf:
        message = f"the time must be the run's start, {model.run.start:g} s, or later, not {at:g}."
        raise InputError(Problem(message, model.source))
    return (model.with_run(end=at) if at > model.run.end else model), float(at)


def motions_of(model: Model, results: Results) -> Motions:
    """The bodies' motion at the first sample."""
    coordinates = coordinates_of(model)
    return coordinates.motions(*(coordinates.read(results, order)[0] for order in range(3)))
