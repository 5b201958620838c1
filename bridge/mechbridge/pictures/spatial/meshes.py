"""The bodies' meshes, made light enough to draw."""

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import InputError
from mechbridge.files.meshes import read_mesh
from mechbridge.model import Model
from mechbridge.pictures.spatial.solids import Solid

# For all the meshes of one picture.
MOST_TRIANGLES = 60_000
_LEAST_TRIANGLES = 200
# A mesh this many times larger or smaller than its mechanism is most likely in another unit.
_TOO_LARGE, _TOO_SMALL = 20, 300


def body_meshes(model: Model, most: int, *, strict: bool) -> tuple[dict[str, Solid], list[str]]:
    """Each in the drawing's coordinates, and notes. A bad file is an error only if `strict`."""
    found, notes = {}, []
    for name, body in model.bodies.items():
        if not (mesh := body.mesh):
            continue
        plain = f"{name} is drawn without its mesh"
        if not mesh.path.is_file():
            notes.append(f"{plain}, as there is no file {mesh.path}.")
            continue
        try:
            corners = mesh.scale * read_mesh(mesh.path)
        except InputError as error:
            if strict:
                raise
            notes.append(f"{plain}. {error}")
            continue
        found[name] = corners @ mesh.rotation.matrix.T + mesh.origin.xyz
        ratio = np.ptp(corners, axis=(0, 1)).max() / model.size
        if not 1 / _TOO_SMALL < ratio < _TOO_LARGE:
            notes.append(
                f"The mesh of {name} is {ratio:.3g} times the mechanism's size. If it is not in "
                f"{model.units.length}, give it a scale."
            )
    solids = {}
    # The lightest first, so that the others get what those leave.
    for done, name in enumerate(sorted(found, key=lambda name: len(found[name]))):
        share = max(most // (len(found) - done), _LEAST_TRIANGLES)
        solids[name] = solid = simplified(found[name], share)
        most -= len(solid.cells)
        if len(found[name]) > share:
            counts = f"{len(found[name]):,} triangles to {len(solid.cells):,}"
            notes.append(f"The mesh of {name} is simplified from {counts}.")
    return solids, notes


def simplified(corners: Array, most: int) -> Solid:
    """At most so many triangles, by merging the vertices in each cell of a grid.

    Each merged vertex lies nearest to the planes of its triangles, which keeps edges sharp
    (Lindstrom, "Out-of-core simplification of large polygonal models", 2000).
    """
    if len(corners) <= most:
        vertices, cells = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)
        return Solid(vertices, cells.reshape(-1, 3))
    low, size = corners.min(axis=(0, 1)), np.ptp(corners, axis=(0, 1)).max()
    points = (corners - low) / size
    normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    areas = np.linalg.norm(normals, axis=1) + 1e-30
    # A cell holds about two triangles. Flat sides need fewer, so the first grid is finer.
    divisions = int(min(2 * np.sqrt(most / areas.sum()), 2**16)) + 1
    while True:
        keys = (points * (divisions - 1e-6)).astype(np.int64) @ divisions ** np.arange(3)
        left = np.sort(keys, axis=1)
        left = left[(np.diff(left, axis=1) > 0).all(axis=1)]
        # Thin walls merge, and leave each triangle twice.
        if len(left) <= 2 * most and len(left := np.unique(left, axis=0)) <= most:
            break
        divisions = int(divisions * np.clip(np.sqrt(most / len(left)), 0.5, 0.93))
    cells, owners = np.unique(keys.ravel(), return_inverse=True)

    def summed(values: Array) -> Array:
        """Over each cell's vertices, of what their triangles have."""
        return np.column_stack([np.bincount(owners, np.repeat(v, 3)) for v in values.T])

    means = np.column_stack([np.bincount(owners, v) for v in points.reshape(-1, 3).T])
    means /= np.bincount(owners)[:, None]
    weighted = normals / areas[:, None]
    quadrics = np.stack([summed(weighted * normals[:, [i]]) for i in range(3)], axis=1)
    pulls = summed(weighted * np.vecdot(normals, points[:, 0])[:, None])
    pulls -= np.einsum("nij,nj->ni", quadrics, means)
    # Where the planes leave a direction open, the vertex stays at the mean.
    quadrics += 1e-3 * summed(areas[:, None])[..., None] * np.eye(3)
    shifts = np.linalg.solve(quadrics, pulls[..., None])[..., 0]
    vertices = means + np.clip(shifts, -1 / divisions, 1 / divisions)
    return Solid(low + size * vertices, np.searchsorted(cells, left))
