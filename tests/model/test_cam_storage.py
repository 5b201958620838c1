"""A model with a cam is saved, stored with its results, and told from one with another profile."""

import tomllib
from pathlib import Path

import jsonschema
import pytest

import mechbridge
from mechbridge.model.schema import json_schema
from tests.cams import cam_model, segments

POINTS = "angle [deg],radius [mm]\n0,44\n90,40\n180,{}\n270,40\n"


@pytest.mark.parametrize(
    "cam",
    [
        {"lift": segments("3-4-5"), "base": 45, "clockwise": True, "face": ["F", "E"]},
        {"profile": {"table": "cam.csv"}, "roller": 5, "groove": True},
    ],
    ids=["law", "file"],
)
def test_it_is_read_back_whole(cam, cli):
    Path("cam.csv").write_text(POINTS.format(36))
    model = cam_model(cam, steps=5)
    results = mechbridge.solve(model)
    model.save("model.toml")
    assert cli("solve", "model.toml", "--save", "results.json").code == 0
    Path("cam.csv").unlink()
    jsonschema.validate(tomllib.loads(Path("model.toml").read_text()), json_schema())
    for read in (mechbridge.load("model.toml"), mechbridge.read_results("results.json").model):
        assert read.fingerprint == model.fingerprint
        assert mechbridge.solve(read)["cam.force"].tolist() == results["cam.force"].tolist()


def test_the_fingerprint_follows_the_points_in_a_file(tmp_path):
    def fingerprint(name, radius):
        (tmp_path / name).write_text(POINTS.format(radius))
        return cam_model({"profile": {"table": tmp_path / name}}).fingerprint

    assert fingerprint("b.csv", 36) == fingerprint("a.csv", 36) != fingerprint("a.csv", 36.001)
