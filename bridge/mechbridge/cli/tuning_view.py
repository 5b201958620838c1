"""What `tune` found, in the terminal and within 80 columns."""

import re

from rich.text import Text

from mechbridge.auditing.jobs import Trial
from mechbridge.auditing.tuning import Tuning
from mechbridge.cli.terminal import say, show, table, tight
from mechbridge.errors import listing

_BRIEF = {"position": "pos.", "velocity": "vel.", "acceleration": "acc."}


def show_tuning(tuning: Tuning) -> None:
    levels = tuning.levels
    headings = [_BRIEF.get(level, level) for level in levels]
    say(f"Tolerances: {tuning.tolerances}. They cover: {listing(levels) or 'nothing'}.")
    say("Errors are fractions of their scales, and costs are seconds in Chrono's steps.")
    say("Used is the share of the tolerance. Typed: it fails only as it is usually typed.")
    rows = [_row(trial, levels, trial is tuning.best) for trial in tuning.trials]
    say()
    show(tight(table(["stepper", "solver", "step", *headings, "used", "cost", ""], rows, left=2)))
    # Problems that differ only in their numbers are of one kind.
    failed = [trial for trial in tuning.trials if trial.problem]
    firsts = {re.sub(r"\d[\d.,e+-]*", "", x.problem): x for x in reversed(failed)}
    for trial in reversed(firsts.values()):
        say(f"{trial.settings}{', as typed' * trial.as_typed}: {trial.problem}", "yellow")
    if orders := tuning.orders:
        say("\nObserved orders of convergence", "bold")
        cells = [
            [stepper, *(f"{own[x]:z.1f}" if x in own else "-" for x in levels)]
            for stepper, own in orders.items()
        ]
        show(table(["stepper", *headings], cells))
    say()
    say(tuning.headline(), "bold green" if tuning else "bold red")
    for line in (tuning.summary(), *tuning.notes):
        say(line)
    if tuning:
        say("Paste this after you make the system, and call system.DoStepDynamics(step):\n")
        show(tuning.code)


def _row(trial: Trial, levels: list[str], is_best: bool) -> list[str | Text]:
    errors = [_brief(trial.errors[x]) if x in trial.errors else "" for x in levels]
    spent = (
        [f"{trial.usage:.2g}".replace("e+0", "e"), f"{trial.cost:.2g}"]
        if trial.errors
        else ["", ""]
    )
    verdict = Text("BEST" if is_best else "ok", "bold green")
    if not trial.passed:
        verdict = Text("typed" if trial.as_typed else "FAIL" if trial.problem else "", "red")
    return [trial.stepper, trial.solver, _brief(trial.step), *errors, *spent, verdict]


def _brief(value: float) -> str:
    return re.sub(r"e\+?(-?)0?", r"e\1", f"{value:.0e}")
