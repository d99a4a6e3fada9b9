"""What a monitor does: finds the symbols, the frames and the pixels on DVI's four pairs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import LegionError
from legion_golden.station.spec import Mode
from legion_hw.screen.serialiser import RATIO
from legion_hw.screen.tmds import CONTROL, SYMBOL_BITS

#: The clock's pair is high for the first half of each symbol.
_CLOCK = 2 ** (SYMBOL_BITS // 2) - 1


def _bytes_of_symbols() -> NDArray[np.uint8]:
    symbols = np.arange(2**SYMBOL_BITS)
    chained = symbols ^ 0xFF * (symbols >> 9)
    return (chained ^ chained << 1 ^ 0xFE * (~symbols >> 8 & 1)).astype(np.uint8)


_BYTES = _bytes_of_symbols()


def symbols_of(pairs: NDArray[np.uint8]) -> NDArray[np.uint16]:
    """A row of four symbols for each whole pixel, from `Serialiser.pairs` in each fast clock."""
    clocks = pairs[: len(pairs) // RATIO * RATIO].reshape(-1, RATIO).astype(np.uint16)
    lanes = (
        sum((clocks[:, n] >> 2 * lane & 3) << 2 * n for n in range(RATIO)) for lane in range(4)
    )
    return np.stack(list(lanes), axis=1)


def scans(pieces: Iterable[bytes], mode: Mode) -> Iterator[NDArray[np.uint16]]:
    """Each frame's symbols by line, pixel and channel. The blanking is last in each."""

    lines, pixels = sum(mode.down), sum(mode.across)
    size, waiting, locked = lines * pixels * RATIO, bytearray(), False
    for piece in pieces:
        waiting += piece
        if not locked and len(waiting) >= size:
            del waiting[: _first_pixel(np.frombuffer(bytes(waiting), np.uint8))]
            locked = True
        while locked and len(waiting) >= size:
            symbols = symbols_of(np.frombuffer(bytes(waiting[:size]), np.uint8))
            del waiting[:size]
            if (symbols[:, 3] != _CLOCK).any():
                raise LegionError("the screen's clock has slipped against its symbols")
            yield symbols[:, :3].reshape(lines, pixels, 3)


def _first_pixel(pairs: NDArray[np.uint8]) -> int:
    """The fast clock at which the first whole frame's top left pixel begins."""
    for phase in range(RATIO):
        symbols = symbols_of(pairs[phase:])
        if symbols[-1, 3] == _CLOCK:
            blank = np.isin(symbols[:, 0], CONTROL)
            return phase + RATIO * int(np.flatnonzero(blank[:-1] & ~blank[1:])[0] + 1)
    raise LegionError("the screen's pairs carry no clock")


def picture(scan: NDArray[np.uint16], mode: Mode) -> NDArray[np.uint8]:
    """The red, green and blue of one of those frames."""
    return _BYTES[scan[: mode.down.active, : mode.across.active, ::-1]]
