import numpy as np
import pytest

from mechbridge import InputError
from mechbridge.files import meshes
from mechbridge.files.meshes import read_mesh
from tests.pictures.spatial_mechanisms import binary_stl, block, text_stl

BLOCK = block([1.5, 20.25, 1234.5])
TEXT = text_stl(BLOCK)
TRIANGLE = "v 0 0 0\nv 1 0 0\nv 0 1 0\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_mesh(tmp_path / name)

    return write_and_read


@pytest.mark.parametrize(
    "content",
    [
        binary_stl(BLOCK),
        binary_stl(BLOCK, b"12 facets") + b"\r\n",
        TEXT,
        TEXT.upper().replace("\n", "\r\n"),
        TEXT.encode("utf-16"),
        TEXT.replace("part", "деталь").encode("cp1251"),
        TEXT.replace(".", ","),
        text_stl(BLOCK[:5]) + text_stl(BLOCK[5:]),
    ],
    ids=["binary", "padded", "text", "Windows", "UTF-16", "code page", "commas", "two solids"],
)
def test_every_form_of_stl_gives_the_same_triangles(read, content):
    assert read("a.STL", content).tolist() == BLOCK.tolist()


def test_an_obj_file_counts_from_one_or_backward(read):
    text = (
        "mtllib C:\\parts\\\nv 0 0 0 # a corner\nv 2 0 0 0.5 0.5 0.5\nvn 0 0 1\nv 0 3 \\\n 0\n"
        "f 1/1/1 2//1 3\no second\nv 0 0 4\nf -1 -2 -4\nl 1 2\n"
    )
    right = [[[0, 0, 0], [2, 0, 0], [0, 3, 0]], [[0, 0, 4], [0, 3, 0], [0, 0, 0]]]
    assert read("a.obj", text).tolist() == right


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize(
    ("outline", "area"),
    [
        ([(0, 0), (2, 1), (4, 0), (2, 3)], 4),
        ([(0, 0), (1, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)], 7),
    ],
)
def test_the_notch_of_a_face_stays_open(read, outline, area, way):
    vertices = "".join(f"v {x} 5 {z}\n" for x, z in outline)
    for start in range(len(outline)):
        corners = np.roll(np.arange(1, len(outline) + 1), start)[::way]
        a, b, c = read("a.obj", f"{vertices}f {' '.join(map(str, corners))}").swapaxes(0, 1)
        assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(area)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.stl", b"", "holds no triangles"),
        ("a.stl", binary_stl(BLOCK[:0]), "holds no triangles"),
        ("a.stl", binary_stl(BLOCK * 0), "holds no triangles"),
        ("a.stl", TRIANGLE + "f 1 2 3", "Export the part as an STL file"),
        ("a.stl", binary_stl(BLOCK)[:-60], "counts 12 triangles, but it holds 10"),
        ("a.stl", binary_stl(BLOCK, b"12 facets")[:-60], "counts 12 triangles, but it holds 10"),
        ("a.stl", binary_stl(BLOCK * [1, np.nan, 1]), "triangle 1 has a corner that is no usable"),
        ("a.stl", TEXT[: TEXT.rindex(" facet")], "is cut short"),
        ("a.stl", TEXT.replace("vertex", "vertx", 1), "a.stl:7: a facet needs 3 vertices"),
        ("a.stl", TEXT.replace("0.000000e+00", "1.#QNAN", 1), 'a.stl:4: "1.#qnan" is no usable'),
        ("a.obj", "v 0 0\n", "a.obj:1: a vertex needs x, y and z"),
        ("a.obj", "v 0.5 0 0\nv 1,5 0 0\n", 'a.obj:2: "1,5" has a comma'),
        ("a.obj", TRIANGLE + "f 1 2 4", "a.obj:4: this face names a vertex that is not among"),
        ("a.obj", TRIANGLE + "f 0 1 2", "a.obj:4: this face names a vertex that is not among"),
        ("a.obj", TRIANGLE + "f 1 2 x", "a.obj:4: a face lists its vertices by number"),
        ("a.obj", TRIANGLE + "f" + " 1" * 1001, "3 to 1,000 corners, not 1,001"),
        ("a.obj", TRIANGLE + "surf 0 1 0 1 1 2 3", "an OBJ file of polygons"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_bad_file_is_refused_with_its_fault(read, name, content, message):
    with pytest.raises(InputError, match=message):
        read(name, content)


def test_a_file_over_the_limit_is_refused(read, monkeypatch):
    monkeypatch.setattr(meshes, "MESH_BYTES", 500)
    with pytest.raises(InputError, match=r"limit of 500 bytes\. Export it with fewer triangles"):
        read("a.stl", TEXT)
