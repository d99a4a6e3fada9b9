"""What commands print: their output, and on standard error notices, errors and progress."""

from __future__ import annotations

import shutil
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from legion_golden.errors import InputError

from ..errors import describe


def printable(text: str) -> str:
    """One line that a terminal shows as it is, whatever a file's name or contents put in it."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _print(line: str, file: TextIO) -> None:
    encoding = file.encoding or "utf-8"
    line = line.encode(encoding, "backslashreplace").decode(encoding)
    if sys.stderr.isatty():
        from tqdm import tqdm

        tqdm.write(line, file=file)
    else:
        print(line, file=file)
    file.flush()


def output(line: str) -> None:
    """Print a line of the command's output at once, above any progress bar."""
    _print(line, sys.stdout)


def notice(text: str) -> None:
    """Say something that is not the command's output, above any progress bar."""
    _print(f"legion: {printable(text)}", sys.stderr)


def report_error(error: BaseException, subject: str | None = None) -> int:
    """Print an error as one line, and return the exit status that it calls for."""
    text = describe(error)
    if subject and not text.startswith(subject):
        text = f"{subject}: {text}"
    notice(f"error: {text}")
    return 2 if isinstance(error, InputError) else 1


def progress_bar(
    description: str, total: int | None = None, unit: str = "it", layout: str | None = None
) -> Any:
    """A tqdm bar that shows only on a terminal, and only once the work has taken a second."""
    from tqdm import tqdm

    # Left to itself, tqdm draws nothing on a terminal that does not know its size.
    columns, rows = shutil.get_terminal_size()
    return tqdm(
        desc=description,
        total=total,
        unit=unit,
        bar_format=layout,
        disable=None,
        delay=1,
        leave=False,
        miniters=0,
        smoothing=0,
        ncols=columns - 1,
        nrows=rows,
    )


@contextmanager
def ticking_bar(description: str, unit: str = "it", layout: str | None = None) -> Iterator[Any]:
    """A progress bar whose clock runs on through a single long step."""
    finished = threading.Event()
    with progress_bar(description, None, unit, layout) as bar:

        def tick() -> None:
            while not finished.wait(0.5):
                bar.update(0)

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield bar
        finally:
            finished.set()
            ticker.join()
