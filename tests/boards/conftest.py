"""Stand-ins that let the build flow be tested in seconds."""

import json
import os
import sys

import pytest
from amaranth import Module, Signal
from amaranth.lib import wiring

from legion_hw.identity import build_hash
from legion_hw.link.link import PINS


class TinyLink(wiring.Component):
    """The link's pins, with next to nothing behind them."""

    def __init__(self, config, *, clock_hz, baud):
        self._config, self._baud = config, baud
        super().__init__(PINS)

    def elaborate(self, platform):
        m = Module()
        state = Signal(32, init=build_hash(self._config))
        m.d.sync += state.eq(state + self.rx + self._config.width + self._baud)
        for bit, pin in enumerate((self.tx, self.busy, self.error, self.activity)):
            m.d.sync += pin.eq(state[-1 - bit])
        return m


@pytest.fixture
def tiny_link(monkeypatch, tmp_path):
    monkeypatch.setattr("legion_boards.designs.uart.LegionTop", TinyLink)
    monkeypatch.setenv("LEGION_CACHE", str(tmp_path / "the cache"))


_FAKE = """\
import json, pathlib, sys, time
tool, arguments = pathlib.Path(sys.argv[0]), sys.argv[1:]
plan = json.loads(tool.with_name("plan.json").read_text())
if arguments in (["-V"], ["--Version"]):
    print(plan.get(tool.name + " says", tool.name + " " + plan["version"]))
    sys.exit(plan.get(tool.name + " starts", 0))
with tool.with_name("calls").open("a") as calls:
    print(json.dumps([tool.name, *arguments]), file=calls)
print(plan.get(tool.name + " prints", ""), flush=True)
time.sleep(plan.get(tool.name + " sleeps", 0))
if status := plan.get(tool.name + " ends"):
    sys.exit(status)
write = lambda name, content: pathlib.Path(name).write_text(json.dumps(content))
if tool.name == "yosys":
    write("top.json", {})
    write("statistics.json", {"design": {"num_cells_by_type": {"TRELLIS_FF": 7, "LUT4": 9}}})
elif tool.name.startswith("nextpnr"):
    clock = {"achieved": plan["fmax"][int(arguments[-1]) - 1], "constraint": plan["constraint"]}
    write("report.json", {"fmax": {"clk": clock}, "utilization": {"TRELLIS_COMB": {"used": 11}}})
elif tool.name == "ecppack":
    write("top.bit", "bits")
"""


class FakeTools:
    """Scripts on PATH for the ECP5's tools and the loader, which do as `plan` says."""

    def __init__(self, folder):
        self.folder, self._plan = folder, {}
        folder.mkdir()
        for name in ("yosys", "nextpnr-ecp5", "ecppack", "openFPGALoader"):
            (folder / name).write_text(f"#!{sys.executable} -SE\n{_FAKE}")
            (folder / name).chmod(0o755)
        self.plan({"version": "1", "fmax": [70] * 9, "constraint": 60})

    def plan(self, changes):
        self._plan |= changes
        (self.folder / "plan.json").write_text(json.dumps(self._plan))

    def calls(self):
        """The command lines since this was last asked."""
        log = self.folder / "calls"
        lines = log.read_text().splitlines() if log.exists() else []
        log.unlink(missing_ok=True)
        return [json.loads(line) for line in lines]

    def names(self):
        return [call[0] for call in self.calls()]


@pytest.fixture
def fake_tools(monkeypatch, tmp_path, tiny_link):
    tools = FakeTools(tmp_path / "bin")
    monkeypatch.setenv("PATH", f"{tools.folder}{os.pathsep}{os.environ['PATH']}")
    return tools
