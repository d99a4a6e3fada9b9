"""Fills in each record's track and age, as a table of regions passes through."""

from __future__ import annotations

from amaranth import Array, Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import CENTROID_BITS, REGIONS
from legion_golden.parts.tracks import spec

from ...logic import delay, net
from ...scales import logarithm
from ..stage import items_signature
from .matcher import Matcher
from .sizes import Sizes


class Tracker(wiring.Component):
    """Takes tables on `i` and gives them on `o`. The other inputs must hold while one passes.

    Without `tracking` they pass unchanged, and the tracks stay as they are. A frame starts from no
    tracks if `restart` is set. With a `bank` of 0, it otherwise follows the last frame whose whole
    table has left. With 1, 2 or 3, it follows the last that had the bank before in that cycle, so
    it can be repeated. `abort` drops the table that is passing, and a reset forgets all tracks.

    Once it has taken a record with `peek`, it takes the rest of the table so, and they must all
    come again.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "frame": In(sizes.frame),
                "drift": In(sizes.drift),
                "tracking": In(1),
                "restart": In(1),
                "bank": In(range(spec.BANKS + 1)),
                "abort": In(1),
                "i": In(items_signature(REGIONS)),
                "peek": Out(1),
                "o": Out(items_signature(REGIONS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, matcher = Module(), Matcher(self._sizes)
        m.submodules.matcher = ResetInserter(self.abort)(matcher)
        m.submodules.items = ResetInserter(self.abort)(self._pass_items(matcher))
        m.d.comb += [matcher.frame.eq(self.frame), matcher.drift.eq(self.drift)]

        banks = [
            Signal(self._sizes.bank, init={"end": n}, name=f"bank{n}") for n in range(spec.BANKS)
        ]
        latest = Signal(range(spec.BANKS))
        after_latest = Mux(latest == spec.BANKS - 1, 0, latest + 1)
        target = delay(m, Mux(self.bank == 0, after_latest, self.bank - 1)[: len(latest)], "target")
        m.d.comb += [
            matcher.target.eq(target),
            matcher.source.eq(Mux(target == 0, spec.BANKS - 1, target - 1)),
            matcher.before.eq(Array(bank.as_value() for bank in banks)[matcher.source]),
        ]
        with m.If(self.restart):
            m.d.comb += [matcher.before.eq(0), matcher.before.end.eq(matcher.source)]
        with m.If(self.o.valid & self.o.ready & self.o.payload.last & self.tracking & ~self.abort):
            m.d.sync += latest.eq(target)
            for n, bank in enumerate(banks):
                with m.If(target == n):
                    m.d.sync += bank.eq(matcher.after)
        return m

    def _pass_items(self, matcher: Matcher) -> Module:
        """An item is copied, so that the table can work out the next one meanwhile."""
        m, i, o = Module(), self.i, self.o
        item, header = Signal.like(o.payload, reset_less=True), Signal(init=1)
        sighting = self._sight(m, i.payload.record)
        own, more = Signal.like(sighting, reset_less=True), Signal()
        m.d.comb += [o.payload.eq(item), self.peek.eq(matcher.bidding & more)]
        with m.If(i.valid & i.ready):
            m.d.sync += [matcher.region.eq(sighting), more.eq(~i.payload.last)]

        with m.FSM():
            with m.State("TAKE"):
                m.d.comb += i.ready.eq(1)
                m.d.sync += [item.eq(i.payload), own.eq(sighting)]
                with m.If(i.valid):
                    m.next = "ASK"
            with m.State("ASK"):
                m.d.comb += matcher.begin.eq(self.tracking & header)
                m.d.comb += matcher.match.eq(self.tracking & ~header)
                m.next = "GIVE"
            with m.State("GIVE"):
                m.d.comb += o.valid.eq(matcher.idle & ~matcher.bidding)
                with m.If(matcher.given):
                    m.d.sync += item.record.track.eq(matcher.track.number)
                    m.d.sync += item.record.age.eq(matcher.track.age)
                with m.If(o.valid & o.ready):
                    m.d.sync += header.eq(item.last)
                    m.next = "TAKE"
                with m.If(matcher.idle & matcher.bidding):
                    m.next = "PEEK"
            with m.State("PEEK"):
                m.d.comb += [i.ready.eq(more), matcher.settle.eq(~more)]
                with m.If(~more):
                    m.d.sync += matcher.region.eq(own)
                with m.If(i.valid | ~more):
                    m.next = "ASK"
        return m

    def _sight(self, m: Module, record: data.View) -> data.View:
        sizes, frame, seen = self._sizes, self.frame, Signal(self._sizes.sighting)
        area = record.area[: (sizes.width * sizes.height).bit_length()]
        m.d.comb += [
            *(seen[axis].eq(record[axis][CENTROID_BITS - spec.POSITION_BITS :]) for axis in "xy"),
            *(seen[name].eq(record[name]) for name in ("width", "height", "sampled")),
            *(seen[name].eq(record[name][-spec.COLOUR_BITS :]) for name in sizes.channels),
            seen.log_area.eq(logarithm(area, spec.AREA_BITS)),
        ]
        limit = delay(m, (frame.width + frame.height)[spec.LARGE_SHIFT :], "limit")
        width, height = (record[side][: len(frame[side])] for side in ("width", "height"))
        large = net(m, (width > limit) | (height > limit), "large")
        for axis, start, side, span in (
            ("x", "left", "width", width),
            ("y", "top", "height", height),
        ):
            low = record[start][: len(span)]
            cut = Cat(low == 0, low + span == frame[side])
            m.d.comb += seen[f"cut_{axis}"].eq(Mux(record.edge, Mux(large, spec.BOTH, cut), 0))
        return seen
