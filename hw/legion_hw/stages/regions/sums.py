"""Adds each pixel to the sums of its region, at one a clock."""

from __future__ import annotations

from amaranth import Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import MOMENTS

from ...logic import delay, net
from ..grid import BEAT, Position
from ..ledger import Ledger
from .sizes import Sizes


class Sums(wiring.Component):
    """Each `beat` is a pixel of the region in `slot`, or of none if that is 0.

    Its colour must be on `sample` two clocks after `square` asks for it. `opened` pulses for each
    region's first pixel, and `ended` after the frame's last. Between frames, `sums` are those of
    the `slot` of two clocks ago, and `clear` empties it.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "beat": In(BEAT),
                "slot": In(sizes.slot_bits),
                "square": Out(range(sizes.samples)),
                "sample": In(sizes.sample),
                "opened": Out(1),
                "ended": Out(1),
                "sums": Out(sizes.sums),
                "clear": In(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, late = Module(), self._sizes, Ledger.LATENCY
        m.submodules.position = position = Position(sizes.width, sizes.height, sizes.step)
        m.submodules.ledger = ledger = Ledger(sizes.sums, sizes.slot_bits)
        wiring.connect(m, wiring.flipped(self.beat), position.beat)
        adding = delay(m, self.beat.valid & self.slot.any(), "adding", late, reset=True)
        m.d.comb += [
            self.square.eq(position.square),
            ledger.address.eq(self.slot),
            ledger.write.eq(adding | self.clear),
            ledger.update.seen.eq(~self.clear),
            self.sums.eq(ledger.word),
            self.ended.eq(delay(m, self.beat.valid & self.beat.last, "last", late + 1, reset=True)),
        ]
        m.d.sync += self.opened.eq(adding & ~ledger.word.seen)
        self._add_place(m, position, ledger.word, ledger.update)
        self._add_colour(m, position, ledger.word, ledger.update)
        return m

    def _add_place(self, m: Module, position: Position, old: data.View, new: data.View) -> None:
        early = {"x": delay(m, position.x, "early_x"), "y": delay(m, position.y, "early_y")}
        products = {name: early[a] * early[b] for name, (a, b) in MOMENTS.items()}
        terms = {name: delay(m, value, name) for name, value in (early | products).items()}
        for name, term in {"area": 1, **terms}.items():
            m.d.comb += new[name].eq(Mux(old.seen, old[name], 0) + term)
        x, y = terms["x"], terms["y"]
        m.d.comb += [
            new.left.eq(Mux(old.seen & (old.left < x), old.left, x)),
            new.right.eq(Mux(old.seen & (old.right > x), old.right, x)),
            new.top.eq(Mux(old.seen, old.top, y)),
            new.bottom.eq(y),
        ]

    def _add_colour(self, m: Module, position: Position, old: data.View, new: data.View) -> None:
        """Until a region has a sample of its own, it holds the last one that was near."""
        on_grid = delay(m, position.on_grid, "on_grid", Ledger.LATENCY)
        sampled = net(m, old.seen & old.sampled, "sampled")
        counts = net(m, on_grid | ~sampled, "counts")
        m.d.comb += new.sampled.eq(sampled | on_grid)
        m.d.comb += new.samples.eq(Mux(sampled, old.samples, 0) + counts)
        for name in self._sizes.sample.members:
            m.d.comb += new[name].eq(Mux(sampled, old[name], 0) + Mux(counts, self.sample[name], 0))
