"""A planar model written again with spatial joints in a tilted plane, and its answers there."""

import re
from itertools import count

import numpy as np
from scipy.spatial.transform import Rotation

import mechbridge
from mechbridge.geometry.measures import Component, Marker, RelativeAngle
from mechbridge.units import Quantity

TILT = Rotation.from_rotvec([0.7, -0.4, 1.1]).as_matrix()
NORMAL = TILT[:, 2]


def lifted(planar):
    """Complex numbers as vectors in the tilted plane."""
    return np.stack([np.real(planar), np.imag(planar)], axis=-1) @ TILT[:, :2].T


def tilted(model):
    """Drawn as the planar model starts. Every pin is a hinge, so each loop is redundant."""
    return mechbridge.build(**_Writer(model).sections())


class _Writer:
    def __init__(self, model):
        self.model, self.start = model, mechbridge.solve(model, at=model.run.start)
        self.unit = model.units.size
        self.metre = self.unit(Quantity.LENGTH)
        self.points = {name: self.place(name) for name in model.drawing}
        self.bodies = {name: self.body(body) for name, body in model.bodies.items()}
        self.joints, self.numbers = {}, count()
        for name, pin in model.pins.items():
            first, *others = (f"{at.body}.{name}" for at in pin.markers)
            for other in others:
                self.add("revolute", first, other, NORMAL, f"{name}_{other.split('.')[0]}")
        for name, line in model.slides.items():
            along = lifted(line.direction * np.exp(1j * self.angle(line.tail.body)))
            ends = (f"{at.body}.{at.point}" for at in (line.tail, line.tip))
            self.add(model.joints[name].type, *ends, along, name)
        for name, joint in model.joints.items():
            if joint.gearing:
                self.joints[name] = dict(model.document["joints"][name])

    def sections(self):
        model, document = self.model, self.model.document
        drivers = {name: self.driver(name) for name in model.drivers}
        loads = {name: self.load(name) for name in document.get("loads", ())}
        gravity = (lifted(model.run.gravity) / self.metre).tolist()
        return {
            **{key: document[key] for key in ("units", "parameters") if key in document},
            "points": self.points,
            "bodies": self.bodies,
            "joints": self.joints,
            "drivers": drivers,
            "loads": loads,
            "initial": dict(self.initial()),
            "run": document["run"] | {"gravity": gravity},
        }

    def place(self, name):
        at = complex(self.start[f"{name}.x"][0], self.start[f"{name}.y"][0])
        return (lifted(at) / self.metre).tolist()

    def angle(self, body):
        return 0.0 if body == "ground" else float(self.start[f"{body}.angle"][0])

    def body(self, body):
        entry = {"points": list(body.points)}
        if body.name == "ground":
            return entry
        kilogram = self.model.units.size(Quantity.MASS)
        # Unequal, so that the joints must also hold the bodies against gyroscopic moments.
        moments = np.array([[0.7, 0.1, 0.15], [0.1, 0.6, -0.1], [0.15, -0.1, 1]]) * body.inertia
        return entry | {
            "center": self.place(body.name),
            "mass": body.mass / kilogram,
            "inertia": TILT @ moments @ TILT.T / (kilogram * self.metre**2),
        }

    def add(self, kind, first, second, axis, name=None):
        name = name or f"joint{next(self.numbers)}"
        self.joints[name] = {"type": kind, "between": [first, second], "axis": axis}
        return name

    def turning(self, measure):
        """A joint whose angle changes as the measure does, and the measure's value at the start."""
        start = self.angle(measure.tip.body) - self.angle(measure.tail.body)
        for name, joint in self.joints.items():
            bodies = tuple(end.split(".")[0] for end in joint["between"])
            if joint["type"] == "revolute" and bodies == measure.bodies:
                return name, start
        ends = (f"{body}.{self.bodies[body]['points'][0]}" for body in measure.bodies)
        return self.add("parallel", *ends, NORMAL), start

    def driver(self, name):
        driver, entry = self.model.drivers[name], self.model.document["drivers"][name]
        key = next(key for key in ("angle", "position", "length", "x", "y") if key in entry)
        unit, measure = self.model.units.size(driver.quantity), driver.measure
        if isinstance(entry[key], dict):
            assert not isinstance(measure, RelativeAngle | Component)
            return entry
        motion = re.sub(r"\bdrawn\b", f"({driver.drawn / unit!r})", str(entry[key]))
        if isinstance(measure, RelativeAngle):
            joint, start = self.turning(measure)
            return {"joint": joint, "angle": f"{motion} - ({start / unit!r})"}
        if not isinstance(measure, Component):
            return entry | {key: motion}
        # A massless carriage runs along that axis of the plane, and pushes the point.
        origin, face, axis = f"{name}_origin", f"{name}_face", lifted(measure.direction)
        self.points[origin] = [0, 0, 0]
        self.points[face] = axis * (axis @ self.points[measure.tip.point])
        self.bodies["ground"]["points"].append(origin)
        self.bodies[name] = {"points": [face]}
        self.add(
            "point_in_plane", f"{name}.{face}", f"{measure.tip.body}.{measure.tip.point}", axis
        )
        joint = self.add("prismatic", f"ground.{origin}", f"{name}.{face}", axis)
        return {"joint": joint, "position": motion}

    def load(self, name):
        entry, degree = dict(self.model.document["loads"][name]), self.unit(Quantity.ANGLE)
        if entry["type"] == "stop":
            (stop,) = (stop for stop in self.model.stops if stop.name == name)
            joint, start = self.turning(stop.measure)
            limits = {"min": (stop.low - start) / degree, "max": (stop.high - start) / degree}
            return {"type": "stop", "joint": joint, "restitution": stop.restitution} | limits
        element = self.model.loads[name][0]
        if entry["type"] == "friction":
            del entry["pin"]
            entry["joint"] = self.turning(element.measure)[0]
        elif entry["type"] == "force":
            x, y = map(self.formula, entry["value"])
            entry["value"] = [f"({a!r})*({x}) + ({b!r})*({y})" for a, b, _ in TILT.tolist()]
        elif entry["type"] == "torque":
            entry["value"] = [f"({n!r})*({self.formula(entry['value'])})" for n in NORMAL.tolist()]
        elif entry["type"] == "spring":
            entry["free_length"] = element.law.free / self.metre
        elif entry.pop("body", None):
            entry.pop("relative_to", None)
            entry["joint"], start = self.turning(element.measure)
            if entry["type"] == "torsion":
                entry["free_angle"] = (element.law.free - start) / degree
        return entry

    def formula(self, value):
        """With bodies' angles as their hinges'."""

        def hinge(match):
            joint, start = self.turning(RelativeAngle(Marker("ground"), Marker(match[1])))
            start *= match[2] == "angle"
            return f"({joint}.{match[2]} + {start / self.unit(Quantity.ANGLE)!r})"

        return re.sub(r"(\w+)\.(angle|omega)", hinge, str(value))

    def initial(self):
        for body in self.model.moving if self.model.initial else ():
            omega = self.start[f"{body.name}.omega"][0] / self.model.units.size(Quantity.ANGLE)
            yield f"{body.name}.omega_z", omega * NORMAL[2]


