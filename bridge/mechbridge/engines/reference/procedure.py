"""Running a model in a third-party engine."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mechbridge.arrays import Array
from mechbridge.engines.protocol import Engine, Progress
from mechbridge.engines.reference.adapter import AdapterBuilder
from mechbridge.engines.reference.driven_run import run_driven
from mechbridge.engines.reference.dynamics import run_free
from mechbridge.engines.reference.messages import not_checked
from mechbridge.engines.reference.record import Record
from mechbridge.engines.reference.scaling import Scale
from mechbridge.errors import LockUpError, listing
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.idle_spins import with_idle_spins_held
from mechbridge.mechanics.initial_conditions import too_free_for_statics
from mechbridge.mechanics.mobility import mobility
from mechbridge.model import GROUND, Model
from mechbridge.model.laws import Applied, motion_functions_of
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
        notes = results.notes + not_checked(engine.name, [*stand_ins, *_stand_ins(model, free)])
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


def _stand_ins(model: Model, free: bool) -> Iterator[str]:
    """What the procedure does for every engine."""
    following = (each.load for each in model.force_elements if motion_functions_of(each.law))
    if names := listing(dict.fromkeys(following)):
        yield f"the formula of {names}"
    # An engine's own loads are in the world's axes, or in those of the body that they act on.
    applied = ((x.load, *x.measure.bodies) for x in model.force_elements if type(x.law) is Applied)
    if names := listing({load: 0 for load, axes, body in applied if axes not in (GROUND, body)}):
        yield f"the direction of {names}"
    if names := listing(element.name for element in frictions(model)):
        yield f"the law that gives the size of {names} from the reactions"
        if free:
            yield f"the moments of sticking and slipping at {names}"
    if free and model.run.from_equilibrium:
        yield "the equilibrium from which it starts"
    cams = [row.owner for row in model.one_sided.values()]
    if free and (names := listing([*(stop.name for stop in model.stops), *cams])):
        yield f"the moments of impact and release at {names}, and the law of restitution"
