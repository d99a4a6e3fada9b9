"""The cells' label registers, and their read-out."""

from __future__ import annotations

from amaranth import Array, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...interfaces import label_layout
from ...logic import net
from ...raster import Raster


class Labels(wiring.Component):
    """Each cell of the plane `write` takes `label`.

    `send` puts out a frame of `width` × `height` labels, one a clock, by shifting each row in
    turn towards its first cell. Nothing may be written while `busy`.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        bits = config.arithmetic.label_bits
        self.rows = [
            [Signal(bits, name=f"label_{y}_{x}", reset_less=True) for x in range(config.width)]
            for y in range(config.height)
        ]
        super().__init__(
            {
                "write": In(config.width * config.height),
                "label": In(bits),
                "send": In(1),
                "width": In(range(config.width + 1)),
                "height": In(range(config.height + 1)),
                "busy": Out(1),
                "o": Out(stream.Signature(label_layout(config))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, out = self._config, self.o.payload
        m.submodules.raster = raster = Raster(config.width, config.height)
        sending = Signal()
        room = self.o.ready | ~self.o.valid
        m.d.comb += [raster.step.eq(sending & room), self.busy.eq(sending | self.o.valid)]

        with m.If(self.send):
            m.d.sync += [sending.eq(1), raster.width.eq(self.width), raster.height.eq(self.height)]
        with m.If(room):
            m.d.sync += self.o.valid.eq(sending)
        with m.If(raster.step):
            m.d.sync += [
                out.label.eq(Array(row[0] for row in self.rows)[raster.y]),
                out.line_end.eq(raster.line_end),
                out.last.eq(raster.last),
                sending.eq(~raster.last),
            ]

        for y, row in enumerate(self.rows):
            shift = net(m, raster.step & (raster.y == y), f"shift{y}")
            for x, label in enumerate(row[:-1]):
                with m.If(shift | self.write[y * config.width + x]):
                    m.d.sync += label.eq(Mux(sending, row[x + 1], self.label))
            with m.If(self.write[(y + 1) * config.width - 1]):
                m.d.sync += row[-1].eq(self.label)
        return m
