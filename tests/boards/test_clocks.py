"""The PLLs and resets, against the vendors' limits and the open tools' own calculators."""

import json
import re
import subprocess
from dataclasses import replace
from types import SimpleNamespace

import pytest
from amaranth import Elaboratable, Fragment, Module, Signal
from amaranth.sim import Simulator

from legion_boards.catalog import get_board
from legion_boards.clocks import RESET_SECONDS, Clocks, ResetTimer
from legion_boards.families import ecp5, gowin, ice40
from legion_boards.pins import light_leds, make_platform
from legion_boards.tools import find_tool
from legion_boards.top import BoardTop
from legion_golden.errors import InputError
from sim.amaranth_bench import simulate

OUTPUTS = ("CLKOS", "CLKOS2", "CLKOS3")
#: A core, and the pixels and bit pairs of 640×480 DVI.
VIDEO = {"sync": 62_500_000, "pixel": 25_000_000, "serial": 125_000_000}

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def hertz(mhz):
    return [round(f * 1e6) for f in mhz]


class Blinkers(Elaboratable):
    """An LED that toggles in each domain."""

    def __init__(self, clocks):
        self.clocks = clocks

    def elaborate(self, platform):
        m, lit = Module(), {name: Signal(name=f"{name}_lit") for name in self.clocks}
        for name, signal in lit.items():
            m.d[name] += signal.eq(~signal)
        light_leds(m, platform, *lit.values())
        return m


def rtlil(name, clocks):
    board = get_board(name)
    return make_platform(board).prepare(BoardTop(board, Blinkers(clocks))).files["top.il"]


