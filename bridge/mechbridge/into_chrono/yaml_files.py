"""A description in Chrono 10's YAML format: a simulation file, a model file and a solver file."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, assert_never

import numpy as np
import yaml

from mechbridge.arrays import Vector, cross
from mechbridge.engines.chrono import description as ch
from mechbridge.engines.chrono.runtime.balls_and_rods import BALL_RADIUS, ROD_RADIUS, rods_between
from mechbridge.engines.chrono.translation import helper_body
from mechbridge.errors import InputError, Problem
from mechbridge.expression import TimeFunction
from mechbridge.into_chrono.body_meshes import mesh_files
from mechbridge.into_chrono.change_points import find_singularities
from mechbridge.into_chrono.native_run import NativeRun
from mechbridge.into_chrono.preparing import SINGULAR_START, Prepared
from mechbridge.into_chrono.yaml_functions import as_yaml
from mechbridge.units import SI, Quantity
from mechbridge.version import __version__

_Entry = dict[str, Any]

_VERSION = {"chrono-version": "10.0"}
# The format's point-line and point-plane joints ignore their axis, so they are of no use here.
_JOINT_TYPES = {
    ch.REVOLUTE: "REVOLUTE",
    ch.PRISMATIC: "PRISMATIC",
    ch.LOCK: "LOCK",
    ch.SPHERICAL: "SPHERICAL",
}
_SECTIONS = "bodies", "joints", "constraints", "motors", "tsdas", "rsdas", "body_loads"
_HELD = {"type": "CONSTANT", "value": 0.0}
# How far the fastest body moves in a time step, in radians or sizes of the mechanism.
_TRAVEL = 5e-4
# How far from a singular pose a step is to end, as a fraction of the step.
_CLEARANCE = 0.2


def companions(path: Path) -> tuple[Path, Path]:
    """The model file and the solver file that go with a simulation file."""
    return path.with_suffix(f".model{path.suffix}"), path.with_suffix(f".solver{path.suffix}")


def write_yaml(
    prepared: Prepared, native: NativeRun, path: Path
) -> tuple[dict[Path, str], list[str]]:
    """Each file's text, and what their user should know."""
    run, (model_path, solver_path) = prepared.model.run, companions(path)
    writer = _ModelWriter(prepared, mesh_files(path, prepared.meshes))
    steps = _step_count(native, find_singularities(native, prepared.dropped).times)
    documents: dict[Path, _Entry] = {
        model_path: {"model": writer.model},
        solver_path: {
            "contact_method": "NSC",
            "integrator": {"type": "EULER_IMPLICIT_LINEARIZED", "time_step": run.duration / steps},
            "solver": {"type": "SPARSE_LU"},
        },
        path: {
            "type": "MBS",
            "model": model_path.name,
            "solver": solver_path.name,
            "simulation": {
                "end_time": run.duration,
                "gravity": _vector(prepared.description.gravity),
            },
        },
    }
    if prepared.start.singular_times:
        writer.notes.append(SINGULAR_START)
    if run.start:
        writer.notes.append(f"Chrono's time 0 is the model's t = {run.start:g} s.")
    return {file: _dump(document) for file, document in documents.items()}, writer.notes


def _step_count(native: NativeRun, change_points: list[float]) -> int:
    """A step that ended on a singular pose would throw the mechanism off, so keep clear of them."""
    run = native.model.run
    fewest = run.steps * math.ceil(run.duration * native.frequency / _TRAVEL / run.steps)
    fractions = (np.array(change_points) - run.start) / run.duration
    fractions = fractions[(fractions > 1 / fewest) & (fractions < 1 - 1 / fewest)]

    def clearance(count: int) -> float:
        steps = count * fractions
        return float(np.abs(steps - np.round(steps)).min(initial=_CLEARANCE))

    return max(range(fewest, fewest + 100), key=clearance)


def _dump(document: _Entry) -> str:
    text = yaml.safe_dump(
        _VERSION | document, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )
    return f"# Written by mechbridge {__version__}, in SI units and radians.\n{text}"


def _vector(vector: Vector) -> list[float]:
    return [x + 0.0 for x in vector.xyz.tolist()]


