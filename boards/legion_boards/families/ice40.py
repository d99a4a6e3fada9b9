"""Lattice iCE40 UltraPlus, through IceStorm."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Sequence
from typing import Any

from amaranth import Instance, Module, Signal

from . import Family, no_pll_setting

#: The phase detector's frequencies at which each next loop filter setting begins.
_FILTER_STEPS = (10e6, 17e6, 26e6, 44e6, 66e6, 101e6)


def dividers(in_hz: int, out_hz: int) -> dict[str, int]:
    """SB_PLL40 parameters for simple feedback: out = in · (DIVF + 1) / (DIVR + 1) / 2^DIVQ."""
    for reference in range(1, 17):
        for shift in range(1, 7):
            detector, vco = in_hz / reference, out_hz << shift
            feedback, rest = divmod(vco * reference, in_hz)
            in_limits = 10e6 <= detector <= 133e6 and 533e6 <= vco <= 1066e6
            if in_limits and not rest and feedback <= 128 and 16e6 <= out_hz <= 275e6:
                return {
                    "DIVR": reference - 1,
                    "DIVF": feedback - 1,
                    "DIVQ": shift,
                    "FILTER_RANGE": bisect_right(_FILTER_STEPS, detector),
                }
    no_pll_setting(in_hz, out_hz)


def _pll(m: Module, port: Any, in_hz: int, rates: Sequence[int]) -> tuple[list[Signal], Signal]:
    """The oscillator must be on the PLL's own pad, which then cannot also feed the fabric."""
    clock, locked = Signal(name="pll_clock"), Signal()
    m.submodules.pll = Instance(
        "SB_PLL40_PAD",
        p_FEEDBACK_PATH="SIMPLE",
        **{f"p_{name}": value for name, value in dividers(in_hz, *rates).items()},
        i_PACKAGEPIN=port.io,
        i_RESETB=1,
        i_BYPASS=0,
        o_PLLOUTGLOBAL=clock,
        o_LOCK=locked,
    )
    return [clock], locked


FAMILY = Family(
    pll=_pll,
    tools=("yosys", "nextpnr-ice40", "icepack"),
    synth_options="-dsp",
    # A tile's eight flip-flops share an enable, so one for each cell's flags defeats the placer.
    array_options="-dffe_min_ce_use 4",
    bitstream="top.bin",
    bels={
        "luts": {"ICESTORM_LC": 1},
        "block_rams": {"ICESTORM_RAM": 1},
        "sprams": {"ICESTORM_SPRAM": 1},
        "multipliers": {"ICESTORM_DSP": 1},
    },
)
