"""Sends each frame through one of a build's front ends, and gives each site its position."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..interfaces import pixel_bits, settings_layout, site_layout, status_layout
from ..logic import delay
from ..parts import hardware
from ..video import chain, framed


class FrontEnd(wiring.Component):
    """A site on `o` for each beat on `i`, some lines later, from one of the build's front ends.

    `settings` must hold from a clock before a frame's first pixel to its last site, and the next
    frame's first pixel must wait for that site too.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "i": In(framed(pixel_bits(config))),
                "o": Out(stream.Signature(site_layout(config))),
                "status": Out(status_layout(config.front_ends)),
            }
        )

    def _chosen(self, m: Module) -> list[Value]:
        """Whether each front end has the frame. The first has it unless another is switched on."""
        others = [
            delay(m, self.settings[part.switch].any(), f"{part.name}_on")
            for part in self._config.front_ends[1:]
        ]
        return [~Cat(others).any(), *others]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings, site = self._config, self.settings, self.o.payload
        beat = config.pixels_per_beat
        pixel = self.i.payload
        for part, chosen in zip(config.front_ends, self._chosen(m), strict=True):
            path = hardware(part)(config, settings, pixel.data)
            source = framed(len(path.pixel)).create()
            roles = chain(m, source, **path.stages)
            m.d.comb += [
                source.payload.eq(Cat(path.pixel, pixel.line_end, pixel.last)),
                source.valid.eq(self.i.valid & chosen),
                roles.ready.eq(self.o.ready),
                *(self.status[name].eq(value) for name, value in path.status.items()),
            ]
            with m.If(chosen):
                for own, role in zip([site, *site.others], roles.payload.data, strict=True):
                    m.d.comb += [own[name].eq(role[name]) for name, _ in role.shape()]
                m.d.comb += [site[name].eq(roles.payload[name]) for name in ("line_end", "last")]
                m.d.comb += [self.i.ready.eq(source.ready), self.o.valid.eq(roles.valid)]

        x, y = Signal.like(site.x), Signal.like(site.y)
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += x.eq(Mux(site.line_end, 0, x + beat))
            with m.If(site.line_end):
                m.d.sync += y.eq(Mux(site.last, 0, y + 1))
        m.d.comb += [site.x.eq(x), site.y.eq(y)]
        return m
