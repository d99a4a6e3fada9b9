"""A RAM that is spread across the chip."""

from __future__ import annotations

from amaranth import Array, Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic import delay
from ..ram import Ram

#: Block RAM of this depth needs next to no logic to choose between blocks.
BANK_WORDS = 4096


class DeepRam(wiring.Component):
    """As `Ram`, but a read takes `LATENCY` clocks, and a write one more than it does there."""

    LATENCY = 4

    def __init__(self, bits: int, depth: int) -> None:
        self._depth = depth
        ports = {"w_addr": In(range(depth)), "w_data": In(bits), "w_en": In(1)}
        super().__init__({**ports, "r_addr": In(range(depth)), "r_data": Out(bits)})

    def elaborate(self, platform: object) -> Module:
        m, low = Module(), BANK_WORDS.bit_length() - 1
        w_addr, w_data = delay(m, self.w_addr[:low], "w_addr"), delay(m, self.w_data, "w_data")
        r_addr, words = delay(m, self.r_addr[:low], "r_addr"), []
        for n, start in enumerate(range(0, self._depth, BANK_WORDS)):
            m.submodules[f"bank{n}"] = bank = Ram(len(w_data), min(BANK_WORDS, self._depth - start))
            chosen = self.w_en & (self.w_addr[low:] == n)
            m.d.comb += [
                bank.w_addr.eq(w_addr),
                bank.w_data.eq(w_data),
                bank.w_en.eq(delay(m, chosen, f"w_en{n}", reset=True)),
                bank.r_addr.eq(r_addr),
            ]
            words.append(delay(m, bank.r_data, f"word{n}"))
        which = delay(m, self.r_addr[low:], "which", self.LATENCY - 1)
        m.d.comb += self.r_data.eq(delay(m, Value.cast(Array(words)[which]), "chosen"))
        return m
