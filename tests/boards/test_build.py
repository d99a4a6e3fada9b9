"""The cache, the refusals and the command, on fake tools. test_bitstreams.py has the real ones."""

import _pyio
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from legion_boards import fit
from legion_boards.build import Build
from legion_boards.catalog import BOARD_NAMES, get_board
from legion_fpga.cli import main
from legion_golden.errors import InputError, LegionError
from legion_golden.models import MODEL_NAMES, get_model

BOARD = get_board("ulx3s-12f")
COMMAND = ["build", "--board", BOARD.name, "--tools", "native"]
ALL_STEPS = ["yosys", "nextpnr-ecp5", "ecppack"]


def build(size=(8, 8)):
    return Build(BOARD, BOARD.core_config(size=size), tools="native")


def test_json_is_the_manifest_and_nothing_else(fake_tools, capsys):
    assert main([*COMMAND, "--size", "8x4", "--baud", "1000000", "--json"]) == 0
    printed = capsys.readouterr()
    made = json.loads(printed.out)
    expected = {"format": 1, "width": 8, "height": 4, "clock_mhz": 60, "fmax_mhz": 70}
    assert made.items() >= (expected | {"luts": 11, "flip_flops": 7, "baud": 1000000}).items()
    stored = json.loads(Path(made["bitstream"]).with_name("manifest.json").read_text())
    assert stored == made | {"bitstream": "top.bit"}
    assert "synthesising" in printed.err


def test_the_table_counts_against_the_datasheet(fake_tools, capsys):
    assert main(COMMAND) == 0
    assert "11 of 12144" in capsys.readouterr().out


def test_the_cache_follows_the_design_and_the_tools(fake_tools, monkeypatch):
    first = build().bitstream()
    assert fake_tools.names() == ALL_STEPS
    monkeypatch.setattr("legion_hw.identity.source_digest", lambda: "a comment was edited")
    assert build().bitstream() == first
    assert fake_tools.names() == []

    assert build((4, 8)).bitstream().build_hash != first.build_hash
    assert fake_tools.names() == ALL_STEPS
    fake_tools.plan({"version": "2"})
    assert build().bitstream().build_hash == first.build_hash
    assert fake_tools.names() == ALL_STEPS
    monkeypatch.setenv("AMARANTH_nextpnr_opts", "--report report.json --router router2")
    build().bitstream()
    assert fake_tools.names() == ALL_STEPS


def test_the_design_carries_the_manifests_hash(fake_tools):
    made = build().bitstream()
    assert (
        f"32'{int(made.build_hash, 16):032b}" in Path(made.bitstream).with_suffix(".il").read_text()
    )


@pytest.mark.parametrize(
    ("name", "text"), [("top.bit", "other"), ("manifest.json", "{"), ("manifest.json", "[]")]
)
def test_a_damaged_entry_is_made_again(fake_tools, name, text):
    first = build().bitstream()
    Path(first.bitstream).with_name(name).write_text(text)
    fake_tools.calls()
    assert build().bitstream() == first
    assert fake_tools.names() == ALL_STEPS[1:]


def test_another_manifest_format_is_not_read(fake_tools):
    path = Path(build().bitstream().bitstream).with_name("manifest.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 2, "luts": 0}))
    assert build().bitstream().luts == 11


def test_builds_at_the_same_time_share_one_run(fake_tools):
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(Build.bitstream, [build(), build()])
    assert first == second
    assert fake_tools.names() == ALL_STEPS


def test_missed_timing_fails_and_leaves_no_bitstream(fake_tools, capsys):
    fake_tools.plan({"fmax": [40]})
    assert main(COMMAND) == 1
    assert "timing missed: 40.00 MHz of 60" in capsys.readouterr().err
    assert fake_tools.names() == ALL_STEPS[:2]
    assert main(COMMAND) == 1


def test_a_near_miss_tries_the_next_seed_unless_one_is_given(fake_tools):
    fake_tools.plan({"fmax": [59.999, 60, 75]})
    with pytest.raises(LegionError, match=r"timing missed: 59\.99 MHz"):
        build().bitstream(seed=1)
    assert build().bitstream().seed == 2
    assert build().bitstream(seed=3).fmax_mhz == 75


def test_timing_against_another_clock_is_no_pass(fake_tools):
    fake_tools.plan({"constraint": 12})
    with pytest.raises(LegionError, match="clk at 12 MHz, not one clock at 60 MHz"):
        build().bitstream()


def test_a_failed_tool_is_quoted_and_run_again(fake_tools):
    fake_tools.plan({"yosys prints": "ERROR: no luck\nbye", "yosys ends": 1})
    with pytest.raises(LegionError, match=r"yosys failed \(ERROR: no luck\); see .*yosys\.log"):
        build().bitstream()
    fake_tools.plan({"yosys ends": 0})
    build().bitstream()
    assert fake_tools.names() == ["yosys", *ALL_STEPS]


def test_a_missing_native_tool_is_named(fake_tools, monkeypatch):
    (fake_tools.folder / "ecppack").unlink()
    monkeypatch.setenv("PATH", str(fake_tools.folder))
    with pytest.raises(LegionError, match=r"ecppack is not on PATH.*--tools pip"):
        build()


def test_what_tools_read_has_no_carriage_return_on_windows(fake_tools, monkeypatch):
    # Python's own `open` in Python, which unlike the built-in one follows os.linesep.
    monkeypatch.setattr("io.open", _pyio.open)
    monkeypatch.setattr("os.linesep", "\r\n")
    folder = Path(build().bitstream().bitstream).parent
    written = {path.name: path.read_bytes() for path in folder.iterdir()}
    assert written.keys() >= {"top.il", "top.ys", "top.lpf", "manifest.json"}
    assert [name for name, content in written.items() if b"\r" in content] == []


def native_gowin(fake_tools, version):
    for name in ("nextpnr-himbaechel", "gowin_pack"):
        (fake_tools.folder / name).hardlink_to(fake_tools.folder / "yosys")
    said = f'"nextpnr-himbaechel" -- Next Generation Place and Route (Version {version})'
    fake_tools.plan({"nextpnr-himbaechel says": said})
    board, steps = get_board("tangnano9k"), []
    Build(board, board.core_config(), tools="native", progress=steps.append)
    return steps


@pytest.mark.parametrize("version", ["nextpnr-0.9", "nextpnr-0.10-82-g2b560ad0", "0.7-1+b2"])
def test_an_old_nextpnr_is_refused_for_gowin(fake_tools, capsys, version):
    with pytest.raises(LegionError, match=r"is 0\.\d+, .* 0\.11 or later.*--tools pip"):
        native_gowin(fake_tools, version)
    assert main(["doctor", "--board", "tangnano9k", "--tools", "native"]) == 1
    assert "problem  nextpnr-himbaechel" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("version", "doubted"),
    [("nextpnr-0.11.1-14-g7d4f72c0", False), ("nextpnr-1.0", False), ("7d4f72c0", True)],
)
def test_a_new_nextpnr_is_taken_and_a_nameless_one_doubted(fake_tools, version, doubted):
    assert any("0.11" in step for step in native_gowin(fake_tools, version)) == doubted


