"""Makes whole frames of cells from whatever a camera sends."""

from __future__ import annotations

from amaranth import Cat, Module, Signal
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.station.spec import Layout

from ..interfaces import RGB
from ..logic import net
from ..raster import Raster
from ..source.binner import Binner
from ..source.fitter import Fitter, beat_layout
from ..video import framed

#: Cells in raster order, which cannot wait.
CELLS = stream.Signature(framed(RGB).members["payload"].shape, always_ready=True)


class Shrinker(wiring.Component):
    """Cuts or pads each frame to a whole number of squares, and gives the mean of each square.

    `over` pulses between frames, and has a short one padded. A frame that starts while that goes on
    is left out, which pulses `dropped`. `padded` pulses for what is missing from a frame.
    """

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(RGB.size), always_ready=True)),
                "over": In(1),
                "o": Out(CELLS),
                "dropped": Out(1),
                "padded": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, side, core = Module(), self._layout.side, self._layout.core
        width, height, beat = core.width * side, core.height * side, self.i.payload
        m.submodules.queue = queue = fifo.SyncFIFO(width=beat.shape().size, depth=4)
        m.submodules.fitter = fitter = Fitter(RGB.size)
        m.submodules.raster = raster = Raster(width, height)
        m.submodules.binner = binner = Binner(RGB.size, side, core.width)

        passing, starting = Signal(), self.i.valid & beat.user
        admitted = net(m, starting & ~fitter.inside, "admitted")
        with m.If(starting | self.over):
            m.d.sync += passing.eq(admitted)
        m.d.sync += [
            self.dropped.eq(starting & ~admitted),
            self.padded.eq(fitter.faults.short_line | fitter.faults.short_frame),
            binner.i.payload.eq(Cat(fitter.o.payload, raster.line_end, raster.last)),
            binner.i.valid.eq(fitter.o.valid),
        ]
        m.d.comb += [
            queue.w_data.eq(beat),
            queue.w_en.eq(admitted | self.i.valid & ~beat.user & passing),
            queue.r_en.eq(fitter.i.ready),
            fitter.i.payload.eq(queue.r_data),
            fitter.i.valid.eq(queue.r_rdy),
            fitter.enable.eq(1),
            fitter.ended.eq(~passing & ~queue.r_rdy),
            fitter.o.ready.eq(1),
            fitter.o_line_end.eq(raster.line_end),
            fitter.o_last.eq(raster.last),
            raster.width.eq(width),
            raster.height.eq(height),
            raster.step.eq(fitter.o.valid),
            binner.o.ready.eq(1),
            self.o.payload.eq(binner.o.payload),
            self.o.valid.eq(binner.o.valid),
        ]
        return m
