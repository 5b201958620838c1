"""What the continuation asks of a position solver.

A solver chooses its own unknowns, and lists them group by group. Each of them is one number, or an
array with one entry a sample.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, Self, TypeAlias

from mechbridge.arrays import Array, Reals
from mechbridge.geometry.motion import Motions
from mechbridge.mechanics.reactions import Reactions
from mechbridge.model import Model

# A value, its rate and its acceleration.
Jet: TypeAlias = tuple[Reals, Reals, Reals]

# Newton's method squares its error, so after a step this small only rounding is left.
CONVERGED = 1e-8
# From a prediction inside the basin of convergence, it needs at most five.
ITERATIONS = 7


def closure_tolerance(model: Model) -> float:
    """The residual, as a length, up to which a group is closed and redundant equations agree."""
    return 1e-11 * model.size + 64 * model.rounding


@dataclass(slots=True)
class Group:
    """Bodies that must be solved together: a driven link, or an Assur group."""

    bodies: tuple[str, ...]
    # Its place among the unknowns. The first `angles` of them are in radians.
    span: slice
    angles: int
    drawn: list[float]
    # The change of each unknown that counts as large.
    scales: list[float]
    # The size of its own links, which may be far below the whole mechanism's.
    length: float
    # With one loop it closes in at most two ways, which the Jacobian's orientation tells apart.
    has_one_loop: bool
    is_redundant: bool
    # One body that follows a gear, a rack, a belt or a coupler. It closes in few ways.
    is_one_follower: bool = field(default=False, kw_only=True)

    def unwound(self, unknowns: Sequence[float], near: Sequence[float]) -> list[float]:
        """The same pose, in the turns that are nearest to `near`."""
        angles = zip(unknowns[: self.angles], near, strict=False)
        nearest = [target + math.remainder(angle - target, math.tau) for angle, target in angles]
        return [*nearest, *unknowns[self.angles :]]


class PositionSolver(Protocol):
    name: str
    model: Model
    # How many samples are best solved at once.
    batch: int
    # Below this regularity its rounding would reach 1e-11 of an acceleration.
    threshold: float

    @property
    def groups(self) -> Sequence[Group]:
        """Each after those that it hangs on."""

    def solve(
        self, drive: Sequence[Jet], guess: Sequence[Reals], last_step: float = CONVERGED
    ) -> Solution | None:
        """The motion nearest to a close guess of the unknowns; None if there is none."""

    def impose(self, drive: Sequence[Jet], jet: Jet) -> Solution:
        """The motion with the unknowns as given, for where they are too singular to solve for."""

    def subsystems(self, values: Sequence[float]) -> Callable[[int], Subsystem]:
        """For assembly at these drivers' values: gives each group as drawn, by its index."""

    def trajectory(self, count: int) -> Trajectory:
        """Room for so many samples."""


class Solution(Protocol):
    drive: Sequence[Jet]
    unknowns: list[Reals]
    rates: list[Reals]
    accelerations: list[Reals]
    # By group: how far Newton's method moved the guess, over the scales.
    corrections: list[float]

    def residuals(self) -> Sequence[float]:
        """Each group's largest, as a length."""

    def regularities(self) -> Sequence[Reals]:
        """Each group's least singular value, free of scale: 0 at a singular pose, 1 far away."""

    def follows(self, earlier: Any) -> bool:
        """Whether no singular pose lies on the short way here from an earlier solution."""

    def rotations(self) -> Sequence[Jet]:
        """Every body's angles, be they unknowns or not."""

    def trajectory(self) -> Trajectory: ...


class Conditioning(Protocol):
    """Of one group's Jacobian, as `Solution` has it for all."""

    def regularity(self) -> Reals: ...

    def follows(self, earlier: Any) -> bool: ...


class Subsystem(Protocol):
    """One group at rest, on the earlier groups as they were last placed."""

    @property
    def unknowns(self) -> list[float]: ...

    def move_to(self, unknowns: Sequence[float]) -> None: ...

    def close(self, iterations: int, longest_step: float) -> object:
        """Newton-Raphson, which may fail by ArithmeticError or LinAlgError."""

    def newton_steps(self, poses: Array) -> tuple[Array, Array]:
        """The step from each row of unknowns, and its size as `close` has it. It fails likewise."""

    def place(self) -> None: ...

    def factor(self) -> Conditioning: ...

    def misfit(self) -> float:
        """The largest residual, as a length."""

    def gaps(self) -> Mapping[str, float]:
        """How far each joint stands open."""

    def linearised(self) -> tuple[Array, Array, Array]:
        """The residual as lengths, its Jacobian by `lengths * unknowns`, and those lengths."""


class Trajectory(Protocol):
    """The motion at many samples, in world axes."""

    @property
    def motions(self) -> Motions: ...

    @property
    def bases(self) -> Mapping[str, Any]:
        """From each body's centre to the point that `motions` follows; empty if there is none."""

    def centred(self) -> Motions: ...

    def part(self, samples: Any) -> Self: ...

    def store(self, part: Any, samples: Any) -> None: ...

    def regularity(self) -> Reals:
        """That of the least regular group."""

    def unbalanced(self, t: Array, static: bool, found: Mapping[str, Reals]) -> Any:
        """The applied and inertia loads, in the form that `balance` takes. See `net_loads`."""

    def size_of(self, loads: Any) -> Reals:
        """Roughly, as a moment."""

    def balance(self, loads: Any) -> Reactions:
        """Where constraints are redundant, this is one of the many sets that balance the loads."""
