"""The YAML export against the schemas that PyChrono installs, which needs no parsers module."""

import re
from pathlib import Path

import pytest
import yaml

import mechbridge
from mechbridge.engines.chrono.installation import find_chrono, version_of
from mechbridge.mechanics.mobility import mobility
from tests.into_chrono import cases

pytestmark = pytest.mark.chrono

REFUSED = {"double-slider", "loaded-slider-crank", "screw-jack", "engine", "friction-slider-crank"}
REFUSED |= {"gas-strut-lid", "planetary-gears", "rack-and-pinion", "roller-cam"}
TYPES = {"object": dict, "array": list, "string": str, "boolean": bool, "number": (int, float)}


@pytest.fixture(scope="module")
def schemas():
    """Those of the simulation, the model and the solver: the order of an export's files."""
    chrono = find_chrono()
    if version_of(chrono).startswith("9."):
        pytest.skip("the schemas of Chrono's parsers come with version 10")
    above = Path(chrono.__file__).resolve().parents
    folders = [f for parent in above[:5] for f in parent.glob("share/chrono/data/yaml/schema")]
    if not folders:
        pytest.skip("this PyChrono was installed without its data folder")
    simulation, model, solver = (
        read_schema(folders[0] / f"mbs_{name}.schema.yaml")
        for name in ("simulation", "model", "solver")
    )
    mend(model, solver)
    return simulation, model, solver


def read_schema(path):
    """The model's uses an alias before its anchor, so the sections that use none go first."""
    sections = re.split(r"(?m)^(?=\w)", path.read_text(encoding="utf-8"))
    top = yaml.safe_load("\n".join(sorted(sections, key=lambda text: "<<: *" in text)))
    anchored = {re.match(r"[\w-]*", text)[0] for text in sections if re.match(r".*: &", text)}
    keys = {key: top[key] for key in top.keys() - anchored - {"required"}}
    return {"type": "object", "required": top["required"], "properties": keys}


def mend(model, solver):
    """Where 10.0's schemas differ from what its parser reads."""
    parts = model["properties"]["model"]["properties"]
    body, motor, load = (parts[key]["items"] for key in ("bodies", "motors", "body_loads"))
    # Left out.
    for key in ("initial_linear_velocity", "initial_angular_velocity"):
        body["properties"][key] = body["properties"]["location"]
    motor["properties"]["actuation_function"]["properties"]["shift"] = {"type": "number"}
    # Misplaced.
    load["properties"]["modulation_function"] = load["modulation_function"]
    shape = body["properties"]["visualization"]["properties"]["shapes"]["items"]
    shape["properties"] = shape["properties"]["properties"]
    # Misspelt.
    integrator = solver["properties"]["integrator"]
    integrator["required"] = [key.replace("-", "_") for key in integrator["required"]]


def misfits(value, schema, path=""):
    if not isinstance(value, TYPES[schema["type"]]):
        yield f"{path} is no {schema['type']}"
    elif isinstance(value, dict):
        yield from (f"{path} lacks {key}" for key in schema.get("required", ()) if key not in value)
        for key, item in value.items():
            if key in schema["properties"]:
                yield from misfits(item, schema["properties"][key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is unknown"
    elif isinstance(value, list):
        if not schema.get("minItems", 0) <= len(value) <= schema.get("maxItems", len(value)):
            yield f"{path} has {len(value)} items"
        for item in value:
            yield from misfits(item, schema["items"], path)
    elif value not in schema.get("enum", [schema.get("value", value)]):
        yield f"{path} cannot be {value}"


def misfits_of(texts, schemas):
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # A table has thousands of rows.
    pairs = zip(texts, schemas, strict=True)
    return {each for text, schema in pairs for each in misfits(yaml.load(text, loader), schema)}


def exported(model, folder):
    files = mechbridge.export(model, folder / "a.yaml").files
    return [file.read_text(encoding="utf-8") for file in files]


@pytest.mark.parametrize("name", sorted({*cases.DISTINCT_MODELS} - REFUSED))
@pytest.mark.slow
def test_every_kind_of_bundled_model_fits(schemas, name, tmp_path):
    model = mechbridge.load(name)
    # The keys are the same, and the export is much quicker.
    if mobility(model).freedom or model.spatial:
        model = model.with_run(end=model.run.start + model.run.duration / 20)
    assert misfits_of(exported(model, tmp_path), schemas) == set()


def test_every_kind_of_load_fits(schemas, tmp_path):
    assert misfits_of(exported(cases.sprung_pendulum(), tmp_path), schemas) == set()


@pytest.mark.parametrize(
    ("right", "wrong", "misfit"),
    [
        ("end_time:", "end-time:", "/simulation/end-time is unknown"),
        ("time_step:", "step:", "/integrator lacks time_step"),
        ("radius:", "size:", "/model/bodies/visualization/shapes/size is unknown"),
        ("type: REVOLUTE", "type: PIN", "/model/joints/type cannot be PIN"),
        ("fixed: true", "fixed: 'yes'", "/model/bodies/fixed is no boolean"),
        ("gravity: [0.0, ", "gravity: [", "/simulation/gravity has 2 items"),
    ],
)
def test_the_check_can_fail(schemas, right, wrong, misfit, tmp_path):
    texts = [text.replace(right, wrong) for text in exported("four-bar", tmp_path)]
    assert misfit in misfits_of(texts, schemas)
