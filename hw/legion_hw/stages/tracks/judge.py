"""Weighs one track a clock against a region, and keeps the best."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import CHANNELS
from legion_golden.parts.tracks import spec

from ...logic import above, delay, times
from .sizes import Sizes

#: Clocks from a track to its rank.
_LATENCY = 5


def outside(x: Value, y: Value, frame: data.View) -> Value:
    """Whether a position, which is signed, is beyond the frame."""
    sides = (x, frame.width), (y, frame.height)
    return Cat(v[-1] | (v[spec.POSITION_BITS : -1] >= side) for v, side in sides).any()


def _unsigned(difference: Value) -> Value:
    """Its magnitude, less one if it is negative."""
    return difference[:-1] ^ difference[-1].replicate(len(difference) - 1)


def _distance(*differences: Value) -> Value:
    """The sum of their magnitudes. None may be the most negative number of its shape."""
    signs = [one[-1] for one in differences]
    total, *rest = map(_unsigned, differences)
    for term, sign in zip(rest, signs, strict=False):
        total = (Cat(sign, total) + Cat(sign, term))[1:]
    return (total + signs[-1])[: len(total)]


def _larger(a: Value, b: Value) -> Value:
    return Mux(a < b, b, a)


class Judge(wiring.Component):
    """After `clear`, takes each `track` that is `valid`, with its `place`.

    When it is no longer `busy`, `found` says whether `region` may continue any of them, and `best`
    is the place of that with the least rank. `region` must hold from two clocks before the first.
    `arrivals` says that the frame has more regions than its tracks account for.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "frame": In(sizes.frame),
                "region": In(sizes.sighting),
                "arrivals": In(1),
                "clear": In(1),
                "valid": In(1),
                "track": In(sizes.track),
                "place": In(sizes.place),
                "busy": Out(1),
                "found": Out(1),
                "best": Out(sizes.place),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, valid = Module(), Signal(_LATENCY)
        m.d.sync += valid.eq(Cat(self.valid, valid))
        m.d.comb += self.busy.eq(valid.any())

        allowed, rank = self._rank(m)
        offer = Cat(delay(m, self.track.number, "number", _LATENCY), rank)
        least, place = Signal.like(offer, reset_less=True), delay(m, self.place, "place", _LATENCY)
        with m.If(self.clear):
            m.d.sync += self.found.eq(0)
        with m.Elif(valid[-1] & allowed & (~self.found | (offer < least))):
            m.d.sync += [self.found.eq(1), least.eq(offer), self.best.eq(place)]
        return m

    def _rank(self, m: Module) -> tuple[Value, Value]:
        """A name's last digit is how many clocks it comes after its track."""
        region, track, seen = self.region, self.track, self.track.seen
        side = delay(m, _larger(region.width, region.height), "side")
        own1 = delay(m, _larger(seen.width, seen.height), "own")
        size2 = delay(m, _larger(side, own1) + spec.SLACK, "size")
        size3 = delay(m, size2, "size3")
        young2, edge = delay(m, track.young, "young", 2), region.edge
        steps1, distance4, newcomer3, outbound2 = self._motion(m)
        area2, cut2 = self._area(m, outbound2)

        shades = [delay(m, region[name] - seen[name], name) for name in self._sizes.channels]
        total = times(_distance(*shades), len(CHANNELS) // len(shades))
        colour2 = delay(m, Mux(delay(m, region.sampled & seen.sampled, "both"), total, 0), "colour")
        steps = Mux(cut2, spec.CUT_AREA, area2[: spec.MOST_AREA.bit_length()])
        looks3 = delay(m, (spec.BASE + times(steps, spec.AREA_WEIGHT) + colour2)[:8], "looks")
        weighed4 = delay(m, size3 * looks3, "weighed")
        cost5 = delay(m, times(distance4, spec.UNIT) + weighed4, "cost")
        near5 = cost5 <= times(delay(m, size3, "size5", 2), spec.UNIT)

        sides = [delay(m, region[name] - seen[name], name) for name in ("width", "height")]
        box2 = delay(m, _distance(*sides), "box")
        rigid2 = box2 <= size2[spec.JUMP_BOX_SHIFT :] + spec.JUMP_BOX
        alike2 = (rigid2 | cut2) & ~above(colour2, spec.JUMP_COLOUR)
        spans2 = [delay(m, _unsigned(step), "span") for step in steps1]
        reach2 = times(size2, spec.JUMP_REACH) >> (self.arrivals & edge & ~outbound2)
        within2 = Cat(span < reach2 for span in spans2).all()
        open3 = delay(m, alike2 & within2 & (young2 | outbound2 | ~edge), "open")
        jump5 = delay(m, open3 & ~newcomer3, "jump", 2)

        possible5 = delay(m, cut2 | ~above(area2, spec.MOST_AREA), "possible", 3)
        young5, hidden5 = delay(m, young2, "young5", 3), delay(m, track.since[1], "hidden", 5)
        return possible5 & (near5 | jump5), Cat(cost5, hidden5, ~near5 & ~young5, ~near5)

    def _motion(self, m: Module) -> tuple[list[Value], Value, Value, Value]:
        """The steps from the track, the distance that counts, and who may be coming or going."""
        region, track = self.region, self.track
        axes = [(axis, region[axis], track.seen[axis], track[f"v{axis}"]) for axis in "xy"]
        steps1 = [delay(m, now - last, f"step_{axis}") for axis, now, last, _ in axes]
        before1 = [delay(m, now - v, f"before_{axis}") for axis, now, _, v in axes]
        ahead1 = [delay(m, at + times(v, spec.AHEAD), f"ahead_{axis}") for axis, _, at, v in axes]
        misses2 = [
            delay(m, (step - delay(m, v, f"v{axis}")), f"miss_{axis}")
            for step, (axis, _, _, v) in zip(steps1, axes, strict=True)
        ]
        step3, miss3 = (
            delay(m, _distance(*steps1), "step", 2),
            delay(m, _distance(*misses2), "miss"),
        )
        newcomer3 = delay(m, outside(before1[0], before1[1], self.frame), "newcomer", 2)
        outbound2 = delay(m, outside(ahead1[0], ahead1[1], self.frame), "outbound")
        distance4 = delay(m, Mux(newcomer3 | (miss3 < step3), miss3, step3), "distance")
        return steps1, distance4, newcomer3, outbound2

    def _area(self, m: Module, outbound2: Value) -> tuple[Value, Value]:
        """The steps of area between the two, and whether the frame's edge may account for them."""
        region, seen = self.region, self.track.seen
        thin = ~above(seen.width, spec.SLIVER - 1) | ~above(seen.height, spec.SLIVER - 1)
        recent = ~above(self.track.age, spec.ENTRY_AGE)
        may_grow2 = delay(m, seen.edge & (thin | recent), "may_grow", 2)
        may_shrink2 = delay(m, self.track.young | seen.edge & thin, "may_shrink", 2) | outbound2
        growth1 = delay(m, region.log_area - seen.log_area, "growth")
        smaller2, same2 = delay(m, growth1[-1], "smaller"), delay(m, growth1 == 0, "same")
        entering2, leaving2 = may_grow2 & ~smaller2, region.edge & may_shrink2 & (smaller2 | same2)
        return delay(m, _distance(growth1), "area"), entering2 | leaving2
