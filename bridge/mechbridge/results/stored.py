"""The stored form of results: saved runs, baselines and recordings. docs/regression.md has it."""

import gzip
import io
import json
import math
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.errors import InputError, Problem
from mechbridge.files.decoding import decode, read_bytes
from mechbridge.files.stored_signature import KIND
from mechbridge.files.writing import replacing
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model
from mechbridge.model.model import read_model
from mechbridge.model.reader import plain
from mechbridge.results.load_channels import load_channels
from mechbridge.results.results import Channel, Event, Results
from mechbridge.units import SI, Quantity
from mechbridge.version import __version__

T = TypeVar("T")

FORMAT = 1

_GZIP = b"\x1f\x8b"
_QUANTITIES = {SI.label(quantity): quantity for quantity in Quantity}


@dataclass(frozen=True, eq=False, repr=False)
class Earlier(Results):
    """Stored before loads had channels. Such a file is known by having no list of events."""


def save_results(results: Results, path: str | Path) -> None:
    """Write results as JSON, a channel a line, and compressed if the name ends in ".gz"."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        lines = (line.encode() for line in _lines(results))
        if Path(path).suffix.casefold() == ".gz":
            # Without a name or a date in it, the same results give the same bytes.
            with gzip.GzipFile("", "wb", fileobj=file, mtime=0) as packed:
                packed.writelines(lines)
        else:
            file.writelines(lines)


def load_results(path: str | Path) -> Results:
    text = decode(_unpacked(Path(path)), str(path))[0]
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        message = "is not valid JSON. It may have been cut off or edited: save it again."
        raise InputError(Problem(message, str(path), getattr(error, "lineno", None))) from None
    return _Reader(document, str(path)).results()


def is_stored(path: Path) -> bool:
    """Whether a file is meant to be stored results, by its name or else its first bytes."""
    if path.suffix.casefold() == ".json":
        return True
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(2).startswith((b"{", _GZIP))
    except OSError:
        return False


def _lines(results: Results) -> Iterator[str]:
    model = results.model
    head: dict[str, Any] = {
        "kind": KIND,
        "format": FORMAT,
        "mechbridge": __version__,
        "engine": results.engine,
        "engine_version": results.version,
        "solver": results.solver,
        "model_hash": model and model.fingerprint,
        "model": model and {**model.document, "name": model.name},
        "complete": results.complete,
        "notes": results.notes,
        "undetermined": results.undetermined,
        "singular_times": [float(time) for time in results.singular_times],
        "t": results.t.tolist(),
    }
    if not isinstance(results, Earlier):
        head["events"] = [
            {"time": float(x.time), "name": x.name, "impulse": _finite(float(x.impulse))}
            for x in results.events
        ]
    if results.jump_times:
        head["jump_times"] = [float(time) for time in results.jump_times]
    yield "{\n"
    for key, value in head.items():
        yield f" {_json(key)}: {_json(value)},\n"
    yield ' "channels": {'
    for i, name in enumerate(results):
        yield f"{',' if i else ''}\n  {_json(name)}: {_json(_entry(results, name))}"
    yield "\n }\n}\n"


def _entry(results: Results, name: str) -> dict[str, Any]:
    entry: dict[str, Any] = {"unit": SI.label(results.quantity(name))}
    if results.channels[name].diagnostic:
        entry["diagnostic"] = True
    if name in results.uncertainty:
        entry["uncertainty"] = _finite(float(results.uncertainty[name]))
    values = results[name]
    if values.size and (values == values[0]).all():
        return entry | {"values": _finite(float(values[0]))}
    listed = values.tolist()
    return entry | {"values": listed if np.isfinite(values).all() else list(map(_finite, listed))}


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _json(value: object) -> str:
    return json.dumps(value, allow_nan=False)


def _unpacked(path: Path) -> bytes:
    data = read_bytes(path, limits.TABLE_BYTES)
    if not data.startswith(_GZIP):
        return data
    try:
        with gzip.open(io.BytesIO(data)) as file:
            size = 0
            while size <= limits.TABLE_BYTES and (block := file.read(2**20)):
                size += len(block)  # Measured first, so that a bomb costs no memory.
        if size <= limits.TABLE_BYTES:
            return gzip.decompress(data)
        message = f"unpacks to more than the limit of {limits.TABLE_BYTES:,} bytes."
    except (OSError, EOFError, zlib.error):
        message = "cannot be unpacked. It may have been cut off: save it again."
    raise InputError(Problem(message, str(path)))


class _Reader:
    """Checks every field that it takes. Unknown ones are left, so that a format can grow."""

    def __init__(self, document: Any, source: str) -> None:
        self._source = source
        if not isinstance(document, dict) or document.get("kind") != KIND:
            message = 'holds no stored results. "solve --save" and "baseline save" write those.'
            raise InputError(Problem(message, source))
        self._top: Mapping[str, Any] = document

    def results(self) -> Results:
        top = self._top
        if (version := self._field(top, "format", int)) != FORMAT:
            message = f"is {version}, but this release reads {FORMAT}. Upgrade mechbridge."
            raise InputError(Problem(message, self._source, key="format"))
        t = self._numbers("t", top.get("t"))
        if not np.isfinite(t).all() or (t[1:] <= t[:-1]).any():
            raise self._damaged("t", "rising times")
        entries = self._field(top, "channels", dict)
        if t.size * len(entries) > limits.TABLE_BYTES:
            raise self._damaged("channels", f"at most {limits.TABLE_BYTES:,} values")
        return (Results if "events" in top else Earlier)(
            t,
            {name: self._channel(name, entries, t.size) for name in entries},
            self._field(top, "engine", str),
            self._field(top, "engine_version", str),
            self._model(),
            notes=self._texts("notes"),
            undetermined=self._texts("undetermined"),
            singular_times=tuple(self._numbers("singular_times", top.get("singular_times"))),
            uncertainty={
                name: float(self._numbers(f"{name}.uncertainty", [entry["uncertainty"]])[0])
                for name, entry in entries.items()
                if "uncertainty" in entry
            },
            complete=self._field(top, "complete", bool),
            recorded=True,
            solver=self._field(top, "solver", str) if "solver" in top else "",
            events=self._events() if "events" in top else (),
            jump_times=tuple(self._numbers("jump_times", top.get("jump_times", []))),
        )

    def _events(self) -> tuple[Event, ...]:
        entries = self._field(self._top, "events", list)
        if not all(isinstance(x, dict) and isinstance(x.get("name"), str) for x in entries):
            raise self._damaged("events", "a time, a name and an impulse for each")
        times, impulses = (
            self._numbers("events", [x.get(key, "") for x in entries])
            for key in ("time", "impulse")
        )
        if not np.isfinite(times).all():
            raise self._damaged("events", "finite times")
        return tuple(map(Event, times.tolist(), (x["name"] for x in entries), impulses.tolist()))

    def _model(self) -> Model | None:
        if self._top.get("model") is None:
            return None
        model = read_model(plain(self._field(self._top, "model", dict)), self._source)
        if model.fingerprint != self._top.get("model_hash"):
            raise self._damaged("model_hash", "the hash of the model beside it")
        return model

    def _channel(self, name: str, entries: Mapping[str, Any], samples: int) -> Channel:
        entry = self._field(entries, name, dict)
        unit, values = entry.get("unit"), entry.get("values", "")
        if not isinstance(unit, str) or unit not in _QUANTITIES:
            raise self._damaged(f"{name}.unit", "an SI unit")
        listed = isinstance(values, list)
        numbers = self._numbers(f"{name}.values", values if listed else [values])
        if listed and numbers.size != samples:
            raise self._damaged(f"{name}.values", f"{samples} values")
        source = numbers if listed else numbers[0]
        return Channel(_QUANTITIES[unit], source, entry.get("diagnostic") is True)

    def _numbers(self, key: str, values: Any) -> Array:
        if isinstance(values, list) and {*map(type, values)} <= {int, float, type(None)}:
            try:
                return np.array(values, float)
            except OverflowError:
                pass
        raise self._damaged(key, "numbers")

    def _texts(self, key: str) -> tuple[str, ...]:
        texts = self._field(self._top, key, list)
        if not all(isinstance(text, str) for text in texts):
            raise self._damaged(key, "a list of texts")
        return tuple(texts)

    def _field(self, table: Mapping[str, Any], key: str, kind: type[T]) -> T:
        value = table.get(key)
        if not isinstance(value, kind):
            words = {int: "a number", str: "text", bool: "true or false", list: "a list"}
            raise self._damaged(key, words.get(kind, "an object"))
        return value

    def _damaged(self, key: str, expected: str) -> InputError:
        message = f"expected {expected}. The file was edited or damaged: save it again."
        return InputError(Problem(message, self._source, key=key))


def added_since(results: Results) -> set[str]:
    """The channels of its model that results lack only because an earlier release stored them."""
    if not (isinstance(results, Earlier) and (model := results.model)):
        return set()
    motions = dict.fromkeys(model.bodies, model.at_rest)
    added = dict(load_channels(model, np.empty(0), motions, Reactions, False))
    return added.keys() - results.channels.keys()
