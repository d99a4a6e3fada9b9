"""Chains the stages that make a site of each pixel."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..interfaces import GREY, RGB, pixel_bits, settings_layout, site_layout
from ..logic import delay
from ..photo.edges import edge_stages
from ..video import chain, framed
from .parallel import parallel_window
from .serial import SerialWindow
from .similar import Classify


class FrontEnd(wiring.Component):
    """A site on `o` for each beat on `i`, four lines later, or ten with `photo`.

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
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config, settings, site = self._config, self.settings, self.o.payload
        beat = config.pixels_per_beat
        # Only the folded engine's RAM spreads a build so far that distance needs registers.
        quick = config.fast_frontend and config.engine == "folded"
        if config.fast_frontend:
            window = parallel_window(settings, config.width, beat, quick=quick)
        else:
            window = {"window": SerialWindow(settings, config.width)}
        # A frame goes through one of these chains: the pixel that it takes, and when it is chosen.
        pixel = self.i.payload
        grey = pixel.data[: GREY * beat]
        chains = [(grey, window | {"classify": Classify(settings, beat)}, Const(1))]
        if config.photo:
            photo = delay(m, settings.detail.any(), "photo")
            colour = Mux(settings.colour, pixel.data, grey.replicate(RGB.size // GREY))
            edges = edge_stages(config.width, quick=quick)
            chains = [(*chains[0][:2], ~photo), (colour, edges, photo)]

        for value, stages, chosen in chains:
            source = framed(len(value)).create()
            roles = chain(m, source, **stages)
            m.d.comb += [
                source.payload.eq(Cat(value, pixel.line_end, pixel.last)),
                source.valid.eq(self.i.valid & chosen),
                roles.ready.eq(self.o.ready),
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
