"""Handing a sweep's designs to an executor, and gathering the rows."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from concurrent import futures
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

from mechbridge.engines import Progress, get_engine
from mechbridge.errors import EngineError, InputError
from mechbridge.files.writing import protect_inputs
from mechbridge.model import Model, as_model
from mechbridge.sweeps.designs import Designs, Variation, designs
from mechbridge.sweeps.executors import SAME_EVERYWHERE, require_version
from mechbridge.sweeps.journal import Journal
from mechbridge.sweeps.measuring import Row, Study, default_measures
from mechbridge.sweeps.table import Sweep
from mechbridge.version import __version__
from mechbridge.workers.pool import Pool
from mechbridge.workers.process import CrashError
from mechbridge.workflows.validating import no_second_solver

# A batch is long enough to hide the cost of sending it, and short enough to lose little.
_LARGEST_BATCH = 50
_FEWEST_BATCHES = 64
_IN_FLIGHT = 256


def sweep(
    model: Model | str | Path,
    vary: Mapping[str, Variation],
    *,
    measures: str | Sequence[str] = (),
    draws: int | None = None,
    seed: int = 0,
    against: str | None = None,
    executor: futures.Executor | None = None,
    csv: str | Path | None = None,
    si: bool = True,
    progress: Progress | None = None,
) -> Sweep:
    """Measure many designs of a model, on `executor` or else in local processes.

    `vary` gives each parameter its values, in the model's units: numbers, "FIRST:LAST:COUNT",
    "normal(mean, deviation)" or "uniform(low, high)". With `csv`, rows are kept as they come, and
    the same call resumes after an interruption; `si` chooses that file's units.
    """
    model = as_model(model)
    planned = designs(model, vary, draws, seed)
    if against == "native":
        raise InputError(
            "the native engine cannot be its own reference. Choose chrono, exudyn or absolute."
        )
    if against == "absolute" and model.spatial:
        raise no_second_solver(model)
    if against and executor is None:
        get_engine(against)
    chosen = (measures,) if isinstance(measures, str) else tuple(dict.fromkeys(measures))
    study = Study(model, planned.names, chosen or default_measures(model), against)
    columns = study.columns()
    protect_inputs([Path(csv)] if csv else [], model.files)
    journal = Journal(Path(csv), study, planned) if csv else None
    rows = {row.design: row for row in (journal.resume() if journal else ())}
    resumed = len(rows)
    with ExitStack() as stack:
        executor = executor or stack.enter_context(Pool())
        for batch in _gather(executor, study, _batches(planned, set(rows), bool(against))):
            rows |= {row.design: row for row in batch}
            if journal:
                journal.add(batch)
            if progress:
                progress(len(rows) / len(planned.values))
    table = Sweep(model, planned, columns, [rows[index] for index in sorted(rows)], resumed)
    if csv and journal:
        table.to_csv(csv, si=si)
        journal.path.unlink()
    return table


def _batches(
    planned: Designs, done: set[int], slow: bool
) -> Iterator[list[tuple[int, list[float]]]]:
    count = len(planned.values)
    size = 1 if slow else min(_LARGEST_BATCH, count // _FEWEST_BATCHES + 1)
    waiting = (index for index in range(count) if index not in done)
    while batch := list(islice(waiting, size)):
        yield [(index, planned.values[index].tolist()) for index in batch]


def _gather(
    executor: futures.Executor, study: Study, batches: Iterator[list[tuple[int, list[float]]]]
) -> Iterator[list[Row]]:
    pending: set[futures.Future[list[Row]]] = set()
    try:
        while True:
            more = islice(batches, _IN_FLIGHT - len(pending))
            pending |= {executor.submit(_measure, __version__, study, batch) for batch in more}
            if not pending:
                return
            done, pending = futures.wait(pending, return_when=futures.FIRST_COMPLETED)
            for future in sorted(done, key=lambda each: each.cancelled() or bool(each.exception())):
                yield future.result()
    except EngineError:
        raise
    except Exception as error:
        raise EngineError(_failure(error)) from error
    finally:
        for future in pending:
            future.cancel()


def _measure(version: str, study: Study, batch: list[tuple[int, list[float]]]) -> list[Row]:
    require_version(version)  # A worker may join a cluster at any time.
    return study.run(batch)


def _failure(error: Exception) -> str:
    kind = type(error).__name__
    lost = (CrashError, futures.BrokenExecutor, futures.CancelledError)
    # Dask's error is known by its name, because Dask may not be installed.
    if isinstance(error, lost) or kind == "KilledWorker":
        cause = f": {error}" if isinstance(error, CrashError) else f" ({kind})."
        advice = "If it writes a CSV file, it resumes when run again."
        return f"the sweep lost its workers{cause} {advice}"
    detail = textwrap.shorten(str(error), 200)
    return f"the sweep failed ({kind}: {detail}). If it runs on a cluster, {SAME_EVERYWHERE}"
