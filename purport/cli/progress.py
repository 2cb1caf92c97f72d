"""Progress bars on stderr."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from purport_base.progress import Item, Progress

if TYPE_CHECKING:
    import rich.progress


class _Bars(Progress):
    def __init__(self, bars: "rich.progress.Progress") -> None:
        self._bars = bars
        self._task = bars.add_task("", total=None, count="")

    def step(self, description: str) -> None:
        self._restart(description, None)

    def track(self, items: Iterable[Item], description: str, total: int | None) -> Iterator[Item]:
        self._restart(description, total)
        for done, item in enumerate(items, 1):
            yield item
            if total and done > total:  # a long recording gives many results
                self._restart(description, total := None)
            count = f"{done}/{total}" if total else str(done)
            self._bars.update(self._task, completed=done, count=count)

    def _restart(self, description: str, total: int | None) -> None:
        self._bars.remove_task(self._task)
        self._task = self._bars.add_task(description, total=total, count="")


@contextmanager
def terminal_progress() -> Iterator[Progress]:
    """Draw a bar where stderr is a terminal, and nothing elsewhere."""
    if not sys.stderr.isatty():
        yield Progress()
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[count]}"),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True, soft_wrap=True)
    # Results go above the bar only if they share its terminal: a pipe must still get them.
    shared = sys.stdout.isatty()
    with progress.Progress(
        *columns, console=console, transient=True, redirect_stdout=shared
    ) as bars:
        yield _Bars(bars)
