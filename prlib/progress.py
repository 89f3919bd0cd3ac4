"""A progress bar on a terminal or in a notebook, and nothing elsewhere."""

import html
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(title: str, total: int | None = None) -> Iterator[Callable[[int, str], None]]:
    """Call what it gives with the work done and a remark."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    if console.is_jupyter:  # where Rich's bar would need ipywidgets
        shown = sys.modules["IPython"].display.display({"text/plain": title}, raw=True, display_id=True)

        def update(done: int, remark: str) -> None:
            markup = f'<progress value="{done}" max="{total or 1}"></progress> {html.escape(f"{title}: {remark}")}'
            shown.update({"text/html": markup}, raw=True)

        yield update
        shown.update({"text/plain": ""}, raw=True)
        return
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done, remark: bar.update(task, completed=done, description=f"{title}: {remark}")
