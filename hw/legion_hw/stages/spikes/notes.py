"""Picks out what is to be reported from all that an engine shows, and queues it."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, enum, fifo, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig
from legion_golden.geometry import TILE
from legion_golden.parts.spikes.spec import BLOCK, PLACE_BITS, PROBE_FIELDS

from ...activity import IN_FLIGHT
from ...logic import delay, net
from ..stage import watch_signature

#: The engine is held from this level on. That leaves room for what is then on its way.
_HOLD_LEVEL = 16
_DEPTH = _HOLD_LEVEL + IN_FLIGHT + 8


class Cause(enum.Enum, shape=2):  # type: ignore[call-arg]
    """Why a note was taken."""

    LOADED = 0
    WRITTEN = 1
    EVENT = 2
    OVER = 3


def split(tiled: Value, x: Value, y: Value) -> tuple[Value, Value, Value]:
    """The x and y of a cell's block, and its place in that."""
    x, y = (Cat(one, Const(0, PLACE_BITS))[:PLACE_BITS] for one in (x, y))
    side, row = exact_log2(TILE), exact_log2(BLOCK)
    return (
        Mux(tiled, x[side:].shift_left(side), x[row:].shift_left(row)),
        Mux(tiled, y[side:].shift_left(side), y),
        Mux(tiled, Cat(x[:side], y[:side]), x[:row]),
    )


class Notes(wiring.Component):
    """Gives a note for each word with a spike or a probed cell, each event, and the run's end.

    A note of a cell that is loaded has it in the first lane, and `fired` says that it leads.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._lanes, watch = config.lanes, watch_signature(config)
        written = watch.members["activity"].signature.members["written"].signature
        shown = dict(written.members["payload"].shape.members)
        shown["probed"] = shown.pop("changed")
        #: `later`: its stamp is not that of the word before. `apart`: it cannot share a record.
        layout = data.StructLayout({"cause": Cause, **shown, "later": 1, "apart": 1})
        super().__init__({"watch": In(watch), "o": Out(stream.Signature(layout))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        watch, settings, note = self.watch, self.watch.settings, Signal.like(self.o.payload)
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=len(note.as_value()), depth=_DEPTH)
        m.d.sync += watch.activity.hold.eq(queue.level >= _HOLD_LEVEL)
        m.d.comb += [
            queue.w_data.eq(note),
            self.o.payload.eq(queue.r_data),
            self.o.valid.eq(queue.r_rdy),
            queue.r_en.eq(self.o.ready),
        ]

        loaded, written = watch.activity.loaded, watch.activity.written
        cell, word = delay(m, loaded.payload, "cell"), delay(m, written.payload, "word")
        chosen, probed = self._match(m)
        causes = Cat(written.valid, watch.event, watch.over)
        writing, event, over = delay(m, causes, "causes", reset=True)
        event_stamp = delay(m, watch.stamp, "event_stamp")
        wanted = delay(m, settings.spikes_route.any(), "wanted")
        spiking = word.fired.any() & ~settings.no_spikes
        ended, block = Signal(), Cat(split(watch.activity.tiled, word.x, word.y)[:2])
        last_block, last_stamp = Signal.like(block), Signal.like(word.stamp)

        m.d.sync += [note[name].eq(word[name]) for name in ("x", "y", "stamp", "fired", "words")]
        m.d.sync += [queue.w_en.eq(0), note.later.eq(0), note.apart.eq(1)]
        with m.If(chosen):
            m.d.sync += [queue.w_en.eq(wanted), note.cause.eq(Cause.LOADED), note.probed.eq(1)]
            m.d.sync += [note.x.eq(cell.x), note.y.eq(cell.y), note.fired.eq(cell.leader)]
            m.d.sync += note.words[0].eq(cell.word)
        with m.Elif(writing & (spiking | probed.any())):
            later = net(m, word.stamp != last_stamp, "later")
            m.d.sync += [queue.w_en.eq(wanted), note.cause.eq(Cause.WRITTEN)]
            m.d.sync += [note.later.eq(later), note.apart.eq(later | (block != last_block))]
            m.d.sync += [note.probed.eq(probed), last_block.eq(block), last_stamp.eq(word.stamp)]
        with m.Elif(event):
            m.d.sync += [queue.w_en.eq(wanted), note.cause.eq(Cause.EVENT)]
            m.d.sync += note.stamp.eq(event_stamp)
        with m.Elif(over & ~ended):
            m.d.sync += [queue.w_en.eq(1), note.cause.eq(Cause.OVER), ended.eq(1)]
        with m.If(watch.start):
            m.d.sync += [ended.eq(0), last_stamp.eq(0)]
        return m

    def _match(self, m: Module) -> tuple[Value, Value]:
        """A clock late: whether the loaded cell is probed, and which of the written ones are."""
        activity, low = self.watch.activity, exact_log2(self._lanes)
        cell, word = activity.loaded.payload, activity.written.payload
        *block, place = split(activity.tiled, word.x, word.y)
        chosen, probed = Const(0), Const(0, self._lanes)
        for fields in PROBE_FIELDS:
            x, y, on = (self.watch.settings[field.name] for field in fields)
            found = net(m, activity.loaded.valid & on & (cell.x == x) & (cell.y == y), "found")
            # A word may reach past the frame's edge, so a probe counts once its cell has loaded.
            inside = Signal()
            m.d.sync += inside.eq(found | inside & ~self.watch.start)
            *own_block, own_place = split(activity.tiled, x, y)
            here = inside & (Cat(block, place[low:]) == Cat(own_block, own_place[low:]))
            chosen, probed = chosen | found, probed | Mux(here, 1 << own_place[:low], 0)
        changed = probed[: self._lanes] & word.changed
        return delay(m, chosen, "chosen", reset=True), delay(m, changed, "probed")
