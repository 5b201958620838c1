"""Which channels a plot shows."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from mechbridge.errors import InputError, listing, suggestion
from mechbridge.geometry.motion import EULER_PARAMETERS
from mechbridge.model import Model
from mechbridge.model.laws import Friction, motion_functions_of
from mechbridge.pictures.scene import coupler_points
from mechbridge.results import Results

TIME = "t"
LEVELS = ("position", "velocity", "acceleration", "force", "energy")
_TURNING = (*EULER_PARAMETERS, *(f"{rate}_{x}" for rate in ("omega", "alpha") for x in "xyz"))


def choose(
    runs: Mapping[str, Results], patterns: Sequence[str], levels: Sequence[str], against: str
) -> list[str]:
    """The channels that fit in every run. None is drawn against itself, unless it is alone."""
    found = []
    for run, results in runs.items():
        try:
            _require_one_channel(results, against)
            found.append(_fitting(results, patterns, levels))
        except InputError as error:
            raise (InputError(f"{run}: {error}") if len(runs) > 1 else error) from None
    shared = [name for name in found[0] if all(name in others for others in found[1:])]
    if not shared:
        raise InputError("the runs share none of the channels to plot. Name some that all have.")
    for name in (name for name in (*shared, against) if name != TIME):
        if len({results.quantity(name) for results in runs.values()}) > 1:
            raise InputError(f"{name} is not the same quantity in every run. Plot them apart.")
    return [name for name in shared if name != against] or shared


def _require_one_channel(results: Results, against: str) -> None:
    if against != TIME and against not in results:
        found = list(results.select(against))
        raise InputError(
            f'a plot is against one channel, not a part or a pattern such as "{against}". '
            f"Name one of {listing(found)}."
        )


def _fitting(results: Results, patterns: Sequence[str], levels: Sequence[str]) -> list[str]:
    """The channels that fit the patterns and the levels. A body's name takes in its reactions."""
    for level in levels:
        if level not in LEVELS:
            raise InputError(f'no level named "{level}". {suggestion(level, LEVELS)}')

    if patterns:
        named = [name for pattern in patterns for name in _named(results, pattern)]
        found = [name for name in named if not levels or results.quantity(name).level in levels]
    else:
        usual = (_usual(results.model, results) if results.model else []) or list(results)
        by_level = (_at(level, usual, results) or _at(level, results, results) for level in levels)
        found = [name for names in by_level for name in names] if levels else usual
    if not found:
        if any(_at(level, results, results) for level in levels):
            why = f" Choose others than {listing(patterns)}, or another level."
        else:
            why = " Forces need a mass or a load in the model." if "force" in levels else ""
        raise InputError(f"there is no {listing(levels) or 'such'} channel to plot.{why}")
    return list(dict.fromkeys(found))


def _at(level: str, names: Iterable[str], results: Results) -> list[str]:
    return [name for name in names if results.quantity(name).level == level]


def _named(results: Results, pattern: str) -> list[str]:
    reactions = [name for name in results if name.startswith(f"{pattern}@")]
    try:
        return [*results.select(pattern), *reactions]
    except InputError:
        if reactions:
            return reactions
        raise


def _usual(model: Model, results: Results) -> list[str]:
    """The coordinates that a textbook would plot, the forces that matter, and the outputs."""
    blocks = {j.markers[1].body for j in model.joints.values() if j.held_angle is not None}
    turning, points = [b.name for b in model.moving if b.name not in blocks], coupler_points(model)
    # In space it is joints that have angles. A body is shown only if no joint tells its turning.
    # A driven cam's many turns would hide its follower's lift.
    cams = {name: joint.contact for name, joint in model.joints.items() if joint.contact}
    driven = {driver.measure.tip.body for driver in model.drivers.values()}
    shafts = driven & {cam.tail.body for cam in cams.values()}
    angles = [n for n, x in model.joint_angles.items() if x.tip.body not in shafts]
    turning = [body for body in turning if body not in shafts]
    hinged = {body for angle in model.joint_angles.values() for body in angle.bodies}
    carrying = {model.followed[point][0].body for point in points} if model.drivers else turning
    parts = {
        ("x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az"): points,
        ("position", "velocity", "acceleration"): list(model.slides),
        ("angle", "omega", "alpha"): angles if model.spatial else turning,
        _TURNING: [body for body in turning if body in carrying and body not in hinged],
        ("effort",): list(model.drivers),
        ("pressure_angle",): list(cams),
        ("force", "effort", "torque", "fx", "fy", "fz", "mx", "my", "mz"): list(_elements(model)),
    }
    names = (f"{part}.{end}" for ends, owners in parts.items() for part in owners for end in ends)
    return [name for name in (*names, *model.document.get("outputs", ())) if name in results]


def _elements(model: Model) -> Iterator[str]:
    """The joints and loads whose force is a result, and not given by the model."""
    yield from (name for name, joint in model.joints.items() if joint.is_higher_pair)
    yield from (stop.name for stop in model.stops)
    for name, elements in model.loads.items():
        if type(elements[0].law) is Friction or any(motion_functions_of(x.law) for x in elements):
            yield name
