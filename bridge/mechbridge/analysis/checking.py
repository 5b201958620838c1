"""`check`: what a mechanism is made of, how far it can move, and how else it goes together."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from mechbridge.analysis.branches import branches
from mechbridge.analysis.facts import Facts
from mechbridge.analysis.findings_text import findings_text
from mechbridge.analysis.grashof import four_bars
from mechbridge.analysis.higher_pairs import cams, meshes, speed_ratios
from mechbridge.analysis.kinematic_pairs import groups
from mechbridge.analysis.redrawing import redrawn
from mechbridge.analysis.transmission import least_transmissions
from mechbridge.engines import solve
from mechbridge.engines.driver_ranges import End, driver_ranges, without_loads
from mechbridge.errors import AssemblyError, InputError, LockUpError, MechbridgeError, Problem
from mechbridge.expression import TimeFunction
from mechbridge.mechanics.friction import frictions
from mechbridge.mechanics.idle_spins import idle_spins, with_idle_spins_held
from mechbridge.mechanics.initial_conditions import held
from mechbridge.mechanics.mobility import Mobility, mobility
from mechbridge.mechanics.overconstraint import naming_overconstraint
from mechbridge.model import Model, as_model

# Transmission and pressure angles are followed to this fraction of the run before a lock.
_SHORT_OF_THE_LOCK = 1e-10


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Facts):
    """Print it to read it. The figures here are in SI units and radians.

    Whatever the `error` keeps from being found is left empty.
    """

    def __str__(self) -> str:
        return f"{self.text()}\n\n{self.error}" if self.error else self.text()

    __repr__ = __str__

    def text(self, *, si: bool = False) -> str:
        """In the model's units, or else in SI. Unlike `str`, it leaves the error out."""
        return findings_text(self, si=si)

    def on_branch(self, number: int) -> Model:
        """The model redrawn on the branch of this number, which counts from 1."""
        if self.error and not self.branches:
            raise self.error
        if not 1 <= number <= len(self.branches):
            message = f"there is no branch {number}. Choose from 1 to {len(self.branches)}."
            raise InputError(Problem(message, self.model.source))
        return redrawn(self.model, self.branches[number - 1])


def check(model: Model | str | Path) -> Findings:
    """Look a mechanism over. One that cannot run raises nothing: see the result's `error`."""
    given = as_model(model)
    model, spins = with_idle_spins_held(given), tuple(spin.bodies for spin in idle_spins(given))
    findings = Findings(given, _with_spins(model), tuple(four_bars(model)), spins)
    findings = replace(findings, meshes=tuple(meshes(model)), cams=tuple(cams(model)))
    is_free = findings.mobility.freedom > 0
    if not is_free:
        findings = replace(findings, groups=tuple(groups(model) or ()))
    try:
        with naming_overconstraint(model, lambda mended, end: solve(mended, at=end)):
            if is_free:
                findings = _with_holds(findings)
            found, is_all = branches(model)
            findings = replace(findings, branches=tuple(found), has_more_branches=not is_all)
            if not is_free:
                findings = replace(findings, ranges=driver_ranges(model) if model.drivers else {})
                if not findings.mobility.tied_drivers:
                    findings = replace(findings, speed_ratios=speed_ratios(model))
                findings = _with_run(findings)
            elif findings.mobility.tied_drivers:
                solve(model, at=model.run.end)  # Only a run shows whether they conflict.
            elif model.stops or frictions(model):
                solve(model, at=model.run.start)  # It may start beyond a stop, or jammed.
    except MechbridgeError as error:
        findings = replace(findings, error=error)
        if isinstance(error, AssemblyError) and not (is_free or findings.limits):
            findings = replace(findings, ranges=_ranges_as_drawn(model))
    return findings


def _with_spins(model: Model) -> Mobility:
    """A spin that is held is still a freedom of the joints, if none that the drivers leave."""
    found, spins = mobility(model), len(model.holds)
    return replace(found, by_count=found.by_count + spins, by_rank=found.by_rank + spins)


def _with_holds(findings: Findings) -> Findings:
    driven = held(with_idle_spins_held(findings.model))
    holds = tuple(name for name in driven.drivers if name not in findings.model.drivers)
    return replace(findings, groups=tuple(groups(driven) or ()), held=holds)


def _with_run(findings: Findings) -> Findings:
    model, run = findings.model, findings.model.run
    try:
        results, end = solve(model, at=[run.start, run.end]), run.end
    except LockUpError as lock:
        results, end = lock.results, lock.time - _SHORT_OF_THE_LOCK * run.duration
        findings = replace(findings, error=lock)
    if end > run.start:
        bare = replace(without_loads(model), stops=())
        least = tuple(least_transmissions(bare, findings.groups, end))
        findings = replace(findings, transmissions=least, cams=tuple(cams(bare, end)))
    said = (*findings.mobility.notes(), *with_idle_spins_held(model).assumptions)
    notes = (note for note in results.notes if note not in said)
    return replace(findings, notes=tuple(notes))


def _ranges_as_drawn(model: Model) -> dict[str, tuple[End, End]]:
    """For a mechanism that may close as it is drawn, though it cannot reach its start."""
    if not model.drivers:
        return {}
    still = {n: replace(d, motion=TimeFunction.ramp(d.drawn)) for n, d in model.drivers.items()}
    with suppress(MechbridgeError):
        return driver_ranges(replace(model, drivers=still))
    return {}
