"""From the video port to the core: frames are let in or dropped, fitted to size, and binned."""

from __future__ import annotations

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..interfaces import pixel_bits
from ..logic import net
from ..raster import Raster
from .binner import Binner
from .fitter import FAULTS, Fitter, beat_layout


class Intake(wiring.Component):
    """A frame may start while `enable`. `idle` says that the core is configured and waiting.

    `busy` is high while a frame is being binned, and `queued` while beats have been taken and not
    yet passed on. While `aborting`, nothing reaches the core and the frame under way is forgotten.
    `o_line_end` and `o_last` say where the next pixel falls.

    A live build never refuses `i`. A frame that cannot start at once, or that comes while `held`,
    is dropped whole, which pulses `dropped` if `enable`. If padding a line holds the source up, the
    rest of that frame is padded.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, bits = config, pixel_bits(config)
        super().__init__(
            {
                "i": In(stream.Signature(beat_layout(bits))),
                "enable": In(1),
                "idle": In(1),
                "held": In(1),
                "aborting": In(1),
                "width": In(range(config.width + 1)),
                "height": In(range(config.height + 1)),
                "o": Out(stream.Signature(bits)),
                "o_line_end": In(1),
                "o_last": In(1),
                "busy": Out(1),
                "queued": Out(1),
                "faults": Out(FAULTS),
                "dropped": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, fitter = self._config, Fitter(len(self.o.payload))
        m.submodules.fitter = ResetInserter(self.aborting)(fitter)
        depth = 4 if config.live else 2
        m.submodules.queue = queue = fifo.SyncFIFO(width=self.i.payload.shape().size, depth=depth)
        m.d.comb += [
            queue.w_data.eq(self.i.payload),
            fitter.i.payload.eq(queue.r_data),
            fitter.i.valid.eq(queue.r_rdy & ~self.aborting),
            queue.r_en.eq(fitter.i.ready),
            self.faults.eq(fitter.faults),
            self.queued.eq(queue.r_rdy),
        ]
        if config.bin > 1:
            self._bin(m, fitter)
        else:
            m.d.comb += [
                self.o.payload.eq(fitter.o.payload),
                self.o.valid.eq(fitter.o.valid & ~self.aborting),
                fitter.o.ready.eq(self.o.ready),
                fitter.o_line_end.eq(self.o_line_end),
                fitter.o_last.eq(self.o_last),
                fitter.enable.eq(self.enable),
            ]
        if config.live:
            self._never_refuse(m, queue, fitter)
        else:
            m.d.comb += [queue.w_en.eq(self.i.valid), self.i.ready.eq(queue.w_rdy)]
        return m

    def _bin(self, m: Module, fitter: Fitter) -> None:
        config, side = self._config, self._config.bin
        binner = Binner(len(self.o.payload), side, config.width)
        raster = Raster(config.width * side, config.height * side)
        m.submodules.binner, m.submodules.raster = map(
            ResetInserter(self.aborting), (binner, raster)
        )
        m.d.sync += [raster.width.eq(self.width * side), raster.height.eq(self.height * side)]
        m.d.comb += [
            # The core hears of a frame only lines later, so it is asked beforehand.
            fitter.enable.eq(self.enable & self.idle & ~binner.busy),
            fitter.o.ready.eq(binner.i.ready),
            fitter.o_line_end.eq(raster.line_end),
            fitter.o_last.eq(raster.last),
            raster.step.eq(fitter.o.valid & fitter.o.ready),
            binner.i.payload.eq(Cat(fitter.o.payload, raster.line_end, raster.last)),
            binner.i.valid.eq(fitter.o.valid),
            binner.o.ready.eq(self.o.ready),
            self.o.payload.eq(binner.o.payload.data),
            self.o.valid.eq(binner.o.valid & ~self.aborting),
            self.busy.eq(binner.busy | fitter.o.valid),
        ]

    def _never_refuse(self, m: Module, queue: fifo.SyncFIFO, fitter: Fitter) -> None:
        beat: data.View = self.i.payload
        passing, starting = Signal(), self.i.valid & beat.user
        free = self.enable & self.idle & ~self.busy & ~fitter.inside & ~queue.r_rdy
        admitted = net(m, starting & free & ~self.held & ~self.aborting, "admitted")
        with m.If(starting):
            m.d.sync += passing.eq(admitted)
        with m.Elif(self.aborting | self.i.valid & ~queue.w_rdy):
            m.d.sync += passing.eq(0)
        m.d.sync += self.dropped.eq(starting & ~admitted & self.enable)
        m.d.comb += [
            self.i.ready.eq(1),
            queue.w_en.eq(admitted | self.i.valid & ~beat.user & passing),
            fitter.enable.eq(1),
            fitter.ended.eq(~passing & ~queue.r_rdy),
        ]
