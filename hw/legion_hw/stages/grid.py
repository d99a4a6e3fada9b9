"""Follows a frame's pixels through a grid of squares."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.hdl import ShapeLike
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..logic import delay
from ..ram import Ram

#: One pixel of a frame, which cannot be made to wait.
BEAT = wiring.Signature({"valid": Out(1), "line_end": Out(1), "last": Out(1)})


def squares(width: int, height: int, step: int) -> int:
    """How many cover a frame."""
    return -(-width // step) * -(-height // step)


class Position(wiring.Component):
    """Where the next `beat` falls, in a frame of up to that size that is cut into squares.

    `across` and `down` are its place within its `square`, and it is `on_grid` if both are zero.
    """

    def __init__(self, width: int, height: int, step: int) -> None:
        super().__init__(
            {
                "beat": In(BEAT),
                "x": Out(range(max(width, 2))),
                "y": Out(range(max(height, 2))),
                "square": Out(range(squares(width, height, step))),
                "across": Out(exact_log2(step)),
                "down": Out(exact_log2(step)),
                "on_grid": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, beat, across, down = Module(), self.beat, self.across, self.down
        first = Signal.like(self.square)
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


class FrameStore(wiring.Component):
    """Keeps a word for each of so many squares, and has room for two frames.

    `write` puts `value` in the loading frame's `place`, and `loaded` comes with or after that
    frame's last. For each frame in turn, `begin` must choose it or `failed` must pass over it.
    `word` is the chosen frame's, in the `square` of two clocks ago.
    """

    def __init__(self, shape: ShapeLike, count: int) -> None:
        self._count = count
        super().__init__(
            {
                "write": In(1),
                "place": In(range(count)),
                "value": In(shape),
                "loaded": In(1),
                "begin": In(1),
                "failed": In(1),
                "square": In(range(count)),
                "word": Out(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(self.word.shape(), 2 * self._count)
        filling, reading, waiting = Signal(), Signal(), Signal()
        with m.If(self.loaded):
            m.d.sync += filling.eq(~filling)
        with m.If(self.begin | self.failed):
            m.d.sync += waiting.eq(~waiting)
        with m.If(self.begin):
            m.d.sync += reading.eq(waiting)
        m.d.comb += [
            ram.w_addr.eq(Cat(filling, self.place)),
            ram.w_data.eq(self.value),
            ram.w_en.eq(self.write),
            ram.r_addr.eq(Cat(reading, self.square)),
            self.word.eq(delay(m, ram.r_data, "word")),
        ]
        return m
