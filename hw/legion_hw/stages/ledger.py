"""A RAM in which one word can be read, changed and written back on every clock."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..ram import Ram


class Ledger(wiring.Component):
    """`word` is what the `address` of two steps ago holds now, and `write` makes that `update`.

    Nothing moves without `step`. Block RAM's output is slow, so `word` comes from registers.
    """

    #: Steps from an address to its word.
    LATENCY = 2

    def __init__(self, shape: ShapeLike, address_bits: int) -> None:
        super().__init__(
            {
                "step": In(1, init=1),
                "address": In(address_bits),
                "word": Out(shape),
                "write": In(1),
                "update": In(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, update = Module(), Value.cast(self.update)
        m.submodules.ram = ram = Ram(len(update), 1 << len(self.address))
        reading, writing = (Signal.like(self.address, reset_less=True) for _ in range(2))
        read, written = (Signal(len(update), reset_less=True) for _ in range(2))
        # The last write is newer than what was read for the two addresses that followed its own.
        first_stale, second_stale = Signal(reset_less=True), Signal(reset_less=True)
        with m.If(self.step):
            m.d.sync += [
                reading.eq(self.address),
                writing.eq(reading),
                written.eq(update),
                first_stale.eq(self.write & (reading == writing)),
                second_stale.eq(self.write & (self.address == writing)),
                read.eq(Mux(second_stale, written, ram.r_data)),
            ]
        m.d.comb += [
            ram.r_addr.eq(self.address),
            ram.r_en.eq(self.step),
            ram.w_addr.eq(writing),
            ram.w_data.eq(update),
            ram.w_en.eq(self.write & self.step),
            self.word.eq(Mux(first_stale, written, read)),
        ]
        return m
