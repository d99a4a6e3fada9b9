"""Schedules an avalanche's visits so that one can start on every clock."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from legion_golden.config import CoreConfig

from ...logic import delay, net
from ...ram import Queue
from .pending import AROUND, PendingTiles
from .tiles import Tiling
from .worklist import first_woken, schedule_signature

#: The bit of a visit's `wake` that stands for its own tile.
_SELF = AROUND.index((0, 0))


class Wavefront(wiring.Component):
    """The schedule of a large build, in which each result comes `clocks` after its `visit`.

    A tile is *pending* from when it is queued until its result, and for good if that is `closed`.
    A pending tile is never queued, so no visit has to wait for another and the queue cannot
    overflow. If a tile is woken during its visit, the visit is *stale*, and queues it again.
    """

    def __init__(self, config: CoreConfig, clocks: int) -> None:
        self._tiling, self._clocks = Tiling(config), clocks
        super().__init__(schedule_signature(config))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling, result = self._tiling, self.visits.payload
        # Each visit's tile, by its age. Clears take the same way, and so keep their order.
        tiles = [tiling.tile(Mux(self.clear, self.cleared, self.tile))]
        visits, clears = [self.visit], [self.clear]
        for age in range(self._clocks):
            tiles.append(delay(m, tiles[-1], f"tile{age}"))
            visits.append(delay(m, visits[-1], f"visit{age}", reset=True))
            clears.append(delay(m, clears[-1], f"clear{age}", reset=True))

        m.submodules.pending = pending = PendingTiles(tiling)
        stale = net(m, self._stale(m, tiles), "stale")
        again = net(m, (result.wake[_SELF] | stale) & ~result.closed, "again")
        m.d.comb += [
            pending.tile.eq(tiles[-1 - PendingTiles.LEAD]),
            pending.valid.eq(self.visits.valid),
            pending.wake.eq(result.wake[:_SELF]),
            pending.keep.eq(again | result.closed),
            pending.clear.eq(clears[-1]),
        ]
        waiting = self._queue(m, Cat(pending.won, again))
        self._list_reached(m, tiles, visits, clears)
        m.d.comb += self.settled.eq(~waiting & ~Cat(visits).any())
        return m

    def _stale(self, m: Module, tiles: list[data.View]) -> Value:
        """Whether the oldest visit's tile has been woken since it read its inboxes."""
        steps = range(-1, 2)
        beside = {
            (axis, step): delay(m, (place + step)[: len(place)], f"beside_{axis}{step + 1}")
            for axis, place in (("x", tiles[-2].x), ("y", tiles[-2].y))
            for step in steps
        }
        wake = net(m, Mux(self.visits.valid, self.visits.payload.wake[:_SELF], 0), "wake")
        stale: Value = Const(0)
        for age, tile in enumerate(tiles[1:-1], 1):
            xs, ys = (
                net(m, Cat(tile[axis] == beside[axis, step] for step in steps), f"{axis}s{age}")
                for axis in "xy"
            )
            where = Cat(ys[dy + 1] & xs[dx + 1] for dy, dx in AROUND[:_SELF])
            stale = delay(m, stale | (wake & where).any(), f"stale{age}")
        return stale

    def _queue(self, m: Module, won: Value) -> Value:
        """Queue all that a result won as one item, and offer them in turn. Returns if any wait."""
        tiling, landing = self._tiling, self.visits.valid
        layout = data.StructLayout({"centre": tiling.tile, "wake": len(AROUND)})
        m.submodules.queued = queued = Queue(layout, tiling.tiles, bypass=True)
        itself = self.seed.shift_left(_SELF)
        item = Mux(landing, Cat(self.visits.payload.tile, won), Cat(self.seed_tile, itself))
        m.d.sync += queued.item.eq(item)
        m.d.comb += queued.push.eq(queued.item.wake.any())

        centre, wake = Signal(tiling.tile, reset_less=True), Signal(len(AROUND))
        tile, others = first_woken(m, centre, wake)
        m.d.comb += [
            self.o.payload.eq(tile),
            self.o.valid.eq(wake.any()),
            queued.o.ready.eq(~Mux(self.o.ready, others, wake).any()),
        ]
        with m.If(queued.o.ready):
            m.d.sync += centre.eq(queued.o.payload.centre)
            m.d.sync += wake.eq(Mux(queued.o.valid, queued.o.payload.wake, 0))
        with m.Elif(self.o.ready):
            m.d.sync += wake.eq(others)
        return queued.push | ~queued.empty | wake.any()

    def _list_reached(
        self, m: Module, tiles: list[data.View], visits: list[Value], clears: list[Value]
    ) -> None:
        """List each tile at its first visit. Its next comes too late to need forwarding."""
        tiling, age = self._tiling, 3
        m.submodules.seen = seen = tiling.tile_ram(1)
        m.submodules.reached = reached = Queue(tiling.tile, tiling.tiles)
        m.d.comb += [
            seen.r_addr.eq(tiles[age - 2]),
            seen.w_addr.eq(tiles[age]),
            seen.w_data.eq(visits[age]),
            seen.w_en.eq(visits[age] | clears[age]),
            reached.item.eq(tiles[age]),
            reached.push.eq(visits[age] & ~delay(m, seen.r_data, "seen")),
            reached.o.ready.eq(self.reached.ready | ~self.reached.valid),
            self.all_taken.eq(reached.empty & ~self.reached.valid),
        ]
        # Block RAM's output is too slow to go straight on to the cells' address.
        with m.If(reached.o.ready):
            m.d.sync += self.reached.payload.eq(reached.o.payload)
            m.d.sync += self.reached.valid.eq(reached.o.valid)
