"""Does a host's work for the camera: writes each frame's settings, and then its pixels."""

from __future__ import annotations

from operator import add

from amaranth import Array, Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.tracks import PART as TRACKS
from legion_golden.registers import PAGED_WORDS
from legion_golden.settings import DETAILS
from legion_golden.station.spec import GREY_SHARES, Layout

from ..camera.shrinker import CELLS
from ..interfaces import GREY, RGB
from ..logic import delay, look_up, net, times, tree

#: A core that takes no colour is given the `grey`.
CELL = data.StructLayout({"colour": RGB, "grey": GREY, "last": 1})
WRITE = data.StructLayout({"word": range(PAGED_WORDS), "data": 32})
RESTART = next(field for field in TRACKS.setting_fields if field.name == "track_restart")


class Feeder(wiring.Component):
    """Frames wait in a queue of a few rows until the core is `idle`. One that overflows the queue
    is lost whole, which pulses `dropped`.

    `cancel` ends the frame under way, and a new one starts with the next cell. No frame is taken
    while it is not `enabled`. After either, tracks start anew. `abort` asks for the core's.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        super().__init__(
            {
                "i": In(CELLS),
                "cancel": In(1),
                "enabled": In(1),
                "detail": In(range(DETAILS.stop)),
                "idle": In(1),
                # A pulse as the result of a frame that did not fail is taken.
                "tracked": In(1),
                "writes": Out(stream.Signature(WRITE)),
                "o": Out(stream.Signature(CELL)),
                "abort": Out(1),
                "dropped": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, flushing, first, taking = Module(), Signal(), Signal(init=1), Signal()
        depth = min(512, 4 * self._layout.core.width)
        queue = fifo.SyncFIFOBuffered(width=CELL.size, depth=depth + 1)
        m.submodules.queue = ResetInserter(flushing)(queue)
        cell, valid = self._with_grey(m), delay(m, self.i.valid, "valid", 2, reset=True)
        cancel = delay(m, self.cancel, "cancel", 2, reset=True)

        wanted = net(m, valid & Mux(first, ~flushing, taking), "wanted")
        overflow = net(m, wanted & ~queue.w_rdy, "overflow")
        stopped = net(m, cancel | ~self.enabled, "stopped")
        with m.If(valid | cancel):
            m.d.sync += [first.eq(cell.last | cancel), taking.eq(wanted)]
        with m.If(overflow | stopped):
            m.d.sync += taking.eq(0)
        m.d.sync += [flushing.eq(overflow | stopped), self.dropped.eq(overflow & ~stopped)]
        m.d.comb += [queue.w_data.eq(cell), queue.w_en.eq(wanted), self.o.payload.eq(queue.r_data)]

        # `fresh` lasts until a frame that was run with it has been tracked.
        fresh, restarting, detail = Signal(init=1), Signal(), Signal.like(self.detail)
        with m.If(stopped | self.tracked & restarting):
            m.d.sync += [fresh.eq(stopped), restarting.eq(0)]
        index, ended = self._settings(m, detail, restarting)
        m.d.sync += self.abort.eq(0)
        with m.FSM():
            with m.State("WAIT"), m.If(queue.r_rdy & self.idle & ~flushing):
                m.d.sync += [index.eq(0), detail.eq(self.detail), restarting.eq(fresh)]
                m.next = "WRITE"
            with m.State("WRITE"):
                m.d.comb += self.writes.valid.eq(1)
                m.d.sync += index.eq(index + self.writes.ready)
                with m.If(flushing):
                    m.next = "WAIT"
                with m.Elif(self.writes.ready & ended):
                    m.next = "LOAD"
            with m.State("LOAD"):
                m.d.comb += [self.o.valid.eq(queue.r_rdy), queue.r_en.eq(self.o.ready)]
                m.d.sync += self.abort.eq(flushing)
                with m.If(flushing | self.o.valid & self.o.ready & self.o.payload.last):
                    m.next = "WAIT"
        return m

    def _with_grey(self, m: Module) -> data.View:
        """The cell of two clocks ago."""
        pixel = self.i.payload
        shares = zip(("red", "green", "blue"), GREY_SHARES, strict=True)
        parts = [delay(m, times(pixel.data[name], share), name) for name, share in shares]
        grey = delay(m, (tree(add, [*parts, Const(128)]) >> GREY)[:GREY], "grey")
        return CELL(Cat(delay(m, pixel.data, "colour", 2), grey, delay(m, pixel.last, "last", 2)))

    def _settings(self, m: Module, detail: Value, restart: Value) -> tuple[Signal, Value]:
        """Offer the word that an index chooses. Returns the index, and whether it is the last."""
        tables = [self._layout.words(max(level, DETAILS[0])) for level in range(DETAILS.stop)]
        index, words = Signal(range(len(tables[0]))), []
        for address in tables[0]:
            values = [table[address] for table in tables]
            word = look_up(detail, values) if len(set(values)) > 1 else Const(values[0], 32)
            words.append(word | restart << RESTART.offset if address == RESTART.word else word)
        m.d.comb += [
            self.writes.payload.word.eq(look_up(index, list(tables[0]))),
            self.writes.payload.data.eq(Array(words)[index]),
        ]
        return index, index == len(words) - 1
