"""How an exported script moves its mechanism from one sample to the next."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pychrono as chrono

from mechbridge.engines.chrono.runtime.exact_system import INSTANT, ExactSystem, is_cylinder
from mechbridge.engines.chrono.runtime.result_table import Table, drivers_among


class Settings(NamedTuple):
    start: float
    end: float
    gravity: Any
    size: float
    # The longest time between two assemblies.
    step: float
    # By planar body, where it is half a turn or more: a quaternion does not count turns.
    start_angles: Mapping[str, float] = {}
    # The times at which a driver or a load has a corner, which no step may span.
    corners: Sequence[float] = ()
    # Each time at which the constraints are singular, and how far to keep from it.
    change_points: Sequence[tuple[float, float]] = ()
    # The number of parts into which each step of free motion is cut.
    parts: int = 1


def mix(*terms: tuple[float, Sequence[float]]) -> list[float]:
    """The sum of weight * list, over pairs of a weight and a list."""
    weights, lists = zip(*terms)
    return [sum(w * x for w, x in zip(weights, xs)) for xs in zip(*lists)]


def between(start: float, end: float, step: float) -> list[float]:
    count = math.ceil(abs(end - start) / step)
    return [start + (end - start) * i / count for i in range(1, count)]


def lagrange(nodes: Mapping[int, Sequence[float]], x: float) -> list[float]:
    """The polynomial through the lists that `nodes` has for some values of x."""
    weights = [math.prod((x - j) / (k - j) for j in nodes if j != k) for k in nodes]
    return mix(*zip(weights, nodes.values()))


class Simulation:
    """q lists the pose of every moving body, and v and a are its derivatives.

    An `iteration` repeats each solve for forces, where some of them follow the reactions.
    `off_knots` chooses the difference formula, where a cam's profile has pieces.
    """

    def __init__(
        self,
        items: Sequence[Any],
        table: Table,
        settings: Settings,
        iteration: Any = None,
        off_knots: Any = None,
    ) -> None:
        self.table, self.settings, self.state = table, settings, table.state
        self.iteration, self.off_knots = iteration, off_knots
        self.springs = [item for item in items if isinstance(item, chrono.ChLinkTSDA)]
        drivers = drivers_among(items)
        self.motions = [
            link.GetActuatorFunction() if is_cylinder(link) else link.GetMotorFunction()
            for link in drivers
        ]
        self.system = ExactSystem(items, settings.gravity, drivers)
        angles = [settings.start_angles.get(body.GetName(), 0.0) for body in self.state.bodies]
        self.t = settings.start
        self.q = self.state.get_poses([angle for angle in angles for _ in range(self.state.width)])
        self.v, self.a = self.state.get_velocities(), [0.0] * len(self.q)

    def largest(self, q: Sequence[float]) -> float:
        return self.state.largest(q, self.settings.size)

    def steer(self, t: float, ahead: float = 0.0, rates: Sequence[float] = ()) -> None:
        time = t - self.settings.start
        values = [motion.GetVal(time) + ahead * motion.GetDer(time) for motion in self.motions]
        self.system.steer(values, rates or [motion.GetDer(time) for motion in self.motions])

    def place(
        self,
        t: float,
        q: list[float],
        v: list[float],
        ahead: float = 0.0,
        rates: Sequence[float] = (),
    ) -> None:
        self.steer(t, ahead, rates)
        self.state.set_poses(mix((1, q), (ahead, v)))
        self.state.set_velocities(v)
        self.system.update(t - self.settings.start)

    def velocities(self, t: float, q: list[float], v: list[float], ahead: float) -> list[float]:
        """Those nearest to `v` that the joints and drivers allow in the pose q + ahead * v."""
        self.place(t, q, v, ahead)
        self.system.step(INSTANT)
        return self.state.get_velocities()

    def assemble(self, t: float, q: list[float], v: list[float]) -> None:
        """Move to time t, and to the pose and velocities that the joints allow near these."""
        self.place(t, q, v)
        q, converged = self.system.assemble(self.state, q, self.settings.size)
        if not converged:
            sys.exit(f"The mechanism cannot be assembled at t = {t:g} s.")
        self.t, self.q, self.v = t, q, self.velocities(t, q, v, 0.0)

    def accelerations(self) -> list[float]:
        """Differences give the part that is due to the velocities, and Chrono adds the rest."""
        t, q, v, settings = self.t, self.q, self.v, self.settings
        h = 1e-4 / max(self.largest(v), 1 / (settings.end - settings.start))
        stencil = ((1, -2), (-8, -1), (8, 1), (-1, 2))
        if self.off_knots:
            stencil = self.off_knots(lambda k: self.place(t, q, v, k * h)) or stencil
        a = mix(*((w / (12 * h), self.velocities(t, q, v, k * h)) for w, k in stencil))
        driven = [motion.GetDer2(t - settings.start) for motion in self.motions]
        return self.balance(t, q, v, a, driven)

    def balance(
        self, t: float, q: list[float], v: list[float], a: list[float], driven: Sequence[float]
    ) -> list[float]:
        """`a`, plus what the loads and the drivers' accelerations add. Links keep the reactions."""
        if self.springs and any(v):
            self.place(t, q, v)
            if min(spring.GetLength() for spring in self.springs) < 1e-12 * self.settings.size:
                # Ends that coincide have no line until they part.
                q = mix((1, q), (5e-9 / self.largest(v), v))

        def solve() -> None:
            self.place(t, q, v, rates=[acceleration * INSTANT for acceleration in driven])
            # The loads stay as they are, and the inertia goes in as momentum.
            self.state.set_velocities(mix((-INSTANT, a)))
            self.system.step(INSTANT)

        self.iteration(self.system, solve) if self.iteration else solve()
        return mix((1, a), (1 / INSTANT, self.state.get_velocities()))


