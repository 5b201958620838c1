"""Why a time loop is wrong, and what cures it. A cause is named only on evidence of it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mechbridge import limits
from mechbridge.auditing.settings import (
    MARGIN,
    NO_RECOVERY_LIMIT,
    STEPPERS,
    round_step,
    rung_below,
    solver_class,
)
from mechbridge.auditing.stepping import Failure
from mechbridge.auditing.subjects import Subject
from mechbridge.comparison import ChannelComparison, Comparison, Tolerances
from mechbridge.comparison.scales import Scales
from mechbridge.comparison.tolerances import DEFAULTS
from mechbridge.errors import listing
from mechbridge.into_chrono.solver_advice import gap_acceleration, recovery_speed
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.mobility import mobility
from mechbridge.results import Results
from mechbridge.units import Quantity

# A body is light if another has this many times its mass.
_LIGHT = 100
# An iterative solver is suspected if what it leaves could make this part of the error.
_UNCONVERGED = 0.1
# Start velocities do not fit if they are off by this part of the largest.
_MISFIT = 1e-3
# These carry an impulse on into the steps after it.
_RINGING = ("trapezoidal", "trapezoidal-linearized", "newmark", "hht", "hht-fixed")
# At the levels of position and velocity. That of acceleration would add noise.
_ASSEMBLE = "Call system.DoAssembly(3) before the first step."


@dataclass(frozen=True)
class Evidence:
    subject: Subject
    comparison: Comparison
    tolerances: Tolerances
    failure: Failure | None
    # The system before its first step, and the exact answer there.
    start: Results
    exact_start: Results
    # The most that an iterative solver left: a velocity, or else a fraction.
    residual: float
    residual_is_relative: bool
    # Repeats the run on a copy of the mechanism with a direct solver, if that can be done.
    repeat: Callable[[], Comparison | None]


def relative_errors(comparison: Comparison) -> dict[str, float]:
    """By level: the largest error, as a fraction of the scale that relative tolerances have."""
    a, b = comparison.a, comparison.b
    if a is None or b is None:
        return {}
    scales, errors = Scales([b], [set(b)], set()), dict[str, float]()
    for name, channel in comparison.channels.items():
        if channel.quantity.level in DEFAULTS and not (b.model and name in b.model.outputs):
            # An orientation has the scale of any angle.
            scale = scales.at(name, channel.t) if name in b else 1.0
            error = float(np.max(np.abs(channel.error) / scale))
            errors[channel.quantity.level] = max(error, errors.get(channel.quantity.level, 0.0))
    return {level: errors[level] for level in DEFAULTS if level in errors}


def describe(errors: dict[str, float]) -> str:
    return listing(f"{error:.2g} in {level}" for level, error in errors.items())


def usage(comparison: Comparison) -> float:
    """The largest fraction of its tolerance that any channel uses."""
    return max((channel.usage for channel in comparison.channels.values()), default=math.inf)


def causes(evidence: Evidence) -> list[str]:
    """Each with its cure. One that would hide the signs of the others is named alone."""
    subject = evidence.subject
    if basic := [*_singular(evidence), *_stepper(evidence), *_asleep(subject)]:
        return basic
    found = list(subject.start_faults)
    found += [_ASSEMBLE] * any(fault.startswith("At the start") for fault in found)
    found += _recovery(evidence)
    return found or [*_ringing(evidence)] or [*_iterations(evidence)] or [*_step(evidence)]


def _use(subject: Subject, solver: str) -> str:
    if subject.is_users:
        return f"call system.SetSolver(chrono.{solver_class(solver)}())"
    return f"choose the solver {solver}"


def _singular(evidence: Evidence) -> Iterator[str]:
    subject = evidence.subject
    if evidence.failure is not Failure.SINGULAR:
        return
    if subject.redundant:
        yield (
            f"The constraints of {listing(subject.redundant)} are redundant, which makes the "
            f"matrix singular for sparse LU. Sparse QR allows that: {_use(subject, 'qr')}."
        )
    else:
        yield (
            "No constraint is redundant, so the matrix is singular for another reason: a pose in "
            "which links fall in line, a joint's limit, or a body without mass or inertia."
        )


def _stepper(evidence: Evidence) -> Iterator[str]:
    subject = evidence.subject
    if evidence.failure is Failure.STEP_CONTROL:
        cure = (
            "call stepper.SetStepControl(False) on a stepper = chrono.ChTimestepperHHT(system), "
            "and then system.SetTimestepper(stepper)"
        )
        yield (
            "HHT's step control cuts the step when its iterations do not converge, which makes "
            f"them worse here. Turn it off: {cure if subject.is_users else 'choose hht-fixed'}."
        )
    if subject.settings.stepper not in (*STEPPERS, "custom") and subject.system.GetNumConstraints():
        yield (
            f"The stepper {subject.settings.stepper} is explicit, and does not hold joints. Call "
            "system.SetTimestepperType(chrono.ChTimestepper.Type_EULER_IMPLICIT_LINEARIZED)."
        )


def _asleep(subject: Subject) -> Iterator[str]:
    if names := [name for name, body in subject.sources.bodies.items() if body.IsSleeping()]:
        yield f"Chrono has put {listing(names)} to sleep. Call system.SetSleepingAllowed(False)."


def _recovery(evidence: Evidence) -> Iterator[str]:
    """Only linearised Euler has that limit."""
    subject, exact = evidence.subject, evidence.comparison.b
    if subject.settings.stepper != "euler" or exact is None:
        return
    gamma, allowed = gap_acceleration(subject.model, exact), recovery_speed(subject.system)
    if (opening := gamma * subject.settings.step / 2) > allowed:
        cure = f", or call {NO_RECOVERY_LIMIT}" if subject.is_users else ""
        yield (
            f"Each step opens the joints at up to {opening:.2g} m/s, but Chrono's recovery speed "
            f"lets it close them at only {allowed:g} m/s. Take steps of at most "
            f"{round_step(rung_below(2 * allowed / gamma)):g} s{cure}."
        )


def _ringing(evidence: Evidence) -> Iterator[str]:
    subject, failed = evidence.subject, evidence.comparison.failed
    if subject.settings.stepper not in _RINGING or not failed:
        return
    # An error that the start has caused is there from the first samples on.
    worst, stepper = failed[0], subject.settings.stepper
    early = np.abs(worst.error[:3]).max() / worst.statistics.largest
    coordinates = coordinates_of(subject.model)
    own, exact = (
        coordinates.read(side, 1) / coordinates.scales
        for side in (evidence.start, evidence.exact_start)
    )
    if early > 0.3 and np.abs(own - exact).max() > _MISFIT * np.abs([own, exact]).max():
        yield (
            "The start velocities do not fit the joints and motors, and the impulse that mends "
            f"them rings on in the steps of {stepper}. {_ASSEMBLE}"
        )
    elif early == 1 and worst.quantity.level not in ("position", "velocity"):
        yield (
            f"The stepper {stepper} starts without the true accelerations, so those and the forces "
            "ring in its first steps, however short these are. The Euler steppers do not ring."
        )


def _iterations(evidence: Evidence) -> Iterator[str]:
    """The residual alone overstates the harm, so a suspicion is put to the test."""
    subject, found = evidence.subject, evidence.comparison
    iterative = subject.system.GetSolver().AsIterative()
    if not iterative or not (evidence.failure is Failure.APART or found.failed):
        return
    if found.a and found.b and not _is_unconverged(evidence, found.a, found.b):
        return
    outcome = ""
    if (direct := evidence.repeat()) is not None:
        is_better = evidence.failure or direct.passed or 2 * usage(direct) < usage(found)
        if direct.problems or not is_better:
            return
        outcome = " On a copy of the mechanism, that passed."
        if direct.failed:
            left = describe(relative_errors(direct))
            outcome = f" On a copy of the mechanism, that left the errors of the step: {left}."
    masses = {x.name: subject.sources.bodies[x.name].GetMass() for x in subject.model.moving}
    light, heavy = min(masses, key=masses.__getitem__), max(masses, key=masses.__getitem__)
    ratio = masses[heavy] / masses[light]
    why = f", as {heavy} has {ratio:.3g} times the mass of {light}" if ratio >= _LIGHT else ""
    yield (
        f"The solver {subject.settings.solver} does not converge in {iterative.GetMaxIterations()} "
        f"iterations{why}. For a direct one, {_use(subject, subject.direct_solver)}.{outcome}"
    )


def _is_unconverged(evidence: Evidence, stepped: Results, exact: Results) -> bool:
    """A residual of the velocities, over a step, is an error of the accelerations."""

    def largest(quantity: Quantity, *, error: bool) -> float:
        names = (name for name in exact if exact.quantity(name) is quantity)
        return max(float(np.abs(exact[x] - error * stepped[x])[2:].max(initial=0.0)) for x in names)

    residual = evidence.residual
    if evidence.residual_is_relative:
        residual *= largest(Quantity.VELOCITY, error=False)
    noise = residual / evidence.subject.settings.step
    return not noise <= _UNCONVERGED * largest(Quantity.ACCELERATION, error=True)


def _step(evidence: Evidence) -> Iterator[str]:
    subject, failed = evidence.subject, evidence.comparison.failed
    step = subject.settings.step
    if evidence.failure is Failure.APART:
        yield (
            "The step may be too long for the fastest motion, or for a stiff spring. Try "
            f"{round_step(rung_below(step / 10)):g} s."
        )
    if evidence.failure or not failed:
        return
    needed = min(step * (MARGIN / x.usage) ** (1 / _order(subject, x)) for x in failed)
    if needed * limits.STEPS > subject.model.run.duration:
        yield (
            f"The step is too long. About {round_step(rung_below(needed)):g} s should meet these "
            "tolerances, and mechbridge tune finds the cheapest settings that do."
        )
    elif not evidence.tolerances.rule(failed[0].name, failed[0].quantity):
        how = "tolerances=Tolerances(relative=0.01)" if subject.is_users else "--rtol 0.01"
        yield (
            "These errors are those of the step. The default tolerances are for exact solvers, and "
            f"no practical step meets them: say what you need, as in {how}."
        )
    else:
        yield (
            f"These errors are those of the step, but no practical step of "
            f"{subject.settings.stepper} meets the tolerance of {failed[0].name}. Loosen that, or "
            "let mechbridge tune try the other steppers."
        )


def _order(subject: Subject, channel: ChannelComparison) -> int:
    """The least that any stepper has. Where drivers fix them, positions are of second order."""
    return 1 + (channel.quantity.level == "position" and not mobility(subject.model).freedom)
