"""A bar of the answers so far, in a terminal or a notebook."""

import contextlib
import datetime
import importlib
import threading
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table

_REDRAW_SECONDS = 0.25


def progress_bar(count: Callable[[], int], total: int | None) -> contextlib.AbstractContextManager:
    """A thread reads `count`, so that an answer pays nothing for being shown."""
    console, start = Console(stderr=True), time.monotonic()

    def draw() -> Table:
        done, line = count(), Table.grid(padding=(0, 1))
        text = f"{done:,}" if total is None else f"{done:,}/{total:,}"
        elapsed = datetime.timedelta(seconds=int(time.monotonic() - start))
        line.add_row(ProgressBar(total, done, width=40), f"{text} answers", str(elapsed))
        return line

    if console.is_jupyter:
        return _in_notebook(draw)
    if not console.is_terminal:
        return contextlib.nullcontext()
    return Live(
        console=console,
        get_renderable=draw,
        refresh_per_second=1 / _REDRAW_SECONDS,
        transient=True,
        redirect_stdout=Console().is_terminal,  # what goes to a file must stay there
    )


@contextlib.contextmanager
def _in_notebook(draw: Callable[[], Table]) -> Iterator[None]:
    """rich's own live display would need ipywidgets."""
    display = importlib.import_module("IPython.display")
    handle, finished = display.display(draw(), display_id=True), threading.Event()

    def redraw() -> None:
        while not finished.wait(_REDRAW_SECONDS):
            handle.update(draw())

    thread = threading.Thread(target=redraw, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        handle.update(draw())