class InverseDynamics(Simulation):
    """The drivers decide the motion, and the forces follow from it."""

    def sample(self, t: float) -> dict[str, float]:
        """Move on to time t, in steps short enough to keep the branch."""
        stops = between(self.t, t, self.settings.step)
        for centre, gap in self.settings.change_points:
            stops = [stop for stop in stops if abs(stop - centre) > gap]
        for stop in [*stops, t]:
            self.advance(stop)
        return self.table.row(t, self.q, self.v, self.a)

    def advance(self, t: float) -> None:
        h = t - self.t
        guess = mix((1, self.q), (h, self.v), (h * h / 2, self.a))
        self.assemble(t, guess, mix((1, self.v), (h, self.a)))
        self.a = self.accelerations()


class AcrossChangePoints(InverseDynamics):
    def sample(self, t: float) -> dict[str, float]:
        """Near a change point, take the polynomial through four poses on either side of it."""
        points = self.settings.change_points or [(math.inf, 0.0)]
        centre, gap = min(points, key=lambda point: abs(t - point[0]))
        if abs(t - centre) > gap:
            return super().sample(t)
        nodes = {}
        for k in (-4, -3, -2, -1, 1, 2, 3, 4):
            row = super().sample(centre + k * gap)
            nodes[k] = [*self.q, *self.v, *self.a, *row.values()]
        values, n = lagrange(nodes, (t - centre) / gap), len(self.q)
        row = dict(zip(row, values[3 * n :])) | {"t [s]": t}
        # Some forces grow without bound there. They show by the fit, and are solved for directly.
        inner = {k: node for k, node in nodes.items() if abs(k) < 4}
        misfits = dict(
            zip(row, mix((1, lagrange(nodes, 0.5)), (-1, lagrange(inner, 0.5)))[3 * n :])
        )
        forces = self.table.forces()
        allowed = 1e-7 * max(map(abs, forces.values()), default=0.0)
        unbounded = [heading for heading in forces if abs(misfits[heading]) > allowed]
        if not unbounded or abs(t - centre) < 1e-5 * gap:
            return row | dict.fromkeys(unbounded, math.nan)
        q, v, a = values[:n], values[n : 2 * n], values[2 * n : 3 * n]
        self.balance(t, q, v, a, [0.0] * len(self.motions))
        return row | {h: value for h, value in self.table.forces().items() if h in unbounded}


