"""Builds with the real tools. `make bitstreams` makes the ones that are too slow for CI."""

import re
from pathlib import Path

import pytest

from legion_boards.build import Build
from legion_boards.catalog import get_board
from legion_golden.errors import LegionError
from scripts.synthesis import build_all
from scripts.verification import netlist_sim

#: Raise these only for a change that is worth its area.
ICEBREAKER_BOUNDS = {"luts": 4920, "block_rams": 29, "sprams": 4, "multipliers": 2}


@pytest.fixture(scope="module")
def icebreaker():
    board = get_board("icebreaker")
    return Build(board, board.core_config())


def test_the_icebreaker_bitstream_meets_timing_within_its_area(icebreaker):
    made = icebreaker.bitstream()
    assert (made.width, made.height, made.clock_mhz) == (128, 128, 24)
    assert made.fmax_mhz >= 24
    for name, bound in ICEBREAKER_BOUNDS.items():
        assert 0 < getattr(made, name) <= bound, name
    assert b"\x7e\xaa\x99\x7e" in Path(made.bitstream).read_bytes()[:64]  # the iCE40's preamble


def test_the_icebreaker_netlist_equals_golden_over_its_uart(icebreaker, tmp_path):
    frames = netlist_sim.frames_for(icebreaker, full=False)
    printed = netlist_sim.simulate(icebreaker, frames, tmp_path)
    assert len(netlist_sim.compare(icebreaker, frames, printed)) == 3
    image, params = frames[0]
    with pytest.raises(LegionError, match=r"frame 1: .* labels differ"):
        netlist_sim.compare(icebreaker, [(image[::-1], params)], printed)


@pytest.mark.parametrize("name", ["ulx3s-12f", "tangnano9k"])
def test_the_other_flows_take_their_pll_and_pins(tiny_link, name):
    board = get_board(name)
    made = Build(board, board.core_config()).bitstream()
    assert made.fmax_mhz > made.clock_mhz
    assert made.luts >= 32 and made.flip_flops >= 32
    assert Path(made.bitstream).stat().st_size > 50_000


def test_the_docs_board_is_a_whole_definition(fake_tools):
    (code,) = re.findall(r"```python\n(.*?)```", build_all.PAGE.read_text(encoding="utf-8"), re.S)
    exec(code, module := {})
    board = module["BOARD"]
    Build(board, board.core_config(), tools="native").synthesise()
    assert fake_tools.names() == ["yosys"]


def test_the_docs_table_is_of_todays_boards():
    figures = build_all.recorded()
    assert build_all.table(figures) in build_all.PAGE.read_text(encoding="utf-8")
    assert tuple(figures) == build_all.ROWS
    for row, made in figures.items():
        board, config = build_all.design(row)
        clock_hz = (board.video if build_all.camera(row) else board).clock_hz
        today = (config.width, config.height, clock_hz / 1e6)
        assert (made["width"], made["height"], made["clock_mhz"]) == today, row
