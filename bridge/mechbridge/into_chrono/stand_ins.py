"""What Chrono takes from our code in a script or in a user's system, and how well that does."""

from collections.abc import Iterator

from mechbridge.engines.chrono import couplings
from mechbridge.errors import listing
from mechbridge.expression.table import Table
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.mobility import mobility
from mechbridge.mechanics.resistance import resistances
from mechbridge.model import Model
from mechbridge.model.laws import functions_of, sensors_in


def stand_ins(model: Model) -> Iterator[str]:
    """Those of a script."""
    yield from couplings.stand_ins(model)
    if names := [*{each.load: 0 for each in model.force_elements if sensors_in(each.law)}]:
        yield f"the formula of {listing(names)}"
    if names := [each.load for each in frictions(model)]:
        yield f"Coulomb's law in {listing(names)}"
    if names := _sticking(model):
        yield f"the moments of sticking and slipping in {listing(names)}"
    if names := _striking(model):
        yield f"the moments of impact and release on {listing(names)}, and Newton's law of impact"
    elif model.stops:
        yield f"the moment of reaching {listing(stop.name for stop in model.stops)}"
    if model.run.from_equilibrium:
        yield "the equilibrium from which it starts"


def stepping_notes(model: Model) -> Iterator[str]:
    """What is only approximate in time steps that are the user's."""
    if names := [name for name, joint in model.joints.items() if joint.gearing]:
        yield f"When the load on {listing(names)} changes its side, the bearings feel that late."
    if names := [each.load for each in frictions(model)]:
        yield f"The friction of {listing(names)} follows the reaction of the step before."
    if names := _striking(model):
        yield (
            f"Impacts on {listing(names)} are placed to within a step, and release comes a step "
            "late. A bounce of only a few steps is left out. In the step of an impact, "
            "accelerations and forces are its impulse over the step."
        )
    elif model.stops:
        yield f"Nothing stops the drivers at {listing(stop.name for stop in model.stops)}."
    if not mobility(model).freedom and (names := _lifting(model)):
        yield f"The follower of {listing(names)} is held on its cam, even where it would lift off."
    if names := bounded_tables(model):
        yield f"Outside the range of the table {listing(names)}, the system's state becomes NaN."


def bounded_tables(model: Model) -> list[str]:
    parts = *model.drivers.values(), *(element.law for element in model.force_elements)
    nodes = (node for part in parts for each in functions_of(part).values() for node in each.nodes)
    tables = (node.table for node in nodes if isinstance(node.table, Table))
    return sorted({table.name for table in tables if not table.periodic})


def _sticking(model: Model) -> list[str]:
    names = [each.load for each in (*frictions(model), *resistances(model))]
    return names if mobility(model).freedom else []


def _striking(model: Model) -> list[str]:
    names = [*(stop.name for stop in model.stops), *_lifting(model)]
    return names if mobility(model).freedom else []


def _lifting(model: Model) -> list[str]:
    return [row.owner for row in model.one_sided.values()]
