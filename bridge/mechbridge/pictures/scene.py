"""A run as shapes on moving mounts. Matplotlib and the HTML report both draw this."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mechbridge.arrays import Array, ComplexArray
from mechbridge.errors import InputError, suggestion
from mechbridge.geometry.measures import Component, Marker
from mechbridge.model import GROUND, Model
from mechbridge.pictures import style
from mechbridge.pictures.elements import element_pieces, outline_points
from mechbridge.pictures.elements.pieces import Poses
from mechbridge.pictures.labels import Label, outline_ink, place_labels
from mechbridge.pictures.shapes import Indices, Layer, Shape, body_mounts, pose_channels
from mechbridge.pictures.spatial.kit import Kit
from mechbridge.pictures.spatial.parts import body_mounts as spatial_mounts
from mechbridge.pictures.spatial.solids import Solid
from mechbridge.pictures.spatial.space import Space, make_space
from mechbridge.pictures.spatial.view import View
from mechbridge.pictures.symbols import Symbols, distances, length_of
from mechbridge.results import Results
from mechbridge.units import SI, Units

TRACE_SAMPLES = 4000
# With more names than this, they hide the mechanism.
_MOST_LABELS = 60
_MOST_JOINT_TRACES = 4


@dataclass(frozen=True, eq=False)
class Scene:
    """A mechanism in metres, with one pose for each of the times `t`.

    A planar one is `shapes`, from back to front. A spatial one is a `space`, and the rest is then
    in the plane of its view.
    """

    t: Array
    shapes: Sequence[Shape]
    space: Space | None
    labels: Sequence[Label]
    # The colour of each moving body; empty if there are too many to tell apart.
    legend: Mapping[str, str]
    # The corners of a box that holds every pose, and the length that text is sized by.
    low: complex
    high: complex
    span: float

    def timeline(self, frames: int) -> list[int]:
        """The pose nearest to each of evenly timed frames. A cycle's last pose is its first."""
        if self.space:
            gaps = np.subtract(*(self.space.batch.at(pose, np.eye(4)) for pose in (0, -1)))
        else:
            gaps = np.diff([s.mount.place(s.outline[:1], np.array([0, -1])) for s in self.shapes])
        cyclic = np.abs(gaps).max() < 1e-6 * self.span
        times = np.linspace(self.t[0], self.t[-1], frames + 1)[: frames if cyclic else None]
        return [round(pose) for pose in np.interp(times, self.t, np.arange(self.t.size))]


def can_draw(results: Results) -> bool:
    """Whether the results know their model, and hold at least one whole pose of it."""
    model = results.model
    if model is None or not model.moving or any(n not in results for n in pose_channels(model)):
        return False
    return bool(_whole_poses(model, results).size)


def coupler_points(model: Model) -> list[str]:
    """The driven and hanging points, and the spare ones of bodies not pinned to the ground."""
    pivoted = {at.body for point in model.bodies[GROUND].points for at in model.carriers[point]}
    if model.spatial:
        # One ball leaves a body three freedoms, and its points' paths are no circles.
        held = (row.bodies for joint in model.joints.values() for row in joint.rows)
        counts = Counter(body for pair in held if GROUND in pair for body in pair)
        pivoted = {GROUND, *(body for body, rows in counts.items() if rows >= 5)}
    joined = {end.point for joint in model.joints.values() for end in joint.markers}
    joined |= {end.point for line in distances(model) for end in (line.tail, line.tip)}
    measures = (driver.measure for driver in model.drivers.values())
    driven = {measure.tip.point for measure in measures if isinstance(measure, Component)}
    return [
        point
        for point, (first, *others) in model.carriers.items()
        if point in (*driven, *model.hanging_points)
        or not (others or first.body in pivoted or point in joined)
    ]


