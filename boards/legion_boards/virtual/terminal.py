"""Starts a compiled design, with its UART on a pseudo-terminal."""

from __future__ import annotations

import os
import subprocess
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from legion_golden.errors import LegionError


def require_terminals() -> None:
    """Refuse a system that has none, before anything is compiled."""
    if os.name != "posix":
        raise LegionError("the virtual board needs pseudo-terminals; on Windows, use WSL")


def start(program: Path, arguments: Iterable[int] = (), **options: Any) -> subprocess.Popen[bytes]:
    """Its own session keeps Ctrl-C from stopping it before its owner is done."""
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0} | options
    try:
        return subprocess.Popen([program, *map(str, arguments)], start_new_session=True, **options)
    except OSError as error:
        raise LegionError(
            f"cannot run {program}: {error.strerror}; delete it, or set LEGION_CACHE to a "
            "folder where programs may run"
        ) from error


def start_on_terminal(program: Path, numbers: Iterable[int]) -> tuple[str, subprocess.Popen[bytes]]:
    """Returns the port's name. The program is given its end of the port, and then `numbers`."""
    import tty

    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        # The program holds both ends, so that the terminal lasts from one client to the next.
        return os.ttyname(theirs), start(program, [ours, *numbers], pass_fds=(ours, theirs))
    finally:
        os.close(ours)
        os.close(theirs)
