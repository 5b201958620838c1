"""What the reference procedure asks of a third-party engine.

An adapter is one system built in that engine. The model it is built from is already centred, and
scaled so that its size, its forces and its rates are near one. Any body may be massless.

- `q` is laid out by `Coordinates`. Angles are never wrapped: an adapter returns the turn nearest to
  the pose that it was given, and the nearer of a rotation's two quaternions. A quaternion that it
  is given may have any length. It keeps the model's `identities` itself, and gives them no force.
- `values` and `rates` have one entry for each of `model.drivers`, dropped ones included.
- `forces` has one entry for each of `model.rows`, and zero for a dropped one. It is the force or
  torque with which the row drives its measure upward. For a driver that is its effort.
- `senses` gives each resistance, by name, the direction of the motion that it opposes: 1 or -1, or
  while it sticks, the fraction of its full size that it exerts. To an adapter, friction is a
  resistance of size one. The procedure finds its true size, and gives that as part of its sense.
- Stops are the procedure's too. It adds resistances and drivers on their measures as it needs them,
  and drops the row of a cam that has lifted off.
- A row's `separation` is the adapter's. With one, the joints' `forces` are not linear in anything.

No call depends on an earlier one, and none changes its arguments.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeAlias

from mechbridge.arrays import Array
from mechbridge.model import Model

Senses: TypeAlias = Mapping[str, float]
# From a time, with the integrator's own `q` and `forces` then, to the senses for its next step.
Feedback: TypeAlias = Callable[[float, Array, Array], Senses]


@dataclass(frozen=True)
class State:
    """An assembled pose with its velocities, and the drivers' values and rates there."""

    t: float
    q: Array
    q_dot: Array
    values: Array
    rates: Array


class Adapter(Protocol):
    def assemble(self, guess: Array, values: Array) -> Array:
        """Where the engine's Newton iteration ends, from `guess` and with the drivers at `values`.

        It goes on down to rounding, for at most about twenty iterations. The caller checks whether
        the joints close, so a failure is no error: return the last pose, or NaN.
        """

    def velocities(self, q: Array, values: Array, rates: Array) -> Array:
        """One linear solve, with the Jacobian at exactly `q`, and no loads.

        `q` may miss the joints and `values` by up to 1e-4, and must not be assembled first. The
        answer may include a step that mends this misfit, if that is a smooth function of it.
        """

    def reactions(self, state: State, senses: Senses, q_ddot: Array) -> Array:
        """The `forces` that balance gravity, the model's loads at `state.t`, and the inertia.

        They are linear in `q_ddot`, which need not suit the joints. Velocities matter only to
        loads and gyroscopic moments.
        """

    def integrate(
        self, state: State, senses: Senses, step: float, feedback: Feedback | None = None
    ) -> Iterator[Array]:
        """`q` at `state.t`, one `step` later, and so on until the engine fails.

        The kept drivers follow their own `motion`, and the loads act. Poses are accurate to second
        order in the step, and the caller differentiates them. An adapter integrates only once, and
        is asked nothing else. It calls any `feedback` after each step.
        """


# Builds an adapter that has only these rows of `model.rows`, which are independent. They fix every
# coordinate, unless the adapter is to integrate. Other rows call for another adapter.
AdapterBuilder: TypeAlias = Callable[[Model, Sequence[int]], Adapter]
