"""A profile that is given as a curve: by formulas in `s`, or by measured points."""

import math
from collections.abc import Mapping

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array, ComplexArray, cross, vector_of
from mechbridge.expression import TIME, ExpressionError, Node, Table, TimeFunction, apply
from mechbridge.expression.scan import landmarks
from mechbridge.expression.tree import switching_early
from mechbridge.geometry.cams import Profile
from mechbridge.model import keys
from mechbridge.model.cam_checks import require_smooth
from mechbridge.model.entry import Abandoned, Entry, shown
from mechbridge.model.read_table_files import read_profile_file
from mechbridge.model.read_tables import read_column
from mechbridge.units import Quantity

# In radians: each piece of a formula takes over this much early. Round numbers often put a sample
# just where the curvature jumps, and rounding must not choose the side, in any engine.
EARLY = 1e-9
# Of the profile's size: points this near are one, written twice.
_SAME = 1e-9


def read_curve(entry: Entry, key: str) -> Profile:
    curve = entry
    if key == "profile":
        if not isinstance(entry.values[key], Mapping):
            example = '{ x = [...], y = [...] } or { table = "cam.csv" }'
            entry.abandon(key, f"expected {example}, not {shown(entry.values[key])}.")
        curve = entry.table(key)
        curve.allow(keys.PROFILE_FILE.every if "table" in curve else keys.PROFILE.every)
        curve = read_profile_file(curve) if "table" in curve else curve
    names = [name for name in keys.PROFILE.every if name in curve]
    are_lists = [isinstance(curve.values[name], list) for name in names]
    if names in (["s", "radius"], ["x", "y"]) and any(are_lists):
        if "range" in entry:
            entry.abandon("range", "is for a formula. To leave points unjoined, write open = true.")
        return _through_points(curve, names, closed=not entry.flag("open"))
    if names not in (["radius"], ["x", "y"]) or any(are_lists):
        entry.abandon(key, "give points as profile = { s = [...], radius = [...] }, or as x and y.")
    if "open" in entry:
        entry.abandon("open", "is for points. Give a formula its ends, as in range = [0, 1.5].")
    return _by_formulas(entry, key, curve, names)


def read_formula(
    entry: Entry, key: str, quantity: Quantity, start: float, end: float
) -> tuple[Node, Array]:
    """In SI, as a function of TIME in radians; and where its pieces meet."""
    angle = TIME / entry.size(Quantity.ANGLE)
    tree = entry.expression(key, entry.values[key], s=angle) * entry.size(quantity)
    if tree.is_constant and math.isnan(tree.value):
        raise Abandoned
    function = TimeFunction(switching_early(tree, EARLY))
    try:
        # The middle of a narrow bump is a knot too, so that no sampling misses it.
        knots = np.unique(landmarks(function, start + EARLY, end - EARLY)[1])
    except ExpressionError as error:
        entry.abandon(key, str(error))
    # Of the marks at one meeting, the first is where the piece takes over.
    knots = knots[np.diff(knots, prepend=start) > 2 * EARLY]
    probes = np.union1d(knots, np.linspace(start, end, 721))
    if not (defined := (np.abs(function.jet(probes)) < limits.MAGNITUDE).all(axis=0)).all():
        s = float(probes[defined.argmin()])
        remedy = function.table_fault({TIME: s}) or "Change the formula."
        at = entry.reading.units.show(round(s, 7), Quantity.ANGLE)
        entry.abandon(key, f"has no value, slope or curvature at s = {at}. {remedy}")
    return function.tree, knots


def _by_formulas(entry: Entry, key: str, curve: Entry, names: list[str]) -> Profile:
    start, end, closed = -EARLY, math.tau - EARLY, "range" not in entry
    if not closed:
        start, end = entry.numbers("range", "[from, to]", Quantity.ANGLE)
        if math.isnan(start + end):
            raise Abandoned
        if not start < end:
            entry.abandon("range", "must rise. Give the smaller s first.")
    trees, knots = zip(
        *(read_formula(curve, name, Quantity.LENGTH, start, end) for name in names), strict=True
    )
    x, y = trees if trees[1:] else _polar(trees[0])
    profile = Profile(x, y, start, end, closed, tuple(np.concatenate(knots).tolist()))
    if not trees[1:] and (radii := TimeFunction(trees[0])(profile.samples)).min() <= 0:
        at = entry.reading.units.show(round(profile.samples[radii.argmin()], 7), Quantity.ANGLE)
        curve.abandon("radius", f"is not above zero at s = {at}. Enlarge it.")
    require_smooth(entry, key, profile)
    return _anticlockwise(profile)


