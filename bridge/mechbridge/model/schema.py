"""The model file's JSON Schema, made from the keys that the reader allows."""

from typing import Any

from mechbridge import limits
from mechbridge.model import keys
from mechbridge.model.cam_laws import LAWS
from mechbridge.model.coupling_types import COUPLING_TYPES
from mechbridge.model.driver_types import DRIVER_TYPES
from mechbridge.model.joint_types import JOINT_TYPES
from mechbridge.model.keys import Keys, Types
from mechbridge.model.load_types import LOAD_TYPES
from mechbridge.model.spatial_joint_types import SPATIAL_JOINT_TYPES
from mechbridge.units import UNIT_SIZES

Schema = dict[str, Any]


def json_schema() -> Schema:
    units = {base: {"enum": list(sizes)} for base, sizes in UNIT_SIZES.items()}
    velocity = {"type": ["number", "string", "object"], "additionalProperties": _ref("number")}
    sections = {
        "format": {"const": keys.FORMAT, "description": "The version of the file format."},
        "name": {"type": "string"},
        "description": {"type": "string"},
        "units": _named(False, "The units of every number in the file. Time is in seconds.")
        | {"properties": units},
        "parameters": _named(_ref("number"), "Named numbers for use in expressions."),
        "tables": _named(
            {"oneOf": [_table(keys.NAMED_TABLE), _table(keys.NAMED_TABLE_FILE)]},
            "Functions of one variable, which any expression may call.",
        ),
        "points": _named(
            _ref("vector"), "Where each point is drawn. The drawing chooses the assembly branch."
        ),
        "bodies": _named(
            _ref("body"),
            "Bodies that share a point are pinned there. The ground, if any, is fixed.",
        )
        | {"properties": {"ground": {"anyOf": [_ref("body"), {"const": {}}]}}},
        "joints": _named(
            {"anyOf": [*map(_any_type, (JOINT_TYPES, SPATIAL_JOINT_TYPES, COUPLING_TYPES))]},
            "The joints other than those of shared points.",
        ),
        "drivers": _named(
            {"oneOf": [_table(each) for each in DRIVER_TYPES.keys.values()]},
            "Each prescribes one coordinate over time.",
        ),
        "loads": _named(_any_type(LOAD_TYPES), "The forces and torques other than gravity."),
        "outputs": _named(
            {"oneOf": [_ref("number"), _table(keys.OUTPUT)]},
            "Your own channels: formulas of the others, in the model's units.",
        ),
        "run": _table(keys.RUN),
        "initial": _named(velocity, "Start velocities of a free mechanism, by channel name."),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"mechbridge model, format {keys.FORMAT}",
        "type": "object",
        "required": ["format", "bodies", "run"],
        "additionalProperties": False,
        "properties": {name: sections[name] for name in keys.TOP_LEVEL},
        "definitions": _shapes(),
    }


def _shapes() -> Schema:
    scalar = {"type": ["number", "string"]}
    return {
        "number": scalar | {"description": "A number, or an expression in quotes."},
        "amount": scalar | {"minimum": 0},
        "steps": scalar | {"minimum": 1, "maximum": limits.STEPS},
        "name": {"type": "string", "minLength": 1},
        "marker": {"type": "string", "pattern": r"^[^.]+\.[^.]+$", "description": "body.point"},
        "markers": _list("marker", 2),
        "vector": _list("number", 2) | {"maxItems": 3},
        "pair": _list("amount", 2),
        "from": {"enum": list(keys.STARTS)},
        "flag": {"type": "boolean"},
        "interpolation": {"enum": list(keys.INTERPOLATIONS)},
        "factors": {"type": "object", "description": "A factor for each coordinate's channel."},
        "along_or_axis": {"anyOf": [_ref("along"), _ref("axis")]},
        "range": _list("number", 2),
        "coordinate": {"oneOf": [_ref("number"), _ref("column")]},
        "profile": {"oneOf": [_table(keys.PROFILE), _table(keys.PROFILE_FILE)]},
        "law": {"enum": list(LAWS)},
        "lift": {
            "description": "A formula in s, or the segments of one turn.",
            "type": ["string", "array"],
            "items": {"oneOf": [_table(keys.STROKE), _table(keys.DWELL)]},
        },
        "box": _list("amount", 3),
        "column": {"type": "array", "items": _ref("number"), "minItems": 2},
        "function": {
            "description": "An expression in t, or measured values that a spline joins.",
            "oneOf": [_ref("number"), _table(keys.TABLE_VALUES), _table(keys.TABLE_FILE)],
        },
        "functions": _list("function", 2) | {"maxItems": 3},
        "torque": {"oneOf": [_ref("function"), _list("function", 3)]},
        "body": {"anyOf": [_table(keys.BODY), _table(keys.SPATIAL_BODY)]},
        "tensor": {
            "description": "Three moments, or the whole tensor, in the body's own axes.",
            "oneOf": [_list("amount", 3), _list("row", 3)],
        },
        "row": _list("number", 3),
        "axis": {
            "description": "A direction in the drawing, or from one point to another.",
            "oneOf": [_ref("row"), _list("name", 2)],
        },
        "axes": _list("axis", 2),
        "orientation": {
            "description": "Euler parameters, or the directions of one or two of the axes.",
            "oneOf": [_list("number", 4), _table(keys.ORIENTATION)],
        },
        "mesh": {"oneOf": [_ref("name"), _table(keys.MESH)]},
        "points": {
            "description": "Drawn points by name, or a table of coordinates in the body's frame.",
            "type": ["array", "object"],
            "items": _ref("name"),
            "uniqueItems": True,
            "additionalProperties": _ref("vector"),
        },
        "center": {"oneOf": [_ref("name"), _ref("vector")]},
        "along": {
            "description": "An angle in the guide's frame, or from one point to another.",
            "oneOf": [_ref("number"), _list("name", 2)],
        },
    }


def _ref(shape: str) -> Schema:
    return {"$ref": f"#/definitions/{shape}"}


def _list(shape: str, count: int) -> Schema:
    return {"type": "array", "items": _ref(shape), "minItems": count, "maxItems": count}


def _named(each: Schema | bool, description: str) -> Schema:
    return {"type": "object", "description": description, "additionalProperties": each}


def _table(allowed: Keys, **constants: str) -> Schema:
    properties = {key: {"const": value} for key, value in constants.items()}
    return {
        "type": "object",
        "required": [*constants, *allowed.required],
        "additionalProperties": False,
        "properties": properties | {key: _ref(shape) for key, shape in allowed.every.items()},
    } | ({"oneOf": [{"required": [key]} for key in allowed.one_of]} if allowed.one_of else {})


def _any_type(types: Types[Any]) -> Schema:
    return {"oneOf": [_table(allowed, type=name) for name, allowed in types.keys.items()]}
