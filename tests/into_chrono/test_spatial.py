"""Spatial models in a user's system, and in both exports."""

import numpy as np
import pytest
import yaml

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono
from mechbridge.errors import InputError
from tests.engines.elements.test_spatial_joints import AXIS, on_an_arm
from tests.engines.elements.test_spatial_loads import rotor
from tests.into_chrono.test_plugin import STEPPED, new_system, run, tilted
from tests.into_chrono.test_yaml import parser  # noqa: F401

CORNERS = [[0, 0, 0], [100, 0, 0], [0, 200, 0]]


def changed(model, **sections):
    return mechbridge.build(**{**model.document, **sections})


def lead_screw():
    """Its nut also slides on the same line, and only the thread is left of one or the other."""
    return mechbridge.build(
        points={"O": [0, 0, 0], "N": 0.2 * AXIS, "K": [0.3, 0.1, 0]},
        bodies={
            "ground": {"points": ["O"]},
            "spindle": {"points": ["O"], "mass": 1, "inertia": [0.02, 0.03, 0.04]},
            "nut": {"points": ["N", "K"], "mass": 3, "orientation": {"x": ["N", "K"]}},
        },
        joints={
            "thrust": {"type": "revolute", "at": "O", "axis": AXIS},
            "thread": {
                "type": "screw",
                "between": ["spindle.O", "nut.N"],
                "axis": AXIS,
                "pitch": -0.1,
            },
            "guide": {"type": "prismatic", "between": ["ground.O", "nut.N"], "axis": AXIS},
        },
        drivers={"motor": {"joint": "thrust", "angle": "7 + 8*t + 9*t^2"}},
        loads={"coil": {"type": "torsion", "joint": "thrust", "stiffness": 0.2, "damping": 0.01}},
        run={"end": 0.15, "steps": 5, "gravity": [0, 0, -9.8]},
    )


def bushed():
    """It tumbles about no fixed axis, and is pulled far enough for the bushing's axes to matter."""
    mount = {
        "type": "bushing",
        "between": ["arm.P", "load.Q"],
        "orientation": {"z": AXIS},
        "stiffness": [200, 300, 400],
        "damping": [1, 2, 3],
        "torsion_stiffness": [3, 4, 5],
        "torsion_damping": [0.1, 0.3, 0.2],
    }
    model = on_an_arm("slot", end=0.07)
    return changed(
        model, joints={"shoulder": model.document["joints"]["shoulder"]}, loads={"m": mount}
    )


def with_a_mesh(folder):
    facet = "".join(f"vertex {x} {y} {z}\n" for x, y, z in CORNERS)
    (folder / "part.stl").write_text(
        f"solid\nfacet\nouter loop\n{facet}endloop\nendfacet\nendsolid"
    )
    model = rotor("revolute", {}, end=0.01, drivers={"motor": {"joint": "shaft", "angle": "t"}})
    mesh = {"file": str(folder / "part.stl"), "scale": 0.001, "origin": "R"}
    own = {"mesh": mesh, "orientation": {"x": [0, 1, 0], "y": [0, 0, 1]}}
    bodies = model.document["bodies"]
    return changed(model, bodies={**bodies, "rotor": {**bodies["rotor"], **own}})


# From the centre, which is the origin: R, and then along the body's own x and y.
PLACED = [(0.1, 0.2, 0), (0.1, 0.3, 0), (0.1, 0.2, 0.2)]


def vertices_of(chrono, body):
    mesh = chrono.CastToChVisualShapeTriangleMesh(body.GetVisualShape(0)).GetMesh()
    triangle = mesh.GetTriangle(0)
    return np.array([(p.x, p.y, p.z) for p in (triangle.p1, triangle.p2, triangle.p3)])


@pytest.mark.chrono
@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "make", [lead_screw, bushed, lambda: mechbridge.load("double-wishbone").with_run(end=0.2)]
)
@pytest.mark.slow
def test_mounted_on_a_tilted_body_it_follows_the_native_solution(make):
    chrono, model = find_chrono(), make()
    system, host = new_system(chrono, gravity=(1, 2, -9)), chrono.ChBody()
    host.SetFixed(True)
    host.SetCoordsys(chrono.ChVector3d(1, 2, 3), chrono.QuatFromAngleY(4))
    system.Add(host)
    added = mechbridge.add_to_chrono(
        system, model, frame=tilted(chrono), ground=host, gravity="model"
    )
    comparison = mechbridge.compare(run(system, added, 400), model, tolerances=STEPPED)
    assert comparison.passed, comparison.headline()
    assert "shaking.mx" in comparison.channels


