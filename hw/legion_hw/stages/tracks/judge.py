"""Weighs one track a clock against a region, and keeps the best."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import CHANNELS
from legion_golden.parts.tracks import spec

from ...logic import above, delay, net, times
from .measures import add, as_bid, at_edge, colour_mask, larger, length, magnitude, outside
from .sizes import BID, Sizes

#: Clocks from a track to its offer.
_LATENCY = 8


class Judge(wiring.Component):
    """After `clear`, takes each `track` that is `valid`, with its `place`.

    When it is no longer `busy`, `found` says whether `region` may continue any of them. `best` is
    the place of the first with the least rank, and `bid` is the region's bid for it. Once it is
    `sure`, it heeds no more. `region` must hold from a clock before the first. Valid or not, each
    track's `steps` to the region follow it by two clocks.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "frame": In(sizes.frame),
                "drift": In(sizes.drift),
                "region": In(sizes.sighting),
                "clear": In(1),
                "valid": In(1),
                "track": In(sizes.track),
                "place": In(sizes.place),
                "busy": Out(1),
                "found": Out(1),
                "sure": Out(1),
                "best": Out(sizes.place),
                "bid": Out(BID),
                "steps": Out(sizes.steps),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, valid = Module(), Signal(_LATENCY)
        m.d.sync += valid.eq(Cat(self.valid, valid))
        m.d.comb += self.busy.eq(valid.any())

        allowed, sure, kind, cost = self._rank(m)
        rank, bid = Cat(cost, kind), net(m, as_bid(cost, kind), "bid")
        # One more clock keeps the two comparisons apart.
        open_ = delay(m, allowed & (sure | (bid <= delay(m, self.track.bid, "rival", 7))), "open")
        rank, sure = delay(m, rank, "rank"), delay(m, sure, "sure")
        least, place = Signal.like(rank, reset_less=True), delay(m, self.place, "place", _LATENCY)
        with m.If(self.clear):
            m.d.sync += [self.found.eq(0), self.sure.eq(0)]
        with m.Elif(valid[-1] & open_ & ~self.sure & (sure | ~self.found | (rank < least))):
            m.d.sync += [self.found.eq(1), self.sure.eq(sure), least.eq(rank), self.best.eq(place)]
        m.d.comb += self.bid.eq(Mux(self.sure, 0, as_bid(least[: len(cost)], least[len(cost) :])))
        return m

    def _rank(self, m: Module) -> tuple[Value, Value, Value, Value]:
        """Whether the pair is allowed, whether it is sure, and its class and cost, in 7 clocks.

        A name's last digit is how many clocks it comes after its track.
        """
        region, track, seen = self.region, self.track, self.track.seen
        side = delay(m, larger(region.width, region.height), "side")
        own1 = delay(m, larger(seen.width, seen.height), "own")
        size2 = delay(m, larger(side, own1) + spec.SLACK, "size")
        size3 = delay(m, size2, "size3")
        size4 = delay(m, size3, "size4")
        size5 = delay(m, size4, "size5")
        size7 = delay(m, size5, "size7", 2)
        sides1 = [delay(m, region[name] - seen[name], name) for name in ("width", "height")]
        spans4, miss5, distance6 = self._motion(m, sides1)
        area2, cut2 = self._area(m)

        shades = [delay(m, region[name] - seen[name], name) for name in self._sizes.channels]
        total = times(magnitude(*shades), len(CHANNELS) // len(shades))
        colour2 = delay(m, Mux(delay(m, region.sampled & seen.sampled, "both"), total, 0), "colour")
        capped2 = cut2 & above(area2, spec.CUT_AREA)
        steps = Mux(capped2, spec.CUT_AREA, area2[: spec.MOST_AREA.bit_length()])
        looks3 = delay(m, (spec.BASE + times(steps, spec.AREA_WEIGHT) + colour2)[:8], "looks")
        weighed6 = delay(m, size3 * looks3, "weighed", 3)
        cost7 = delay(m, times(distance6, spec.UNIT) + weighed6, "cost")
        near7 = net(m, cost7 <= times(size7, spec.UNIT), "near")

        box2 = delay(m, magnitude(*sides1), "box")
        rigid2 = box2 <= size2[spec.JUMP_BOX_SHIFT :] + spec.JUMP_BOX
        x1, y1 = (delay(m, seen[axis] + track[f"v{axis}"], f"next_{axis}") for axis in "xy")
        other2 = delay(m, outside(x1, y1, self.frame) & at_edge(region), "other")
        allowed2 = delay(m, colour_mask(region) | colour_mask(seen), "allowed", 2)
        shaded2 = (colour2 & allowed2) == colour2
        alike4 = delay(m, (rigid2 | cut2) & shaded2 & ~other2, "alike", 2)
        within4 = Cat(span < times(size4, spec.JUMP_REACH) for span in spans4).all()
        jump7 = delay(m, alike4 & within4, "jump", 3)

        young7 = delay(m, track.age == spec.YOUNG, "young", 7)
        hidden7 = delay(m, track.since[1], "hidden", 7)
        steady7 = delay(m, miss5 <= size5[spec.SURE_SHIFT :], "steady", 2) & ~young7 & ~hidden7
        sure7 = net(m, steady7 & (cost7 <= delay(m, times(size5, spec.SURE), "limit", 2)), "close")
        possible7 = delay(m, cut2 | ~above(area2, spec.MOST_AREA), "possible", 5)
        kind7 = net(m, Cat(~near7, Mux(near7, hidden7, ~young7)), "kind")
        return possible7 & (near7 | jump7), sure7, kind7, cost7

    def _motion(self, m: Module, sides1: list[Value]) -> tuple[list[Value], Value, Value]:
        """Each axis's step less the drift, how far the velocity misses, and the lesser length."""
        region, track, spans4, misses4 = self.region, self.track, [], []
        for axis, side1 in zip("xy", sides1, strict=True):
            cut1 = delay(m, region[f"cut_{axis}"] | track.seen[f"cut_{axis}"], f"cut_{axis}")
            moved1 = delay(m, region[axis] - track.seen[axis], f"moved_{axis}")
            step2, high1 = self.steps[axis], cut1 == spec.HIGH
            term1 = Mux(cut1 == spec.LOW, side1, Mux(high1, ~side1, 0))
            m.d.sync += step2.eq(add(moved1, term1, high1, len(step2)))
            miss3 = delay(m, step2 - delay(m, track[f"v{axis}"], f"v{axis}", 2), f"miss_{axis}")
            own3 = delay(m, step2 - self.drift[axis].shift_left(spec.POSITION_BITS), f"own_{axis}")
            spans4.append(delay(m, magnitude(own3), f"span_{axis}"))
            misses4.append(delay(m, magnitude(miss3), f"error_{axis}"))
        step5 = length(m, *spans4, name="step")
        miss5 = length(m, *misses4, name="miss")
        return spans4, miss5, delay(m, Mux(miss5 < step5, miss5, step5), "distance")

    def _area(self, m: Module) -> tuple[Value, Value]:
        """The steps of area between the two, and whether the frame's edge cuts the smaller."""
        region, seen = self.region, self.track.seen
        growth1 = delay(m, region.log_area - seen.log_area, "growth")
        entering1 = delay(m, at_edge(seen), "was_at_edge") & ~growth1[-1]
        leaving1 = at_edge(region) & (growth1[-1] | (growth1 == 0))
        return delay(m, magnitude(growth1), "area"), delay(m, entering1 | leaving1, "cut")
