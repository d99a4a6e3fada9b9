"""Adds up the pieces of each border, in a hash table that is keyed by the border's two ends."""

from __future__ import annotations

import zlib
from operator import xor

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ...logic import net, tree
from ...ram import Queue, Ram
from .sizes import Sizes, pushed

#: Pieces that can wait for the table, and how many may still come after `room` has fallen.
_WAITING, _ON_THE_WAY = 32, 10


def _ends(border: data.View) -> Value:
    return Cat(border.older, border.younger)


def _hash(key: Value, bits: int) -> Value:
    """Each bit of the key flips a fixed and arbitrary set of the slot's."""
    flips = (zlib.crc32(str(n * n).encode()) % 2**bits or 1 for n in range(len(key)))
    return tree(xor, (Mux(bit, flip, 0) for bit, flip in zip(key, flips, strict=True)))


class Gatherer(wiring.Component):
    """Takes pieces on `i`, with their ends in either order, and drops any whose ends are equal.

    A piece takes three clocks for each slot that it tries. Hold `flush` after the last, until the
    table has `settled`. `drain` then gives each border to `o`, until the table is `empty` again.
    After a reset, `wipe` must clear every `slot`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "i": In(pushed(sizes.border)),
                "room": Out(1),
                "flush": In(1),
                "settled": Out(1),
                "drain": In(1),
                "o": Out(stream.Signature(sizes.border)),
                "empty": Out(1),
                "wipe": In(1),
                "slot": In(sizes.slot_bits),
            }
        )

    def _combine(self, m: Module, waiting: fifo.SyncFIFO) -> Value:
        """Pieces of one border often follow each other. Returns whether any is yet to be queued."""
        piece, ordered = self.i.payload, Signal.like(self.i.payload, reset_less=True)
        held, valid, holding = Signal.like(ordered, reset_less=True), Signal(), Signal()
        m.d.sync += [ordered.eq(piece), valid.eq(self.i.valid & (piece.older != piece.younger))]
        with m.If(piece.older > piece.younger):
            m.d.sync += [ordered.older.eq(piece.younger), ordered.younger.eq(piece.older)]
        m.d.comb += waiting.w_data.eq(held)
        with m.If(valid & holding & (_ends(ordered) == _ends(held))):
            m.d.sync += [held[name].eq(held[name] + ordered[name]) for name in ("length", "ridge")]
        with m.Elif(valid | self.flush):
            m.d.comb += waiting.w_en.eq(holding)
            m.d.sync += [held.eq(ordered), holding.eq(valid)]
        return self.i.valid | valid | holding

    def elaborate(self, platform: object) -> Module:
        m, sizes, border = Module(), self._sizes, self._sizes.border
        m.submodules.waiting = waiting = fifo.SyncFIFO(width=border.size, depth=_WAITING)
        m.submodules.table = table = Ram(border, 2**sizes.slot_bits)
        m.submodules.used = used = Queue(sizes.slot_bits, sizes.borders)
        combining = self._combine(m, waiting)
        slot, piece = Signal(sizes.slot_bits, reset_less=True), Signal(border, reset_less=True)
        word, vacant, fits = self.o.payload, Signal(reset_less=True), Signal(reset_less=True)
        nobody = net(m, table.r_data.older == 0, "nobody")
        m.d.sync += [
            self.room.eq(waiting.level < _WAITING - _ON_THE_WAY),
            word.eq(table.r_data),
            vacant.eq(nobody),
            fits.eq(nobody | (_ends(table.r_data) == _ends(piece))),
        ]
        m.d.comb += [
            table.r_addr.eq(slot),
            table.w_addr.eq(Mux(self.wipe, self.slot, slot)),
            table.w_en.eq(self.wipe),
            used.item.eq(slot),
        ]

        def take_next() -> None:
            m.d.comb += [waiting.r_en.eq(1), used.o.ready.eq(self.drain)]
            home = _hash(_ends(border(waiting.r_data)), len(slot))
            m.d.sync += [piece.eq(waiting.r_data), slot.eq(Mux(self.drain, used.o.payload, home))]
            m.next = "IDLE"
            with m.If(waiting.r_rdy | self.drain & used.o.valid):
                m.next = "READ"

        with m.FSM() as fsm:
            with m.State("IDLE"):
                take_next()
            with m.State("READ"):
                m.next = "COMPARE"
            with m.State("COMPARE"):
                m.next = "ADD"
                with m.If(self.drain):
                    m.next = "GIVE"
            with m.State("ADD"):
                m.d.comb += _ends(table.w_data).eq(_ends(piece))
                m.d.comb += [table.w_data[n].eq(word[n] + piece[n]) for n in ("length", "ridge")]
                with m.If(fits):
                    m.d.comb += [table.w_en.eq(1), used.push.eq(vacant)]
                    take_next()
                with m.Else():
                    m.d.sync += slot.eq(slot + 1)
                    m.next = "READ"
            with m.State("GIVE"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.comb += table.w_en.eq(1)
                    take_next()
        m.d.comb += self.settled.eq(fsm.ongoing("IDLE") & ~waiting.r_rdy & ~combining)
        m.d.comb += self.empty.eq(fsm.ongoing("IDLE") & used.empty)
        return m
