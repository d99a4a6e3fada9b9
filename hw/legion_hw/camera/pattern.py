"""The moving test scene, which stands in for a camera that gives nothing."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from legion_golden.station.spec import GROUND, REACH_SHIFT, SHAPES, Layout, Shape

from ..logic import delay, net
from ..raster import Raster
from ..timers import every
from ..video.depth import colour
from .shrinker import CELLS

#: Clocks for each cell, so that a core need not take one in every clock.
_PACE = 4


class Pattern(wiring.Component):
    """Starts a frame at once, and then every `period` clocks."""

    def __init__(self, layout: Layout, period: int) -> None:
        self._width, self._height, self._period = layout.core.width, layout.core.height, period
        super().__init__({"o": Out(CELLS)})

    def elaborate(self, platform: object) -> Module:
        m, drawing = Module(), Signal()
        m.submodules.raster = raster = Raster(self._width, self._height)
        m.d.comb += [
            raster.width.eq(self._width),
            raster.height.eq(self._height),
            raster.step.eq(drawing & every(m, _PACE, "pace")),
        ]
        ending = net(m, raster.step & raster.last, "ending")
        m.d.sync += drawing.eq(drawing & ~ending | every(m, self._period, "due"))

        shown: Value | int = colour(GROUND)
        for lane, shape in enumerate(SHAPES):
            shown = Mux(self._covers(m, raster, ending, lane, shape), colour(shape.colour), shown)
        ends = delay(m, Cat(raster.line_end, raster.last), "ends", 2)
        m.d.sync += self.o.payload.eq(Cat(shown, ends))
        m.d.comb += self.o.valid.eq(delay(m, raster.step, "valid", 3, reset=True))
        return m

    def _covers(self, m: Module, raster: Raster, moves: Value, lane: int, shape: Shape) -> Value:
        """Whether the shape covers the cell that the raster was at two clocks ago."""
        reach = self._height >> REACH_SHIFT
        first = reach + 1
        last = first + (self._width - 2 * first - 1) // shape.speed * shape.speed
        x, back = Signal(range(self._width), init=first, name=f"x{lane}"), Signal()
        turned = Mux(back, x != first, x == last)
        with m.If(moves):
            m.d.sync += [back.eq(turned), x.eq(Mux(turned, x - shape.speed, x + shape.speed))]
        y = (2 * lane + 1) * self._height // (2 * len(SHAPES))
        across = delay(m, abs(raster.x - x), f"across{lane}")
        down = delay(m, abs(raster.y - y), f"down{lane}")
        inside = across + down <= reach if shape.turned else (across <= reach) & (down <= reach)
        return delay(m, inside, f"inside{lane}")