def test_placement_is_stopped_when_the_datasheet_is_exceeded(fake_tools):
    line = "Info: \t              DP16KD:      33/     56    58%"
    fake_tools.plan({"nextpnr-ecp5 prints": line, "nextpnr-ecp5 sleeps": 30})
    with pytest.raises(InputError, match="needs 33 block RAMs, and ulx3s-12f has 32"):
        build().bitstream()
    assert not (build().folder / "report.json").exists()


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("icebreaker --size 256x256", ["SPRAMs", "--size 128x128", "--board ulx3s-85f"]),
        ("icebreaker --size 129x128", ["SPRAMs", "--size 128x128"]),
        ("icebreaker --engine array --size 16x16", ["LUTs", "--engine folded", "ulx3s-85f"]),
        ("ulx3s-12f --model astable --size 64x64", ["LUTs", "--engine folded (up to 64x64)"]),
        (
            "ulx3s-12f --model relaxation --engine folded --size 128x128",
            ["block RAMs", "--size 64x64", "--board ulx3s-85f"],
        ),
        ("ulx3s-85f --size 2048x2048", ["block RAMs", "--size 256x256"]),
        ("ulx3s-12f --size 256x256", ["block RAMs", "--board ulx3s-85f"]),
        ("icebreaker --lanes 2", ["7 SPRAMs", "the board's defaults"]),
        ("ulx3s-85f --baud 6000000", ["from 9600 to 3000000"]),
        ("ulx3s-85f --baud 2500000", ["FT231X cannot make 2500000", "2000000 or 3000000"]),
        ("ulx3s-12f --baud 1875000", ["FT231X", "1500000 or 2000000"]),
        ("tangnano9k --baud 2700000", ["BL702", "1500000 or 3000000"]),
        ("tangnano9k --baud 2000000", ["27 MHz clock", "1500000 or 3000000"]),
        ("tangnano9k --baud 11000", ["BL702"]),
        ("nano", ["board must be one of icebreaker"]),
    ],
)
def test_what_cannot_fit_is_refused_before_any_tool_runs(fake_tools, capsys, words, expected):
    assert main(["build", "--tools", "native", "--board", *words.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert [part for part in expected if part not in line] == []
    assert fake_tools.calls() == []


@pytest.mark.parametrize(
    ("name", "rates"),
    [("icebreaker", [2_400_000, 2_666_667]), ("ulx3s-85f", [2_000_000]), ("tangnano9k", [])],
)
def test_rates_that_both_ends_make_are_taken(fake_tools, monkeypatch, name, rates):
    monkeypatch.setattr(Build, "_plan", lambda *_: ({}, []))
    board = get_board(name)
    for baud in (9600, 115_200, 460_800, 921_600, 1_000_000, 1_500_000, 3_000_000, *rates):
        if (name, baud) != ("tangnano9k", 921_600):  # its clock misses that by just over 1%
            assert Build(replace(board, baud=baud), board.core_config()).board.baud == baud


@pytest.mark.parametrize("board", [*map(get_board, BOARD_NAMES)], ids=BOARD_NAMES)
def test_no_default_build_is_refused(board):
    for model in MODEL_NAMES:
        for engine in get_model(model).engines:
            if engine == "folded" and get_model(model).sweeps and isinstance(board.sweep, str):
                continue  # the board says that it has no such build
            needs = fit.least_needs(board, board.core_config(engine, model))
            assert all(0 < needed <= getattr(board.chip, name) for name, needed in needs.items())
