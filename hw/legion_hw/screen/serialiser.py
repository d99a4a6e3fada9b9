"""From DVI's symbols to the bits of its four pairs."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from .dvi import SYMBOLS
from .tmds import SYMBOL_BITS

#: The domain `serial` must run exactly this many times as fast as `pixel`, in any phase.
RATIO = SYMBOL_BITS // 2
_CLOCK = 0b0000011111


class Serialiser(wiring.Component):
    """`symbols` are in the domain `pixel`. In each clock of `serial`, `pairs` has two bits for each
    data channel, and then two for the clock's pair. The lower of the two goes first.

    Nothing here needs `serial` to be reset.
    """

    def __init__(self) -> None:
        super().__init__({"symbols": In(SYMBOLS), "pairs": Out(data.ArrayLayout(2, 4))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crossing = queue = fifo.AsyncFIFO(
            width=SYMBOLS.size, depth=16, w_domain="pixel", r_domain="serial"
        )
        m.d.comb += [queue.w_data.eq(self.symbols), queue.w_en.eq(1)]

        count, loading = Signal(range(RATIO), reset_less=True), Signal(reset_less=True)
        m.d.serial += [count.eq(Mux(count >= RATIO - 1, 0, count + 1)), loading.eq(count == 0)]
        # Once the queue has been empty, a word is left to wait for a turn. From then on each word
        # is there well before it is needed, however the crossing's delay varies.
        flowing = Signal(reset_less=True)
        with m.If(loading):
            m.d.serial += flowing.eq(queue.r_rdy)
        m.d.serial += queue.r_en.eq((count == 0) & flowing)

        words = [*SYMBOLS(queue.r_data), Const(_CLOCK, SYMBOL_BITS)]
        for lane, (word, pair) in enumerate(zip(words, self.pairs, strict=True)):
            bits = Signal(SYMBOL_BITS, name=f"lane{lane}", reset_less=True)
            m.d.serial += bits.eq(Mux(loading, word, Cat(bits[2:], Const(0, 2))))
            m.d.comb += pair.eq(bits[:2])
        return m
