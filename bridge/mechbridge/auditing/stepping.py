"""The time loop, and the ways in which it can fail."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from enum import Enum, auto

import numpy as np

from mechbridge import limits
from mechbridge.arrays import Array
from mechbridge.auditing.recording import Recorder
from mechbridge.auditing.subjects import Subject
from mechbridge.auditing.watchdog import watching_steps

# Step control has stalled if it needs more solves than the first, and the second for each step.
_STALLED, _STALLED_PER_STEP = 20_000, 1_000


class Failure(Enum):
    SINGULAR = auto()
    STEP_CONTROL = auto()
    RAISED = auto()
    APART = auto()


class TimeLoop:
    """Steps a subject, and keeps the evidence that its state alone does not show."""

    def __init__(self, subject: Subject, recorder: Recorder) -> None:
        self._subject, self._recorder = subject, recorder
        self.steps, self._solves = 0, 0
        # The processor's time in Chrono's own steps, in seconds.
        self.cost = 0.0
        self.failure: Failure | None = None
        self.problem = ""
        # The steps that ended on an impact.
        self.struck: list[int] = []
        settings = subject.settings
        if subject.is_singular and (settings.stepper, settings.solver) == ("newmark", "lu"):
            why = "Newmark goes on to use a factorisation that has failed, and crashes Python"
            self.fail(Failure.SINGULAR, f"No step was taken: {why}.")

    def fail(self, failure: Failure, problem: str) -> None:
        """The first failure is the cause of any others."""
        if self.failure is None:
            self.failure, self.problem = failure, problem

    def take(self, count: int, report: Callable[[], None], *, to_first_failure: bool) -> Array:
        """The recorder's row after each of up to `count` steps.

        A solver that fails without raising is followed further, unless `to_first_failure`: the
        user's own loop goes on too, and is that wrong.
        """
        numbers, done = np.empty((count, self._recorder.width)), 0
        with watching_steps() as rearm:
            while done < count and not (self.failure and (to_first_failure or not self.steps)):
                rearm()
                if not self._step():
                    break
                row = self._recorder.read()
                if not sum(map(abs, row)) < limits.MAGNITUDE:
                    self.fail(Failure.APART, f"Chrono's state is NaN or infinite {self._when(-1)}.")
                    break
                numbers[done] = row
                done += 1
                report()
        return numbers[:done]

    def _step(self) -> bool:
        """Whether another may follow."""
        system, began = self._subject.system, time.thread_time()
        try:
            with _hushed() if self.failure else nullcontext():
                system.DoStepDynamics(self._subject.settings.step)
        except Exception as error:  # Chrono's own, or whatever a user's function raises.
            kind = Failure.STEP_CONTROL if "minimum allowable" in str(error) else Failure.RAISED
            self.fail(kind, f'Chrono raised "{str(error).strip()}" {self._when()}.')
            return False
        self.cost += time.thread_time() - began
        solves = system.GetSolverSolveCount()
        if solves < system.GetSolverSetupCount():
            self.fail(
                Failure.SINGULAR,
                f"The solver could not factorise its matrix {self._when()}. Chrono prints that, "
                "raises nothing, and leaves the velocities as they were.",
            )
        self._solves += solves
        if stalled := self._solves > _STALLED + _STALLED_PER_STEP * self.steps:
            self.fail(
                Failure.STEP_CONTROL,
                f"The run was stopped {self._when()}: the stepper has cut its steps so short that "
                f"it took {self._solves:,} solves to get there.",
            )
        self.steps += 1
        for stop in self._subject.stops.values():
            stop.note_impact()
            if stop.struck:
                self.struck.append(self.steps)
        return not stalled

    def _when(self, offset: int = 0) -> str:
        step = self.steps + offset
        start = self._subject.model.run.start + step * self._subject.settings.step
        return f"in step {step + 1:,}, from t = {start:.6g} s"


@contextmanager
def _hushed() -> Iterator[None]:
    """A solver that has failed prints the same lines in every step."""
    with ExitStack() as stack:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        stack.callback(os.close, nowhere)
        for stream, descriptor in ((sys.stdout, 1), (sys.stderr, 2)):
            if stream:
                stream.flush()
                kept = os.dup(descriptor)
                stack.callback(os.close, kept)
                stack.callback(os.dup2, kept, descriptor)
                os.dup2(nowhere, descriptor)
        yield
