"""A progress bar on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from jaxteo.errors import printable

Report = Callable[[float], None]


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
            return lambda share: bar.update(task, description=label, completed=before + share * work)

        yield stage
