"""Runs the compiled design behind a pseudo-terminal."""

from __future__ import annotations

from typing import NamedTuple, Self

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, LegionError
from legion_hw.link.uart import clocks_per_bit

from .compiler import build_program
from .terminal import require_terminals, start_on_terminal


class Traffic(NamedTuple):
    """What has passed since the board started. Its clock stands still while it has no work."""

    clocks: int
    bytes_in: int
    bytes_out: int


class VirtualBoard:
    """A running board, whose `port` pyserial opens. The terminal's own baud rate is ignored.

    Simulation costs time for every clock, so `clock_hz` defaults to the slowest at which the core
    keeps up with the UART. `latency` delays each byte, each way, by that many simulated seconds,
    as a USB bridge does.
    """

    def __init__(
        self,
        config: CoreConfig,
        *,
        clock_hz: int | None = None,
        baud: int = 3_000_000,
        latency: float = 0.0,
    ) -> None:
        require_terminals()
        if not 0 <= latency <= 1:
            raise InputError(f"latency must be from 0 to 1 second, not {latency!r}")
        if clock_hz is None:
            clock_hz = baud * (1 if config.fast_frontend else 2)
        self.config = config
        numbers = [clocks_per_bit(clock_hz, baud), round(latency * clock_hz)]
        program = build_program(config, clock_hz=clock_hz, baud=baud)

        self.port, self._process = start_on_terminal(program, numbers)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def traffic(self) -> Traffic:
        """The counts so far."""
        assert self._process.stdin is not None and self._process.stdout is not None
        if self._process.poll() is not None:
            raise LegionError("the virtual board has stopped; start another")
        self._process.stdin.write(b"?")
        return Traffic(*map(int, self._process.stdout.readline().split()))

    def wait(self) -> int:
        """Block until the board's program ends, which it does not by itself. Gives its status."""
        return self._process.wait()

    def close(self) -> None:
        """Stop the board. Its port goes away."""
        with self._process:
            self._process.kill()
