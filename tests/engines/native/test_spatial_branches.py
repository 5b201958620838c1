"""Branches, change points and locks in space."""

import numpy as np
import pytest

import mechbridge
from mechbridge import LockUpError
from mechbridge.engines.native.engine import assemblies
from tests.spatial_loops import random_loop
from tests.tilting import tilted


@pytest.mark.slow
def test_an_r_u_s_r_linkage_closes_in_four_ways_and_never_with_a_hinge_reversed():
    poses = assemblies(mechbridge.load("spatial-four-bar"))
    # The rocker has two places, and at each the cross can be turned over.
    assert len(poses) == 4
    assert len({round(float(pose["rocker"].position.xyz[0]), 6) for pose in poses}) == 2
    assert [pose["rocker"].turn.matrix[1, 1] for pose in poses] == pytest.approx([1] * 4)


@pytest.mark.slow
def test_a_tilted_linkage_locks_where_the_planar_one_does_and_says_why():
    drivers = {"motor": {"body": "input", "angle": "drawn + 100*t"}}
    planar = mechbridge.build(**mechbridge.load("non-grashof").document | {"drivers": drivers})
    planar = planar.with_run(end=10)
    with pytest.raises(LockUpError) as expected:
        mechbridge.solve(planar)
    with pytest.raises(LockUpError, match="coupler and output fall in line") as found:
        mechbridge.solve(tilted(planar))
    assert found.value.time == pytest.approx(expected.value.time, rel=1e-9)


@pytest.mark.slow
def test_a_rod_to_a_slider_locks_square_to_its_line():
    model = mechbridge.build(
        points={"A": [0, 0, 0], "B": [0, 0, 1], "C": [2, 0, 2], "S": [0, 0, 2]},
        bodies={
            name: {"points": list(ends)}
            for name, ends in {"ground": "AS", "crank": "AB", "rod": "BC", "slider": "C"}.items()
        },
        joints={
            "bearing": {"type": "revolute", "at": "A", "axis": [1, 0, 0]},
            "way": {"type": "prismatic", "between": ["ground.S", "slider.C"], "axis": [1, 0, 0]},
        },
        drivers={"motor": {"joint": "bearing", "angle": "t"}},
        run={"end": 3},
    )
    with pytest.raises(LockUpError, match="rod stands square to the line of way") as lock:
        mechbridge.solve(model)
    # The crank pin is sqrt(5 - 4 cos t) from the line, and the rod is sqrt(5) long.
    assert lock.value.time == pytest.approx(np.pi / 2, abs=1e-9)


def test_a_constant_velocity_joint_that_folds_right_back_is_named():
    with pytest.raises(LockUpError, match="the axes of joint1 come to point against each other"):
        mechbridge.solve(random_loop(12))
