"""A core behind a UART: what every board runs, the virtual one included."""

from __future__ import annotations

from amaranth import Module
from amaranth.lib import wiring

from legion_golden.config import CoreConfig

from ..core import LegionCore
from .link import PINS, Link


class LegionTop(wiring.Component):
    """`rx` is synchronised inside, and `tx` comes straight from a register.

    The other outputs suit LEDs. `busy` is high while a request is being answered, `activity`
    while bytes arrive too, and `error` from a refused request until the next frame has run.
    """

    def __init__(self, config: CoreConfig, *, clock_hz: int, baud: int) -> None:
        self.config = config
        self._link = Link(config, clock_hz=clock_hz, baud=baud)
        self._core = LegionCore(config)
        super().__init__(PINS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.link = link = self._link
        m.submodules.core = core = self._core
        wiring.connect(m, link.bus, core.bus)
        wiring.connect(m, link.pixels, core.i)
        wiring.connect(m, core.events, link.events)
        wiring.connect(m, core.result, link.result)
        wiring.connect(m, core.o, link.labels)
        if self.config.paged_parts:
            wiring.connect(m, core.report, link.report)
        m.d.comb += [
            core.abort.eq(link.abort),
            link.configured.eq(core.configured),
            link.line_end.eq(core.i_line_end),
            link.last_pixel.eq(core.i_last),
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            self.busy.eq(link.busy),
            self.error.eq(link.error),
            self.activity.eq(link.activity),
        ]
        return m
