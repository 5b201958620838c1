"""The picture of a comparison's mechanism, and where its motion comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mechbridge.comparison import Comparison
from mechbridge.engines import solve
from mechbridge.errors import LockUpError, MechbridgeError
from mechbridge.pictures.scene import can_draw, drawable_model, make_scene
from mechbridge.pictures.spatial.meshes import body_meshes
from mechbridge.report.page.canvas_scene import CanvasScene, canvas_scene
from mechbridge.report.page.svg_scene import SvgScene, svg_scene
from mechbridge.results import Results
from mechbridge.units import Units

# With fewer samples than this, the motion cannot be followed.
_FLUENT = 40
# A large mechanism gets fewer poses, and a huge one no picture. A spatial body counts five times.
_MOST_BODY_POSES = 20_000
_MOST_BODIES = 1000
_SPATIAL_WEIGHT = 5


@dataclass(frozen=True)
class Stage:
    source: str
    t: list[float]
    legend: Mapping[str, str]
    notes: Sequence[str]
    is_spatial: bool
    picture: SvgScene | CanvasScene


def stage(comparison: Comparison, units: Units, poses: int, triangles: int) -> Stage | None:
    """None if there is no mechanism to show. Its meshes get so many `triangles`."""
    found = _motion(comparison, poses)
    if found is None:
        return None
    source, results = found
    model = drawable_model(results)
    bodies = len(model.moving) * (_SPATIAL_WEIGHT if model.spatial else 1)
    if bodies > _MOST_BODIES:
        return None
    # A verdict must not be lost to a bad mesh.
    meshes, notes = body_meshes(model, triangles, strict=False)
    scene = make_scene(results, min(poses, _MOST_BODY_POSES // bodies), units=units, meshes=meshes)
    picture = canvas_scene(scene, scene.space, units) if scene.space else svg_scene(scene)
    t = [float(f"{time:.9g}") for time in scene.t]
    return Stage(source, t, scene.legend, notes, model.spatial, picture)


def _motion(comparison: Comparison, poses: int) -> tuple[str, Results] | None:
    """A side's own motion. Where neither has enough to show, the model is solved for it."""
    sides = zip(comparison.labels, (comparison.a, comparison.b), strict=True)
    own = next(((label, r) for label, r in sides if r is not None and can_draw(r)), None)
    model = comparison.model
    if model is None or (own and own[1].t.size >= _FLUENT):
        return own
    try:
        solved = solve(model, steps=poses - 1)
    except LockUpError as lock:
        solved = lock.results
    except MechbridgeError:
        return own
    return (f"{solved.label}, solved for this picture", solved) if can_draw(solved) else own
