"""The AXI core as one stand-alone Verilog file."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from amaranth import ClockDomain, Module, Signal
from amaranth.back import verilog
from amaranth.lib.wiring import In

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError

from ..collector import uncollected
from ..ram import RamModule
from . import regmap
from .wrapper import LegionAxi

#: Two things that Yosys writes, and that no Amaranth design can prevent. One is the first
#: values of a line buffer or a FIFO, which are never read. The other is a signal with no bits, such
#: as the row of a frame that has only one, to which nothing refers.
_ZEROES = re.compile(r"^ *initial begin\n(?: *\S+ ?\[\d+\] = \d+'h0+;\n)+ *end\n", re.MULTILINE)
_EMPTY = re.compile(r"^ *wire \[-1:0\] .*;\n", re.MULTILINE)

#: Yosys wakes its `always @*` blocks at time zero with a register's first value. In SystemVerilog
#: that is no event, so Icarus leaves them asleep and the core hangs. Other tools skip the cure.
_ALARM = re.compile(r"^ *reg (\\\$auto\$verilog_backend\S+) += 0;\n", re.MULTILINE)
_WAKE = r"\g<0>`ifdef __ICARUS__\n  initial #0 \1 = 1;\n`endif\n"

#: Yosys's way to say that a read which meets a write may give anything, and then Quartus's too.
_NO_CHECK = re.compile(r"\(\* no_rw_check\b.*?(?= \*\))")
_FOR_QUARTUS = r'\g<0>, ramstyle = "no_rw_check"'

#: The warnings of `verilator --lint-only -Wall` that the file turns off for itself, and why.
WAIVERS = {
    "DECLFILENAME": "the core is many modules in one file",
    "UNUSEDSIGNAL": "Amaranth names every field and every carry, used or not",
    "PROCASSINIT": "registers have power-up values, as FPGAs allow",
    "WIDTH": "Yosys leaves extension to Verilog's rules, and writes x == 0 as !x",
    "CASEINCOMPLETE": "each case follows a default assignment, so there is no latch",
}


class Port(NamedTuple):
    """One of the top module's ports."""

    name: str
    bits: int
    is_input: bool


class Export(NamedTuple):
    """An exported core, with what is known of it from the design."""

    verilog: str
    #: In the order of the module's header.
    ports: list[Port]
    #: The size of all its memories.
    ram_bits: int


def export(config: CoreConfig, name: str = "legion_core") -> Export:
    """What `to_verilog` gives, and facts about it."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(f"a module's name is a letter, then letters, digits and _, not {name!r}")
    m = Module()
    m.submodules.axi = axi = LegionAxi(config)
    m.domains.sync = sync = ClockDomain()
    aclk, aresetn = Signal(), Signal()
    m.d.comb += [sync.clk.eq(aclk), sync.rst.eq(~aresetn)]
    signals = {"aclk": (aclk, True), "aresetn": (aresetn, True)}
    for path, member, signal in axi.signature.flatten(axi):
        signals["_".join(path)] = signal, member.flow == In
    ports = [Port(key, len(signal), is_input) for key, (signal, is_input) in signals.items()]
    ports.sort(key=lambda port: _rank(config, port))

    ram, named = RamModule(f"{name}_ram"), {key: (one[0], None) for key, one in signals.items()}
    with uncollected():
        text = verilog.convert(m, name, ram, ports=named, emit_src=False)
    before, opening, rest = _EMPTY.sub("", _ZEROES.sub("", text)).partition(f"module {name}(")
    listed = ",\n    ".join(port.name for port in ports)
    text = f"{before}{opening}{listed}{rest[rest.index(');') :]}"
    text += ram.verilog * bool(ram.instance_bits)
    text = _NO_CHECK.sub(_FOR_QUARTUS, _ALARM.sub(_WAKE, text))
    comment = "".join(f"// {line}".rstrip() + "\n" for line in _heading(config, name))
    waivers = "".join(f"/* verilator lint_off {k} */ // {why}\n" for k, why in WAIVERS.items())
    text = f"{comment}\n/* verilator lint_save */\n{waivers}\n{text}/* verilator lint_restore */\n"
    return Export(text, ports, ram.instance_bits + ram.inline_bits)


def to_verilog(config: CoreConfig, name: str = "legion_core") -> str:
    """Verilog-2005 with `name` as its top module, headed by its register map.

    The ports have the names that vendors' tools group into interfaces: `aclk`, `aresetn`, which is
    synchronous, `s_axis_tdata` and so on. Every other module's name starts with `name`.
    """
    return export(config, name).verilog


def _rank(config: CoreConfig, port: Port) -> int:
    """Connections by position must still hold, so the first release's order comes first."""
    streams = [one.name for part in config.label_stages for one in part.streams]
    if port.name.rpartition("_")[0].removeprefix("m_axis_") in streams:
        return 4
    return {"aclk": 2, "m_axis_events_tlast": 3}.get(port.name, 0 if port.is_input else 1)


def _heading(config: CoreConfig, name: str) -> Iterator[str]:
    values = {**vars(config), "label_bits": config.arithmetic.label_bits, **config.options}
    values["stages"] = "+".join(part.name for part in config.label_stages) or None
    shown = {
        k: v
        for k, v in values.items()
        if k not in ("options", "uploads", *config.unused) and v is not None
    }
    chosen = ", ".join(f"{key}={value}" for key, value in shown.items())
    yield from (f"{name}: a LEGION image segmenter. Written by `legion generate`.", "", "Options:")
    yield from textwrap.wrap(chosen, regmap.COLUMNS, initial_indent="  ", subsequent_indent="  ")
    yield from ("", *regmap.plain(config))