class ForwardDynamics(Simulation):
    """The loads decide the motion."""

    def sample(self, t: float) -> dict[str, float]:
        settings = self.settings
        for stop in [*between(self.t, t, settings.step), t] if t > self.t else []:
            parts = between(self.t, stop, 1.001 * (stop - self.t) / settings.parts)
            for time in sorted({*parts, stop, *(c for c in settings.corners if self.t < c < stop)}):
                self.advance(time)
        self.assemble(t, self.q, self.v)
        self.a = self.accelerations()
        return self.table.row(t, self.q, self.v, self.a)

    def euler(self, t: float, steps: int) -> list[float]:
        """q and v, end to end, after Chrono's own steps to time t."""
        h = t - self.t
        self.place(self.t, self.q, self.v)
        for i in range(steps):
            self.steer(self.t + h * i / steps)
            self.system.step(h / steps)
        return self.state.get_poses(self.q) + self.state.get_velocities()

    def advance(self, t: float) -> None:
        self.extrapolate(t)

    def extrapolate(self, t: float, halvings: int = 0) -> None:
        """Ever finer Euler steps, extrapolated to a step of zero (Aitken and Neville)."""
        h, n, counts = t - self.t, len(self.q), (1, 2, 3, 4, 6, 8, 12, 16)
        row: list[list[float]] = []
        converged = True
        for i, steps in enumerate(counts):
            above, row = row, [self.euler(t, steps)]
            for coarse, fewer in zip(above, reversed(counts[:i])):
                weight = fewer / (steps - fewer)
                row.append(mix((1 + weight, row[-1]), (-weight, coarse)))
            change = mix((1, row[-1]), (-1, row[-2])) if i > 1 else [math.inf] * 2 * n
            if max(self.largest(change[:n]), h * self.largest(change[n:])) < 1e-12:
                break
        else:
            converged = False
        if not ((converged or halvings >= 8) and self.accept(t, row[-1], halvings)):
            self.extrapolate(self.t + h / 2, halvings + 1)
            self.extrapolate(t, halvings + 1)

    def accept(self, t: float, state: list[float], halvings: int) -> bool:
        self.assemble(t, state[: len(self.q)], state[len(self.q) :])
        return True


class PiecewiseDynamics(ForwardDynamics):
    """Halves a step in which a force has a jump or a corner. Euler steps miss one near its end."""

    refused = 0

    def accept(self, t: float, state: list[float], halvings: int) -> bool:
        """Two quadrature rules must hold, which take the accelerations at both ends."""
        start, q, v, a, h = self.t, self.q, self.v, self.a, t - self.t
        super().accept(t, state, halvings)
        self.a = self.accelerations()
        gain, change = mix((1, self.v), (-1, v)), mix((1, self.a), (-1, a))
        trapezoid = mix((1, gain), (-h, a), (-h / 2, change))
        hermite = mix((1, self.q), (-1, q), (-h, v), (-h / 2, gain), (h * h / 12, change))
        defect = min(h * self.largest(trapezoid), self.largest(hermite)) * self.settings.step
        # With each halving it falls to a sixteenth if the motion is smooth, and else by far less.
        allowed = max(1e-7 / 8**halvings, 1e-12 + 1e-14 * self.largest(q))
        if defect <= h * allowed or halvings >= 30:
            self.refused *= halvings > 2
            return True
        self.t, self.q, self.v, self.a, self.refused = start, q, v, a, self.refused + 1
        if self.refused > 2000:
            sys.exit(f"A force jumps to and fro without end at t = {t:.7g} s.")
        return False