def make_scene(
    results: Results,
    poses: int,
    *,
    trace: Sequence[str] | None = None,
    local_frames: bool = False,
    labels: bool = True,
    view: View | None = None,
    units: Units = SI,
    meshes: Mapping[str, Solid] | None = None,
) -> Scene:
    """The scene of at most `poses` samples, spread evenly over the run.

    In space it is seen in `view`, or else in the best one, over a grid that is round in `units`.
    """
    model = drawable_model(results)
    whole = _whole_poses(model, results)
    shown, fine = (whole[_spread(whole.size, most)] for most in (poses, TRACE_SAMPLES))
    space: Space | None = None
    shapes: list[Shape] = []
    if model.spatial:
        tracer = Kit(model, spatial_mounts(model, results, fine), 0.0)
        paths = {point: tracer.follow(at) for point, (at, *_) in model.followed.items()}
        traced = _telling(model, paths) if trace is None else _traced(model, trace)
        traces = {point: paths[point] for point in traced}
        posed = Poses(model, results, shown)
        space = make_space(posed, traces, meshes or {}, view, units, local_frames=local_frames)
        named = {point: space.view.project(course) for point, course in space.points.items()}
        # Joints are larger in space, so names keep farther from them.
        reach, unit, ink = [space.view.project(space.reach)], 1.6 * space.unit, space.ink
    else:
        traced = _traced(model, trace)
        drawer, shapes = _planar_shapes(model, results, shown, fine, traced, local_frames)
        named = {point: drawer.follow(at) for point, (at, *_) in model.carriers.items()}
        reach, unit = [_reach(shape) for shape in shapes], drawer.unit
        ink = partial(outline_ink, shapes, unit)
    span = _span(*_bounds(reach))
    wanted = labels and len(named) <= _MOST_LABELS
    placed = place_labels(named, ink, unit, span) if wanted else []
    edges = [label.course + side * label.half_size for label in placed for side in (-1, 1)]
    low, high = _bounds([*reach, *edges])
    margin = 0.025 * span * (1 + 1j)
    is_few = len(model.moving) <= style.DISTINCT_COLOURS
    legend = style.colours_by_name(body.name for body in model.moving) if is_few else {}
    return Scene(results.t[shown], shapes, space, placed, legend, low - margin, high + margin, span)


def drawable_model(results: Results) -> Model:
    if results.model is None or not can_draw(results):
        raise InputError("these results lack their model or its poses. Animate the model instead.")
    return results.model


def _planar_shapes(
    model: Model,
    results: Results,
    shown: Indices,
    fine: Indices,
    traced: Sequence[str],
    local_frames: bool,
) -> tuple[Symbols, list[Shape]]:
    tracer = Symbols(model, body_mounts(model, results, fine), 0.0)
    courses = {point: tracer.follow(at) for point, (at, *_) in model.carriers.items()}
    others = [*(Marker(body.name) for body in model.moving), *outline_points(model)]
    span = _span(*_bounds([*courses.values(), *map(tracer.follow, others)])) or model.size
    drawer = Symbols(model, body_mounts(model, results, shown), _unit(model, span))
    shapes = [*drawer.mechanism(), *(drawer.local_frames() if local_frames else ())]
    shapes += map(drawer.piece, element_pieces(Poses(model, results, shown, drawer.unit)))
    shapes += [drawer.trace(point, courses[point]) for point in traced]
    return drawer, sorted(shapes, key=lambda shape: shape.layer)


def _whole_poses(model: Model, results: Results) -> Indices:
    finite = np.ones(results.t.size, bool)
    for name in pose_channels(model):
        finite &= np.isfinite(results[name])
    return np.flatnonzero(finite)


def _spread(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)


def _bounds(clouds: Sequence[ComplexArray]) -> tuple[complex, complex]:
    dots = np.concatenate(clouds)
    return complex(dots.real.min(), dots.imag.min()), complex(dots.real.max(), dots.imag.max())


def _span(low: complex, high: complex) -> float:
    """The width of a 4:3 picture that holds the box."""
    return max((high - low).real, 4 / 3 * (high - low).imag)


def _reach(shape: Shape) -> ComplexArray:
    """Points whose bounds are those of the shape over the whole run."""
    if shape.layer in (Layer.GROUND, Layer.TRACE):
        return shape.outline
    poses = np.arange(shape.mount.angle.size)[:, np.newaxis]
    return np.array(_bounds([shape.mount.place(shape.outline, poses).ravel()]))


def _unit(model: Model, span: float) -> float:
    """The half-width of a bar: slim enough for the shortest link, yet always visible."""
    lengths = filter(None, map(length_of, model.moving))
    return float(np.clip(min(lengths, default=span) / 7, 0.003 * span, 0.0105 * span))


def _telling(model: Model, paths: Mapping[str, Array]) -> Sequence[str]:
    """The points to trace in space, where even a circle tells something: in which plane it lies."""
    lengths = {n: np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for n, path in paths.items()}
    moving = [point for point, length in lengths.items() if length > 1e-3 * model.size]
    points = coupler_points(model) or (moving if len(moving) <= _MOST_JOINT_TRACES else [])
    # A point on a spinning rim would bury the others' paths under its own.
    longest = 4 * max(min((lengths[point] for point in points), default=0), 2 * model.size)
    return [point for point in points if lengths[point] <= longest]


def _traced(model: Model, asked: Sequence[str] | None) -> Sequence[str]:
    if asked is None:
        return coupler_points(model)
    if unknown := [name for name in asked if name not in model.carriers]:
        hints = (f'no point named "{n}" to trace. {suggestion(n, model.carriers)}' for n in unknown)
        raise InputError(*hints)
    return asked
