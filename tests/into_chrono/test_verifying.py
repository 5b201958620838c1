"""No wrong file passes `--verify`."""

import math
from pathlib import Path

import pytest

import mechbridge
from mechbridge.errors import EngineError
from mechbridge.into_chrono.verifying import steps_to_samples, verify_script
from mechbridge.model.parts import Run
from tests.into_chrono import cases

HEADINGS = "headings = list(rows[0])"
FAULTS = {
    "a wrong length": ('"A": chrono.ChVector3d(-0.5,', '"A": chrono.ChVector3d(-0.500001,'),
    "a wrong mass": ("SetMass(2.0)", "SetMass(2.0001)"),
    "no reactions": (" | self.forces()", ""),
    "one channel less": (HEADINGS, f"{HEADINGS}[:-1]"),
    "one row less": (HEADINGS, f"del rows[1]; {HEADINGS}"),
    "other times": ("START + i * (", "START + 0.5 * i * ("),
    "NaN in a position": (HEADINGS, f"rows[1]['B.x [m]'] = math.nan; {HEADINGS}"),
    "NaN in a force": (HEADINGS, f"rows[1]['arm@A.fx [N]'] = math.nan; {HEADINGS}"),
    "few digits": (":.16e", ":.4e"),
    "an error that halved steps would measure": (
        "    simulation = ",
        "    GRAVITY.y *= 1 + 1e-4 / int(parts)\n    simulation = ",
    ),
}


def spoiled(script, path, right, wrong):
    assert script.count(right) == 1
    path.write_text(script.replace(right, wrong))
    return path


@pytest.fixture(scope="module")
def pendulum():
    return cases.point_mass((0.5, 0)).with_run(end=0.15)


@pytest.fixture(scope="module")
def script(pendulum, tmp_path_factory):
    return (
        mechbridge.export(pendulum, tmp_path_factory.mktemp("script") / "a.py").files[0].read_text()
    )


@pytest.mark.chrono
@pytest.mark.parametrize("in_process", [False, True])
def test_the_unspoiled_script_passes(pendulum, in_process, tmp_path, request):
    if in_process:
        request.getfixturevalue("scripts_in_process")
    assert mechbridge.export(pendulum, tmp_path / "a.py", verify=True).comparison.passed


@pytest.mark.chrono
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.usefixtures("scripts_in_process")
def test_a_wrong_script_fails(pendulum, script, fault, tmp_path):
    assert not verify_script(pendulum, spoiled(script, tmp_path / "a.py", *FAULTS[fault])).passed


@pytest.mark.chrono
def test_a_script_that_writes_nothing_is_refused(pendulum, script, tmp_path):
    with pytest.raises(EngineError, match="wrote no table"):
        verify_script(pendulum, spoiled(script, tmp_path / "a.py", "main(*sys.argv[1:])", "pass"))


@pytest.mark.chrono
@pytest.mark.parametrize("resistance", [1, 200])
@pytest.mark.usefixtures("scripts_in_process")
def test_under_a_resistance_both_sliding_and_sticking_pass(resistance, tmp_path):
    drag = {"type": "resistance", "body": "upper", "value": resistance}
    model = cases.swinging(loads={"drag": drag}, initial={"upper.omega": -1}, end=0.06)
    assert mechbridge.export(model, tmp_path / "a.py", verify=True).comparison.passed


def test_yaml_is_sampled_at_the_nearest_steps():
    assert steps_to_samples(Run(2, 3, 3), 0.01, 1, Path("a.yaml")) == [0, 33, 67, 100]


@pytest.mark.parametrize(
    ("step", "end_time"), [(5, 1), (0.5, 1), (0.07, 1), (0, 1), (math.nan, 1), (0.01, 0.5)]
)
def test_yaml_whose_steps_miss_part_of_the_run_is_refused(step, end_time):
    with pytest.raises(EngineError, match="do not cover"):
        steps_to_samples(Run(2, 3, 4), step, end_time, Path("a.yaml"))
