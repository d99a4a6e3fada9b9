"""The boards' pins and baud rates, against upstream sources."""

import json
import subprocess
import sys

import pytest

from legion_boards.catalog import BOARD_NAMES, get_board
from legion_boards.designs.uart import UartDesign
from legion_boards.pins import make_platform
from legion_boards.top import BoardTop
from legion_fpga.cli import main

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
    platform.prepare(BoardTop(board, UartDesign(board, board.core_config())))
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
