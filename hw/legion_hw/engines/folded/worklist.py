"""The tiles that an avalanche has still to visit, and all those that it has reached."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS

from ...logic import delay, net
from ...ram import Queue
from .flood import visit_signature
from .tiles import Tiling

_FLAGS = data.StructLayout({"queued": 1, "reached": 1})


def schedule_signature(config: CoreConfig) -> wiring.Signature:
    """The ports of whatever chooses an avalanche's visits.

    `seed` makes `seed_tile` the first tile on `o`. A clock after a tile is taken, `visit` says that
    its inboxes are being read, with `tile`. Its result comes on `visits`. `settled` says that no
    visit is due or under way. Each tile that was visited is offered once on `reached`, until
    `all_taken`. `clear` forgets `cleared`.
    """
    tile = Tiling(config).tile
    return wiring.Signature(
        {
            "seed": In(1),
            "seed_tile": In(tile),
            "o": Out(stream.Signature(tile)),
            "visit": In(1),
            "tile": In(tile),
            "visits": In(visit_signature(config)),
            "settled": Out(1),
            "reached": Out(stream.Signature(tile)),
            "all_taken": Out(1),
            "clear": In(1),
            "cleared": In(tile),
        }
    )


def first_woken(m: Module, centre: data.View, wake: Value) -> tuple[data.View, Signal]:
    """The tile of the lowest bit of a visit's `wake`, and the other bits."""
    tile, dy, dx = Signal.like(centre), Signal(range(-1, 2)), Signal(range(-1, 2))
    for bit, step in reversed(list(enumerate(NEIGHBOURS))):
        with m.If(wake[bit]):
            m.d.comb += [dy.eq(step[0]), dx.eq(step[1])]
    m.d.comb += [tile.x.eq(centre.x + dx), tile.y.eq(centre.y + dy)]
    return tile, net(m, Cat(bit & wake[:n].any() for n, bit in enumerate(wake)), "others")


class Worklist(wiring.Component):
    """The schedule of a small build: one visit at a time, and one woken tile queued a clock.

    Flags keep a tile from being in either list twice, so neither can overflow. A visit marks its
    tile as reached and as no longer queued, so that later news queues it again.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._tiling = Tiling(config)
        super().__init__(schedule_signature(config))

    def _start_visits(self, m: Module, queued: stream.Interface) -> Value:
        """Offer the seed, then the queue's tiles. Returns whether one is still to report."""
        seeding, visiting = Signal(), Signal()
        started = net(m, self.o.valid & self.o.ready, "started")
        with m.If(self.seed | started):
            m.d.sync += seeding.eq(self.seed)
        with m.If(started | self.visits.valid):
            m.d.sync += visiting.eq(started)
        m.d.comb += [
            self.o.payload.eq(Mux(seeding, self.seed_tile, queued.payload)),
            self.o.valid.eq((seeding | queued.valid) & ~visiting),
            queued.ready.eq(started),
        ]
        return seeding | visiting

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling, result = self._tiling, self.visits.payload
        m.submodules.flags = flags = tiling.tile_ram(_FLAGS, transparent=True)
        m.submodules.queued = queued = Queue(tiling.tile, tiling.tiles)
        m.submodules.reached = reached = Queue(tiling.tile, tiling.tiles)
        wiring.connect(m, reached.o, wiring.flipped(self.reached))
        busy = self._start_visits(m, queued.o)

        # Choose the next woken tile, unless a visit or a clear needs the flags.
        centre, wake = Signal(tiling.tile, reset_less=True), Signal.like(result.wake)
        neighbour, others = first_woken(m, centre, wake)
        interrupted = net(m, self.visit | self.clear, "interrupted")
        with m.If(self.visits.valid):  # A visit outlasts the last one's nine wakes.
            m.d.sync += [centre.eq(result.tile), wake.eq(result.wake)]
        with m.Elif(~interrupted):
            m.d.sync += wake.eq(others)

        # Read its flags.
        own = Mux(self.clear, self.cleared, self.tile)
        tile = delay(m, Mux(interrupted, own, neighbour), "tile")
        reading = delay(m, wake.any() & ~interrupted, "reading", reset=True)

        # Write them, and join the lists that they did not yet show.
        woken = delay(m, reading, "woken", reset=True)
        written = delay(m, tile, "written")
        touched = flags.w_en & flags.w_data.reached
        joining = delay(m, written, "joining", tiling.wire_clocks)
        old = flags.r_data
        m.d.comb += [
            flags.r_addr.eq(tile),
            flags.w_addr.eq(written),
            flags.w_data.queued.eq(woken),
            flags.w_data.reached.eq(~delay(m, self.clear, "clearing", 2)),
            flags.w_en.eq(woken | delay(m, interrupted, "interrupted", 2, reset=True)),
            queued.item.eq(joining),
            queued.push.eq(
                delay(m, woken & ~old.queued, "queuing", tiling.wire_clocks, reset=True)
            ),
            reached.item.eq(joining),
            reached.push.eq(
                delay(m, touched & ~old.reached, "reaching", tiling.wire_clocks, reset=True)
            ),
            self.settled.eq(~Cat(busy, wake, reading, woken, queued.push).any() & queued.empty),
            self.all_taken.eq(reached.empty),
        ]
        return m
