"""What lies between a station and a board's pins."""

import gc
import json
from types import SimpleNamespace

import pytest
from amaranth import Cat, ClockDomain, ClockSignal, Fragment, Module, Mux, Signal
from amaranth.lib import io
from amaranth.sim import Simulator

from legion_boards import reports
from legion_boards.catalog import get_board
from legion_boards.designs.station import StationDesign
from legion_boards.families.ecp5 import dividers
from legion_boards.pins import make_platform
from legion_boards.stations import Camera, station_core
from legion_boards.top import BoardTop
from legion_golden.errors import LegionError
from legion_hw.station import Station

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")

BOARD = get_board("ulx3s-85f")
NAMES = ("sda", "href", "pclk", "pwdn", "scl", "vsync", "xclk", "reset")
#: Those, and then D0 to D7, by the ULX3S's own constraints file for GP and GN.
BALLS = {
    "j1": "B11 A10 A9 B9 C11 A11 B10 C10 C4 B4 A2 B1 A4 A5 A6 B6",
    "j1-flat": "C11 A11 B10 C10 B11 A10 A9 B9 B4 C4 B1 A2 A5 A4 B6 A6",
    "j2": "U18 N17 N16 L16 U17 P16 M17 L17 C16 D16 B17 C17 B15 C15 C18 D17",
    "j2-flat": "U17 P16 M17 L17 U18 N17 N16 L16 D16 C16 C17 B17 C15 B15 D17 C18",
}


@pytest.fixture
def design(monkeypatch):
    """Around a station with nothing in it."""
    monkeypatch.setattr(Station, "elaborate", lambda *_: Module())
    core = station_core(BOARD, "objects", (80, 60))
    yield lambda wiring=None: StationDesign(Camera("ov7670", wiring), BOARD, core)
    gc.collect()  # Its unused parts warn as they go, which must be under this test's filter.


@pytest.mark.parametrize("wiring", BALLS)
def test_pins(design, wiring):
    platform = make_platform(BOARD)
    plan = platform.prepare(BoardTop(BOARD, design(wiring)))
    pins = {port: pin for port, pin, _ in platform.iter_port_constraints_bits()}
    ports = [*(f"camera_{n}_0__io" for n in NAMES), *(f"camera_data_0__io[{n}]" for n in range(8))]
    assert [pins[port] for port in ports] == BALLS[wiring].split()
    # Blue, green, red and the clock.
    pairs = [*(f"hdmi_0__d__p[{n}]" for n in range(3)), "hdmi_0__clk__p"]
    assert [pins[port] for port in pairs] == ["A16", "A14", "A12", "A17"]
    assert len(set(pins.values())) == len(pins)
    assert 'FREQUENCY PORT "camera_pclk_0__io" 25000000' in plan.files["top.lpf"]


class Bench(dict):
    """A platform whose pins can be simulated. An output register gives its lower bit first."""

    resources = frozenset(("led", n) for n in range(8))

    def add_resources(self, _):
        pass

    def request(self, name, number=0, dir=None):
        def port(name, width=1):
            return self.setdefault(name, io.SimulationPort("io", width, name=name))

        parts = {"uart": {"rx": 1, "tx": 1}, "hdmi": {"d": 3, "clk": 1}}.get(name)
        if parts:
            return SimpleNamespace(**{part: port(part, width) for part, width in parts.items()})
        return port(name.removeprefix("camera_") + str(number or ""), 8 if "data" in name else 1)

    def get_io_buffer(self, buffer):
        if not isinstance(buffer, io.DDRBuffer):
            return buffer.elaborate(None)
        m, held = Module(), Signal.like(buffer.o)
        m.d[buffer.o_domain] += held.eq(buffer.o)
        m.d.comb += buffer.port.o.eq(Mux(ClockSignal(buffer.o_domain), held[0], held[1]))
        return m


def test_each_pin_carries_its_signal(design):
    m, pins = Module(), Bench()
    m.domains += [ClockDomain(name) for name in ("sync", "pixel", "serial")]
    m.submodules.design = made = design()
    station, symbols = made._station, (0b1101000110, 0b0011101001, 0b1000010111)
    simulator = Simulator(Fragment.get(m, pins))
    simulator.add_clock(40e-9, domain="pixel")
    simulator.add_clock(8e-9, domain="serial")

    async def bench(ctx):
        camera = station.camera
        for level in (0, 1):
            for name, ours in (("href", camera.href), ("vsync", camera.vsync), ("rx", station.rx)):
                ctx.set(pins[name].i, level)
                assert ctx.get(ours) == level
            for name, ours in (("scl", camera.scl), ("tx", station.tx), ("led7", station.leds[7])):
                ctx.set(ours, level)
                assert ctx.get(pins[name].o) == level
            ctx.set(Cat(camera.reset, camera.sda_o, pins["button_up"].i), 0b111 * level)
            assert ctx.get(pins["reset"].o) == ctx.get(pins["sda"].oe) == 1 - level
            assert ctx.get(station.buttons.as_value()) == ctx.get(station.buttons.more) == level
            assert ctx.get(pins["sda"].o) == ctx.get(pins["pwdn"].o) == 0
        ctx.set(Cat(pins["data"].i, pins["sda"].i), 0x1A5)
        assert (ctx.get(camera.data), ctx.get(camera.sda_i)) == (0xA5, 1)

        ctx.set(station.symbols, symbols)
        await ctx.delay(802e-9)
        seen = []
        for _ in range(20):
            seen.append(ctx.get(Cat(pins["d"].o, pins["clk"].o, pins["xclk"].o)))
            await ctx.delay(4e-9)
        *lanes, clock, xclk = ("".join(str(bits >> n & 1) for bits in seen) for n in range(5))
        start = clock.index("1111100000")
        assert [int(lane[start:][:10][::-1], 2) for lane in lanes] == list(symbols)
        assert "1111100000" in xclk

    simulator.add_testbench(bench)
    simulator.run()


def test_one_vco_gives_all_three_clocks(design):
    found = dividers(25_000_000, *design().clocks.values())
    vco = 25 * found["CLKOP_DIV"] / found["CLKI_DIV"]
    assert [vco / found[f"CLKOS{n}_DIV"] for n in ("", 2, 3)] == [62.5, 25, 125] and vco == 625


def test_every_clock_must_have_been_timed(tmp_path):
    report, rates = tmp_path / "report.json", {"sync": 62_500_000, "pixel": 25_000_000}
    timed = [("a_pin", 25, 24), ("clk", 62.5, 70), ("pixel_clk", 25, 90)]
    fmax = {name: {"constraint": mhz, "achieved": best} for name, mhz, best in timed}
    report.write_text(json.dumps({"fmax": fmax}))
    found = reports.routed_clocks(report, rates | {"camera": 25_000_000})
    assert {c.domain: c.fmax_mhz for c in found} == {"sync": 70, "pixel": 90, "camera": 24}
    for wrong in (rates, rates | {"camera": 25_000_000, "serial": 125_000_000}):
        with pytest.raises(LegionError, match="nextpnr timed"):
            reports.routed_clocks(report, wrong)
