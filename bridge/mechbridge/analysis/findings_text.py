"""The findings of a check, in words."""

import math
from collections import Counter

import numpy as np

from mechbridge.analysis.branches import MOST_BRANCHES
from mechbridge.analysis.facts import Facts
from mechbridge.analysis.grashof import FourBar
from mechbridge.analysis.higher_pairs_text import write_higher_pairs
from mechbridge.analysis.kinematic_pairs import Group
from mechbridge.analysis.page import Page, counted, figure
from mechbridge.analysis.stops_text import write_friction, write_stopped_branches, write_stops
from mechbridge.engines.driver_ranges import End
from mechbridge.errors import listing
from mechbridge.geometry.measures import Thread
from mechbridge.geometry.sums import Sum
from mechbridge.mechanics.idle_spins import idle_spins, with_idle_spins_held
from mechbridge.mechanics.overconstraint import overconstraint
from mechbridge.model import Model
from mechbridge.model.parts import PIN, Driver, Joint
from mechbridge.results.channels import REGULARITY
from mechbridge.units import Quantity, digits_apart

# Below 40 degrees, designers expect high joint forces and a risk of jamming.
_VERDICTS = ((1e-4, ", a singular pose"), (math.radians(40), ", which is poor (under 40 deg)"))
_MOST_LINES = 12
_RELATIONS = {"Grashof": "<", "change-point": "=", "non-Grashof": ">"}


def findings_text(findings: Facts, *, si: bool) -> str:
    page = Page(findings.model, si=si)
    parts = (_mobility, _groups, write_higher_pairs, write_stops, write_friction, _four_bars)
    for section in (*parts, _limits, _transmissions, _branches, _run):
        section(page, findings)
    return str(page)


def _mobility(page: Page, findings: Facts) -> None:
    model, mobility = findings.model, findings.mobility
    # By the number of equations of each pair, and what such pairs are called.
    pairs = Counter(
        (rows, _pair_name(model, joint, rows))
        for joint in model.joints.values()
        for rows in Counter(row.bodies for row in joint.rows).values()
    )
    page.heading("Mobility")
    parts = [counted(len(model.moving), "moving body", "moving bodies")]
    sum_text = f"{6 if model.spatial else 3} x {len(model.moving)}"
    for (rows, noun), count in sorted(pairs.items(), reverse=True):
        parts.append(counted(count, noun))
        sum_text += f" - {count}" if rows == 1 else f" - {rows} x {count}"
    rule = "Kutzbach's count" if model.spatial else "count"
    page.item(f"By {rule}: {sum_text} = {mobility.by_count}, for {listing(parts)}.")
    doubt = "" if mobility.closes else ", but the joints do not close near the drawing"
    page.item(f"By rank: {mobility.by_rank}{doubt}.")
    if findings.idle_spins:
        page.item(_spins_text(findings))
    drivers = f"Drivers: {listing(model.drivers) or 'none'}."
    if mobility.freedom:
        left = counted(mobility.freedom, "degree of freedom is", "degrees of freedom are")
        drivers += f" {left} left{', idle spins included' if findings.idle_spins else ''}"
        drivers += ", to move under the loads." if findings.held else "."
    page.item(drivers)
    if cause := overconstraint(with_idle_spins_held(model)):
        page.item(f"A constraint is nearly redundant, so the mechanism is {cause}")
        return
    if mobility.redundancy:
        page.item(mobility.notes()[0])
    elif mobility.closes and not mobility.tied_drivers:
        page.item("No constraint is redundant.")
    if mobility.tied_drivers:
        page.item(f"More is driven than is free, at {listing(mobility.tied_drivers)}.")
    if mobility.undetermined and mobility.closes:
        _undetermined(page, findings)


def _pair_name(model: Model, joint: Joint, rows: int) -> str:
    if joint.is_higher_pair:
        return "higher pair"
    if not model.spatial and rows == 2:
        return "pin or prismatic pair"
    return "spherical joint" if joint.type == PIN else f"{joint.type.replace('_', '-')} joint"


def _spins_text(findings: Facts) -> str:
    spins = idle_spins(findings.model)
    count = sum(len(spin.axes) for spin in spins)
    names = listing(" with ".join(bodies) for bodies in findings.idle_spins)
    these = "1 is an idle spin" if count == 1 else f"{count} are idle spins"
    return f"Of those, {these}, of {names}. Such a spin moves no point, and needs no driver."


