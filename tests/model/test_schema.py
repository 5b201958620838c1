"""The JSON Schema says what the loader does."""

import json
import re
import tomllib

import jsonschema
import pytest

import mechbridge
from mechbridge import bundled
from mechbridge.model.schema import json_schema

SCHEMA = json_schema()


def test_the_schema_is_sound_and_defines_every_shape_that_it_names():
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    named = re.findall(r'"#/definitions/(\w+)"', json.dumps(SCHEMA))
    assert set(named) == set(SCHEMA["definitions"])


@pytest.mark.parametrize("name", mechbridge.bundled_models())
def test_every_bundled_model_fits_the_schema(name):
    document = tomllib.loads((bundled.MODELS / f"{name}.toml").read_text(encoding="utf-8"))
    assert list(jsonschema.Draft7Validator(SCHEMA).iter_errors(document)) == []


@pytest.mark.parametrize(
    "change",
    [
        {"colour": "red"},
        {"units": {"length": "furlong"}},
        {"points": {"A": [0, 0, 0, 0]}},
        {"run": {"steps": 10}},
        {"drivers": {"motor": {"body": "crank"}}},
        {"joints": {"bore": {"type": "slot", "guide": "ground.A", "along": 0}}},
        {"loads": {"rub": {"type": "resistance", "value": 1}}},
        {"loads": {"push": {"type": "force", "at": "crank", "value": [0, 1]}}},
    ],
)
def test_the_schema_and_the_loader_refuse_the_same_mistakes(change):
    document = {**mechbridge.load("four-bar").document, **change}
    assert not jsonschema.Draft7Validator(SCHEMA).is_valid(document)
    with pytest.raises(mechbridge.InputError):
        mechbridge.build(**document)


def test_the_command_prints_it(cli):
    assert json.loads(cli("schema").out) == SCHEMA
