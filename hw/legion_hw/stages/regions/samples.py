"""Keeps the colours of a grid of a frame's pixels, until its labels come."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ...logic import delay
from ...ram import Ram
from .sizes import Sizes

#: One pixel of a frame, which cannot be made to wait.
BEAT = wiring.Signature({"valid": Out(1), "line_end": Out(1), "last": Out(1)})


class Position(wiring.Component):
    """Where the next `beat` falls. The frame is cut into squares, each with a sample `on_grid`."""

    def __init__(self, sizes: Sizes) -> None:
        self._low = exact_log2(sizes.step)
        super().__init__(
            {
                "beat": In(BEAT),
                "x": Out(sizes.sums["right"].width),
                "y": Out(sizes.sums["bottom"].width),
                "square": Out(range(sizes.samples)),
                "on_grid": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, beat, low = Module(), self.beat, self._low
        # Apart from `x` and `y`, since a tiny frame's have fewer bits than a square's side needs.
        across, down, first = Signal(low), Signal(low), Signal.like(self.square)
        m.d.comb += self.on_grid.eq(~Cat(across, down).any())
        with m.If(beat.valid & beat.last):
            m.d.sync += Cat(self.x, self.y, across, down, self.square, first).eq(0)
        with m.Elif(beat.valid & beat.line_end):
            row = Mux(down.all(), self.square + 1, first)
            m.d.sync += [Cat(self.x, across).eq(0), self.y.eq(self.y + 1), down.eq(down + 1)]
            m.d.sync += [self.square.eq(row), first.eq(row)]
        with m.Elif(beat.valid):
            m.d.sync += [self.x.eq(self.x + 1), across.eq(across + 1)]
            with m.If(across.all()):
                m.d.sync += self.square.eq(self.square + 1)
        return m


class Samples(wiring.Component):
    """Takes a `pixel` with each `beat`, and has room for two frames.

    For each frame in turn, `begin` must choose it or `failed` must pass over it. `sample` is the
    chosen frame's, in the `square` of two clocks ago.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "beat": In(BEAT),
                "pixel": In(sizes.sample),
                "begin": In(1),
                "failed": In(1),
                "square": In(range(sizes.samples)),
                "sample": Out(sizes.sample),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes = Module(), self._sizes
        m.submodules.position = position = Position(sizes)
        m.submodules.ram = ram = Ram(sizes.sample, 2 * sizes.samples)
        beat, filling, reading, waiting = position.beat, Signal(), Signal(), Signal()
        m.d.sync += [getattr(beat, name).eq(getattr(self.beat, name)) for name in BEAT.members]
        with m.If(beat.valid & beat.last):
            m.d.sync += filling.eq(~filling)
        with m.If(self.begin | self.failed):
            m.d.sync += waiting.eq(~waiting)
        with m.If(self.begin):
            m.d.sync += reading.eq(waiting)
        m.d.comb += [
            ram.w_addr.eq(Cat(filling, position.square)),
            ram.w_data.eq(delay(m, self.pixel, "pixel")),
            ram.w_en.eq(beat.valid & position.on_grid),
            ram.r_addr.eq(Cat(reading, self.square)),
            self.sample.eq(delay(m, ram.r_data, "sample")),
        ]
        return m
