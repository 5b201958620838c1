"""How far each engine is from the independently computed answers in expected/.

Print the table with: python -m validation.accuracy [ENGINE...]
"""

import sys
from functools import cache
from itertools import groupby
from pathlib import Path

import numpy as np

import mechbridge
from mechbridge.engines.registry import ENGINES, get_engine
from mechbridge.files.tables import read_table
from validation.studies import print_table

FOLDER = Path(__file__).with_name("expected")
LEVELS = ("position", "velocity", "acceleration", "force")
FREE = ("andrews-squeezer", "engine", "heavy-top")
DRIVEN = tuple(path.stem for path in sorted(FOLDER.glob("*.csv")) if path.stem not in FREE)


@cache
def expected(name):
    """A model's times, and its right values at them by channel, in SI."""
    table = read_table(FOLDER / f"{name}.csv")
    return table.t, {column.name: column.values for column in table.columns}


def errors_by_level(results, right):
    """The largest error at each level, as a share of the largest right value of its quantity.

    `right` maps channels to values. Lengths and angles are measured apart, and a NaN shows. A
    quantity that is zero throughout is measured against the other one of its level.
    """
    found = {}
    for name, values in right.items():
        quantity = results.quantity(name)
        unit = results.model.size if "length" in quantity.bases else 1.0
        sizes = np.abs([results[name] - values, values + 0 * results.t]).max(axis=1) / unit
        found[quantity] = np.maximum(found.get(quantity, 0), sizes)
    errors = {}
    for quantity, (error, largest) in found.items():
        peer = max(sizes[1] for other, sizes in found.items() if other.level == quantity.level)
        share = error / (largest if largest > 1e-6 * peer else peer or 1)
        errors[quantity.level] = np.maximum(errors.get(quantity.level, 0), share)
    return errors


def errors(name, engine):
    """An engine's errors on a bundled model, which it runs at the expected times."""
    times, right = expected(name)
    return errors_by_level(mechbridge.solve(name, engine, at=times), right)


def kind(name):
    motion = "free" if name in FREE else "driven"
    return f"{motion}, {'spatial' if mechbridge.load(name).spatial else 'planar'}"


def main(names):
    engines, rows = {}, []
    for name in names:
        try:
            engine = get_engine(name)
        except mechbridge.EngineError as error:
            print(error, file=sys.stderr)
        else:
            engines[f"{engine.name} {engine.version}" + ", absolute" * (name == "absolute")] = (
                engine
            )
    for run, models in groupby(sorted(DRIVEN + FREE, key=kind), kind):
        models = list(models)
        for label, engine in engines.items():
            found = [errors(model, engine) for model in models]
            worst = [[each[level] for each in found if level in each] for level in LEVELS]
            rows.append([run, label, *(f"{np.max(x):.0e}" if x else "" for x in worst)])
    print_table(["run", "engine", *LEVELS], rows)


if __name__ == "__main__":
    main(sys.argv[1:] or ENGINES)
