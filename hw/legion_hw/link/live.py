"""Sends a live result stream while its frame runs, between the other packets."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.wire import VERSION, Reply

from ..interfaces import RESULT_WORD
from .framing import TOKEN


class LiveWriter(wiring.Component):
    """Passes on every packet. While the frame with `tag` is `running`, it adds RESULTS of `words`.

    `address` names their stream. A packet ends as soon as no word is waiting.
    """

    def __init__(self, address: int) -> None:
        self._address = address
        super().__init__(
            {
                "running": In(1),
                "tag": In(8),
                "words": In(stream.Signature(RESULT_WORD)),
                "i": In(stream.Signature(TOKEN)),
                "o": Out(stream.Signature(TOKEN)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, token, index = self.words, self.o.payload, Signal(2)
        opening = Cat(Const(VERSION, 8), self.tag, Const(Reply.RESULTS, 8), Const(self._address, 8))
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        with m.If(~self.o.valid), m.FSM():
            with m.State("BETWEEN"):
                with m.If(self.i.valid):
                    m.next = "PASS"
                with m.Elif(self.running & words.valid):
                    m.next = "OPEN"
            with m.State("PASS"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [self.o.valid.eq(self.i.valid), token.eq(self.i.payload)]
                with m.If(self.i.valid & self.i.payload.end):
                    m.next = "BETWEEN"
            with m.State("OPEN"):
                m.d.sync += [self.o.valid.eq(1), token.eq(opening.word_select(index, 8))]
                m.d.sync += index.eq(index + 1)
                with m.If(index.all()):
                    m.next = "WORDS"
            with m.State("WORDS"):
                m.d.sync += self.o.valid.eq(1)
                with m.If(words.valid):
                    m.d.sync += token.eq(words.payload.data.word_select(index, 8))
                    m.d.sync += index.eq(index + 1)
                    m.d.comb += words.ready.eq(index.all())
                with m.Else():
                    m.d.sync += token.end.eq(1)
                    m.next = "BETWEEN"
        return m
