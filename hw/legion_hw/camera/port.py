"""A camera's parallel pixel port."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.station.spec import MOST_MEASURED

from ..interfaces import RGB
from ..logic import delay, net
from ..source.fitter import beat_layout
from ..video.depth import widened

#: They belong to the clock domain `camera`, which is PCLK and needs no reset.
PINS = {"data": In(8), "href": In(1), "vsync": In(1)}

_SAMPLE = data.StructLayout({"data": 8, "href": 1, "vsync": 1})
#: A pulse for each edge of PCLK, for each line that ends, and for each frame that does.
SIGNS = data.StructLayout({"clock": 1, "href": 1, "vsync": 1})


class PixelPort(wiring.Component):
    """Gives the pixels of RGB565, marked as video is. The high byte is first unless `swapped`.

    The pins are only sampled in the camera's domain, and everything else is done in `sync`, whose
    clock must be the faster. So a PCLK that stops leaves nothing stuck.

    `width` and `height` are those of the last frame. The width is its shortest line's.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                **PINS,
                "swapped": In(1),
                "o": Out(stream.Signature(beat_layout(RGB.size), always_ready=True)),
                "signs": Out(SIGNS),
                "width": Out(range(MOST_MEASURED + 1)),
                "height": Out(range(MOST_MEASURED + 1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crossing = crossing = fifo.AsyncFIFO(
            width=_SAMPLE.size, depth=16, w_domain="camera", r_domain="sync"
        )
        m.d.camera += crossing.w_data.eq(Cat(self.data, self.href, self.vsync))
        m.d.comb += [crossing.w_en.eq(1), crossing.r_en.eq(1)]
        fresh = delay(m, crossing.r_rdy, "fresh", reset=True)
        now, was = delay(m, _SAMPLE(crossing.r_data), "sample"), Signal(_SAMPLE)
        line_ends = net(m, fresh & was.href & ~now.href, "line_ends")
        frame_ends = net(m, fresh & now.vsync & ~was.vsync, "frame_ends")
        m.d.sync += self.signs.eq(Cat(fresh, line_ends, frame_ends))

        # A pixel waits for the next, or for the line's end, which tells whether it is the last.
        second, pixel, waiting, first = Signal(), Signal(16), Signal(), Signal()
        whole = net(m, fresh & now.href & second, "whole")
        with m.If(fresh):
            m.d.sync += [was.eq(now), second.eq(now.href & ~second)]
        with m.If(whole):
            m.d.sync += pixel.eq(
                Mux(self.swapped, Cat(was.data, now.data), Cat(now.data, was.data))
            )
        with m.If(whole | line_ends):
            m.d.sync += [waiting.eq(whole), first.eq(first & ~waiting)]
        with m.If(frame_ends):
            m.d.sync += first.eq(1)
        m.d.sync += [
            self.o.valid.eq(waiting & (whole | line_ends)),
            self.o.payload.eq(Cat(widened(pixel, (5, 6, 5)), first, line_ends)),
        ]
        self._measure(m)
        return m

    def _measure(self, m: Module) -> None:
        pixels, lines = Signal.like(self.width), Signal.like(self.height)
        shortest, ended = Signal.like(self.width), delay(m, self.signs, "ended", reset=True)
        with m.If(self.o.valid & (pixels != MOST_MEASURED)):
            m.d.sync += pixels.eq(pixels + 1)
        with m.If(ended.href):
            m.d.sync += [pixels.eq(0), lines.eq(lines + (lines != MOST_MEASURED))]
            with m.If((pixels < shortest) | (lines == 0)):
                m.d.sync += shortest.eq(pixels)
        with m.If(ended.vsync):
            m.d.sync += [self.width.eq(shortest), self.height.eq(lines)]
            m.d.sync += [shortest.eq(0), lines.eq(0)]
