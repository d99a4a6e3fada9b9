"""Joins a camera, a core, a screen and a UART."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.station.spec import VERSION, Source

from ..camera import camera
from ..camera.setup import Pauses
from ..link.link import Link
from ..screen.banner import STATUS_LAYOUT
from ..screen.dvi import SYMBOLS, DviOutput
from ..screen.frames import Sizes
from ..screen.overlay import Overlay
from ..screen.store import Store
from ..timers import within
from .config import StationConfig
from .controls import BUTTONS, Controls
from .feeder import Feeder
from .reporter import Reporter
from .switch import Switch

#: LED 5 turns on or off after every 2 to the power of this many frames.
_BLINK = 4


class Station(wiring.Component):
    """It has three clock domains, which may be unrelated: `camera` is the sensor's PCLK, `pixel` is
    the screen's, and `sync` is the core's. That must be at least twice as fast as the others.

    A `screen.serialiser.Serialiser` takes `symbols` on to the pins. docs/using/camera.md says what
    the `buttons` do and what the `leds` show.
    """

    def __init__(self, config: StationConfig) -> None:
        self.config, layout, clocks = config, config.layout, config.clocks
        sizes = Sizes(layout)
        pauses = Pauses(**{name: clocks(name) for name in ("quarter", "reset", "wake", "poll")})
        self._camera = camera.Camera(
            config.sensor, layout, pauses, patience=clocks("patience"), period=clocks("period")
        )
        self._link = Link(layout.core, clock_hz=config.clock_hz, baud=config.baud, station=True)
        self._feeder, self._reporter = Feeder(layout), Reporter(sizes)
        self._switch = Switch(sizes, self._link, self._feeder, clocks("host"))
        self._store, self._overlay, self._dvi = Store(sizes), Overlay(sizes), DviOutput(layout.mode)
        self._controls = Controls(clocks("debounce"), swapped=config.swap_bytes)
        super().__init__(
            {
                "camera": Out(wiring.Signature(camera.PINS)),
                "symbols": Out(SYMBOLS),
                "rx": In(1, init=1),
                "tx": Out(1, init=1),
                "buttons": In(BUTTONS),
                "leds": Out(8),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.camera = eye = self._camera
        m.submodules.feeder = feeder = self._feeder
        m.submodules.switch = switch = self._switch
        m.submodules.store = store = self._store
        m.submodules.overlay = overlay = self._overlay
        m.submodules.dvi = dvi = self._dvi
        m.submodules.link = link = self._link
        m.submodules.reporter = reporter = self._reporter
        m.submodules.controls = controls = self._controls
        for source, sink in (
            (eye.pins, wiring.flipped(self.camera)),
            (eye.o, feeder.i),
            (overlay.reader, store.reader),
            (overlay.o, dvi.i),
            (link.service, reporter.link),
            (reporter.still.asked, overlay.asked),
            (overlay.answer, reporter.still.answer),
        ):
            wiring.connect(m, source, sink)
        status, starting = self._status(m), self.config.clocks("bars")
        m.d.comb += [
            controls.buttons.eq(self.buttons),
            eye.restart.eq(controls.restart),
            eye.bars.eq(controls.sensor_bars),
            eye.swapped.eq(controls.swapped),
            feeder.cancel.eq(eye.changed),
            feeder.detail.eq(controls.detail),
            switch.claim.eq(reporter.claim),
            switch.release.eq(reporter.release),
            switch.dropped.eq((eye.dropped | feeder.dropped) & ~switch.host),
            switch.padded.eq(eye.padded & ~switch.host),
            store.tap.eq(switch.tap),
            store.hold.eq(reporter.still.hold),
            overlay.status.eq(status),
            overlay.bars.eq(within(m, controls.restart, starting, "bars", at_first=True)),
            overlay.room.eq(dvi.room),
            self.symbols.eq(dvi.symbols),
            link.rx.eq(self.rx),
            self.tx.eq(link.tx),
            reporter.link.clear.eq(switch.expired),
            reporter.granted.eq(switch.granted),
            reporter.status.status.eq(status),
            reporter.table.source.eq(status.source),
            reporter.table.tap.eq(switch.tap),
            reporter.still.held.eq(store.held),
            reporter.still.shown.eq(store.reader.shown),
        ]
        return m

    def _status(self, m: Module) -> Signal:
        """Gather it, and light the LEDs."""
        status, health, controls = Signal(STATUS_LAYOUT), self._camera.health, self._controls
        switch, cell, tap = self._switch, self._camera.o, self._switch.tap
        own = Mux(health.alive, Source.CAMERA, Source.TEST)
        m.d.sync += [
            *(status[name].eq(health[name]) for name, _ in camera.HEALTH if name != "alive"),
            *(
                status[n].eq(getattr(controls, n))
                for n in ("view", "detail", "sensor_bars", "swapped")
            ),
            status.version.eq(VERSION),
            status.source.eq(Mux(switch.host, Source.HOST, own)),
            status.frames.eq(status.frames + (tap.result & ~switch.host)),
            status.dropped.eq(status.dropped + switch.dropped),
        ]
        since = Signal.like(status.delay)
        m.d.sync += since.eq(Mux(cell.valid & cell.payload.last, 0, since + 1))
        with m.If(tap.word.valid & tap.word.last & ~switch.host):
            m.d.sync += status.delay.eq(since)

        width, height = self.config.sensor.size
        lights = (
            *(status[name] for name in ("answered", "clock", "vsync", "href")),
            (status.width == width) & (status.height == height),
            status.frames[_BLINK],
            within(m, switch.dropped, self.config.clocks("patience"), "dropping"),
            self._link.activity,
        )
        m.d.sync += self.leds.eq(Cat(lights))
        return status
