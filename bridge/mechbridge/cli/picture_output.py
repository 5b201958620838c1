"""What the plot and animate commands share: a file or a window, and a run that may lock."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mechbridge.errors import LockUpError
from mechbridge.files.writing import protect_inputs

if TYPE_CHECKING:
    from mechbridge.results import Results


def check_destination(output: Path | None, suffixes: Sequence[str], inputs: Iterable[Path]) -> None:
    """Refuse, before any work is done, a picture that would have nowhere to go."""
    from mechbridge.pictures.figures import require_display
    from mechbridge.pictures.outputs import check_output

    protect_inputs([output], inputs)
    check_output(output, suffixes)
    if output is None:
        require_display(f"picture{suffixes[0]}")


def present(
    runs: Iterable[Callable[..., Results]], draw: Callable[..., object], output: Path | None
) -> None:
    """Draw the runs. If one locks, draw the samples before the lock, and then raise that."""
    from mechbridge.cli.terminal import progress_bar

    solved, locks = [], []
    for run in runs:
        try:
            with progress_bar("Solving") as progress:
                solved.append(run(progress=progress))
        except LockUpError as lock:
            if not lock.results.t.size:
                raise
            solved.append(lock.results)
            locks.append(lock)
    _deliver(solved, draw, output)
    if locks:
        raise locks[0]


def _deliver(runs: Sequence[Results], draw: Callable[..., object], output: Path | None) -> None:
    from mechbridge.cli.terminal import say, show
    from mechbridge.pictures.figures import show_windows

    picture = draw(*runs)
    if output is None:
        show_windows()
    del picture  # An animation plays only while something refers to it.
    for note in {note: None for results in runs for note in results.notes}:
        say(note)
    if output is not None:
        is_whole = all(results.complete for results in runs)
        show(f"Wrote {output}" + ("" if is_whole else ", as far as the run got."))
