"""Each cell's grade of mismatch, worked out as it loads. The array has the same wired in."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Value
from amaranth.utils import exact_log2

from legion_golden.astable.options import GRADES

from ...logic import delay, net
from .constants import HASH_ADDEND, HASH_FACTOR

_ROUND_CLOCKS = 3
HASH_CLOCKS = 3 * _ROUND_CLOCKS


def grade(m: Module, seed: int, x: Value, y: Value) -> Value:
    """`constants.grade_at`, HASH_CLOCKS later."""
    top, bottom = divmod(HASH_FACTOR, 1 << 16)

    def stir(word: Value, name: str) -> Value:
        total = net(m, (word + HASH_ADDEND)[:32], name)
        low = delay(m, total[:16] ^ total[16:], f"{name}_low")
        high = delay(m, total[16:], f"{name}_high")
        whole = delay(m, low * Const(bottom, 16), f"{name}_whole")
        first = delay(m, (low * Const(top, 16))[:16], f"{name}_first")
        second = delay(m, (high * Const(bottom, 16))[:16], f"{name}_second")
        return delay(m, Cat(whole[:16], (whole[16:] + first + second)[:16]), f"{name}_product")

    word = stir(x + Const(seed, 32), "across")
    word = stir(word + delay(m, y, "y", _ROUND_CLOCKS), "down")
    return stir(word, "again")[-exact_log2(GRADES) :]
