"""A description as plain PyChrono statements: a transcript of the calls that build it."""

import keyword
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mechbridge.engines.chrono import description as ch
from mechbridge.expression import TIME, TimeFunction
from mechbridge.geometry.cams import Profile
from mechbridge.into_chrono.contact_builder import ContactBuilder, braked
from mechbridge.into_chrono.embedding import runtime_names
from mechbridge.into_chrono.function_source import Printer
from mechbridge.into_chrono.transcript import Code, Transcript, printed
from mechbridge.model.laws import MotionFunction


class ScriptBuilder(ContactBuilder):
    """The statements refer to the script's POINTS, SIZE and START, and to `printer`'s names."""

    def __init__(
        self,
        description: ch.Description,
        meshes: Mapping[str, Path],
        start: float,
        standstill: float,
        free: bool,
    ) -> None:
        self._meshes = meshes
        self.transcript, self.printer, self.standstill = Transcript(), Printer(), standstill
        # The functions of time that the statements define.
        self.functions: list[TimeFunction] = []
        # Whether a cam's profile is made of pieces, and whether a formula of the motion is.
        self.has_knots = self.has_pieces = False
        self._taken = {*keyword.kwlist, *runtime_names(), "t", "stops"}
        super().__init__(description, self.transcript.module, start)
        if description.stops or braked(description):
            self.transcript.line()
            self.transcript.line("stops = []")
        self.add_contacts(self.runtime, Code("stops"), free=free)
        self.transcript.line()
        self.transcript.statements.append(("return ", self.items))

    def points(self) -> dict[str, dict[str, Any]]:
        """The value of POINTS."""
        vector = Code("chrono.ChVector3d")
        return {
            name: {point: vector(*at.xyz.tolist()) for point, at in body.points.items()}
            for name, body in self.description.bodies.items()
        }

    def body(self, part: ch.Body) -> Any:
        body = super().body(part)
        if part.name in self._meshes:
            self.runtime.draw_mesh(body, Code("__file__"), self._meshes[part.name].name)
        else:
            self.runtime.draw(body, Code(f"POINTS[{printed(part.name)}]"), Code("SIZE"))
        return body

    def named(self, item: Any, name: str, kind: str) -> Any:
        if kind != "container":  # That stays with its load.
            self.transcript.line()
        variable = self.transcript.assign(self._variable(name, kind), item)
        return variable if kind == "gauge" else super().named(variable, name, kind)

    def contact(self, contact: Any, name: str, kind: str) -> None:
        variable = self.transcript.assign(self._variable(f"{name}.{kind}", kind), contact)
        self.items.append(Code(f"*{printed(variable)}.items"))

    def point(self, frame: ch.Frame) -> Any:
        """By name, so that a point which is edited moves all that is attached to it."""
        if not frame.point:
            return super().point(frame)
        named = f"POINTS[{printed(frame.body)}][{printed(frame.point)}]"
        offset = frame.origin - self.description.bodies[frame.body].points[frame.point]
        if not offset:
            return Code(named)
        shift = super().point(replace(frame, origin=offset))
        self.transcript.take_back(shift)
        return Code(f"{named} + {printed(shift)}")

    def frame(self, frame: ch.Frame) -> Any:
        if frame == ch.Frame(frame.body):
            return self.chrono.ChFramed()
        return super().frame(frame)

    def callable(self, function: TimeFunction, order: int = 0) -> Any:
        if not order:
            self.functions.append(function)
        return Code(self.printer(function.trees[order]))

    def formula(self, function: MotionFunction) -> Any:
        """Its arguments are named after the channels. Each has a dot, so none hides anything."""
        self.functions += function.in_time
        self.has_pieces |= any(x.operation in ("select", "floor", "spline") for x in function.nodes)
        names = [re.sub("[-.@ ]", "_", sensor.name) for sensor in function.sensors.values()]
        is_plain = all(
            re.fullmatch("(?!term_|SPLINE_)[A-Za-z][A-Za-z0-9_]{1,40}", x) for x in names
        )
        if not is_plain or len({*names}) < len(names):
            names = [f"x{i}" for i, _ in enumerate(names, 1)]
        variables = {TIME: "t", **dict(zip(function.sensors, names, strict=True))}
        return Code(self.printer(function.tree, variables))

    def profile(self, profile: Profile) -> Any:
        self.has_knots |= bool(profile.knots)
        x, y = (TimeFunction(tree).trees for tree in (profile.x, profile.y))
        trees = {"x": x[0], "y": y[0], "dx": x[1], "dy": y[1]}
        given = {name: Code(self.printer(tree, {TIME: "s"})) for name, tree in trees.items()}
        options: dict[str, Any] = {"span": (profile.start, profile.end)}
        options |= {} if profile.closed else {"closed": False}
        options |= {"knots": list(profile.knots)} if profile.knots else {}
        return self.runtime.Profile(**given, **options)

    def callback_options(self) -> dict[str, Any]:
        return {"start": Code("START")} if self.start else {}

    def _variable(self, name: str, kind: str) -> str:
        """The model's name if it is a plain word. Other text never gets into code."""
        word = re.sub("[-.@ ]", "_", name)
        if not re.fullmatch("[A-Za-z0-9_]{1,30}", word):
            word = kind
        elif kind == "container":
            word = f"{word}_{kind}" if word[0].islower() else f"{kind}_{word}"
        # The script's own constants begin with a capital, and its long expressions with "term".
        elif not word[0].islower() or word.startswith("term_") or word in self._taken:
            word = f"{kind}_{word}"
        variable, count = word, 1
        while variable in self._taken:
            count += 1
            variable = f"{word}_{count}"
        self._taken.add(variable)
        return variable
