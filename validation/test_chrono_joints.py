"""A few of Chrono's joint tests, chiefly those that leave the plane. The module prints them all."""

from dataclasses import replace

import numpy as np
import pytest

from validation.chrono_joints import CASES, NOT_EXPRESSED, adams_table, rms_error


@pytest.mark.parametrize(
    "name",
    [
        *("Universal_Case03", "Cylindrical_Case03", "Distance_Case02", "RevSpherical_Case01"),
        *("LinActuator_Case02", "TranSpring_Case01"),
    ],
)
@pytest.mark.slow
def test_a_case_is_within_what_chrono_allows(adams_data, name):
    for table, (error, allowed) in CASES[name].compare(name, adams_data).items():
        assert error < allowed, table


def test_every_case_is_modelled_or_has_its_reason(adams_data):
    tables = (adams_data / "chrono-joints").glob("*/*_ADAMS_Pos.txt")
    assert {path.name.partition("_ADAMS")[0] for path in tables} == {*CASES, *NOT_EXPRESSED}


def test_gravity_of_9_81_fails(adams_data):
    case = CASES["Prismatic_Case02"]
    run = case.sections["run"] | {"gravity": [0, 0, -9.81]}
    heavier = replace(case, sections=case.sections | {"run": run})
    error, allowed = heavier.compare("Prismatic_Case02", adams_data)["Vel"]
    assert error > allowed


def test_the_closest_call_is_adams_own_error(adams_data):
    # On a hinge and on a ball, this pendulum makes the same swing.
    hinge, ball = (adams_table(adams_data, f"{x}_Case01", "Vel") for x in ("Revolute", "Spherical"))
    between = rms_error(hinge.t, np.column_stack([x.values for x in hinge.columns]), ball)
    ours, _ = CASES["Spherical_Case01"].compare("Spherical_Case01", adams_data)["Vel"]
    assert ours == pytest.approx(between, rel=0.01)
