"""Running a model in a third-party engine."""

from collections.abc import Sequence
from dataclasses import replace

from mechbridge.arrays import Array
from mechbridge.engines.protocol import Engine, Progress
from mechbridge.engines.reference.adapter import AdapterBuilder
from mechbridge.engines.reference.driven_run import run_driven
from mechbridge.engines.reference.dynamics import run_free
from mechbridge.engines.reference.messages import not_checked
from mechbridge.engines.reference.record import Record
from mechbridge.engines.reference.scaling import Scale
from mechbridge.errors import LockUpError
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.initial_conditions import too_free_for_statics
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import Model
from mechbridge.results import Results


def solve_with(
    build: AdapterBuilder,
    engine: Engine,
    model: Model,
    times: Array,
    *,
    static: bool = False,
    progress: Progress | None = None,
    stand_ins: Sequence[str] = (),
) -> Results:
    """`Engine.solve`, for the engine whose adapters `build` makes.

    `stand_ins` names what its adapters take from our code, such as "the contact point of track".
    """

    def signed(results: Results) -> Results:
        notes = results.notes + not_checked(engine.name, stand_ins)
        return replace(results, engine=engine.name, version=engine.version, notes=notes)

    model = with_idle_spins_held(model)
    free = mobility(model).freedom > 0
    if free and static:
        raise too_free_for_statics(model)
    record = Record(model, Scale.of(model, free=free), times, static, progress)
    try:
        if free:
            return signed(run_free(build, record))
        run_driven(build, record)
        return signed(record.results())
    except LockUpError as lock:
        lock.results = signed(lock.results)
        raise
