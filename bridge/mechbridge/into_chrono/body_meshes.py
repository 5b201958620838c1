"""The bodies' meshes, as Chrono is to show them."""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import InputError
from mechbridge.files.meshes import read_mesh
from mechbridge.model import Model


def read_meshes(model: Model) -> tuple[dict[str, Array], list[str]]:
    """Each body's triangles in its Chrono frame, and notes. No number depends on a bad file."""
    meshes, notes = {}, []
    for name, body in model.bodies.items():
        if mesh := body.mesh:
            try:
                corners = mesh.scale * read_mesh(mesh.path)
            except InputError as error:
                notes.append(f"{name} is left without its mesh. {error}")
            else:
                meshes[name] = corners @ mesh.rotation.matrix.T + (mesh.origin - body.center).xyz
    return meshes, notes


def mesh_files(path: Path, bodies: Iterable[str]) -> dict[str, Path]:
    """Those that go beside an export. A body's name may be no file's, or differ only in case."""
    words = {body: re.sub("[^A-Za-z0-9_-]", "_", body)[:30] for body in bodies}
    if len({word.lower() for word in words.values()}) < len(words):
        words = {body: f"{word}-{i}" for i, (body, word) in enumerate(words.items(), 1)}
    return {body: path.with_suffix(f".{word}.obj") for body, word in words.items()}


def as_obj(triangles: Array) -> str:
    """The one format that Chrono's parser and all its viewers read."""
    vertices, corners = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    lines = [f"v {x:.9g} {y:.9g} {z:.9g}\n" for x, y, z in vertices.tolist()]
    return "".join(
        lines + [f"f {a} {b} {c}\n" for a, b, c in (corners.reshape(-1, 3) + 1).tolist()]
    )
