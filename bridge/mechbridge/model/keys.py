"""The keys that each table of a model file may hold. The reader and the JSON Schema follow them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from mechbridge.model.entry import Entry

FORMAT = 1

Reader = TypeVar("Reader")


@dataclass(frozen=True)
class Keys:
    """Each key with the shape of its value, which is a definition in `schema.py`."""

    required: Mapping[str, str] = field(default_factory=dict)
    optional: Mapping[str, str] = field(default_factory=dict)
    one_of: Mapping[str, str] = field(default_factory=dict)

    @property
    def every(self) -> dict[str, str]:
        return {**self.one_of, **self.required, **self.optional}


class Types(Generic[Reader]):
    """The types of joint, of driver or of load, each with its keys and its reader."""

    def __init__(self) -> None:
        self.keys: dict[str, Keys] = {}
        self.readers: dict[str, Reader] = {}

    def define(self, name: str, keys: Keys) -> Callable[[Reader], Reader]:
        self.keys[name] = keys
        return lambda reader: self.readers.setdefault(name, reader)

    def reader(self, entry: Entry, what: str, others: Collection[str] = ()) -> Reader:
        """That of the entry's `type`. Keys that it lacks are noted. `others` are read elsewhere."""
        written = entry.required("type", f'"{next(iter(self.keys))}"')
        name = entry.choice("type", written, [*self.keys, *others], f"{what} type")
        entry.allow(("type", *self.keys[name].every))
        return self.readers[name]


TOP_LEVEL = (
    "format",
    "name",
    "description",
    "units",
    "parameters",
    "tables",
    "points",
    "bodies",
    "joints",
    "drivers",
    "loads",
    "outputs",
    "run",
    "initial",
)
JOINT_OR_BODY = {"body": "name", "joint": "name"}
AT_OR_BETWEEN = {"at": "name", "between": "markers"}
BODY = Keys(
    {"points": "points"},
    {
        "length": "amount",
        "center": "center",
        "mass": "amount",
        "inertia": "amount",
        "box": "box",
        "density": "amount",
    },
)
SPATIAL_BODY = Keys(
    BODY.required,
    {**BODY.optional, "inertia": "tensor", "orientation": "orientation", "mesh": "mesh"},
)
ORIENTATION = Keys(optional=dict.fromkeys("xyz", "axis"))
MESH = Keys({"file": "name"}, {"scale": "amount", "origin": "center"})
TABLE_FILE = Keys({"table": "name"}, {"column": "name"})
TABLE_VALUES = Keys({"t": "column", "values": "column"})
INTERPOLATIONS = ("cubic", "linear")
_JOINING = {"periodic": "flag", "interpolation": "interpolation"}
NAMED_TABLE = Keys({"x": "column", "values": "column"}, _JOINING)
NAMED_TABLE_FILE = Keys({"table": "name"}, {"x": "name", "column": "name", **_JOINING})
PROFILE = Keys(optional=dict.fromkeys(("s", "radius", "x", "y"), "coordinate"))
PROFILE_FILE = Keys({"table": "name"}, dict.fromkeys(PROFILE.every, "name"))
DWELL = Keys({"dwell": "amount"})
STROKE = Keys({"over": "amount", "law": "law"}, one_of={"rise": "amount", "return": "amount"})
STARTS = ("drawing", "equilibrium")
OUTPUT = Keys({"value": "number"}, {"unit": "name"})
RUN = Keys(
    {"end": "number"}, {"start": "number", "steps": "steps", "gravity": "vector", "from": "from"}
)