@pytest.mark.parametrize("mhz", [24, 30, 48])
def test_ice40_dividers_are_icepll_s(mhz):
    command = [*find_tool("icepll").command, "-i", "12", "-o", str(mhz)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs = {name: int(n) for name, n in re.findall(r"(DIV.|FILTER_RANGE): +(\d+)", printed)}
    assert ice40.dividers(12_000_000, mhz * 1_000_000) == theirs


@pytest.mark.parametrize("mhz", [50, 60, 75])
def test_ecp5_dividers_keep_to_the_datasheet(mhz):
    d = ecp5.dividers(25_000_000, mhz * 1_000_000)
    detector = 25 / d["CLKI_DIV"]
    vco = detector * d["CLKFB_DIV"] * d["CLKOP_DIV"]
    assert detector >= 10 and 400 <= vco <= 800 and vco / d["CLKOS_DIV"] == mhz


@pytest.mark.parametrize("mhz", [27, 36, 45])
def test_gowin_dividers_keep_to_the_datasheet(mhz):
    d = gowin.dividers(27_000_000, mhz * 1_000_000)
    detector = 27 / (d["IDIV_SEL"] + 1)
    assert detector >= 3 and detector * (d["FBDIV_SEL"] + 1) == mhz
    assert 400 <= mhz * d["ODIV_SEL"] <= 1200


@pytest.mark.parametrize("family", [ice40, ecp5, gowin])
def test_a_clock_that_no_dividers_give_is_refused(family):
    with pytest.raises(InputError, match=r"cannot make 24\.576 MHz from 25 MHz"):
        family.dividers(25_000_000, 24_576_000)


def test_reset_holds_until_lock_has_lasted_and_returns_if_it_is_lost():
    timer, seen = ResetTimer(16), []

    async def bench(ctx):
        for locked, clocks in ((0, 40), (1, 15), (0, 1), (1, 40), (0, 5)):
            ctx.set(timer.locked, locked)
            for _ in range(clocks):
                seen.append(ctx.get(timer.reset))
                await ctx.tick()

    simulate(timer, bench)
    assert all(seen[: 56 + 16]) and not any(seen[56 + 20 : 96]) and seen[-1]


def test_the_ecp5s_lock_is_not_sticky():
    """Left unsaid, INT_LOCK_STICKY is ENABLED in yosys's cell library and in nextpnr."""
    (pll,) = re.findall(r"cell \\EHXPLLL .*?\n  end", rtlil("ulx3s-12f", VIDEO), re.S)
    assert re.search(r"PLL_LOCK_MODE 0\n", pll) and 'INT_LOCK_STICKY "DISABLED"' in pll


@pytest.mark.parametrize("mhz", [(125, 25, 62.5), (100, 50, 75), (60, 120)])
def test_several_ecp5_clocks_have_ecpplls_vco_and_dividers(mhz):
    command = [*find_tool("ecppll").command, "-i", "25"]
    command += [word for n, f in enumerate(mhz) for word in (f"--clkout{n}", str(f))]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    d = ecp5.dividers(25_000_000, *hertz(mhz))
    assert f"VCO frequency: {25 / d['CLKI_DIV'] * d['CLKFB_DIV'] * d['CLKOP_DIV']:g}\n" in printed
    ours = [str(d[f"{name}_DIV"]) for name in OUTPUTS[: len(mhz)]]
    assert ours == re.findall(r"clkout. divisor: (\d+)", printed)


@pytest.mark.parametrize("mhz", [(60, 25, 125), (100, 2.5), (600,), (50, 500)])
def test_ecp5_clocks_beyond_one_vco_or_its_dividers_are_refused(mhz):
    with pytest.raises(InputError, match=f"cannot make {' and '.join(map(str, mhz))} MHz from 25"):
        ecp5.dividers(25_000_000, *hertz(mhz))


@pytest.mark.parametrize(
    ("name", "mhz", "most"),
    [
        ("icebreaker", (24, 48), 1),
        ("tangnano9k", (27, 54), 1),
        ("ulx3s-85f", (25, 50, 75, 100), 3),
        ("ulx3s-85f", (), 3),
    ],
)
def test_more_clocks_than_a_family_gives_are_refused(name, mhz, most):
    with pytest.raises(InputError, match=f"at most {most}$"):
        rtlil(name, dict(zip("abcd", hertz(mhz), strict=False)))


def test_domains_of_one_frequency_share_an_output():
    assert rtlil("icebreaker", {"a": 24_000_000, "b": 24_000_000}).count("cell \\SB_PLL40") == 1


def test_each_domain_is_on_the_ecp5_output_with_its_frequency(tmp_path):
    """Yosys's cell library also refuses a port or a parameter that the PLL does not have."""
    (tmp_path / "top.il").write_text(rtlil("ulx3s-85f", VIDEO))
    script = "read_rtlil top.il; synth_ecp5 -top top -run :coarse; proc; flatten; opt_clean; "
    script += "json -o top.json top"
    find_tool("yosys").run(["-q", "-p", script], tmp_path, tmp_path / "log", lambda line: None)
    top = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]
    (pll,) = (cell for cell in top["cells"].values() if cell["type"] == "EHXPLLL")
    given = pll["parameters"]
    d = {name: int(bits, 2) for name, bits in given.items() if name.endswith("_DIV")}
    vco = 25e6 / d["CLKI_DIV"] * d["CLKFB_DIV"] * d["CLKOP_DIV"]
    rates = {pll["connections"][name][0]: vco / d[f"{name}_DIV"] for name in OUTPUTS}
    pins = [cell["connections"] for cell in top["cells"].values() if cell["type"] == "$dff"]
    clock_of = {pin["Q"][0]: pin["CLK"][0] for pin in pins}
    lit = {name: top["netnames"][f"design.{name}_lit"]["bits"][0] for name in VIDEO}
    assert {name: rates[clock_of[bit]] for name, bit in lit.items()} == VIDEO
    assert [given[f"{name}_ENABLE"] for name in OUTPUTS] == ["ENABLED"] * 3
    assert [given[f"OUTDIVIDER_MUX{letter}"] for letter in "BCD"] == ["DIVB", "DIVC", "DIVD"]


def test_each_domain_has_a_reset_that_waits_for_lock_and_ends_on_its_own_clock():
    """The bench stands for the PLL, and gives each output from one count of half periods."""
    outputs, locked = {hz: Signal() for hz in VIDEO.values()}, Signal()
    family = replace(ecp5.FAMILY, pll=lambda m, port, _, hz: ([outputs[f] for f in hz], locked))
    platform = SimpleNamespace(
        default_clk="", default_clk_frequency=25e6, request=lambda name, dir: None
    )
    m, clocks, step = Module(), Clocks(family, VIDEO), 4e-9
    m.domains += clocks.domains
    m.submodules.clocks = Fragment.get(clocks, platform)
    gained, lost, changes = 100, 8000, {name: [] for name in VIDEO}

    async def bench(ctx):
        for now in range(lost + 100):
            ctx.set(locked, gained <= now < lost)
            for domain in clocks.domains:
                hz, before = VIDEO[domain.name], ctx.get(domain.rst)
                ctx.set(outputs[hz], now // (125_000_000 // hz) % 2)
                if ctx.get(domain.rst) != before:
                    changes[domain.name].append((now, ctx.get(domain.rst)))

    simulator = Simulator(m)
    simulator.add_testbench(bench)
    simulator.run()
    for (ended, first), (returned, second) in changes.values():
        assert (first, second) == (0, 1) and returned > lost
        assert RESET_SECONDS <= (ended - gained) * step <= 2 * RESET_SECONDS
