"""Reading the sections that hold no parts: [units], [parameters], [tables], [run] and [initial]."""

import math
from collections.abc import Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import Any

from mechbridge import limits
from mechbridge.arrays import ZERO
from mechbridge.errors import InputError
from mechbridge.expression import Node, Table, constant, names_in
from mechbridge.expression.vocabulary import FUNCTIONS
from mechbridge.geometry.motion import GROUND, RATE_NAMES
from mechbridge.model import keys
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.model.parts import Run
from mechbridge.model.read_tables import read_table
from mechbridge.model.references import Parts
from mechbridge.units import UNIT_SIZES, Quantity, Units

RESERVED = ("t", "pi", "drawn")
_DEFAULT_STEPS = 100


def read_units(section: Entry) -> Units:
    section.allow(UNIT_SIZES)
    chosen = {}
    for base in UNIT_SIZES.keys() & section.values.keys():
        unit, known = section.values[base], list(UNIT_SIZES[base])
        if unit in known:
            chosen[base] = unit
        else:
            # The nearest spelling would be a unit of another size.
            section.note(base, f"no unit named {shown(unit)}. Choose from: {', '.join(known)}.")
    return Units(**chosen)


def read_names(parameters: Entry, tables: Entry) -> tuple[dict[str, float], dict[str, Table]]:
    """Evaluate the parameters and tables, and make them known to every later expression."""
    names = parameters.reading.names
    sections: dict[str, Entry] = {}
    for section, what in ((parameters, "a parameter"), (tables, "a table")):
        for name in section.values:
            if not name.isidentifier() or name in RESERVED:
                section.note(name, f"cannot name {what}. Use a word other than t, pi and drawn.")
            elif section is tables and (name in sections or name in FUNCTIONS):
                other = "parameter" if name in sections else "function"
                section.note(name, f'a {other} is named "{name}" too. Rename the table.')
            else:
                sections[name], names[name] = section, constant(math.nan)
    for name in in_order_of_need(sections, "parameters", "Give one of them a value."):
        if sections[name] is parameters:
            names[name] = parameters.expression(name, parameters.values[name])
        elif (entry := tables.table(name)).values is tables.values[name]:
            with suppress(Abandoned):
                names[name] = read_table(entry)
    found = {name: x for name, x in names.items() if isinstance(x, Table)}
    return {name: x.value for name, x in names.items() if isinstance(x, Node)}, found


def in_order_of_need(sections: Mapping[str, Entry], what: str, remedy: str) -> list[str]:
    """The names, each after those that it uses. A circle is noted, and left out."""
    needs = {n: names_used(section.values[n]) & sections.keys() for n, section in sections.items()}
    while True:
        try:
            return [name for name in TopologicalSorter(needs).static_order() if name in needs]
        except CycleError as error:
            circle = error.args[1][::-1]
            named = circle if len(circle) < 10 else [*circle[:8], "...", circle[-1]]
            fault = f"{what} refer to each other in a circle: {' -> '.join(named)}."
            sections[circle[0]].note(circle[0], f"{fault} {remedy}")
            for name in circle:
                needs.pop(name, None)


def names_used(value: Any) -> set[str]:
    """The names in a parameter's or an output's expression, or in a table's columns."""
    texts = [value]
    if isinstance(value, Mapping):
        columns = (each for each in value.values() if isinstance(each, list))
        texts = [value.get("value"), *chain.from_iterable(columns)]
    with suppress(InputError):
        return {name for text in texts if isinstance(text, str) for name in names_in(text)}
    return set()


def read_run(section: Entry, bodies: int) -> Run:
    section.allow(keys.RUN.every)
    with suppress(Abandoned):
        section.required("end", "1")
    start, end = section.number("start", 1.0), section.number("end", 1.0, math.nan)
    if end - start <= 1e-9 * abs(start):
        section.note("end", f"is {end:g} s, but must come after the start at {start:g} s.")
        end = math.nan
    steps = section.number("steps", 1.0, _DEFAULT_STEPS)
    samples = limits.SPATIAL_BODY_SAMPLES if section.reading.spatial else limits.BODY_SAMPLES
    most = min(limits.STEPS, samples // max(bodies, 1))
    if math.isnan(steps):
        steps = 1
    elif not 1 <= round(steps) <= most or not math.isclose(steps, round(steps), rel_tol=1e-12):
        section.note("steps", f"is {steps:g}. Give a whole number from 1 to {most:,}.")
    none = ZERO if section.reading.spatial else 0j
    gravity = section.vector("gravity", Quantity.ACCELERATION) if "gravity" in section else none
    begins = section.values.get("from", "drawing")
    with suppress(Abandoned):
        section.choice("from", begins, keys.STARTS, "start")
    return Run(start, end, round(steps), gravity, begins == "equilibrium")


def read_initial(section: Entry, parts: Parts) -> dict[str, float]:
    """Start velocities by channel name, whether written "crank.omega" or crank.omega."""
    if not section.values or len(parts.sketches) < len(parts.declared_bodies):
        return {}
    # A joint that could not be read may have had a velocity, so that is no second mistake.
    unread = (name for name in parts.declared_joints if name not in parts.joints)
    known = {f"{name}.{x}": Quantity.VELOCITY for name in unread for x in ("velocity", "omega")}
    for joint in parts.joints.values():
        for coordinate, measure in joint.coordinates.items():
            known[f"{joint.name}.{RATE_NAMES[coordinate][1]}"] = measure.quantity.rates[1]
    axes = "xyz" if section.reading.spatial else "xy"
    turning = [f"omega_{axis}" for axis in axes] if section.reading.spatial else ["omega"]
    for sketch in parts.sketches.values():
        if sketch.name != GROUND:
            known |= {f"{sketch.name}.{omega}": Quantity.ANGULAR_VELOCITY for omega in turning}
            for name in (sketch.name, *sketch.points):
                known |= {f"{name}.v{axis}": Quantity.VELOCITY for axis in axes}
    flat, initial = section.flattened(), {}
    for name in flat.values:
        if f"{name}_x" in known:
            flat.note(name, f"has three components in space. Give {name}_x, _y or _z.")
            continue
        with suppress(Abandoned):
            initial[name] = flat.number(name, known[flat.choice(name, name, known, "velocity")])
    return initial
