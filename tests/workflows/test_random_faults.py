"""Right results pass in any sampling, unit and precision, and with one fault they never do.

Only the public API is used, so any release can be put to this test.
"""

import numpy as np
import pytest

import mechbridge
from mechbridge import InputError, Tolerances
from tests.workflows.random_tables import FORMS, OF_THE_MODEL, Arm, Table

# Twice each: plain or not, against the model, a table at the same times or one at others.
SEEDS = range(12)


class Trial:
    """A table that will get the fault, and the model or a second table to hold it against."""

    def __init__(self, seed, kind=""):
        self.random = np.random.default_rng([seed, *kind.encode()])
        self.arm = Arm(self.random)
        # Half are plain, so that a reader's refusal cannot hide a false pass.
        self.table = Table.of(self.arm, self.random, plain=seed % 2 == 0)
        self.other, self.same_times, self.options = None, True, {}
        self.name = str(self.random.choice(OF_THE_MODEL))
        if against := seed % 3:
            self.use_a_table(same_times=against == 1)

    def use_a_table(self, same_times):
        self.same_times = same_times
        like = self.table if same_times else None
        self.other = Table.of(self.arm, self.random, self.table.plain, like)

    @property
    def values(self):
        return self.table.columns[self.name]

    def rows(self, least, most):
        count = self.random.integers(least, most + 1)
        start = self.random.integers(self.table.t.size - count + 1)
        return slice(start, start + count)

    def error(self, between_samples=False):
        """Over the tolerance: the digits', or 1% of the scale where one side is interpolated."""
        lost = max(FORMS[table.form][1] for table in (self.table, self.other) if table)
        least = 0.03 if between_samples else max(30 * lost, 1e-5)
        if between_samples and self.name == "motor.effort":
            least = 3  # No sample says just when the brake came on.
        scale = max(np.abs(self.values).max(), self.implied_scale())
        return self.random.choice([-1, 1]) * scale * least * 10 ** self.random.uniform(0, 3)

    def implied_scale(self):
        arm = self.arm
        torque = max(arm.brake, arm.force * arm.radius, arm.radius**2 * arm.rate**2)
        return {"motor.effort": torque, "arm@A.fx": torque / arm.radius}.get(self.name, 0)

    def verdicts(self):
        """With the sides either way round. A refusal is no pass."""
        a = self.table.write("a", self.random)
        b = self.other.write("b", self.random) if self.other else self.arm.model()
        found = []
        for sides in ((a, b), (b, a)):
            try:
                found.append(mechbridge.compare(*sides, **self.options))
            except InputError as refusal:
                found.append(refusal)
        return found


def spike(trial):
    trial.values[trial.rows(1, 5)] += trial.error(between_samples=not trial.same_times)


def spike_between_samples(trial):
    trial.use_a_table(same_times=True)
    count = trial.table.t.size
    trial.other.keep(np.union1d(np.arange(0, count, 3), count - 1))
    row = 3 * trial.random.integers(count // 3 - 1) + 1
    trial.values[row : row + trial.random.integers(1, 3)] += trial.error(between_samples=True)


def offset(trial):
    trial.values[:] += trial.error()


def wrong_sign(trial):
    trial.values[:] *= -1


def not_a_number(trial):
    trial.values[trial.rows(1, 3)] = trial.random.choice([np.nan, np.inf])


def nan_on_both_sides(trial):
    trial.use_a_table(same_times=True)
    rows, name = trial.rows(1, 30), str(trial.random.choice(["arm@A.fx", trial.name]))
    trial.table.columns[name][rows] = trial.other.columns[name][rows] = np.nan


def text(trial):
    cell = trial.random.choice(["#REF!", "#DIV/0!", "********", "np.float64(9.5)", "failed"])
    trial.table.columns[trial.name] = np.full(trial.table.t.size, cell)


def hole(trial):
    t, share = trial.table.t / trial.arm.end, trial.random.uniform(0.5, 0.9)
    start = trial.random.uniform(0.02, 0.98 - share)
    if trial.table.even:
        share *= trial.random.uniform(0.25, 1)
    trial.table.keep((t < start) | (t > start + share))


def early_end(trial):
    t = trial.table.t / trial.arm.end
    rows = t < trial.random.uniform(0.2, 0.6)
    rows[np.searchsorted(t, 0.9) - 1] = trial.random.random() < 0.5
    trial.table.keep(rows)


def wrong_sign_of_unknown_kind(trial):
    trial.use_a_table(trial.same_times)
    trial.table.columns["lift.s"] *= -1
    trial.options = {"tolerances": Tolerances(relative=1e-3)}


def error_beside_an_unrelated_column(trial):
    trial.table.columns["B.x"] += 0.1 * trial.arm.radius
    trial.table.columns["belt.x"] = 1e4 * trial.arm.radius * trial.table.t / trial.arm.end
    trial.options = {"tolerances": Tolerances(relative=1e-3)}


def error_under_a_misspelt_tolerance(trial):
    trial.values[:] *= 1.01
    misspelt = trial.name[:-1] + "_"
    trial.options = {"tolerances": Tolerances(absolute={misspelt: 0}, relative={"*": 0.5})}


FAULTS = [
    spike,
    spike_between_samples,
    offset,
    wrong_sign,
    not_a_number,
    nan_on_both_sides,
    text,
    hole,
    early_end,
    wrong_sign_of_unknown_kind,
    error_beside_an_unrelated_column,
    error_under_a_misspelt_tolerance,
]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# The last has single precision, and two samples that all but coincide.
@pytest.mark.parametrize("seed", [*range(4 * len(SEEDS)), 299])
@pytest.mark.slow
def test_right_results_pass(seed):
    trial = Trial(seed)
    for comparison in trial.verdicts():
        assert getattr(comparison, "passed", False), comparison
        assert set(OF_THE_MODEL) <= set(comparison)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.slow
def test_one_fault_never_passes(fault, seed):
    trial = Trial(seed, fault.__name__)
    fault(trial)
    for comparison in trial.verdicts():
        assert not getattr(comparison, "passed", False), comparison
