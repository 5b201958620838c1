"""Forces that follow the reactions, which in turn follow them: friction, and the push of teeth."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from mechbridge.engines.chrono.runtime.exact_system import ExactSystem


class Jammed(SystemExit):
    """Friction grows with the normal force faster than any effort can overcome it."""


def inner(x: Sequence[float], y: Sequence[float]) -> float:
    return sum(a * b for a, b in zip(x, y))


class ForceIteration:
    """Repeats a solve until each friction has the size that its joint's reaction gives it."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.laws = [item.law for item in items if hasattr(getattr(item, "law", 0), "limit")]
        self.reset()

    def reset(self) -> None:
        # The normal forces, and the inverse of the Jacobian as Broyden's method estimates it.
        self.normals = [0.0] * len(self.laws)
        self.inverse = [[float(row is law) for law in self.laws] for row in self.laws]
        for law in self.laws:
            law.size = 0.0

    def __call__(self, system: ExactSystem, solve: Callable[[], Any], steps: float = 0.0) -> None:
        """Finds the solution that grows out of no friction, or in a time step that near the last.

        So many `steps` would make a whole one. The shorter it is, the rougher are its reactions.
        """

        def misfits() -> list[float]:
            for law, normal in zip(self.laws, self.normals):
                law.size = normal * law.factor
            # Teeth and belts take their side from the solve before.
            for engaged in (False, True) if system.meshes else (False,):
                system.engage(engaged)
                solve()
            system.engage(False)
            return [law.limit() / (law.factor or 1) - x for law, x in zip(self.laws, self.normals)]

        tolerance = 1e-13 * max(steps, 1.0)
        if steps and self.converges(misfits, tolerance, 20):
            return
        self.reset()
        if not self.converges(misfits, tolerance, 60):
            time = system.system.GetChTime()
            raise Jammed(f"Friction jams the mechanism, {time:.7g} s after its start.")

    def converges(
        self, misfits: Callable[[], list[float]], tolerance: float, iterations: int
    ) -> bool:
        misfit, inverse, errors = misfits(), self.inverse, [math.inf] * 3
        for _ in range(iterations):
            error, scale = (max(map(abs, x), default=0.0) for x in (misfit, self.normals))
            # Rounding may keep it from the first bound.
            if error <= tolerance * scale or errors[-3] <= error < 1e4 * tolerance * scale:
                return True
            step = [inner(row, misfit) for row in inverse]
            self.normals = [x + dx for x, dx in zip(self.normals, step)]
            before, misfit, errors = misfit, misfits(), [*errors, error]
            seen = [inner(row, before) - inner(row, misfit) for row in inverse]
            if error > 100 * tolerance * scale and (weight := inner(step, seen)):
                along = [inner(step, column) / weight for column in zip(*inverse)]
                for row, taken, found in zip(inverse, step, seen):
                    row[:] = [x + (taken - found) * y for x, y in zip(row, along)]
        return False
