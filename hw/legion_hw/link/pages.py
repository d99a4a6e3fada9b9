"""Takes the parts' settings off the front of a paged request."""

from __future__ import annotations

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.wire import FRAME_REQUESTS, HEADER_BYTES, PAGED

from ..logic import net
from .framing import CHECKED_TOKEN

#: `data` goes to each byte of the word that has its bit of `strobe`.
WRITE = data.StructLayout({"word": range(registers.PAGED_WORDS), "strobe": 4, "data": 8})


class PageReader(wiring.Component):
    """Passes on every packet, with a paged frame made into a plain one.

    Any frame first zeroes the settings on every page, so that an older host's frame is not run with
    what a newer one left. `paged` says which kind the latest frame was.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._words = sorted({field.word for field in registers.page_fields(config.parts)})
        super().__init__(
            {
                "i": In(stream.Signature(CHECKED_TOKEN)),
                "o": Out(stream.Signature(CHECKED_TOKEN)),
                "writes": Out(stream.Signature(WRITE)),
                "paged": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token, write = self.i.payload, self.writes.payload
        byte, end = net(m, self.i.valid & ~token.end, "byte"), self.i.valid & token.end
        index = Signal(range(max(HEADER_BYTES, 4, len(self._words))))
        left, word = Signal(8), Signal.like(write.word)
        m.d.comb += self.o.payload.eq(token)

        def pass_on() -> None:
            m.d.comb += [self.o.valid.eq(self.i.valid), self.i.ready.eq(self.o.ready)]
            with m.If(end & self.o.ready):
                m.d.sync += index.eq(0)
                m.next = "HEADER"

        def leave_if_cut_short() -> None:
            with m.If(end):
                m.next = "REST"

        with m.FSM():
            with m.State("HEADER"):
                is_frame = (index == HEADER_BYTES - 1) & token.data.matches(*FRAME_REQUESTS)
                m.d.comb += self.o.payload.data.eq(Mux(is_frame, token.data & ~PAGED, token.data))
                with m.If(byte & self.o.ready):
                    m.d.sync += index.eq(index + 1)
                    with m.If(is_frame):
                        m.d.sync += [index.eq(0), self.paged.eq((token.data & PAGED).any())]
                        m.next = "ZERO"
                    with m.Elif(index == HEADER_BYTES - 1):
                        m.next = "REST"
                pass_on()
            with m.State("ZERO"):
                m.d.comb += [write.word.eq(Array(self._words)[index]), write.strobe.eq(0b1111)]
                m.d.comb += self.writes.valid.eq(bool(self._words))
                with m.If(self.writes.ready):
                    m.d.sync += index.eq(index + 1)
                    with m.If(index >= len(self._words) - 1):
                        m.next = "COUNT"
            with m.State("COUNT"):
                m.d.comb += self.i.ready.eq(self.paged & ~token.end)
                m.d.sync += left.eq(token.data)
                with m.If(~self.paged | end):
                    m.next = "REST"
                with m.Elif(byte):
                    m.next = "ADDRESS"
            with m.State("ADDRESS"):
                m.d.comb += self.i.ready.eq(left.any() & ~token.end)
                m.d.sync += [word.eq(token.data), index.eq(0)]
                with m.If(~left.any() | end):
                    m.next = "REST"
                with m.Elif(byte):
                    m.d.sync += left.eq(left - 1)
                    m.next = "VALUE"
            with m.State("VALUE"):
                m.d.comb += [write.word.eq(word), write.strobe.eq(1 << index[:2])]
                m.d.comb += [write.data.eq(token.data), self.writes.valid.eq(byte)]
                m.d.comb += self.i.ready.eq(self.writes.ready & ~token.end)
                with m.If(byte & self.writes.ready):
                    m.d.sync += index.eq(index + 1)
                    with m.If(index[:2].all()):
                        m.next = "ADDRESS"
                leave_if_cut_short()
            with m.State("REST"):
                pass_on()
        return m
