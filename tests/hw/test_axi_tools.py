"""Exported cores in other people's tools: Verilator's lint, and synthesis for AMD's parts."""

import json
import re
import subprocess
import sys
from functools import cache

import pytest

from legion_boards.tools import find_tool
from legion_golden.config import CoreConfig
from legion_hw.axi.export import WAIVERS, export
from sim.runner import asleep

CORES = {
    "one_column": CoreConfig(width=1, height=9, lanes=1, fast_frontend=False),
    "wide": CoreConfig(width=16, height=7, pixels_per_beat=4, lanes=16, live=True),
    "photo": CoreConfig(width=20, height=12, photo=True, bin=3, lanes=2, word_length=10),
    "array": CoreConfig(engine="array", width=1, height=1, fast_frontend=False),
    "astable": CoreConfig(
        engine="array", model="astable", width=4, height=2, options={"mismatch": 0.3, "delay": 0.1}
    ),
    "relaxation": CoreConfig(engine="array", model="relaxation", width=2, height=3),
}


@cache
def exported(name):
    return export(CORES[name], name)


def verilog(name):
    return exported(name).verilog


def lint(folder, **files):
    """The kinds of warning that the files give together. The first has the top module."""
    for name, text in files.items():
        (folder / f"{name}.v").write_text(text)
    command = [sys.executable, "-m", "verilator", "--lint-only", "-Wall"]
    command += ["--top-module", next(iter(files)), *(f"{name}.v" for name in files)]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    kinds = set(re.findall(r"^%\w+-(\w+)", result.stderr, re.M))
    assert bool(result.returncode) == bool(kinds), result.stderr
    return kinds


@pytest.mark.parametrize("name", CORES)
def test_lint_finds_nothing(name, tmp_path):
    assert lint(tmp_path, **{name: verilog(name)}) == set()


@pytest.mark.parametrize(
    ("pattern", "defect", "kind"),
    [
        (r"  assign m_axis_events_tlast = .*\n", "", "UNDRIVEN"),
        (r"    irq <= ", "    irq = ", "BLKSEQ"),
        (r"(begin end\n)    \S+ += [^;]+;\n(    if \()", r"\1\2", "LATCH"),
    ],
    ids=lambda value: value if value.isupper() else "",
)
def test_lint_finds_a_planted_defect(pattern, defect, kind, tmp_path):
    text, planted = re.subn(pattern, defect, verilog("array"))
    assert planted and kind in lint(tmp_path, array=text)


def test_each_waiver_is_needed_and_stays_in_the_file(tmp_path):
    text = verilog("one_column")
    assert all(f"lint_off {kind} */ // {why}\n" in text for kind, why in WAIVERS.items())
    bare = re.sub(r"/\* verilator lint_off .*", "", text)
    assert {re.sub("(?<=WIDTH).*", "", kind) for kind in lint(tmp_path, one_column=bare)} == {
        *WAIVERS
    }
    (tmp_path / "core.vh").write_text(text)
    user = '`include "core.vh"\nmodule user(input [1:0] a, output b); assign b = a; endmodule\n'
    assert "WIDTHTRUNC" in lint(tmp_path, user=user)


def test_cores_of_every_kind_can_share_a_design():
    texts = [verilog(name) for name in CORES]
    modules = [name for text in texts for name in re.findall(r"^module (\S+?) ?[(#]", text, re.M)]
    assert len(set(modules)) == len(modules) > len(texts)
    for name, text in zip(CORES, texts, strict=True):
        assert text.isascii()
        assert (f"module {name}_ram " in text) == (f" {name}_ram #(\n" in text)
        assert not asleep(text)


def test_the_facts_of_an_export_are_those_of_its_verilog():
    core = exported("photo")
    inline = re.findall(r"^ *reg \[(\d+):0\] \S+ +\[(\d+):0\];", core.verilog, re.M)
    instances = re.findall(r"\.DEPTH\(32'd(\d+)\),\s*\.WIDTH\(32'd(\d+)\)", core.verilog)
    bits = sum((int(high) + 1) * (int(last) + 1) for high, last in inline)
    assert inline and instances
    assert core.ram_bits == bits + sum(int(depth) * int(width) for depth, width in instances)
    top = re.search(r"^module photo\(.*?^endmodule", core.verilog, re.M | re.S)[0]
    ports = re.findall(r"^ *(input|output) (?:\[(\d+):0\] )?(\w+);", top, re.M)
    assert sorted(core.ports) == sorted((n, int(h or 0) + 1, way == "input") for way, h, n in ports)


def test_what_only_icarus_and_quartus_need():
    """`make icarus` runs the cores, but needs a program that pip cannot install."""
    for text in map(verilog, CORES):
        alarms = set(re.findall(r"if \((\S+) \) begin end", text))
        assert alarms == set(re.findall(r"__ICARUS__\n *initial #0 (\S+) = 1;", text)) != set()
        assert text.count("(* no_rw_check") == text.count(', ramstyle = "no_rw_check" *)')
    assert 'ramstyle = "no_rw_check" *) reg [WIDTH-1:0] store' in verilog("photo")


def test_large_memories_map_to_block_ram(tmp_path):
    """Stops once `synth_xilinx` has placed the memories, since the rest takes minutes."""
    text, _, ram_bits = export(CoreConfig(width=128, height=96, lanes=1, fast_frontend=False))
    (tmp_path / "core.v").write_text(text)
    script = "read_verilog core.v; synth_xilinx -top legion_core -run :map_ffram; flatten; "
    # What is left at this point would become flip-flops.
    script += "select -assert-none t:$mem_v2 r:SIZE>16 %i; tee -q -o cells.json stat -json"
    find_tool("yosys").run(["-q", "-p", script], tmp_path, tmp_path / "log", lambda line: None)
    cells = json.loads((tmp_path / "cells.json").read_text())["design"]["num_cells_by_type"]
    in_blocks = 18_432 * cells.pop("RAMB18E1", 0) + 36_864 * cells.pop("RAMB36E1", 0)
    # No primitive of LUT RAM holds more than 256 bits.
    in_luts = 256 * sum(count for kind, count in cells.items() if kind.startswith("RAM"))
    assert in_luts < 0.03 * ram_bits
    assert ram_bits - in_luts <= in_blocks < 1.4 * ram_bits