def _undetermined(page: Page, findings: Facts) -> None:
    """In space a joint may still have some of its components, so those that it lacks are named."""
    owners: dict[str, dict[str, None]] = {}
    for name in findings.mobility.undetermined:
        place, _, component = name.rpartition(".")
        owners.setdefault(place.rpartition("@")[2], {})[component] = None
    page.item(f"That leaves forces undetermined at {listing(owners)}.")
    for owner in list(owners)[:_MOST_LINES] if findings.model.spatial else ():
        components = sorted(owners[owner], key=lambda name: (name[-1] in "uvw", name))
        page.detail(f"{owner}: {', '.join(components)}")


def _groups(page: Page, findings: Facts) -> None:
    if not findings.groups:
        return
    page.heading("Groups, in the order of solving")
    if findings.held:
        page.prose(f"As they would be with {listing(findings.held)} driven.")
    for number, group in enumerate(findings.groups, 1):
        page.item(f"{number}. {_group_text(group, findings)}")


def _group_text(group: Group, findings: Facts) -> str:
    kind = f"{group.kind} dyad" if group.pairs else group.kind
    names = {pair.name for pair in group.joints} | {driver.name for driver in group.drivers}
    surplus = {
        *findings.mobility.tied_drivers,
        *(r.owner for r in findings.mobility.redundant),
    }
    if group.kind in ("higher group", "spatial group") and names & surplus:
        kind = "group with redundant constraints"
    text = f"{kind}: {', '.join(group.bodies)}"
    if joined := [x.name for x in group.joints] + [x.name for x in group.higher_pairs]:
        text += f"; joined at {', '.join(dict.fromkeys(joined))}"
    if group.drivers:
        text += f"; driven by {listing(driver.name for driver in group.drivers)}"
    return text


def _four_bars(page: Page, findings: Facts) -> None:
    if findings.four_bars:
        page.heading("Four-bar loops")
    for loop in findings.four_bars[:_MOST_LINES]:
        lengths = (page.figure(length, Quantity.LENGTH) for length in loop.lengths)
        links = ", ".join(f"{body} {x}" for body, x in zip(loop.bodies, lengths, strict=True))
        page.item(f"{links} {page.units.length}")
        page.detail(_grashof_text(page, loop))
    if (left_out := len(findings.four_bars) - _MOST_LINES) > 0:
        page.item(f"There are {left_out} more.")


def _grashof_text(page: Page, loop: FourBar) -> str:
    shortest, second, third, longest = sorted(loop.lengths)
    if loop.grashof == "open":
        gap = page.amount(longest - shortest - second - third, Quantity.LENGTH)
        return f"It cannot close: the longest link exceeds the other three together by {gap}."
    sums = np.array([shortest + longest, second + third]) / page.units.size(Quantity.LENGTH)
    digits = 6 if loop.grashof == "change-point" else digits_apart(*sums)
    extremes, others = (figure(x, digits=digits) for x in sums)
    text = f"{loop.grashof} {loop.kind}: s + l = {extremes} {_RELATIONS[loop.grashof]} p + q = "
    turning = listing(loop.cranks) or "neither side link"
    return f"{text}{others}; {turning} can turn fully against {loop.bodies[0]}."


def _limits(page: Page, findings: Facts) -> None:
    if not findings.limits:
        return
    page.heading("Limits of the drivers")
    if len(findings.limits) > 1:
        page.prose("Each with the others held.")
    model, run = findings.model, findings.model.run
    times = np.union1d(model.resolving_times, np.linspace(run.start, run.end, 20_001))
    for name, ends in findings.ranges.items():
        driver = model.drivers[name]
        values = driver.motion(times)
        low, high = (_short(page, findings, driver, x) for x in (values.min(), values.max()))
        scope = _range_text(page, findings, driver, ends)
        page.item(f"{name} {scope}. The run asks for {low} to {high}.")
        for end in ends if model.stops else ():
            cause = f"it meets the stop {end.stop}" if end.stop else "the mechanism locks"
            if math.isfinite(end.value):
                page.detail(f"At {_short(page, findings, driver, end.value)} {cause}.")


def _range_text(page: Page, findings: Facts, driver: Driver, ends: tuple[End, End]) -> str:
    limits = [end.value for end in ends]
    low, high = (_short(page, findings, driver, x) for x in limits)
    tried = ", as far as it was tried" * _is_coupled(findings.model)
    match tuple(map(math.isfinite, limits)):
        case True, True:
            return f"can move from {low} to {high}" if low != high else f"cannot move from {low}"
        case True, False:
            return f"can move from {low} upward{tried}"
        case False, True:
            return f"can move from {high} downward{tried}"
    if driver.quantity is not Quantity.ANGLE:
        return "never locks"
    if not _is_coupled(findings.model):
        return "can turn fully"
    turns = round(ends[0].tried / math.tau)
    return f"can make {'two' if turns == 2 else turns} turns either way, and was tried no further"