def _through_points(curve: Entry, names: list[str], *, closed: bool) -> Profile:
    """A cubic spline: of the radius over the angle, or of x and y over the chords' length."""
    first, second = (read_column(curve, name) for name in names)
    if first.size != second.size:
        counts = f"{first.size} values of {names[0]} but {second.size} of {names[1]}"
        curve.abandon(None, f"has {counts}. Make them match.")
    if not 3 <= first.size <= limits.PROFILE_POINTS:
        curve.abandon(None, f"has {first.size:,} points. Give 3 to {limits.PROFILE_POINTS:,}.")
    metre = curve.size(Quantity.LENGTH)

    def spline(values: Array) -> Node:
        table = Table.through(curve.path[-2], s, values, periodic=closed, linear=False)
        return Node("spline", (TIME,), spline=table.spline)

    if "radius" in names:
        s, radii = _by_angle(curve, first * curve.size(Quantity.ANGLE), second * metre, closed)
        x, y = _polar(spline(radii))
    else:
        s, points = _by_chords(curve, vector_of(first, second) * metre, closed)
        x, y = spline(points.real), spline(points.imag)
    profile = Profile(x, y, float(s[0]), float(s[-1]), closed, tuple(s.tolist()))
    require_smooth(curve, None, profile)
    return _anticlockwise(profile)


def _by_angle(curve: Entry, s: Array, radii: Array, closed: bool) -> tuple[Array, Array]:
    show = curve.reading.units.show
    if s[-1] < s[0]:
        s, radii = s[::-1], radii[::-1]
    if (backward := np.flatnonzero(np.diff(s) <= 0)).size:
        at = show(s[backward[0]], Quantity.ANGLE)
        curve.abandon("s", f"repeats or turns back at {at}. Sort the points by their angle.")
    if radii.min() <= 0:
        at = show(s[radii.argmin()], Quantity.ANGLE)
        curve.abandon("radius", f"is not above zero at s = {at}. Give radii, and not lifts.")
    if not closed:
        return s, radii
    # A whole turn in radians can be written only to some digits.
    gap, slack = s[0] + math.tau - s[-1], 0.1 * np.diff(s).min()
    if not -slack <= gap <= min(4 * np.diff(s).max(), math.pi):
        curve.abandon(
            "s",
            f"covers {show(s[-1] - s[0], Quantity.ANGLE)}, but a closed profile goes once round. "
            "Check the angles' unit, or for a slot write open = true.",
        )
    if gap <= slack:
        if abs(radii[-1] - radii[0]) > _SAME * radii.max():
            first, last = (show(radius, Quantity.LENGTH, 10) for radius in radii[[0, -1]])
            message = f"begins with {first} but ends with {last}, a whole turn on."
            curve.abandon("radius", f"{message} Make them equal, or leave the last point out.")
        s, radii = s[:-1], radii[:-1]
    return np.append(s, s[0] + math.tau), np.append(radii, radii[0])


def _by_chords(curve: Entry, points: ComplexArray, closed: bool) -> tuple[Array, ComplexArray]:
    """The parameter goes from 0 to 2 pi, as an angle would."""
    same = _SAME * np.abs(points - points.mean()).max()
    if closed:
        points = np.append(points[: -1 if abs(points[-1] - points[0]) <= same else None], points[0])
    chords = np.abs(np.diff(points))
    if chords.min() <= same:
        curve.abandon(None, f"point {chords.argmin() + 2} repeats the one before. Remove it.")
    if closed and chords[-1] > 4 * chords[:-1].max():
        gap = curve.reading.units.show(chords[-1], Quantity.LENGTH)
        curve.abandon(None, f"ends {gap} from its start. Add points, or for a slot open = true.")
    return np.append(0, np.cumsum(chords)) * (math.tau / chords.sum()), points


def _polar(radius: Node) -> tuple[Node, Node]:
    return radius * apply("cos", TIME), radius * apply("sin", TIME)


def _anticlockwise(profile: Profile) -> Profile:
    points = profile.jet(profile.samples)[0]
    is_clockwise = profile.closed and cross(points[:-1], points[1:]).sum() < 0
    return profile.reversed() if is_clockwise else profile
