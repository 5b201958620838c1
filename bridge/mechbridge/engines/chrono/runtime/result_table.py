"""The table that an exported script writes."""

from __future__ import annotations

import csv
import pathlib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pychrono as chrono

from mechbridge.engines.chrono.runtime.aims import transmitted
from mechbridge.engines.chrono.runtime.body_state import BodyState
from mechbridge.engines.chrono.runtime.exact_system import effort, is_cylinder, reaction


def moving_bodies(items: Sequence[Any]) -> list[Any]:
    return [item for item in items if isinstance(item, chrono.ChBody) and not item.IsFixed()]


def drivers_among(items: Sequence[Any]) -> list[Any]:
    motors = chrono.ChLinkMotorRotationAngle, chrono.ChLinkMotorLinearPosition
    return [item for item in items if isinstance(item, motors) or is_cylinder(item)]


class Table:
    """The motion of every moving body and its points, as a row of values by their headings.

    `orientations` lead from a body's frame to its own axes. `helpers` only serve a joint.
    """

    def __init__(
        self,
        state: BodyState,
        points: Mapping[str, Mapping[str, Any]],
        orientations: Mapping[str, Any] = {},
        helpers: Collection[str] = (),
    ) -> None:
        self.state, self.orientations, self.helpers = state, orientations, helpers
        names = [body.GetName() for body in state.bodies]
        self.points = {name: points.get(name, {}) for name in names}

    def row(self, t: float, q: list[float], v: list[float], a: list[float]) -> dict[str, float]:
        row = {"t [s]": t}
        for name, *levels in zip(self.points, *map(self.state.by_body, (q, v, a))):
            if name not in self.helpers:
                row |= self.motion(name, levels)
        return row | self.forces()

    def motion(self, name: str, levels: Sequence[Sequence[float]]) -> dict[str, float]:
        row, axes, (turn, omega, alpha) = {}, self.state.axes, self.state.turning(*levels)
        for point, arm in ({name: chrono.ChVector3d(0, 0, 0)} | dict(self.points[name])).items():
            lever = turn.Rotate(arm)
            swept = omega.Cross(lever)
            offsets = lever, swept, alpha.Cross(lever) + omega.Cross(swept)
            for centre, offset, letter, unit in zip(
                levels, offsets, ("", "v", "a"), ("m", "m/s", "m/s^2")
            ):
                for axis, x in zip(axes, centre):
                    row[f"{point}.{letter}{axis} [{unit}]"] = x + getattr(offset, axis)
        if axes == "xy":
            headings = "angle [rad]", "omega [rad/s]", "alpha [rad/s^2]"
            return row | {f"{name}.{each}": level[2] for each, level in zip(headings, levels)}
        own = turn * self.orientations.get(name, chrono.QUNIT)
        row |= {f"{name}.{e} [quat]": getattr(own, e) for e in ("e0", "e1", "e2", "e3")}
        row |= {f"{name}.omega_{x} [rad/s]": getattr(omega, x) for x in axes}
        return row | {f"{name}.alpha_{x} [rad/s^2]": getattr(alpha, x) for x in axes}

    def forces(self) -> dict[str, float]:
        return {}


class TableWithForces(Table):
    """Also the drivers' efforts and the joints' reactions, from Chrono's last solve.

    `joint_axes` has for a reaction the body in which its u, v and w are fixed, and their rotation.
    """

    def __init__(
        self,
        state: BodyState,
        points: Mapping[str, Mapping[str, Any]],
        items: Sequence[Any],
        reactions: Mapping[str, tuple[str, Mapping[str, int]]],
        joint_axes: Mapping[str, tuple[str, Any]] = {},
        undetermined: Collection[str] = (),
        **options: Any,
    ) -> None:
        super().__init__(state, points, **options)
        self.reactions, self.joint_axes, self.undetermined = reactions, joint_axes, undetermined
        self.drivers = drivers_among(items)
        self.bodies = {item.GetName(): item for item in items if isinstance(item, chrono.ChBody)}
        self.joints = {
            item.GetName(): item
            for item in items
            if isinstance(item, chrono.ChLink)
            and not (isinstance(item, (chrono.ChLinkMotor, chrono.ChLinkTSDA)) or is_cylinder(item))
        }

    def forces(self) -> dict[str, float]:
        row = {}
        for link in self.drivers:
            unit = "N*m" if isinstance(link, chrono.ChLinkMotorRotation) else "N"
            row[f"{link.GetName()}.effort [{unit}]"] = effort(link)
        for name, (components, signs) in self.reactions.items():
            wrenches = [(sign, self.reaction(link)) for link, sign in signs.items()]
            for part, (kind, unit) in enumerate((("f", "N"), ("m", "N*m"))):
                total = sum((x[part] * sign for sign, x in wrenches), chrono.ChVector3d(0, 0, 0))
                values = {"x": total.x, "y": total.y, "z": total.z}
                if name in self.joint_axes:
                    body, axes = self.joint_axes[name]
                    local = (self.bodies[body].GetRot() * axes).RotateBack(total)
                    values |= {"u": local.x, "v": local.y, "w": local.z}
                for axis, value in values.items():
                    if kind + axis in components:
                        row[f"{name}.{kind}{axis} [{unit}]"] = value
        return {h: x for h, x in row.items() if h.rpartition(" [")[0] not in self.undetermined}

    def reaction(self, link: str) -> tuple[Any, Any]:
        return reaction(self.joints[link])


class MachineTable(TableWithForces):
    """Also the `efforts` of meshes, cams, friction and stops: by heading, an item and a factor."""

    def __init__(
        self,
        state: BodyState,
        points: Mapping[str, Mapping[str, Any]],
        items: Sequence[Any],
        efforts: Mapping[str, tuple[str, float]] = {},
        **options: Any,
    ) -> None:
        super().__init__(state, points, items, **options)
        self.efforts = efforts
        self.couplers = {x.GetName(): x for x in items if isinstance(x, chrono.ChShaftsPlanetary)}
        self.motors = {x.GetName(): x for x in items if hasattr(x, "law") or hasattr(x, "contact")}

    def forces(self) -> dict[str, float]:
        row = {heading: x * self.effort(name) for heading, (name, x) in self.efforts.items()}
        return super().forces() | row

    def effort(self, name: str) -> float:
        if name not in self.motors:
            return transmitted(self.couplers.get(name) or self.joints[name])
        motor = self.motors[name]
        return float(motor.contact.force() if hasattr(motor, "contact") else motor.law.applied)

    def reaction(self, link: str) -> tuple[Any, Any]:
        """A cam's moment is about its follower's point."""
        aim = (
            getattr(self.joints[link], "aim", None)
            if link in self.joints
            else self.motors[link].contact
        )
        if (gauge := getattr(aim, "gauge", None)) is None:
            return super().reaction(link)
        way, point = gauge.line()
        force = way * self.effort(link)
        return force, (point - gauge.tip()).Cross(force)


def write_table(path: str, rows: Sequence[Mapping[str, float]]) -> None:
    headings = list(rows[0])
    # An apostrophe and quotes keep a spreadsheet from taking a name for a formula.
    formula = tuple("=+-@\t\r\uff1d\uff0b\uff0d\uff20")
    titles = ["'" * heading.lstrip("'").startswith(formula) + heading for heading in headings]
    quoted = titles != headings or ";" in "".join(headings)
    scratch = pathlib.Path(f"{path}.partial")
    with scratch.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL).writerow(titles)
        csv.writer(file).writerows([f"{row[h]:.16e}" for h in headings] for row in rows)
    scratch.replace(path)
    print(f"Wrote {len(rows)} samples to {path}")
