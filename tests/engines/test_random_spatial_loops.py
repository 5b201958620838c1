"""Native against the reference engines, on seeded random spatial loops."""

import functools

import numpy as np
import pytest

import mechbridge
from mechbridge import LockUpError
from tests.spatial_loops import random_loop

DRIVEN = {"position": 1e-10, "velocity": 1e-8, "acceleration": 1e-7, "force": 1e-6, "energy": 1e-6}
FREE = {"position": 1e-4, "velocity": 1e-3, "acceleration": 1e-2, "force": 1e-2, "energy": 1e-2}


@functools.cache
def run(seed, engine):
    """With the time at which it ended."""
    model = random_loop(seed).with_run(steps=4)
    try:
        return mechbridge.solve(model, engine), model.run.end
    except LockUpError as lock:
        return lock.results, lock.time


def excesses(results, expected, bounds):
    errors, peaks = dict.fromkeys(bounds, 0.0), dict.fromkeys(bounds, 0.0)
    for name, values in results.items():
        level = results.quantity(name).level
        errors[level] = np.maximum(errors[level], np.abs(values - expected[name]).max())
        peaks[level] = max(peaks[level], np.abs(expected[name]).max())
    return {x: errors[x] / peaks[x] for x in bounds if not errors[x] <= bounds[x] * peaks[x]}


@pytest.mark.parametrize("seed", [0, 1, 7, 8, 17])
@pytest.mark.slow
def test_driven_they_agree_on_every_channel_and_on_any_lock(seed, reference):
    (results, end), (expected, expected_end) = run(seed, "native"), run(seed, reference)
    assert end == pytest.approx(expected_end, abs=1e-6)
    assert excesses(expected, results, DRIVEN) == {}


def test_free_they_agree_on_every_channel(reference):
    model = random_loop(7, driven=False).with_run(steps=2)
    assert excesses(mechbridge.solve(model, reference), mechbridge.solve(model), FREE) == {}
