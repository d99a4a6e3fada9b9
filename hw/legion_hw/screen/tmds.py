"""The TMDS code of DVI 1.0, section 3.2."""

from __future__ import annotations

from itertools import accumulate
from operator import xor

from amaranth import Array, Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic import delay, popcount

SYMBOL_BITS = 10
#: The symbols of the blanking, by the two control bits.
CONTROL = (0b1101010100, 0b0010101011, 0b0101010100, 0b1010101011)


class Encoder(wiring.Component):
    """`symbol`, whose lowest bit goes first, is for the inputs of `LATENCY` clocks before."""

    LATENCY = 4

    def __init__(self) -> None:
        super().__init__(
            {"data": In(8), "control": In(2), "active": In(1), "symbol": Out(SYMBOL_BITS)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        byte, ones = delay(m, self.data, "byte"), delay(m, popcount(self.data), "ones")
        # XNOR in place of XOR turns every second bit of the running parity.
        by_xor = ~((ones > 4) | (ones == 4) & ~byte[0])
        chained = Cat(accumulate(byte, xor)) ^ Mux(by_xor, 0, 0b10101010)
        smooth = delay(m, Cat(chained, by_xor), "smooth")

        excess = delay(m, 2 * popcount(smooth[:8]) - 8, "excess")
        word, debt = delay(m, smooth, "word"), Signal(signed(6))
        inverted = Mux((debt == 0) | (excess == 0), ~word[8], debt[-1] == excess[-1])
        last_two = Mux(inverted == word[8], Mux(inverted, 2, -2), 0)
        active = delay(m, self.active, "active", self.LATENCY - 1)
        control = delay(m, self.control, "control", self.LATENCY - 1)
        with m.If(active):
            m.d.sync += [
                self.symbol.eq(Cat(word[:8] ^ inverted.replicate(8), word[8], inverted)),
                debt.eq(debt + Mux(inverted, -excess, excess) + last_two),
            ]
        with m.Else():
            m.d.sync += [self.symbol.eq(Array(CONTROL)[control]), debt.eq(0)]
        return m
