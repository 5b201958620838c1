"""Orientations of a coning rotor. SciPy gives its parameters, and its rates have closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mechbridge import InputError, Tolerances
from mechbridge.comparison import compare_results
from mechbridge.results import Channel, Results
from mechbridge.units import Quantity as Q
from tests.comparison.signals import changed, failures, nudged, without

NAMES = [f"top.e{i}" for i in range(4)]
TIMES = np.linspace(0, 3, 31)
PRECESSION, TILT = np.array([0, 0, 1.5]), Rotation.from_rotvec([0.6, 0, 0])


def top(t=TIMES, *, spin=4.0, rates=False, turned=(0, 0, 0), **fields):
    """`turned` is a further rotation vector in the body, or one for each time."""
    cone = Rotation.from_rotvec(np.outer(t, PRECESSION)) * TILT
    pose = cone * Rotation.from_rotvec(np.outer(t, [0, 0, spin])) * Rotation.from_rotvec(turned)
    values = pose.as_quat(scalar_first=True).T
    channels = {name: Channel(Q.ORIENTATION, x) for name, x in zip(NAMES, values, strict=True)}
    omega = PRECESSION + cone.apply([0, 0, spin])
    for i, axis in enumerate("xyz" if rates else ""):
        channels[f"top.omega_{axis}"] = Channel(Q.ANGULAR_VELOCITY, omega[:, i])
        alpha = np.cross(PRECESSION, omega)[:, i]
        channels[f"top.alpha_{axis}"] = Channel(Q.ANGULAR_ACCELERATION, alpha)
    return Results(t, channels, "formula", **fields)


def scaled(results, factors):
    for name, factor in zip(NAMES, np.broadcast_to(factors, (4, results.t.size)), strict=True):
        results = changed(results, name, results[name] * factor)
    return results


def with_random_signs(results):
    return scaled(results, np.random.default_rng(0).choice([-1, 1], results.t.size))


def test_opposite_parameters_agree_sample_by_sample():
    comparison = compare_results(top(), with_random_signs(top()))
    assert comparison
    assert list(comparison) == ["top.orientation"]
    assert comparison["top.orientation"].statistics.largest == 0
    assert (comparison.checked, comparison.unchecked) == (2 * 4 * 31, 0)
    with pytest.raises(KeyError, match=r"top\.orientation"):
        comparison["top.e1"]


@pytest.mark.parametrize("largest", [1e-9, 1e-3, 3.0])
def test_the_error_is_the_angle_between_the_sides(largest):
    angles = largest * TIMES / 3
    other = with_random_signs(top(turned=np.outer(angles, [0.6, 0, -0.8])))
    for sides in ((top(), other), (other, top())):
        comparison = compare_results(*sides)
        (channel,) = comparison.failed
        assert channel.error == pytest.approx(angles, abs=1e-15)
        expected = np.sqrt(np.mean(angles**2)), angles.std(ddof=1)
        assert (channel.statistics.rmse, channel.statistics.std) == pytest.approx(expected, 1e-5)
        assert (channel.row().unit, comparison.pools[0].name) == ("rad", "angle")


@pytest.mark.parametrize(
    ("spin", "rates", "least"),
    # The last turns by more than half a turn in a step, so only its rates tell the way round.
    [(4.0, False, 1e-2), (4.0, True, 1e-4), (35.0, True, 0.3)],
)
def test_signs_do_not_disturb_interpolation_and_a_fault_still_shows(spin, rates, least):
    t = np.linspace(0, 3, 208)
    coarse = with_random_signs(top(spin=spin, rates=rates))
    fine = with_random_signs(top(t, spin=spin, rates=rates))
    comparison = compare_results(coarse, fine)
    assert comparison["top.orientation"].passed
    assert comparison.interpolated
    wrong = top(t, spin=spin, rates=rates, turned=np.outer(t == t[100], [least, 0, 0]))
    assert "top.orientation" in failures(compare_results(coarse, wrong))


@pytest.mark.parametrize("factor", [0, 0.5, 1 + 1e-7, 1e200, np.nan, np.inf])
@pytest.mark.parametrize("t", [TIMES, np.linspace(0, 3, 50)])
def test_what_is_no_unit_quaternion_fails_even_on_both_sides(factor, t):
    wrong = scaled(top(), np.where(np.arange(31) == 7, factor, 1.0))
    for other in (top(t), wrong):
        comparison = compare_results(wrong, other)
        assert not comparison
        said = "their length is" if factor < 2 else "top.orientation is not a finite number"
        assert said in str(comparison)


def test_a_drifting_length_passes_within_the_tolerance_but_zeros_never():
    loose = Tolerances(absolute=1e-5)
    assert compare_results(scaled(top(), 1 + 1e-6), top(), tolerances=loose)
    assert not compare_results(scaled(top(), 1 + 1e-4), top(), tolerances=loose)
    assert not compare_results(scaled(top(), 0), top(), tolerances=Tolerances(absolute=10))
    assert compare_results(top(), top(), tolerances=Tolerances(absolute=0))


def test_some_of_the_four_are_compared_as_they_stand():
    three = replace(without(top(), "top.e0"), recorded=True)
    comparison = compare_results(top(), three)
    assert comparison
    assert list(comparison) == NAMES[1:]
    assert "sign included" in comparison.notes[0]
    assert failures(compare_results(top(), changed(three, "top.e1", -three["top.e1"]))) == {
        "top.e1"
    }
    assert "lacks top.e0" in str(compare_results(top(), without(top(), "top.e0")))


@pytest.mark.parametrize("pattern", ["top", "top.orientation", "*.orientation", "*.e?", "top.e0"])
def test_choosing_any_parameter_chooses_the_orientation(pattern):
    right = with_random_signs(top())
    assert compare_results(top(), right, channels=[pattern])
    wrong = nudged(right, "top.e2", 1e-6, 5)
    assert failures(compare_results(top(), wrong, channels=[pattern])) == {"top.orientation"}


@pytest.mark.parametrize("target", ["position", "top", "top.orientation", "top.e?", "*.e[0-3]"])
def test_a_tolerance_is_in_radians(target):
    sides = top(), top(turned=[0, 1e-4, 0])
    for kind in ("absolute", "relative"):
        assert compare_results(*sides, tolerances=Tolerances(**{kind: {target: 1.01e-4}}))
        assert not compare_results(*sides, tolerances=Tolerances(**{kind: {target: 0.99e-4}}))


def test_a_tolerance_for_one_parameter_is_refused():
    with pytest.raises(InputError, match=r'Give it for "top\.orientation"'):
        compare_results(top(), top(), tolerances=Tolerances(absolute={"top.e0": 1e-3}))


def test_the_uncertainty_of_the_parameters_becomes_that_of_an_angle():
    free = top(uncertainty=dict.fromkeys(NAMES, 1e-6))
    allowed = compare_results(free, top())["top.orientation"].tolerance
    assert allowed == pytest.approx(4 * 2 * np.sqrt(4) * 1e-6 + 1e-10)


def test_other_conventions_are_named():
    last = top()
    for name, source in zip(NAMES, [*NAMES[1:], NAMES[0]], strict=True):
        last = changed(last, name, top()[source])
    for other, words in (
        (last, "another order"),
        (scaled(top(), [[1], [-1], [-1], [-1]]), "inverse rotation"),
        (top(turned=[0.3, 0, 0]), "constant rotation in the body"),
    ):
        (hint,) = compare_results(top(), other).hints
        assert words in hint
