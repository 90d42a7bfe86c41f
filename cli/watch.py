"""What happens while a search runs: its progress is shown, and its best layout saved."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from hallplan.cli.terminal import warn
from hallplan.folder import Folder
from hallplan.heuristics.run import Progress
from hallplan.model import InputError, Instance, Layout
from hallplan.summary import costs_text

SAVE_EVERY = 2.0  # seconds
WARN_AFTER = 15.0  # a shorter run leaves no time to act, and its last message says the same


class Saver:
    """Saves the best layout as the run goes, so that `--start` can pick up after a kill."""

    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        self._saved: Layout | None = None
        self._due, self._warned = 0.0, False

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._due and (best := progress.best) and best is not self._saved:
            self._saved, self._due = best, progress.seconds + SAVE_EVERY
            try:
                self._folder.save(best)
            except InputError as error:  # the search goes on: the trouble may pass before it ends
                self._saved = None
                if progress.seconds >= WARN_AFTER and not self._warned:
                    self._warned = True
                    warn(f"hallplan: warning: {error}")


@contextmanager
def display(instance: Instance, quiet: bool) -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal, and plain lines elsewhere."""
    if quiet:
        yield lambda progress: None
    elif sys.stderr and sys.stderr.isatty():
        with _bar(instance) as show:
            yield show
    else:
        yield _Lines(instance)


def _least(instance: Instance, progress: Progress) -> str:
    if progress.handling_cost is None:
        return "no valid layout yet"
    return "least " + costs_text(instance, (round(progress.handling_cost, 2), progress.conveyor_cost or 0.0))


class _Lines:
    """A line for the first valid layout, and then at growing intervals, so that a log stays short."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._due, self._valid = instance, 2.0, False

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._due or bool(progress.front) != self._valid:
            self._due = progress.seconds + max(2.0, math.sqrt(progress.seconds))
            self._valid = bool(progress.front)
            share = f"{progress.fraction:.0%}" if progress.fraction else ""
            warn(f"{progress.seconds:6.1f} s {share:>4}  {_least(self._instance, progress)}")


@contextmanager
def _bar(instance: Instance) -> Iterator[Callable[[Progress], None]]:
    from rich import progress as rich
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_interactive:
        yield _Lines(instance)
        return
    text = rich.TextColumn("{task.description}", markup=False)
    columns = rich.BarColumn(bar_width=14), rich.TaskProgressColumn(), text
    bar = rich.Progress(*columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task("", total=None)

    def show(progress: Progress) -> None:
        bar.start()  # only now, below any notice of compilation
        words = f"{progress.seconds:.0f} s  {_least(instance, progress)}"
        total = 1 if progress.fraction else None
        bar.update(task, total=total, completed=progress.fraction, description=words, refresh=True)

    try:
        yield show
    finally:
        bar.stop()