def _is_coupled(model: Model) -> bool:
    """Then a turn need not bring it back to its pose, and it may lock after any number of them."""
    return any(isinstance(row.measure, Sum | Thread) for row in model.rows)


def _short(page: Page, findings: Facts, driver: Driver, value: float) -> str:
    is_zero = abs(value) < 1e-7 * findings.model.scale_of(driver.quantity)
    return page.units.show(0.0 if is_zero else value, driver.quantity, 5)


def _transmissions(page: Page, findings: Facts) -> None:
    if findings.model.spatial:
        page.heading("Transmission angles")
        page.prose(
            "They belong to the plane, as do dyads and Grashof's classes. In space, the "
            f"channel {REGULARITY} shows how near a driven pose is to a singular one."
        )
        return
    loops = (g for g in findings.groups if g.kind not in ("driver", "fixed") and not g.higher_pairs)
    higher = [group for group in loops if findings.limits and not group.pairs]
    if findings.transmissions or higher:
        page.heading("Least transmission angle in the run")
    for least in findings.transmissions:
        angle = page.angle_at(least.angle, least.time, findings.model.run.duration)
        verdict = next((words for bound, words in _VERDICTS if least.angle < bound), "")
        page.item(f"{listing(least.bodies)}: {angle}{verdict}.")
    for group in higher:
        page.item(f"{listing(group.bodies)}: not defined, since they form no dyad.")


def _branches(page: Page, findings: Facts) -> None:
    model, found = findings.model, findings.branches
    if not found:
        return
    page.heading("Assembly branches at the start")
    if len(found) == 1:
        page.prose("Only the drawn one was found.")
        return
    if findings.held:
        page.prose(f"With {listing(findings.held)} as drawn.")
    columns = _branch_columns(findings)
    cells = [
        [name, page.units.label(quantity), *(page.figure(x, quantity, scale) for x in values)]
        for name, quantity, values in columns
        for scale in [model.scale_of(quantity)]
        if np.ptp(values) > 1e-6 * scale
    ]
    numbers = ["branch", "", "1 (drawn)", *map(str, range(2, len(found) + 1))]
    headings, *rows = zip(numbers, *cells, strict=True)
    page.table(headings, rows)
    page.gap()
    write_stopped_branches(page, findings)
    if any(joint.gearing or joint.type == "coupler" for joint in model.joints.values()):
        page.prose("All keep the drawing's phase. Further turns of the wheels are not counted.")
    if findings.has_more_branches:
        page.prose(f"There are more: the search stops at {MOST_BRANCHES}.")
    elif model.spatial:
        page.prose("They were found from scattered starts, so there may be more.")
    page.prose("To take another: mechbridge check MODEL --branch N --output FILE")


def _branch_columns(findings: Facts) -> list[tuple[str, Quantity, list[float]]]:
    """The angles and positions, and the points whose place those do not show."""
    model, found = findings.model, findings.branches
    columns = [
        *((name, Quantity.ANGLE, [x.angles[name] for x in found]) for name in found[0].angles),
        *((name, Quantity.LENGTH, [x.positions[name] for x in found]) for name in model.slides),
    ]

    def distinct(columns: list[tuple[str, Quantity, list[float]]]) -> int:
        scaled = (np.divide(values, model.scale_of(quantity)) for _, quantity, values in columns)
        return len({*zip(*(values.round(5) for values in scaled), strict=True)}) or 1

    for point in found[0].points if model.spatial else model.hanging_points:
        places = np.array([branch.points[point] for branch in found])
        along = places.T if model.spatial else (places.real, places.imag)
        more = [
            (f"{point}.{axis}", Quantity.LENGTH, values.tolist())
            for axis, values in zip(model.axes, along, strict=True)
        ]
        if not model.spatial or distinct(columns + more) > distinct(columns):
            columns += more
    return columns


def _run(page: Page, findings: Facts) -> None:
    run, statements = findings.model.run, list(findings.notes)
    if findings.held and not findings.error:
        statements.append("It moves under its loads: use solve to see where it goes.")
    elif not findings.error:
        statements.insert(0, f"It goes from t = {run.start:g} s to {run.end:g} s without locking.")
    if statements:
        page.heading("The run")
    for statement in statements:
        page.item(statement)
