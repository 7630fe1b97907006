"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol

from jaxteo.errors import printable


class Report(Protocol):
    def __call__(self, share: float, note: str | None = None) -> None:
        """Shows the share of a stage that is done, and any new words about it."""


@contextmanager
def progress_bar(total: int, shown: bool) -> Iterator[Callable[[str, int], Report]]:
    """Gives a function that starts a stage of some work and returns a function to report its share done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    left = TimeRemainingColumn(elapsed_when_finished=True)
    with Progress(*columns, left, console=Console(stderr=True, quiet=not shown), disable=not shown) as bar:
        task = bar.add_task("", total=total)

        def stage(label: str, work: int) -> Report:
            before, label = bar.tasks[0].completed, printable(label)
            bar.update(task, description=f"{label} (compiling)")
            shown = label

            def report(share: float, note: str | None = None) -> None:
                nonlocal shown
                shown = f"{label}: {note}" if note else shown
                bar.update(task, description=shown, completed=before + share * work)

            return report

        yield stage
