"""Progress bars and notes on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic

from rich.console import Console
from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.progress import Progress as Bars

Advance = Callable[[float], None]
# The least time between two lines of progress in a log.
_LOG_EVERY_S = 10.0


@dataclass(frozen=True)
class Progress:
    """Tells the user what is going on, unless `quiet`."""

    quiet: bool = False

    def note(self, text: str) -> None:
        if not self.quiet:
            Console(stderr=True).print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)

    @contextmanager
    def task(self, title: str, total: float | None = None) -> Iterator[Advance]:
        """Show a bar, and yield the function that adds to the work done. A log gets lines instead."""
        console = Console(stderr=True)
        if self.quiet or not console.is_terminal:
            self.note(f"{title}...")
            yield (lambda _: None) if self.quiet or not total else self._logger(title, total)
            return
        label = TextColumn("{task.description}", markup=False)
        with Bars(label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn(), console=console) as bars:
            task = bars.add_task(title, total=total)
            yield lambda amount: bars.advance(task, amount)
            bars.update(task, total=1, completed=1)

    def _logger(self, title: str, total: float) -> Advance:
        start_s = told_s = monotonic()
        done = 0.0

        def advance(amount: float) -> None:
            nonlocal told_s, done
            done += amount
            if (now_s := monotonic()) - told_s >= _LOG_EVERY_S:
                told_s = now_s
                self.note(f"{title}: {min(done / total, 1):.0%} after {now_s - start_s:.0f} s")

        return advance


QUIET = Progress(quiet=True)
