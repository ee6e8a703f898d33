"""Lines and progress bars on the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console


def console(errors: bool = False) -> Console:
    """Prints users' text as it is, never as markup."""
    return Console(stderr=errors, markup=False, highlight=False, emoji=False)


def say(text: str, errors: bool = False) -> None:
    """One line, which is not wrapped, so that a key or a path can be searched for."""
    console(errors).print(text, soft_wrap=True)


@contextmanager
def progress_bar(unit: str, ticking: bool = True) -> Iterator[Callable[[int, int], None]]:
    """A `ticking` bar has a thread until it is full. A process that forks must do without."""
    from rich.progress import MofNCompleteColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    screen = console(errors=True)
    columns = (*Bar.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
    with Bar(
        *columns,
        console=screen,
        transient=True,
        auto_refresh=ticking,
        disable=not screen.is_terminal,
    ) as bar:
        task = bar.add_task(unit, total=None)

        def show(done: int, total: int) -> None:
            if done == total and bar.live.auto_refresh:
                bar.stop()
                bar.live.auto_refresh = False
                bar.start()
            bar.update(task, completed=done, total=total, refresh=not bar.live.auto_refresh)

        yield show
