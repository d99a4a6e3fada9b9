"""Writes the notes of a run as the records of the stream `spikes`."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.utils import exact_log2

from legion_golden.geometry import TILE
from legion_golden.parts.spikes.spec import BLOCK, PLACE_BITS, VERSION, Kind

from ...logic import net
from ..stage import LabelStage
from .notes import Cause, Notes, split


class Spikes(LabelStage):
    """The labels pass untouched. The spikes of successive words of one block share a record."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        m.submodules.notes = notes = Notes(self.config)
        wiring.connect(m, wiring.flipped(self.watch), notes.watch)

        out, note, tiled = self.results.spikes, notes.o.payload, self.watch.activity.tiled
        header, record, count = out.payload.header, out.payload.record, Signal(32)
        m.d.comb += [header.version.eq(VERSION), header.columns.eq(Mux(tiled, TILE, BLOCK))]
        with m.If(out.ready):
            m.d.sync += out.valid.eq(0)

        def send(kind: Value | Kind, value: Value, *cell: Value) -> None:
            """`cell` is the x, the y and the flag, as far as the record has them."""
            x, y, flag = (*cell, 0, 0, 0)[:3]
            m.d.sync += [record.x.eq(x), record.y.eq(y), record.flag.eq(flag)]
            m.d.sync += [record.kind.eq(kind), record.value.eq(value)]
            m.d.sync += [out.valid.eq(1), count.eq(count + 1)]

        #: The block whose spikes are being gathered, and the probed lanes that are still to go.
        block_x, block_y, gathered = Signal(PLACE_BITS), Signal(PLACE_BITS), Signal(BLOCK)
        left, lane = Signal.like(note.probed), Signal(range(self.config.lanes))
        place, word = Signal(range(BLOCK)), Signal.like(note.words[0])

        with m.If(~out.valid), m.FSM():
            with m.State("IDLE"), m.If(self.watch.start):
                m.d.sync += [out.valid.eq(1), out.payload.last.eq(0), count.eq(0)]
                m.next = "OPEN"
            with m.State("OPEN"), m.If(notes.o.valid):
                with m.If(note.apart & gathered.any()):
                    send(Kind.SPIKES, gathered, block_x, block_y)
                    m.d.sync += gathered.eq(0)
                own = split(tiled, note.x, note.y)
                m.d.sync += [a.eq(b) for a, b in zip((block_x, block_y, place), own, strict=True)]
                m.d.sync += left.eq(note.probed)
                with m.If(note.cause == Cause.EVENT):
                    m.next = "EVENT"
                with m.Elif(note.cause == Cause.OVER):
                    m.next = "END"
                with m.Elif(note.later):
                    m.next = "INSTANT"
                with m.Else():
                    m.next = "CELLS"
            with m.State("INSTANT"):
                send(Kind.INSTANT, note.stamp)
                m.next = "CELLS"
            with m.State("CELLS"):
                with m.If(left.any()):
                    for n in reversed(range(len(left))):
                        with m.If(left[n]):
                            m.d.sync += [lane.eq(n), word.eq(note.words[n])]
                    m.next = "WORD"
                with m.Else():
                    with m.If((note.cause == Cause.WRITTEN) & ~self.watch.settings.no_spikes):
                        m.d.sync += gathered.eq(gathered | note.fired << place)
                    m.d.comb += notes.o.ready.eq(1)
                    m.next = "OPEN"
            with m.State("WORD"):
                within, side = net(m, place | lane, "within"), exact_log2(TILE)
                x = block_x | Mux(tiled, within[:side], within)
                y = block_y | Mux(tiled, within[side:], 0)
                kind = Mux(note.cause == Cause.LOADED, Kind.START, Kind.WORD)
                send(kind, word, x, y, note.fired.bit_select(lane, 1))
                m.d.sync += left.eq(left & left - 1)
                m.next = "CELLS"
            with m.State("EVENT"):
                send(Kind.EVENT, note.stamp)
                m.d.comb += notes.o.ready.eq(1)
                m.next = "OPEN"
            with m.State("END"):
                send(Kind.END, count)
                m.d.sync += out.payload.last.eq(1)
                m.d.comb += notes.o.ready.eq(1)
                m.next = "IDLE"
        return m
