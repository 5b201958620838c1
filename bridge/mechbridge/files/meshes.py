"""Reading the triangles of an STL file, binary or text, or of a Wavefront OBJ file."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mechbridge.arrays import Array
from mechbridge.errors import InputError, Problem
from mechbridge.files.decoding import decode, read_bytes
from mechbridge.files.numbers import AmbiguousNumber, find_notation
from mechbridge.files.polygons import triangulate
from mechbridge.limits import MAGNITUDE, MESH_BYTES, MESH_FACE_CORNERS

_HEADER = 84
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
# Not in "1.#QNAN", which is how Windows once printed what is no number.
_COMMENT = re.compile(r"(?<!\.)#.*")
_AGAIN = "Export the mesh again."


def read_mesh(path: Path) -> Array:
    """Three corners for each triangle, and x, y and z for each corner, as the file has them."""
    try:
        data = read_bytes(path, MESH_BYTES)
    except InputError as error:
        if "over the limit" not in str(error):
            raise
        raise InputError(f"{error} Export it with fewer triangles, or as binary STL.") from None
    source, is_obj = str(path), path.suffix.casefold() == ".obj"
    triangles = None if is_obj else _binary_stl(data, source)
    if triangles is None:
        text, _ = decode(data, source, any_names=True)
        triangles = (_obj if is_obj else _text_stl)(text.lower(), source)
    if not (triangles.size and np.ptp(triangles, axis=1).any()):
        kind = "an OBJ file of polygons" if is_obj else "an STL file"
        raise InputError(Problem(f"holds no triangles. Export the part as {kind}.", source))
    return triangles


def _binary_stl(data: bytes, source: str) -> Array | None:
    """None for text. The word "solid" settles nothing, as binary files often start with it too."""
    after_header = data[_HEADER:4096].replace(b"\0", b"").lower()
    if len(data) < _HEADER or b"\0" not in data or b"vertex" in after_header:
        return None
    count = int.from_bytes(data[_HEADER - 4 : _HEADER], "little")
    room = (len(data) - _HEADER) // _FACET.itemsize
    if count > room or (room and not count):
        message = f"its header counts {count:,} triangles, but it holds {room:,}. {_AGAIN}"
        raise InputError(Problem(message, source))
    with np.errstate(invalid="ignore"):
        corners: Array = np.frombuffer(data, _FACET, count, _HEADER)["corners"].astype(float)
    if not (sound := (np.abs(corners) < MAGNITUDE).all(axis=(1, 2))).all():
        message = f"triangle {sound.argmin() + 1:,} has a corner that is no usable number. {_AGAIN}"
        raise InputError(Problem(message, source))
    return corners


def _text_stl(text: str, source: str) -> Array:
    vertices, first, is_closed = _Vertices(source), 0, True
    for line, (keyword, *values) in _statements(text):
        if keyword == "vertex":
            vertices.add(line, values, counts=(3,))
            is_closed = False
        elif keyword in ("endloop", "endfacet", "endsolid") and not is_closed:
            if (found := len(vertices.lines) - first) != 3:
                message = f"a facet needs 3 vertices, but this one has {found}. {_AGAIN}"
                raise InputError(Problem(message, source, line))
            first, is_closed = len(vertices.lines), True
    if vertices.lines and (not is_closed or "endsolid" not in text[text.rindex("vertex") :]):
        raise InputError(Problem(f'is cut short: it does not end in "endsolid". {_AGAIN}', source))
    return vertices.array().reshape(-1, 3, 3)


def _obj(text: str, source: str) -> Array:
    vertices, faces = _Vertices(source), []
    for line, (keyword, *values) in _statements(text):
        if keyword == "v":
            # A weight or a colour may follow.
            vertices.add(line, values, counts=(3, 4, 6, 7))
        elif keyword == "f":
            faces.append((line, _corners(values, len(vertices.lines), source, line)))
    points, triangles = vertices.array(), []
    for line, corners in faces:
        if not 0 <= min(corners) <= max(corners) < len(points):
            message = f"this face names a vertex that is not among the {len(points):,}. {_AGAIN}"
            raise InputError(Problem(message, source, line))
        triangles += [corners] if len(corners) == 3 else triangulate(points, corners)
    return points[np.array(triangles, np.intp).reshape(-1, 3)]


def _corners(values: list[str], known: int, source: str, line: int) -> list[int]:
    """A face's vertices, from 0. The file counts them from 1, or backward from the latest."""
    if not 3 <= len(values) <= MESH_FACE_CORNERS:
        message = f"a face needs 3 to {MESH_FACE_CORNERS:,} corners, not {len(values):,}."
        raise InputError(Problem(f"{message} Export the mesh as triangles.", source, line))
    try:
        numbers = [int(value.partition("/")[0]) for value in values]
    except ValueError:
        message = f'a face lists its vertices by number, as in "f 1 2 3". {_AGAIN}'
        raise InputError(Problem(message, source, line)) from None
    return [known + number if number < 0 else number - 1 for number in numbers]


def _statements(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each line's number and words, without comments. A backslash continues a line."""
    held: list[str] = []
    for number, line in enumerate(text.split("\n"), start=1):
        words = (_COMMENT.sub("", line) if "#" in line else line).rstrip()
        held += words.removesuffix("\\").split()
        # A name may be a Windows folder, whose last backslash continues nothing.
        if held and not (words.endswith("\\") and held[0] in ("v", "f")):
            yield number, held
            held = []
    if held:
        yield number, held


class _Vertices:
    """Coordinates as text, which become numbers all at once."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.lines: list[int] = []
        self.cells: list[str] = []

    def add(self, line: int, values: list[str], counts: tuple[int, ...]) -> None:
        if len(values) not in counts:
            message = f"a vertex needs x, y and z, with spaces between them. {_AGAIN}"
            raise InputError(Problem(message, self.source, line))
        self.lines.append(line)
        self.cells += values[:3]

    def array(self) -> Array:
        try:
            numbers = np.array(self.cells, float)
        except ValueError:
            # Some exporters follow the system's language, and write decimal commas.
            try:
                notation = find_notation(self.cells, None)
            except AmbiguousNumber as doubt:
                message = f'"{doubt.cell}" has a comma that cannot be read. Use decimal points.'
                raise self._error(self.cells.index(doubt.cell), message) from None
            numbers = np.array([notation.value(cell) for cell in self.cells], float)
        if not (sound := np.abs(numbers) < MAGNITUDE).all():
            at = int(sound.argmin())
            raise self._error(at, f'"{self.cells[at][:40]}" is no usable number. {_AGAIN}')
        return numbers.reshape(-1, 3)

    def _error(self, cell: int, message: str) -> InputError:
        return InputError(Problem(message, self.source, self.lines[cell // 3]))
