"""Fixtures that several packages' tests share."""

import gc
import os
import sys
from pathlib import Path

import pytest

from legion_golden.config import CoreConfig

_ROOT = Path(__file__).resolve().parent.parent
_CACHE = Path(os.environ.setdefault("LEGION_CACHE", str(_ROOT / "build/cache"))).resolve()
# Verilator's makefiles run the compiler through this, and so share one run-time library.
os.environ.setdefault(
    "OBJCACHE", f"'{sys.executable}' '{_ROOT}/sim/objcache.py' '{_CACHE}/objects'"
)
# A design is millions of objects, and the collector would search them all again as they grow.
gc.set_threshold(*gc.get_threshold()[:2], 500)

#: The iCEBreaker's kind of core, small, and with limits that a test can reach.
SMALL = CoreConfig(
    width=64, height=48, lanes=1, fast_frontend=False, ram="spram", label_bits=11, event_bits=13
)

PHOTO = CoreConfig(width=64, height=48, lanes=4, photo=True, word_length=10, label_bits=11)


@pytest.fixture(scope="session")
def virtual_board():
    """A running `VirtualBoard(SMALL)`. Its port takes one client at a time."""
    from legion_boards.virtual import VirtualBoard

    with VirtualBoard(SMALL) as board:
        yield board


@pytest.fixture(scope="session")
def packing_board():
    """`SMALL` on the slowest clock at which it takes two bits a pixel."""
    from legion_boards.virtual import VirtualBoard

    with VirtualBoard(SMALL, clock_hz=21_000_000) as board:
        yield board


@pytest.fixture(scope="session")
def photo_board():
    """A running `VirtualBoard(PHOTO)`."""
    from legion_boards.virtual import VirtualBoard

    with VirtualBoard(PHOTO) as board:
        yield board
