"""From a stream of pixels to DVI's symbols, with a timing that nothing upstream can disturb."""

from __future__ import annotations

from amaranth import Cat, DomainRenamer, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.station.spec import Mode, Sweep

from ..interfaces import RGB
from ..logic import delay, net
from ..raster import Raster
from .tmds import SYMBOL_BITS, Encoder

#: `first` marks the top left pixel.
PIXEL = data.StructLayout({"colour": RGB, "first": 1})
PIXELS = stream.Signature(PIXEL, always_ready=True)
#: For DVI's channels 0 to 2, which are blue, green and red.
SYMBOLS = data.ArrayLayout(SYMBOL_BITS, 3)

#: The pixels that may still come once `room` has fallen.
HEADROOM = 16
_DEPTH = 512


def _syncing(place: Value, sweep: Sweep) -> Value:
    start = sweep.active + sweep.front_porch
    return (place >= start) & (place < start + sweep.sync)


class DviOutput(wiring.Component):
    """`i` and `room` are in the domain `sync`, and `symbols` in `pixel`.

    If a pixel is late, or a `first` one comes out of place, the rest of that frame is black.
    """

    def __init__(self, mode: Mode) -> None:
        self._mode = mode
        super().__init__({"i": In(PIXELS), "room": Out(1), "symbols": Out(SYMBOLS)})

    def elaborate(self, platform: object) -> Module:
        outer, m, (across, down, _) = Module(), Module(), self._mode
        outer.submodules.crossing = queue = fifo.AsyncFIFO(
            width=PIXEL.size, depth=_DEPTH, w_domain="sync", r_domain="pixel"
        )
        outer.submodules.scan = DomainRenamer("pixel")(m)
        outer.d.comb += [queue.w_data.eq(self.i.payload), queue.w_en.eq(self.i.valid)]
        # The level is two clocks old, and this is a third.
        outer.d.sync += self.room.eq(queue.w_level < _DEPTH - HEADROOM - 3)

        m.submodules.raster = raster = Raster(sum(across), sum(down))
        m.d.comb += [raster.width.eq(sum(across)), raster.height.eq(sum(down)), raster.step.eq(1)]
        active = delay(m, (raster.x < across.active) & (raster.y < down.active), "active")
        origin = delay(m, (raster.x == 0) & (raster.y == 0), "origin")
        syncs = delay(m, ~Cat(_syncing(raster.x, across), _syncing(raster.y, down)), "syncs", 2)

        pixel, in_step = PIXEL(queue.r_data), Signal()
        fits = net(m, queue.r_rdy & Mux(origin, pixel.first, in_step & ~pixel.first), "fits")
        with m.If(active):
            m.d.sync += in_step.eq(fits)
        m.d.comb += queue.r_en.eq(active & fits | ~in_step & ~pixel.first)

        shown = RGB(delay(m, Mux(fits, pixel.colour, 0), "shown"))
        showing = delay(m, active, "showing")
        for channel, name in enumerate(("blue", "green", "red")):
            m.submodules[name] = encoder = Encoder()
            m.d.comb += [
                encoder.data.eq(shown[name]),
                encoder.active.eq(showing),
                encoder.control.eq(0 if channel else syncs),
                self.symbols[channel].eq(encoder.symbol),
            ]
        return outer
