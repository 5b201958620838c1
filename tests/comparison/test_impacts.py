"""Impacts and jumps in friction, on runs that are written out from their closed forms."""

import json
from dataclasses import replace

import numpy as np
import pytest

import mechbridge
from mechbridge.errors import InputError
from mechbridge.results import Channel, Event, Results
from mechbridge.results.events import event_rows
from mechbridge.results.stored import save_results
from mechbridge.units import SI, Quantity

T = np.linspace(0, 2, 9)


def block(**sections):
    return mechbridge.build(
        points={"O": [0, 0], "C": [1, 0]},
        bodies={"ground": {"points": ["O"]}, "block": {"points": ["C"], "mass": 2}},
        joints={
            "bore": {"type": "prismatic", "guide": "ground.O", "slider": "block.C", "along": 0}
        },
        run={"end": 2, "steps": 8, "gravity": [0, -10]},
        **sections,
    )


def bounce(time=1.0, impulse=4.0, more=()):
    """At 1 m/s, against a wall that it meets on a sample."""
    model = block(loads={"wall": {"type": "stop", "joint": "bore", "min": 0, "restitution": 1}})
    channels = {
        "C.x": Channel(Quantity.LENGTH, np.abs(T - 1)),
        "C.vx": Channel(Quantity.VELOCITY, np.where(time <= T, 1.0, -1.0)),
        "wall.force": Channel(Quantity.FORCE, 0.0),
    }
    return Results(T, channels, "a", "1", model, events=(Event(time, "wall", impulse), *more))


def off(results, name, row, by):
    changed = Channel(results.quantity(name), results[name] + by * (np.arange(9) == row))
    return replace(results, channels={**results.channels, name: changed})


def test_a_sample_on_an_impact_may_be_before_it_or_after_it():
    comparison = mechbridge.compare(bounce(1 + 1e-12), bounce())
    assert comparison.passed
    assert comparison.left_out["on a jump"] == 2
    assert mechbridge.compare(off(bounce(), "C.x", 4, 1e-6), bounce()).failed
    assert mechbridge.compare(off(bounce(), "C.vx", 5, 1e-6), bounce()).failed


def test_a_side_may_name_the_samples_that_lie_on_a_jump(tmp_path):
    save_results(replace(bounce(), jump_times=(0.5,)), tmp_path / "run.json")
    assert mechbridge.compare(off(bounce(), "C.vx", 2, 1), tmp_path / "run.json").passed
    assert mechbridge.compare(off(bounce(), "C.vx", 3, 1), tmp_path / "run.json").failed
    assert mechbridge.compare(off(bounce(), "C.x", 2, 1e-6), tmp_path / "run.json").failed


@pytest.mark.parametrize("change", [{"impulse": 4.1}, {"more": [Event(1.6, "wall", 1.0)]}])
def test_impacts_that_plainly_differ_are_told(change):
    for sides in ((bounce(**change), bounce()), (bounce(), bounce(**change))):
        assert "The impacts on wall differ" in mechbridge.compare(*sides).problems[0]
        for relative, passes in ((1e-5, False), ({"velocity": 0.1}, False), (0.1, True)):
            rules = mechbridge.Tolerances(relative=relative)
            assert mechbridge.compare(*sides, tolerances=rules).passed == passes
        aside = mechbridge.compare(*sides, channels="C.*")
        assert aside.passed
        assert "The impacts on wall differ" in aside.notes[0]
        assert mechbridge.compare(*sides, end=0.9).passed


def test_one_at_the_very_end_may_be_missing_but_not_wrong():
    assert mechbridge.compare(replace(bounce(2.0), events=()), bounce(2.0)).passed
    assert mechbridge.compare(bounce(2.0, impulse=3.0), bounce(2.0)).problems


def test_the_last_slight_bounces_may_differ():
    assert mechbridge.compare(bounce(more=[Event(1.6, "wall", 1e-6)]), bounce()).passed


def test_a_bounce_that_is_lost_in_the_uncertainty_of_the_positions_may_be_missing():
    rough = replace(bounce(), uncertainty={"C.x": 2e-5})
    assert mechbridge.compare(bounce(more=[Event(1.6, "wall", 0.02)]), rough).passed
    assert mechbridge.compare(bounce(more=[Event(1.6, "wall", 0.02)]), bounce()).problems
    assert mechbridge.compare(bounce(more=[Event(1.6, "wall", 0.1)]), rough).problems
    assert mechbridge.compare(bounce(impulse=4.02), rough).problems


def test_impacts_are_stored(tmp_path):
    path = tmp_path / "run.json"
    save_results(bounce(), path)
    assert mechbridge.read_results(path).events == (Event(1.0, "wall", 4.0),)
    save_results(bounce(impulse=np.nan), path)
    assert event_rows(mechbridge.read_results(path), SI) == [("wall", "N*s", "1", "none")]
    assert mechbridge.compare(bounce(), path).passed
    path.write_text(path.read_text().replace('"time": 1.0', '"time": null'))
    with pytest.raises(InputError, match="events: expected finite times"):
        mechbridge.read_results(path)


@pytest.fixture(scope="module")
def rubbing():
    """It turns back on the middle sample, and its friction is 4 N."""
    return block(
        drivers={"ram": {"joint": "bore", "position": "1 + (t - 1)^2"}},
        loads={"rub": {"type": "friction", "joint": "bore", "coefficient": 0.2}},
    )


def test_friction_may_have_either_sign_at_a_reversal_alone(rubbing):
    results = mechbridge.solve(rubbing)
    for row, by, passes in ((4, 4, True), (4, -4, True), (4, 40, False), (3, -8, False)):
        other = off(off(results, "rub.force", row, by), "ram.effort", row, -by)
        assert mechbridge.compare(other, results).passed == passes
    assert mechbridge.compare(off(results, "ram.effort", 4, 4), results).failed


def test_a_baseline_from_before_loads_had_channels_passes_without_a_word(rubbing, tmp_path):
    path = mechbridge.save_baseline(rubbing, tmp_path / "old.json")
    stored = json.loads(path.read_text())
    stored["channels"] = {k: v for k, v in stored["channels"].items() if not k.startswith("rub.")}
    path.write_text(json.dumps(stored))
    assert not mechbridge.check_baseline(rubbing, path, strict=True)
    del stored["events"]
    path.write_text(json.dumps(stored))
    comparison = mechbridge.check_baseline(rubbing, path, strict=True)
    assert comparison.passed
    assert (comparison.notes, comparison.unmatched, comparison.unchecked) == ((), ((), ()), 0)