def differences(planar, spatial):
    """The largest at each level, over the level's largest value."""
    errors, peaks = {}, {}
    for level, expected, found in _pairs(planar, spatial):
        known = np.isfinite(expected) & np.isfinite(found)
        assert known.mean() > 0.9
        errors[level] = max(errors.get(level, 0), np.abs(expected - found)[known].max())
        peaks[level] = max(peaks.get(level, 0), np.abs(expected)[known].max())
    return {level: errors[level] / (peaks[level] or 1) for level in errors}


def _pairs(planar, spatial):
    model = planar.model

    def in_plane(pattern):
        return lifted(planar[pattern.format("x")] + 1j * planar[pattern.format("y")])

    def in_space(pattern, axes="xyz"):
        return np.column_stack([spatial[pattern.format(axis)] for axis in axes])

    for name in (*model.drawing, *(body.name for body in model.moving)):
        for level, rate in (("position", ""), ("velocity", "v"), ("acceleration", "a")):
            yield level, in_plane(f"{name}.{rate}{{}}"), in_space(f"{name}.{rate}{{}}")
    for body in model.moving:
        for level, rate in (("velocity", "omega"), ("acceleration", "alpha")):
            expected = np.outer(planar[f"{body.name}.{rate}"], NORMAL)
            yield level, expected, in_space(f"{body.name}.{rate}_{{}}")
        half = (planar[f"{body.name}.angle"] - planar[f"{body.name}.angle"][0]) / 2
        expected = np.column_stack([np.cos(half), np.outer(np.sin(half), NORMAL)])
        yield "orientation", expected, in_space(f"{body.name}.e{{}}", "0123")
    for name in planar:
        if name.endswith((".effort", "kinetic", ".position", ".velocity", ".acceleration")):
            yield planar.quantity(name).level, planar[name], spatial[name]
    for name in (name for name, joint in model.joints.items() if joint.gearing):
        on_wheel = f"{model.joints[name].markers[1].body}@{name}.f{{}}"
        yield "force", in_plane(on_wheel), in_space(on_wheel)
    for name, pin in model.pins.items():
        for end in pin.markers[1:]:
            if {f"{end.body}@{name}.f{axis}" for axis in "xy"} <= planar.keys():
                joint = spatial.model.joints[f"{name}_{end.body}"]
                first = pin.markers[0].body
                angle = 0 * planar.t if first == "ground" else planar[f"{first}.angle"]
                turn = Rotation.from_rotvec(np.outer(angle - angle[0], NORMAL))
                force = in_plane(f"{end.body}@{name}.f{{}}")
                for letter, axis in zip("uv", joint.axes, strict=False):
                    expected = np.vecdot(force, turn.apply(axis.xyz))
                    yield "force", expected, spatial[f"{end.body}@{joint.name}.f{letter}"]
