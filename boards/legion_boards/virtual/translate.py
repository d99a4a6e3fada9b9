"""From an Amaranth design to C++, by Yosys's CXXRTL back end, fitted to runtime.h."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from amaranth import ClockDomain, Module, Value
from amaranth.back import rtlil

from legion_hw.collector import uncollected

#: Turns design.il into design.cc. Optimising first also removes false feedback arcs, each of
#: which would cost a further pass over the design on every clock. So would a register of which
#: `opt_dff` had taken the constant bits, and so that pass is left out.
YOSYS_SCRIPT = (
    "read_rtlil design.il; delete t:$check t:$print; proc -norom -noopt; opt_clean -purge; "
    "flatten; opt_clean -purge; opt_expr; opt_merge; opt_muxtree; opt_reduce; opt_clean -purge; "
    "write_cxxrtl -g0 -nohierarchy -noflatten -noproc design.cc"
)

_NAMELESS = re.compile(r" \$(\d+)\b")
_ZERO_CONTENTS = re.compile(
    r"^ *cell \$meminit_v2 .*\n(?: *(?:parameter|connect \\ADDR) .*\n)+"
    r" *connect \\DATA \d+'0+\n.*\n *end\n",
    re.MULTILINE,
)
_ZERO_START = re.compile(r"^\t\w+ = wire<\d+>\{0u(?:,0u)*\};\n", re.MULTILINE)
_TARGET = re.compile(r"^\t+[\w<>().,]*\.(?:slice|concat)\b[\w<>().,]* = ", re.MULTILINE)


def to_rtlil(design: Any, domains: Sequence[str] = ("sync",)) -> str:
    """A component with clocks and no reset: it starts from its initial values, as an FPGA does."""
    m = Module()
    m.domains += (clocked := [ClockDomain(name, reset_less=True) for name in domains])
    m.submodules.design = design
    ports = [Value.cast(value) for _, _, value in design.signature.flatten(design)]
    with uncollected():
        text = rtlil.convert(
            m, name="top", ports=[*(d.clk for d in clocked), *ports], emit_src=False
        )
    # Yosys prefers wires that have names. Given one, a cell's own output is used rather than a bit
    # of some wider signal, which could seem to feed itself.
    text = _NAMELESS.sub(r" \\net$\1", text)
    # Memories start as zeros anyway, and each word listed is work for the compiler.
    return _ZERO_CONTENTS.sub("", text)


def fit_runtime(code: str) -> str:
    """CXXRTL's output, on runtime.h's types. Each call of its `step` is then one rising edge,
    provided that `prev_p_clk` is low and `p_clk` high."""
    single_pass = "bool converged = true;" in code
    if single_pass:
        code = code.replace("this->posedge_p_clk()", "true")
    code = code.replace("namespace cxxrtl_yosys", "namespace lean")
    code = _ZERO_START.sub("", code)  # registers start as zeros too
    # Slices and concatenations are plain values, except where they are assigned to.
    code = _TARGET.sub(
        lambda target: target[0].replace(".slice<", ".part<").replace(".concat(", ".join("), code
    )
    head = f'constexpr bool SINGLE_PASS = {int(single_pass)};\n#include "runtime.h"\n'
    return head + code.replace(".val()", "")
