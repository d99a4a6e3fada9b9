"""A word for each block of the frame: its extreme greys, then a floor and ceiling, then levels."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.parts.objects.constants import BLOCK, LEVEL_BITS

from ...logic import delay, net
from ...ram import Ram

#: A floor and the complement of a ceiling, so that the same logic lowers the one and raises the
#: other. In the end, the level of the block above and the block's own.
PAIR = data.ArrayLayout(LEVEL_BITS, 2)

#: The sweeps: whether each goes along columns, and whether backwards. Four make the surfaces, and
#: the last of those shows them. The fifth changes nothing, and shows them again to be given levels.
_SWEEPS = ((0, 0), (0, 1), (1, 1), (1, 0), (1, 0))

#: Clocks from showing a block to being given its level.
LEVEL_CLOCKS = 6


def block_layout(config: CoreConfig) -> data.StructLayout:
    """A block's column and row."""
    columns, rows = (max(-(-side // BLOCK), 2) for side in (config.width, config.height))
    return data.StructLayout({"x": range(columns), "y": range(rows)})


def shown_layout(config: CoreConfig) -> data.StructLayout:
    """A block's finished surfaces."""
    return data.StructLayout(
        {"block": block_layout(config), "floor": LEVEL_BITS, "ceiling": LEVEL_BITS}
    )


class Blocks(wiring.Component):
    """Takes a `soft` grey of `block` while `valid`. `fresh` marks the block's first.

    A grey that is `ignored` counts as neither dark nor light.

    `fit` then limits each surface's slope to `shading`, and `shown` has each block while `fitted`.
    `assign` shows them again, and takes each one's `level`. Both keep it `busy`, and must wait
    three clocks after the last grey. In the end, `levels` are those of `block` two clocks ago.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._block = block = block_layout(config)
        self._rows = -(-config.height // BLOCK)
        super().__init__(
            {
                "corner": In(block),
                "block": In(block),
                "valid": In(1),
                "fresh": In(1),
                "soft": In(LEVEL_BITS),
                "ignored": In(1),
                "shading": In(LEVEL_BITS),
                "fit": In(1),
                "assign": In(1),
                "busy": Out(1),
                "shown": Out(shown_layout(config)),
                "fitted": Out(1),
                "level": In(LEVEL_BITS),
                "levels": Out(PAIR),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        depth = self._rows << self._block["x"].width
        m.submodules.words = words = Ram(PAIR, depth, inline=True)
        sweep, draining = Signal(range(len(_SWEEPS))), Signal()
        walking, place, opens = self._walk(m, sweep, draining)
        m.d.comb += [
            words.r_addr.eq(Mux(self.busy, place, self.block)),
            self.levels.eq(delay(m, words.r_data, "word")),
        ]

        swept = delay(m, walking, "swept", 2, reset=True)
        valid = delay(m, self.valid | swept, "valid", reset=True)
        fresh = delay(m, Mux(self.valid, self.fresh, delay(m, opens, "opens", 2)), "fresh")
        block = delay(m, Mux(self.valid, self.block, delay(m, place, "place", 2)), "block")
        extremes = Cat(self.soft, ~self.soft) | self.ignored.replicate(PAIR.size)
        pair = delay(m, Mux(self.valid, extremes, self.levels), "pair")
        least = self._lower(m, valid, fresh, self._block(block), PAIR(pair))

        last = sweep == len(_SWEEPS) - 1
        lowered = delay(m, valid, "lowered", reset=True)
        m.d.sync += self.shown.block.eq(block)
        m.d.comb += [
            self.shown.floor.eq(least[0]),
            self.shown.ceiling.eq(~least[1]),
            self.fitted.eq(lowered & (sweep == len(_SWEEPS) - 2)),
        ]
        # Which clocks since `shown` have a block on its way to a level.
        waiting = Signal(LEVEL_CLOCKS)
        m.d.sync += waiting.eq(Cat(lowered & last, waiting))
        given = delay(m, self.shown.block, "given", LEVEL_CLOCKS)
        above = Mux(given.y == 0, self.level, delay(m, self.level, "above"))
        m.d.comb += [
            words.w_en.eq(Mux(last, waiting[-1], lowered)),
            words.w_addr.eq(Mux(last, given, self.shown.block)),
            words.w_data.eq(Mux(last, Cat(above, self.level), least)),
        ]
        m.d.sync += draining.eq(Cat(walking, swept, valid, lowered, waiting).any())
        return m

    def _lower(
        self, m: Module, valid: Value, fresh: Value, block: data.View, pair: data.View
    ) -> data.View:
        """A running minimum of each half, a clock later. In a sweep it may rise by `shading`."""
        m.submodules.running = running = memory.Memory(shape=PAIR, depth=2 ** len(block.x), init=[])
        write, read = running.write_port(), running.read_port(domain="comb")
        slope = delay(m, Mux(self.busy, self.shading, 0), "slope")
        m.d.comb += [port.addr.eq(Mux(self.busy, 0, block.x)) for port in (write, read)]
        m.d.comb += write.en.eq(valid)
        for n, (before, own) in enumerate(zip(read.data, pair, strict=True)):
            risen = net(m, before + slope, f"risen{n}")
            m.d.comb += write.data[n].eq(Mux(fresh | (own < risen), own, risen))
        return delay(m, write.data, "least")

    def _walk(self, m: Module, sweep: Signal, draining: Value) -> tuple[Value, data.View, Value]:
        """Visit every block in each sweep. Returns when, which, and whether it opens a line."""
        by_columns, backwards = (
            Cat(way).bit_select(sweep, 1) for way in zip(*_SWEEPS, strict=True)
        )
        step, corner = Signal(self._block), self.corner
        ends = {axis: step[axis] == corner[axis] for axis in "xy"}
        walking, rest = Signal(), Signal(2)
        with m.If(walking):
            for axis, other, along in (("x", "y", ~by_columns), ("y", "x", by_columns)):
                with m.If(along | ends[other]):
                    m.d.sync += step[axis].eq(Mux(ends[axis], 0, step[axis] + 1))
            m.d.sync += walking.eq(~(ends["x"] & ends["y"]))

        # `draining` has a gap after the first block of a sweep, so it must be low for some clocks.
        m.d.sync += rest.eq(Mux(walking | draining, 0, rest + 1))
        with m.If(self.fit | self.assign):
            m.d.sync += [walking.eq(1), self.busy.eq(1), rest.eq(0)]
            m.d.sync += sweep.eq(Mux(self.fit, 0, len(_SWEEPS) - 1))
        with m.Elif(self.busy & rest.all()):
            more = sweep < len(_SWEEPS) - 2
            m.d.sync += [walking.eq(more), self.busy.eq(more), sweep.eq(Mux(more, sweep + 1, 0))]

        place = Signal(self._block, reset_less=True)
        m.d.sync += [place[a].eq(Mux(backwards, corner[a] - step[a], step[a])) for a in "xy"]
        opens = delay(m, Mux(by_columns, step.y, step.x) == 0, "opening")
        return delay(m, walking, "walking", reset=True), place, opens
