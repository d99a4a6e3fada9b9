"""The boards' pins, PLLs and reset, against upstream sources and the vendors' limits."""

import json
import re
import subprocess
import sys

import pytest

from legion_boards.catalog import BOARD_NAMES, get_board
from legion_boards.families import ecp5, gowin, ice40
from legion_boards.tools import find_tool
from legion_boards.top import BoardTop, ResetTimer, make_platform
from legion_fpga.cli import main
from legion_golden.errors import InputError
from sim.amaranth_bench import simulate

#: Clock, receive, transmit and the first LEDs, as litex-boards has them; then the ESP32 pins.
PINS = {
    "icebreaker": "35 6 9 11 37",
    "tangnano9k": "52 18 17 10 11 13 14",
    "ulx3s-12f": "G2 M1 L4 B2 C2 C1 D2 L2 F1",
    "ulx3s-85f": "G2 M1 L4 B2 C2 C1 D2 L2 F1",
}


def constraints(name):
    board = get_board(name)
    platform = make_platform(board)
    platform.prepare(BoardTop(board, board.core_config()))
    return {port: (pin, attrs) for port, pin, attrs in platform.iter_port_constraints_bits()}


@pytest.mark.parametrize("name", PINS)
def test_pins(tiny_link, name):
    ports = constraints(name)
    order = ("clk", "uart_0__rx", "uart_0__tx", "led", "held_high")
    pins = [ports[port][0] for start in order for port in sorted(ports) if port.startswith(start)]
    assert pins == PINS[name].split()
    assert len(ports) == len(pins)


def test_corrections_reach_the_constraints_and_not_amaranth_boards(tiny_link):
    assert constraints("tangnano9k")["led_0__io"][1]["IO_TYPE"] == "LVCMOS18"
    assert constraints("ulx3s-85f")["uart_0__rx__io"][1]["PULLMODE"] == "UP"
    untouched = type(make_platform(get_board("tangnano9k")))()
    assert untouched.lookup("led", 0).attrs["IO_TYPE"] == "LVCMOS33"


@pytest.mark.parametrize("name", BOARD_NAMES)
def test_clock_and_bridge_both_reach_the_baud_rate(name):
    board = get_board(name)
    assert board.name == name
    assert board.clock_hz % board.baud == 0 and board.clock_hz // board.baud >= 8
    # Every FTDI bridge divides 3 MHz.
    assert 3_000_000 % board.baud == 0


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


def test_the_ecp5s_lock_is_not_sticky(tiny_link):
    """Left unsaid, INT_LOCK_STICKY is ENABLED in yosys's cell library and in nextpnr."""
    board = get_board("ulx3s-12f")
    text = make_platform(board).prepare(BoardTop(board, board.core_config())).files["top.il"]
    (pll,) = re.findall(r"cell \\EHXPLLL .*?\n  end", text, re.S)
    assert re.search(r"PLL_LOCK_MODE 0\n", pll) and 'INT_LOCK_STICKY "DISABLED"' in pll


def test_the_list_of_boards(capsys):
    assert main(["boards"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == [*BOARD_NAMES]
    assert main(["boards", "--json"]) == 0
    facts = {f["name"]: f for f in map(json.loads, capsys.readouterr().out.splitlines())}
    assert (facts["icebreaker"]["width"], facts["icebreaker"]["usb_ids"]) == (128, ["0403:6010"])


def test_the_catalog_needs_no_amaranth():
    code = (
        "import sys; from legion_fpga.cli import main; main(['boards']);"
        "import legion_fpga.cli.build, legion_fpga.cli.flash, legion_fpga.cli.generate;"
        "sys.exit('amaranth' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0