class _ModelWriter:
    """The format places every link by one frame in the world, in the assembled pose."""

    def __init__(self, prepared: Prepared, meshes: dict[str, Path]) -> None:
        self._meshes = meshes
        self._prepared, self._model = prepared, prepared.model
        self.notes: list[str] = []
        description = prepared.description
        self._bodies = dict(description.bodies)
        self._sections: dict[str, list[_Entry]] = {key: [] for key in _SECTIONS}
        for driver in description.drivers:
            self._add_driver(driver)
        for joint in description.joints:
            self._add_joint(joint)
        for load in description.loads:
            self._add_load(load)
        self._sections["bodies"] = [self._body(body) for body in self._bodies.values()]
        heading: _Entry = {"name": self._model.name, "angle_degrees": False}
        if meshes:
            heading["data_path"] = {"type": "RELATIVE", "root": "."}
        self.model = heading | {key: entries for key, entries in self._sections.items() if entries}

    def _add_joint(self, joint: ch.Joint) -> None:
        match joint:
            case ch.Mate() if joint.locks in _JOINT_TYPES:
                kind, axis = _JOINT_TYPES[joint.locks], self._axis(joint.second, "z")
                self._sections["joints"].append(self._link(joint, kind, axis=axis))
            case ch.Mate():
                for lock in joint.locks:
                    axis = self._axis(joint.second, lock[-1])
                    if lock == "rz":  # From a bent start, a twist is about the axes' bisector.
                        axis = (axis + self._axis(joint.first, "z")).unit
                    self._add_held(f"{joint.name}.{lock}", joint.first, joint.second, lock, axis)
            case ch.Cross(ball=True):
                self._sections["joints"].append(self._universal(joint))
            case ch.Cross():
                self._add_square(joint)
            case ch.Rod():
                self._sections["constraints"].append(self._between(joint) | {"type": "DISTANCE"})
            case _:
                raise self._refusal(joint.name)

    def _add_driver(self, driver: ch.Driver) -> None:
        match driver:
            case ch.Motor():
                self._sections["motors"].append(self._driving_motor(driver))
            case ch.Cylinder():
                self._add_cylinder(driver)
            case _:
                assert_never(driver)

    def _add_cylinder(self, cylinder: ch.Cylinder) -> None:
        """The format has none. So a light barrel swings at one end, and the other slides in it."""
        name, tip, base = cylinder.name, cylinder.first, cylinder.second
        (place, velocity), (end, end_velocity) = self._motion(base), self._motion(tip)
        line, barrel = end - place, self._add_helper(name, "barrel", base)
        omega = cross(line, end_velocity - velocity) / abs(line) ** 2
        self._bodies[barrel] = replace(self._bodies[barrel], omega=omega)
        if self._model.spatial:
            bore, locks = ch.Frame(barrel, axes=ch.axes_along(line.unit)), "xy"
            self._add_joint(ch.Mate(f"{name}.pivot", bore, base, ch.SPHERICAL))
            self._add_held(f"{name}.spin", bore, base, "rz", line.unit)
        else:
            bore, locks = ch.Frame(barrel, axes=ch.axes_along(line.unit, ch.Z)), "y"
            self._add_joint(ch.Mate(f"{name}.pivot", bore, ch.Frame(base.body), ch.REVOLUTE))
        self._add_joint(ch.Mate(f"{name}.bore", tip, bore, tuple(locks)))
        self._add_driver(ch.Motor(name, tip, bore, True, cylinder.motion))

    def _add_square(self, joint: ch.Cross) -> None:
        """The format's Hooke's joint is whole. So it holds a yoke that turns with the base."""
        yoke = self._add_helper(joint.name, "yoke", joint.first)
        base = self._bodies[joint.second.body]
        self._bodies[yoke] = replace(self._bodies[yoke], turn=base.turn, omega=base.omega)
        on_yoke = ch.Frame(yoke, axes=joint.second.axes)
        self._add_joint(replace(joint, second=on_yoke, ball=True))
        self._add_joint(ch.Mate(yoke, on_yoke, joint.second, ch.ALIGN))

    def _add_helper(self, owner: str, kind: str, host: ch.Frame) -> str:
        name, mass = f"{owner}.{kind}", self._prepared.nominal_mass
        helper = ch.Helper(name, host, turns=False)
        self._bodies[name] = helper_body(helper, self._bodies, mass, self._model.size)
        self.notes.append(f"{owner} got a {kind}, with a nominal {mass:.3g} kg.")
        return name

    def _add_held(
        self, name: str, first: ch.Frame, second: ch.Frame, coordinate: str, axis: Vector
    ) -> None:
        """A motor that stands still locks one coordinate, along any axis."""
        link = ch.Link(name, first, second)
        self._sections["motors"].append(self._motor(link, "r" not in coordinate, axis, dict(_HELD)))

    def _add_load(self, load: ch.Load) -> None:
        match load:
            case ch.AppliedLoad():
                self._sections["body_loads"].append(self._applied_load(load))
            case ch.Spring():
                self._sections["tsdas"].append(self._spring(load))
            case ch.TorsionSpring():
                self._sections["rsdas"].append(self._torsion(load))
            case _:
                raise self._refusal(load.name)

    def _refusal(self, name: str) -> InputError:
        """For a part that `refuse_what_yaml_lacks` does not know."""
        message = f"Chrono's YAML format cannot hold {name}. Export a PyChrono script."
        return InputError(Problem(message, self._model.source))

    def _motion(self, frame: ch.Frame) -> tuple[Vector, Vector]:
        """The position and velocity of a frame's origin."""
        return self._bodies[frame.body].motion_at(frame.origin)

    def _between(self, part: ch.Link) -> _Entry:
        return {
            "name": part.name,
            "body1": part.first.body,
            "body2": part.second.body,
            "point1": self._place(part.first),
            "point2": self._place(part.second),
        }

    def _place(self, frame: ch.Frame) -> list[float]:
        return _vector(self._motion(frame)[0])

    def _axis(self, frame: ch.Frame, axis: str) -> Vector:
        return self._bodies[frame.body].turn * frame.axes["xyz".index(axis)]

    def _link(self, part: ch.Link, kind: str, **axes: Vector) -> _Entry:
        return {
            "name": part.name,
            "type": kind,
            "body1": part.first.body,
            "body2": part.second.body,
            "location": self._place(part.first),
        } | {key: _vector(axis) for key, axis in axes.items()}

    def _universal(self, joint: ch.Cross) -> _Entry:
        first, second = self._axis(joint.first, "x"), self._axis(joint.second, "y")
        return self._link(joint, "UNIVERSAL", axis1=first, axis2=second)

    def _body(self, body: ch.Body) -> _Entry:
        entry: _Entry = {"name": body.name, "location": _vector(body.position)}
        if body.fixed:
            entry["fixed"] = True
        else:
            products = {"products": list(body.products)} if any(body.products) else {}
            entry |= {
                "orientation": body.turn.parameters.tolist(),
                "mass": body.mass,
                "inertia": {"moments": list(body.moments)} | products,
                "initial_linear_velocity": _vector(body.velocity),
                "initial_angular_velocity": _vector(body.omega),
            }
        return entry | {"visualization": {"shapes": self._shapes(body)}}

    def _shapes(self, body: ch.Body) -> list[_Entry]:
        if body.name in self._meshes:
            return [{"type": "MESH", "filename": self._meshes[body.name].name}]
        size, points = self._model.size, [tuple(_vector(point)) for point in body.points.values()]
        balls = [{"type": "SPHERE", "location": [*x], "radius": BALL_RADIUS * size} for x in points]
        rods = [
            {
                "type": "CYLINDER",
                "location": _vector((a + b) / 2),
                "axis": _vector((b - a).unit),
                "radius": ROD_RADIUS * size,
                "length": float(abs(b - a)),
            }
            for a, b in (map(Vector, ends) for ends in rods_between([] if body.fixed else points))
        ]
        return balls + rods

    def _motor(self, part: ch.Link, slides: bool, axis: Vector, function: _Entry) -> _Entry:
        kind, own_joint = ("LINEAR", "guide") if slides else ("ROTATION", "spindle")
        actuation = {"actuation_type": "POSITION", "actuation_function": function}
        return self._link(part, kind, axis=axis) | {own_joint: "FREE"} | actuation

    def _driving_motor(self, motor: ch.Motor) -> _Entry:
        start = motor.motion(self._model.run.start)
        quantity = Quantity.LENGTH if motor.slides else Quantity.ANGLE
        function = self._function(motor.name, motor.motion, quantity, start)
        return self._motor(motor, motor.slides, self._axis(motor.second, "z"), function)

    def _function(
        self, name: str, function: TimeFunction, quantity: Quantity, offset: float = 0.0
    ) -> _Entry:
        entry, error = as_yaml(function, self._model.run, offset)
        if "data" in entry:
            jerky = " Its slope changes in jumps, so accelerations and forces come in spikes."
            self.notes.append(
                f"{name} became a table of {len(entry['data'])} rows, which is off by up to "
                f"{SI.show(error, quantity, 2)}.{jerky * (quantity.level == 'position')}"
            )
        return entry

    def _spring(self, spring: ch.Spring) -> _Entry:
        preload = {} if spring.force is None else {"preload": float(spring.force.tree.value)}
        return {
            **self._between(spring),
            "free_length": spring.free_length,
            "spring_coefficient": spring.stiffness,
            "damping_coefficient": spring.damping,
            **preload,
        }

    def _torsion(self, spring: ch.TorsionSpring) -> _Entry:
        # Unlike a motor, this spring measures its second body's angle from its first.
        return {
            "name": spring.name,
            "body1": spring.second.body,
            "body2": spring.first.body,
            "axis": _vector(self._axis(spring.second, "z")),
            "free_angle": spring.free_angle - spring.angle,
            "spring_coefficient": spring.stiffness,
            "damping_coefficient": spring.damping,
        }

    def _applied_load(self, load: ch.AppliedLoad) -> _Entry:
        # The plane's normal is the same in the world.
        local = load.local and (self._model.spatial or not load.is_torque)
        entry: _Entry = {"name": load.name, "body": load.at.body, "local_load": local}
        entry |= {"type": "TORQUE" if load.is_torque else "FORCE", "load": _vector(load.direction)}
        if not load.is_torque:
            entry |= {"local_point": True, "point": _vector(load.at.origin)}
        assert isinstance(load.size, TimeFunction)  # Any other has been refused.
        quantity = Quantity.TORQUE if load.is_torque else Quantity.FORCE
        return entry | {"modulation_function": self._function(load.name, load.size, quantity)}
