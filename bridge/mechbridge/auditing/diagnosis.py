"""Why a time loop is wrong, and what cures it. A cause is named only on evidence of it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mechbridge import limits
from mechbridge.auditing.settings import (
    MARGIN,
    NO_RECOVERY_LIMIT,
    PROJECTING,
    STEPPERS,
    Settings,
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
from mechbridge.into_chrono.solver_advice import (
    RECOVERY_SPEED,
    gap_acceleration,
    has_direct_solver,
    recovery_speed,
)
from mechbridge.mechanics.coordinates import coordinates_of
from mechbridge.mechanics.mobility import mobility
from mechbridge.results import Results
from mechbridge.results.results import Event

# A body is light if another has this many times its mass.
_LIGHT = 100
# Errors are those of the step unless they are this many times those of a copy, solved directly.
_ALIKE = 3
# At half the step, an error that converges falls to less than this part of itself.
_FALLING = 0.75
# An impact on a limit shows for up to this many steps.
_SPREAD = 3
# Start velocities do not fit if they are off by this part of the largest.
_MISFIT = 1e-3
# These carry an impulse on into the steps after it.
_RINGING = ("trapezoidal", "trapezoidal-linearized", "newmark", "hht", "hht-fixed")
# At the levels of position and velocity. That of acceleration would add noise.
_ASSEMBLE = "Call system.DoAssembly(3) before the first step."
_USE_EULER = "Call system.SetTimestepperType(chrono.ChTimestepper.Type_EULER_IMPLICIT_LINEARIZED)."


@dataclass(frozen=True)
class Evidence:
    subject: Subject
    comparison: Comparison
    tolerances: Tolerances
    failure: Failure | None
    # The system before its first step, and the exact answer there.
    start: Results
    exact_start: Results
    # The exact impacts on Chrono's own limits.
    impacts: Sequence[Event]
    # Repeats the run on a copy of the mechanism, as typed or not, if that can be done.
    repeat: Callable[[Settings, bool], Comparison | None]

    @cached_property
    def own(self) -> Settings:
        """The subject's settings for a copy. HHT's step control would only make that give up."""
        own = self.subject.settings
        stepper = "hht-fixed" if own.stepper == "hht" else own.stepper
        limited = recovery_speed(self.subject.system) <= RECOVERY_SPEED
        return replace(own, stepper=stepper, limits_recovery=limited)

    def direct(self, share: float = 1.0) -> Comparison | None:
        """A run that has the errors of the step alone, at this share of the step."""
        step = share * self.own.step
        return self.repeat(replace(self.own, step=step, solver="lu", iterations=None), False)

    def is_worse(self, run: Comparison, other: Comparison, factor: float) -> bool:
        """At any level that is out of tolerance."""
        if not (run.covered and other.covered):
            return other.covered
        errors, others = relative_errors(run), relative_errors(other)
        levels = {x.quantity.level for x in run.failed} & errors.keys() & others.keys()
        return any(errors[level] > factor * others[level] for level in levels)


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
    subject, failed = evidence.subject, evidence.comparison.failed
    solving = [*_one_sided(subject)] or [*_singular(evidence)]
    if basic := [*solving, *_stepper(evidence), *_asleep(subject)]:
        return basic
    start = [*subject.caveats.start_faults, _ASSEMBLE] if subject.caveats.start_faults else []
    found = [*_recovery(evidence)] or [*_ringing(evidence)] or [*_impact(evidence)]
    if found or evidence.failure is Failure.RAISED:
        return list(dict.fromkeys(start + found))
    known, direct = [*start, *subject.caveats.departures], evidence.direct()
    if direct is None:
        guess = [f"The step may be too long. {_needed_step(evidence)}"] if failed else []
        return [*known, *_doubt(subject), *guess]
    if not evidence.is_worse(evidence.comparison, direct, _ALIKE):
        return [*_step(evidence, direct)]
    solver = [*_solver(evidence, direct, is_only_suspect=not known)] or _doubt(subject)
    left = "passes" if direct.passed else f"is off by {describe(relative_errors(direct))}"
    found = [*known, *solver] or ["No cause was found. Check the model that from_chrono reads."]
    return [*found, f"As mechbridge builds and solves it, a copy with this step {left}."]


def _use(subject: Subject, solver: str) -> str:
    if subject.is_users:
        return f"call system.SetSolver(chrono.{solver_class(solver)}())"
    return f"choose the solver {solver}"


def _one_sided(subject: Subject) -> Iterator[str]:
    if not (links := listing(subject.caveats.one_sided)):
        return
    if subject.settings.solver not in PROJECTING:
        yield (
            f"The solver {subject.settings.solver} holds the limits of {links} shut, as if they "
            f"were joints. They need PSOR, APGD or Barzilai-Borwein: {_use(subject, 'psor')}."
        )
    if not subject.settings.stepper.startswith("euler"):
        yield f"The limits of {links} need an Euler stepper. {_USE_EULER}"


def _singular(evidence: Evidence) -> Iterator[str]:
    subject = evidence.subject
    if evidence.failure is not Failure.SINGULAR:
        return
    if subject.redundant:
        yield (
            f"The constraints of {listing(subject.redundant)} are redundant, which makes the "
            f"matrix singular for sparse LU. Sparse QR allows that: {_use(subject, 'qr')}."
        )
    elif subject.caveats.unready:
        yield from subject.caveats.departures
    else:
        yield (
            "No constraint is redundant, so the matrix is singular for another reason: a pose in "
            "which links fall in line, or a body without mass or inertia."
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
            f"The stepper {subject.settings.stepper} is explicit, and does not hold joints. "
            f"{_USE_EULER}"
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
            f"them rings on in the steps of {stepper}."
        )
        yield _ASSEMBLE
    elif early == 1 and worst.quantity.level not in ("position", "velocity"):
        yield (
            f"The stepper {stepper} starts without the true accelerations, so those and the forces "
            "ring in its first steps, however short these are. The Euler steppers do not ring."
        )


def _impact(evidence: Evidence) -> Iterator[str]:
    for worst in (x for x in evidence.comparison.failed[:1] if x.quantity.level != "position"):
        reach, time = _SPREAD * evidence.subject.settings.step, worst.t[worst.critical]
        if near := [each for each in evidence.impacts if abs(each.time - time) <= reach]:
            yield (
                f"{near[0].name} is struck at t = {near[0].time:.6g} s. Chrono spreads an impact "
                "over its steps, so however short they are, only positions are right there."
            )


def _solver(evidence: Evidence, direct: Comparison, *, is_only_suspect: bool) -> Iterator[str]:
    """A copy may have its links in another order, which changes what iterations leave."""
    subject, own = evidence.subject, evidence.own
    is_iterative = not has_direct_solver(subject.system)

    def is_spoilt(settings: Settings) -> bool | None:
        run = evidence.repeat(settings, subject.is_users)
        return None if run is None else evidence.is_worse(run, direct, _ALIKE)

    if not (is_iterative and is_only_suspect) and not is_spoilt(own):
        return
    masses = {x.name: subject.sources.bodies[x.name].GetMass() for x in subject.model.moving}
    light, heavy = min(masses, key=masses.__getitem__), max(masses, key=masses.__getitem__)
    ratio = masses[heavy] / masses[light]
    fault = "does not converge" if is_iterative else "loses its accuracy"
    fault += f" in {own.iterations} iterations" * bool(own.iterations)
    fault += f", as {heavy} has {ratio:.3g} times the mass of {light}" * (ratio >= _LIGHT)
    if subject.caveats.one_sided:
        yield (
            f"The solver {own.solver} {fault}. Its limits rule out a direct one, so try "
            "system.GetSolver().AsIterative().SetMaxIterations(10_000)."
        )
        return
    others = (x for x in (subject.direct_solver, "minres", "psor") if x != own.solver)
    cures = (x for x in others if is_spoilt(replace(own, solver=x, iterations=None)) is False)
    cure = next(cures, "")
    cure = cure and f" On a copy of the mechanism, {cure} cured that: {_use(subject, cure)}."
    yield f"The solver {own.solver} {fault}.{cure}"


def _step(evidence: Evidence, direct: Comparison) -> Iterator[str]:
    subject, failed = evidence.subject, evidence.comparison.failed
    step = subject.settings.step
    if evidence.failure:
        yield (
            "The step may be too long for the fastest motion, or for a stiff spring. Try "
            f"{round_step(rung_below(step / 10)):g} s."
        )
    elif failed and not evidence.tolerances.rule(failed[0].name, failed[0].quantity):
        how = "tolerances=Tolerances(relative=0.01)" if subject.is_users else "--rtol 0.01"
        yield (
            "These errors are those of the step. The default tolerances are for exact solvers, and "
            f"no practical step meets them: say what you need, as in {how}."
        )
    elif failed:
        finer = evidence.direct(0.5)
        if finer is not None and evidence.is_worse(finer, direct, _FALLING):
            yield (
                f"On a copy of the mechanism, half the step still left "
                f"{describe(relative_errors(finer))}. Errors stay so at impacts and reversals of "
                "force, in chaotic motion, and with a step that is far too long. Choose positions "
                "or a shorter run, or let mechbridge tune search."
            )
        else:
            yield f"The step is too long. {_needed_step(evidence)}"


def _doubt(subject: Subject) -> list[str]:
    """Of an iterative solver that no copy has shown to be at fault."""
    if has_direct_solver(subject.system) or subject.caveats.one_sided:
        return []
    cure = _use(subject, subject.direct_solver)
    return [f"The solver may not converge. To rule that out, {cure}."]


def _needed_step(evidence: Evidence) -> str:
    subject, failed = evidence.subject, evidence.comparison.failed
    shares = ((MARGIN / x.usage) ** (1 / _order(subject, x)) for x in failed)
    needed = subject.settings.step * min(shares)
    if needed * limits.STEPS <= subject.model.run.duration:
        return (
            f"No practical step of {subject.settings.stepper} meets the tolerance of "
            f"{failed[0].name}. Loosen that, or let mechbridge tune try the other steppers."
        )
    is_ready = has_direct_solver(subject.system) or subject.caveats.one_sided
    return (
        f"About {round_step(rung_below(needed)):g} s should meet these tolerances"
        f"{'' if is_ready else ' with a direct solver'}, and mechbridge tune finds the cheapest "
        "settings that do."
    )


def _order(subject: Subject, channel: ChannelComparison) -> int:
    """The least that any stepper has. Where drivers fix them, positions are of second order."""
    is_fixed = not (mobility(subject.model).freedom or subject.caveats.departures)
    return 1 + (is_fixed and channel.quantity.level == "position")
