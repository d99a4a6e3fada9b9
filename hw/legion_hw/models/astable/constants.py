"""The constants that are wired into the astable cells, worked out as the hardware is generated."""

from __future__ import annotations

from itertools import pairwise

from legion_golden.astable.options import DELAY_BITS, GRADES
from legion_golden.astable.spec import SHARES

_WORD = 0xFFFFFFFF
HASH_ADDEND, HASH_FACTOR = 0x9E3779B9, 0x85EBCA6B

#: Each grade's q less the nominal one, in half grades.
GRADE_OFFSETS = range(1 - GRADES, GRADES, 2)


def grade_at(seed: int, x: int, y: int) -> int:
    """A cell's grade of mismatch: the top bits of three rounds of a hash of its position."""

    def stir(word: int) -> int:
        high, low = divmod((word + HASH_ADDEND) & _WORD, 1 << 16)
        return (high << 16 | high ^ low) * HASH_FACTOR & _WORD

    return stir(stir(stir(seed + x) + y)) // ((_WORD + 1) // GRADES)


def nearest_share(active: int, links: int) -> int:
    """The threshold, by its place in SHARES, of a cell with so many of its links active.

    Any excitation has at least the first share above zero, and a tie goes to the lower share.
    """
    passed = sum(2 * active > links * (low + high) for low, high in pairwise(SHARES[1:]))
    return passed + (active > 0)


def lag_steps(delay: int) -> list[int]:
    """The b of each time step τ / 2ᵇ in the `delay` field, longest first."""
    return [b for b, digit in enumerate(f"{delay:0{DELAY_BITS}b}", 1) if digit == "1"]