@pytest.mark.chrono
def test_gravity_along_any_axis_is_noticed():
    with pytest.warns(UserWarning, match=r"gravity is \(0, 0, 0\) m/s\^2, .* is \(0, 0, -9.8\)"):
        mechbridge.add_to_chrono(new_system(find_chrono()), lead_screw())


@pytest.mark.parametrize(
    ("name", "left"), [("hooke-joint", "PointLine"), ("double-wishbone", "PointLine")]
)
def test_a_joint_that_loses_rows_stays_an_everyday_one(name, left, tmp_path):
    mechbridge.export(mechbridge.load(name).with_run(end=0.3), tmp_path / "a.py")
    build = (tmp_path / "a.py").read_text().partition("def main")[0]
    assert f"ChLinkLock{left}()" in build
    assert "Orthogonal" not in build
    assert build.count("MateGeneric") == build.count('.spin")')


@pytest.mark.chrono
@pytest.mark.usefixtures("scripts_in_process")
@pytest.mark.parametrize("make", [lead_screw, bushed, lambda: on_an_arm("perpendicular", 0.1)])
@pytest.mark.slow
def test_the_script_passes_its_verification(make, tmp_path):
    comparison = mechbridge.export(make(), tmp_path / "a.py", verify=True).comparison
    assert comparison.passed, comparison.headline()
    assert any(name.endswith(".mw") for name in comparison.a)


@pytest.mark.chrono
@pytest.mark.parametrize(
    "make",
    [
        lambda: on_an_arm("perpendicular", 0.1),
        lambda: on_an_arm("constant_velocity", 0.1),
        lambda: on_an_arm("cylindrical", 0.1),
        lambda: mechbridge.load("stewart-platform").with_run(end=0.1),
    ],
)
def test_chronos_own_parser_runs_it(parser, make, tmp_path):  # noqa: F811
    comparison = mechbridge.export(make(), tmp_path / "a.yaml", verify=True).comparison
    assert comparison.passed, comparison.headline()


@pytest.mark.parametrize(("make", "what"), [(lead_screw, "joints.thread"), (bushed, "loads.m")])
def test_yaml_refuses_what_it_cannot_hold_by_name(make, what, tmp_path):
    with pytest.raises(InputError) as refusal:
        mechbridge.export(make().with_run(end=0.02), tmp_path / "a.yaml")
    assert str(refusal.value).count(f"{what}: Chrono's YAML format has no") == 1


@pytest.mark.chrono
def test_a_mesh_is_the_bodys_visual_shape(tmp_path):
    chrono, model = find_chrono(), with_a_mesh(tmp_path)
    body = mechbridge.add_to_chrono(new_system(chrono), model).bodies["rotor"]
    assert vertices_of(chrono, body) == pytest.approx(np.array(PLACED))

    files = mechbridge.export(model, tmp_path / "out" / "a.py").files
    assert [file.name for file in files] == ["a.py", "a.rotor.obj"]
    moved = (tmp_path / "out").rename(tmp_path / "moved")
    _, body, *_ = chrono.ImportSolidWorksSystem(str(moved / "a.py"))
    file = chrono.CastToChVisualShapeModelFile(body.GetVisualShape(0)).GetFilename()
    triangle = chrono.ChTriangleMeshConnected.CreateFromWavefrontFile(file).GetTriangle(0)
    assert (triangle.p3.x, triangle.p3.y, triangle.p3.z) == pytest.approx(PLACED[2])


@pytest.mark.chrono
def test_chronos_own_parser_finds_the_mesh(parser, tmp_path):  # noqa: F811
    path, *_ = mechbridge.export(with_a_mesh(tmp_path), tmp_path / "a.yaml").files
    loaded = parser(str(path), False)
    system = loaded.CreateSystem()
    loaded.Populate(system)
    vertices = vertices_of(find_chrono(), loaded.FindBodyByName("rotor"))
    assert vertices == pytest.approx(np.array(PLACED))


def test_a_mesh_that_cannot_be_read_costs_only_a_note(tmp_path):
    model = with_a_mesh(tmp_path)
    (tmp_path / "part.stl").write_text("solid\nendsolid")
    done = mechbridge.export(model, tmp_path / "a.yaml")
    assert "rotor is left without its mesh" in done.notes[0]
    bodies = yaml.safe_load(done.files[1].read_text())["model"]["bodies"]
    assert bodies[1]["visualization"]["shapes"][0]["type"] == "SPHERE"
