"""Follows the labels of a paged frame with whatever the parts report."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.wire import HEADER_BYTES, VERSION, Reply

from ..interfaces import report_signature
from .framing import TOKEN


class ResultWriter(wiring.Component):
    """Passes on every packet. After a LABELS that is `wanted` it adds more, and holds up the next.

    They are a RESULTS for each stream that has words, and a PART_STATUS once the stages are done.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "wanted": In(1),
                "report": In(report_signature(config)),
                "i": In(stream.Signature(TOKEN)),
                "o": Out(stream.Signature(TOKEN)),
                "busy": Out(1),
            }
        )

    def _status(self) -> Value:
        """The body of PART_STATUS: each status word of every page, after its address."""
        words: dict[int, Value] = {}
        for field in (field for part in self._config.paged_parts for field in part.status_fields):
            placed = self.report.status[field.name].shift_left(field.offset)
            words[field.word] = words.get(field.word, Const(0, 32)) | placed
        return Cat(Cat(Const(address, 8), word) for address, word in sorted(words.items()))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        token, tag, follows, status = self.i.payload, Signal(8), Signal(), self._status()
        index = Signal(range(HEADER_BYTES + 2 + len(status) // 8))
        streams = {
            one.name: (part.reader(one)[0].word, getattr(self.report.results, one.name))
            for part in self._config.label_stages
            for one in part.streams
            if not one.live
        }
        free = ~self.o.valid
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        def send(content: Value, then: str) -> None:
            """One byte of `content` after another."""
            m.d.sync += [self.o.valid.eq(1), self.o.payload.eq(content.word_select(index, 8))]
            m.d.sync += index.eq(index + 1)
            with m.If(index == len(content) // 8 - 1):
                m.d.sync += index.eq(0)
                m.next = then

        def header(kind: Reply) -> Value:
            return Cat(Const(VERSION, 8), tag, Const(kind, 8))

        def close(then: str) -> None:
            m.d.sync += [self.o.valid.eq(1), self.o.payload.end.eq(1)]
            m.next = then

        with m.If(free), m.FSM() as fsm:
            with m.State("PASS"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [self.o.valid.eq(self.i.valid), self.o.payload.eq(token)]
                with m.If(self.i.valid & token.end):
                    m.d.sync += index.eq(0)
                    with m.If(follows):
                        m.next = "WAIT"
                with m.Elif(self.i.valid & (index != HEADER_BYTES)):
                    m.d.sync += [
                        index.eq(index + 1),
                        follows.eq(self.wanted & (token.data == Reply.LABELS)),
                    ]
                    with m.If(index == 1):
                        m.d.sync += tag.eq(token.data)
            with m.State("WAIT"):
                with m.If(~self.report.busy):
                    m.next = "STATUS"
                for name, (_, words) in reversed(streams.items()):
                    with m.If(words.valid):
                        m.next = f"OPEN {name}"
            for name, (address, words) in streams.items():
                with m.State(f"OPEN {name}"):
                    send(Cat(header(Reply.RESULTS), Const(address, 8)), then=f"WORDS {name}")
                with m.State(f"WORDS {name}"), m.If(words.valid):
                    send(words.payload.data, then=f"WORDS {name}")
                    m.d.comb += words.ready.eq(index == 3)
                    with m.If(words.ready & words.payload.last):
                        m.next = "CLOSE"
            with m.State("CLOSE"):
                close(then="WAIT")
            with m.State("STATUS"):
                send(Cat(header(Reply.PART_STATUS), status), then="FINISH")
            with m.State("FINISH"):
                close(then="PASS")

        m.d.comb += self.busy.eq(~fsm.ongoing("PASS") | self.o.valid)
        return m
