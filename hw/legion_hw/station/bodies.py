"""The bodies of a station's own packets, each as bytes and then an end."""

from __future__ import annotations

from amaranth import Cat, Const, Module, ResetInserter, Signal, Value
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import REGIONS
from legion_golden.station.spec import STATUS, STATUS_WORDS, VERSION
from legion_golden.streams import WORD_BITS, place

from ..interfaces import RGB
from ..link.framing import TOKEN
from ..screen.banner import STATUS_LAYOUT
from ..screen.frames import Sizes


def offer(m: Module, port: stream.Interface, content: Value) -> Value:
    """Offer one byte of `content` after another. Returns whether the last is being taken."""
    index = Signal(range(len(content) // 8))
    ends = index == len(content) // 8 - 1
    m.d.comb += [port.payload.data.eq(content.word_select(index, 8)), port.valid.eq(1)]
    with m.If(port.ready):
        m.d.sync += index.eq(index + 1)
        with m.If(ends):
            m.d.sync += index.eq(0)
    return port.ready & ends


def _end(m: Module, port: stream.Interface) -> None:
    with m.State("END"):
        m.d.comb += [port.payload.end.eq(1), port.valid.eq(1)]
        with m.If(port.ready):
            m.next = "IDLE"


class StatusBody(wiring.Component):
    """Gives the `status` as it was at `start`."""

    def __init__(self) -> None:
        ports = {"start": In(1), "status": In(STATUS_LAYOUT)}
        super().__init__({**ports, "o": Out(stream.Signature(TOKEN))})

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), Signal(WORD_BITS * STATUS_WORDS, reset_less=True)
        with m.FSM():
            with m.State("IDLE"), m.If(self.start):
                for field in STATUS:
                    bits = words[WORD_BITS * field.word + field.offset :][: field.bits]
                    m.d.sync += bits.eq(self.status[field.name])
                m.next = "BYTES"
            with m.State("BYTES"), m.If(offer(m, self.o, words)):
                m.next = "END"
            _end(m, self.o)
        return m


class TableBody(wiring.Component):
    """While `wanted`, keeps each table whole, and then gives its `source` and the table.

    So the core never waits for the UART. A table that begins before the last one has gone is
    passed over.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._words = place(REGIONS.header)[1] + sizes.records * place(REGIONS.record)[1]
        ports = {"wanted": In(1), "source": In(8), "tap": In(sizes.tap)}
        super().__init__({**ports, "o": Out(stream.Signature(TOKEN))})

    def elaborate(self, platform: object) -> Module:
        m, tap, emptying = Module(), self.tap, Signal()
        queue = fifo.SyncFIFOBuffered(width=WORD_BITS, depth=self._words + 1)
        m.submodules.queue = ResetInserter(emptying)(queue)
        m.d.comb += queue.w_data.eq(tap.word.data)
        # The queue's block RAM is too slow to choose a byte from, so each word is copied out.
        source, word = Signal.like(self.source), Signal(WORD_BITS, reset_less=True)
        with m.FSM():
            with m.State("IDLE"):
                m.d.comb += emptying.eq(1)
                m.d.sync += source.eq(self.source)
                with m.If(self.wanted & tap.result):
                    m.next = "KEEP"
            with m.State("KEEP"):
                m.d.comb += queue.w_en.eq(tap.word.valid)
                with m.If(tap.abort | ~self.wanted):
                    m.next = "IDLE"
                with m.Elif(tap.word.valid & tap.word.last):
                    m.next = "SOURCE"
                with m.Elif(tap.result):  # the last frame failed, and gave no table
                    m.d.sync += source.eq(self.source)
            with m.State("SOURCE"), m.If(offer(m, self.o, source)):
                m.next = "WORD"
            with m.State("WORD"):
                m.d.comb += queue.r_en.eq(1)
                m.d.sync += word.eq(queue.r_data)
                with m.If(queue.r_rdy):
                    m.next = "BYTES"
                with m.Elif(queue.level == 0):
                    m.next = "END"
            with m.State("BYTES"), m.If(offer(m, self.o, word)):
                m.next = "WORD"
            _end(m, self.o)
        return m


class StillBody(wiring.Component):
    """From `start`, has the store `hold` a frame, and gives its size and its pixels."""

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "start": In(1),
                "hold": Out(1),
                "held": In(1),
                "shown": In(sizes.frame),
                "asked": Out(stream.Signature(range(sizes.ring))),
                "answer": In(stream.Signature(RGB, always_ready=True)),
                "o": Out(stream.Signature(TOKEN)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, shown, place = Module(), self.shown, self.asked.payload
        x, y, pixel = Signal.like(shown.width), Signal.like(shown.height), Signal(RGB)
        sides = (Const(0, 16) | side for side in (shown.width, shown.height))
        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.start):
                m.next = "RAISE"
            # A hold that is just ending must not be taken for this one.
            with m.State("RAISE"):
                m.next = "HOLD"
            with m.State("HOLD"), m.If(self.held):
                m.d.sync += [place.eq(shown.base), x.eq(0), y.eq(0)]
                with m.If(offer(m, self.o, Cat(Const(VERSION, 8), *sides))):
                    m.next = "ASK"
            with m.State("ASK"):
                m.d.comb += self.asked.valid.eq(y != shown.height)
                with m.If(~self.asked.valid):
                    m.next = "END"
                with m.Elif(self.asked.ready):
                    m.d.sync += [place.eq(self._sizes.after(place)), x.eq(x + 1)]
                    m.next = "HEAR"
            with m.State("HEAR"), m.If(self.answer.valid):
                m.d.sync += pixel.eq(self.answer.payload)
                with m.If(x == shown.width):
                    m.d.sync += [x.eq(0), y.eq(y + 1)]
                m.next = "BYTES"
            with m.State("BYTES"), m.If(offer(m, self.o, Cat(pixel.red, pixel.green, pixel.blue))):
                m.next = "ASK"
            _end(m, self.o)
        m.d.comb += self.hold.eq(~fsm.ongoing("IDLE"))
        return m
