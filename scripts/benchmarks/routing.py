"""Places and routes an exported core on the ECP5-85F, to learn its area and its fastest clock."""

from __future__ import annotations

import hashlib
import re
from typing import NamedTuple

from legion_boards import reports
from legion_boards.build import SEEDS
from legion_boards.cache import cache_dir
from legion_boards.catalog import get_board
from legion_boards.families import get_family
from legion_boards.tools import find_tool
from legion_golden.config import CoreConfig
from legion_hw.axi.export import Port, export
from legion_hw.identity import stamped

BOARD = get_board("ulx3s-85f")
#: The ULX3S's part.
_PART = ["--85k", "--package", "CABGA381", "--speed", "6"]


class Routed(NamedTuple):
    """Figures from nextpnr, with the few hundred LUTs and flip-flops of the harness."""

    luts: int
    block_rams: int
    fmax_mhz: float
    seed: int


def harness(ports: list[Port]) -> str:
    """A module that gives the core's ports registers, and needs three pins for them all."""
    bits, joins = {"input": 0, "output": 0}, [".aclk(clock)"]
    for name, width, is_input in ports:
        if name != "aclk":
            way = "input" if is_input else "output"
            joins.append(f".{name}({way}s[{bits[way] + width - 1}:{bits[way]}])")
            bits[way] += width
    return f"""
module top (input clock, input serial_in, output serial_out);
  reg [{bits["input"] - 1}:0] inputs;
  wire [{bits["output"] - 1}:0] outputs;
  reg [{bits["output"] - 1}:0] signature;
  always @(posedge clock) inputs <= {{inputs, serial_in}};
  always @(posedge clock) signature <= signature >> 1 ^ outputs;
  assign serial_out = signature[0];
  core core ({", ".join(joins)});
endmodule
"""


def route(config: CoreConfig) -> Routed:
    """The first placement that meets the board's clock. Each takes minutes, and is cached."""
    with stamped(0):
        text, ports, _ = export(config, "core")
    return route_verilog(text, ports)


def route_verilog(text: str, ports: list[Port]) -> Routed:
    """The same for any module named `core` whose clock is `aclk`."""
    text += harness(ports)
    family = get_family(BOARD.chip.family)
    yosys, nextpnr = find_tool("yosys"), find_tool("nextpnr-ecp5")
    synthesis = f"synth_ecp5 {family.synth_options} -top top -json part.json"
    options = [*_PART, *family.folded_placement]
    # The header changes with the register map's wording, and the logic does not.
    logic = re.sub(r"^//.*\n", "", text, flags=re.M)
    given = [logic, synthesis, *options, yosys.version, nextpnr.version]
    key = hashlib.sha256(" ".join(given).encode()).hexdigest()[:16]
    (work := cache_dir() / f"routed-{key}").mkdir(exist_ok=True)
    if not (work / "top.json").exists():
        (work / "top.v").write_text(text, encoding="utf-8", newline="\n")
        yosys.run(["-q", "-p", synthesis, "top.v"], work, work / "yosys.log", print)
        (work / "part.json").replace(work / "top.json")
    for seed in SEEDS:
        report, log = work / f"report{seed}.json", work / f"nextpnr{seed}.log"
        if not report.exists():
            placement = ["--json", "top.json", "--freq", str(BOARD.clock_hz / 1e6)]
            placement += ["--seed", str(seed), "--report", report.name, "--timing-allow-fail"]
            nextpnr.run([*options, *placement], work, log, lambda line: None)
        fmax_mhz = reports.routed_timing(report, BOARD.clock_hz).fmax_mhz
        if fmax_mhz * 1e6 >= BOARD.clock_hz:
            used = reports.resources(family, reports.routed_usage(report, log))
            return Routed(used["luts"], used["block_rams"], fmax_mhz, seed)
    raise SystemExit(f"no placement meets {BOARD.clock_hz / 1e6:g} MHz; see {work}")
