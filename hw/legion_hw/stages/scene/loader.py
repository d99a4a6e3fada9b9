"""Takes new weights while the old ones are in use, and changes over only if they came whole."""

from __future__ import annotations

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import UNITS
from legion_golden.parts.scene.weights import FIRST_WORD, UNIT_WORDS

from ...interfaces import UPLOADED_WORD
from .network import WRITE
from .sizes import pushed


class Loader(wiring.Component):
    """Writes a load to the spare bank. If its last word is right, the next `begin` swaps the banks.

    A first word starts again, and so drops a load that was cut short or is still waiting. `check`
    is the last word of the weights in use. They outlast a reset, as the RAM that holds them does.
    """

    def __init__(self, check: int) -> None:
        self._check = check
        super().__init__(
            {
                "i": In(pushed(UPLOADED_WORD)),
                "begin": In(1),
                "writes": Out(pushed(WRITE)),
                "bank": Out(1),
                "check": Out(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, word, write = Module(), self.i.payload, self.writes.payload
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=32).create()
        bank, waiting = Signal(reset_less=True), Signal(reset_less=True)
        check, offered = Signal(32, init=self._check, reset_less=True), Signal(32, reset_less=True)
        loading, unit, index = Signal(), Signal.like(write.unit), Signal.like(write.index)
        with m.If(self.begin & waiting):
            m.d.sync += [bank.eq(~bank), check.eq(offered), waiting.eq(0)]

        m.d.sync += [self.writes.valid.eq(0), write.data.eq(word.data)]
        m.d.sync += [write.unit.eq(unit), write.index.eq(index)]
        with m.If(self.i.valid & word.first):
            m.d.sync += [loading.eq(word.data == FIRST_WORD), waiting.eq(0)]
            m.d.sync += [unit.eq(0), index.eq(0)]
        with m.Elif(self.i.valid & loading & (unit == UNITS + 1)):
            m.d.sync += [loading.eq(0), waiting.eq(word.data == crc.crc), offered.eq(word.data)]
        with m.Elif(self.i.valid & loading):
            m.d.sync += [self.writes.valid.eq(1), index.eq(index + 1)]
            with m.If(index == UNIT_WORDS - 1):
                m.d.sync += [index.eq(0), unit.eq(unit + 1)]
        m.d.comb += [
            crc.start.eq(self.i.valid & word.first),
            crc.valid.eq(self.i.valid),
            crc.data.eq(word.data),
            self.bank.eq(bank),
            self.check.eq(check),
        ]
        return m
