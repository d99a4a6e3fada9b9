"""The design that shows a camera's frames, and their regions, on a screen."""

from __future__ import annotations

from dataclasses import asdict, replace

from amaranth import ClockDomain, Const, Elaboratable, Module
from amaranth.build import Attrs, Clock, Pins, Platform, Resource
from amaranth.lib import io

from legion_golden.config import CoreConfig
from legion_hw.screen.serialiser import RATIO, Serialiser
from legion_hw.station import Station

from ..baud import require_baud
from ..board import Board
from ..pins import drive, join_uart, light_leds
from ..stations import Camera, video_of

#: The pull on each of a camera's outputs, so that with no camera they keep still.
_INPUTS = {"pclk": "DOWN", "href": "DOWN", "vsync": "DOWN", "data": "DOWN", "sda": "UP"}


class StationDesign(Elaboratable):
    """The camera's XCLK is the screen's pixel clock."""

    def __init__(self, camera: Camera, board: Board, core: CoreConfig) -> None:
        self._video, camera = video_of(board), camera.on(board)
        require_baud(replace(board, clock_hz=self._video.clock_hz))
        self._pins = self._video.wirings[str(camera.wiring)]
        self._station = Station(config := camera.station(board, core))
        pixel_hz = config.layout.mode.pixel_hz
        self.clocks = {"sync": config.clock_hz, "pixel": pixel_hz, "serial": RATIO * pixel_hz}
        self.outer_clocks, self.facts = {"camera": pixel_hz}, {"camera": asdict(camera)}

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.station = station = self._station
        join_uart(m, platform, station.rx, station.tx)
        light_leds(m, platform, *station.leds)
        for name, resource in self._video.buttons.items():
            m.submodules[name] = button = io.Buffer("i", platform.request(*resource, dir="-"))
            m.d.comb += station.buttons[name].eq(button.i)
        self._join_camera(m, platform)
        self._join_screen(m, platform)
        return m

    def _join_camera(self, m: Module, platform: Platform) -> None:
        ports, pins = {}, self._station.camera
        for name, names in self._pins.items():
            attrs = Attrs(**self._video.pin_attrs, PULLMODE=_INPUTS.get(name, "NONE"))
            clock = [Clock(self.outer_clocks["camera"])] * (name == "pclk")
            platform.add_resources([Resource(f"camera_{name}", 0, Pins(names), attrs, *clock)])
            ports[name] = platform.request(f"camera_{name}", dir="-")

        m.domains.camera = domain = ClockDomain(reset_less=True)
        sinks = {"pclk": domain.clk, "href": pins.href, "vsync": pins.vsync, "data": pins.data}
        for name, sink in sinks.items():
            m.submodules[name] = buffer = io.Buffer("i", ports[name])
            m.d.comb += sink.eq(buffer.i)
        # SDA is only ever pulled low. SCL is driven both ways, as SCCB has it.
        m.submodules.sda = sda = io.Buffer("io", ports["sda"])
        m.submodules.xclk = xclk = io.DDRBuffer("o", ports["xclk"], o_domain="pixel")
        m.d.comb += [sda.oe.eq(~pins.sda_o), pins.sda_i.eq(sda.i), xclk.o.eq(Const(0b01, 2))]
        for name, level in {"scl": pins.scl, "reset": ~pins.reset, "pwdn": 0}.items():
            drive(m, name, ports[name], level)

    def _join_screen(self, m: Module, platform: Platform) -> None:
        m.submodules.serialiser = serialiser = Serialiser()
        socket = platform.request(self._video.socket, dir="-")
        m.submodules.pairs = pairs = io.DDRBuffer("o", socket.d + socket.clk, o_domain="serial")
        m.d.comb += serialiser.symbols.eq(self._station.symbols)
        for lane, bits in enumerate(serialiser.pairs):
            m.d.comb += [pairs.o[half][lane].eq(bit) for half, bit in enumerate(bits)]
