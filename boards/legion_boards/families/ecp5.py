"""Lattice ECP5, through Project Trellis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth import Instance, Module, Signal
from amaranth.lib import io

from . import Family, no_pll_setting

#: The outputs that a design can have, with the letter of each one's divider.
_OUTPUTS = {"CLKOS": "B", "CLKOS2": "C", "CLKOS3": "D"}
_DIVIDERS = range(1, 129)


def dividers(in_hz: int, *out_hz: int) -> dict[str, int]:
    """EHXPLLL parameters, with CLKOP as the feedback, and CLKOS, CLKOS2 and CLKOS3 as outputs.

    One output for both would put the phase detector at 5 MHz for 25 → 60 MHz, as ecppll does. The
    datasheet asks for 10 MHz or more, and well below that LOCK has been seen never to rise.
    """
    # Each output divides the one VCO, of 400 to 800 MHz. The middle of that range comes first.
    multiples = set.intersection(*({n * hz for n in _DIVIDERS} for hz in out_hz))
    vcos = sorted((f for f in multiples if 400e6 <= f <= 800e6), key=lambda f: (abs(f - 600e6), f))
    for reference in range(1, int(in_hz // 10e6) + 1):
        for vco in vcos:
            feedback, rest = divmod(vco * reference, in_hz)
            if not rest and max(out_hz) <= 400e6:
                ratios = [feedback, *(vco // hz for hz in out_hz)]
                found = {"CLKI_DIV": reference, "CLKFB_DIV": 1}
                for output, ratio in zip(("CLKOP", *_OUTPUTS), ratios, strict=False):
                    # A coarse phase of one less than the divider is no shift.
                    found |= {f"{output}_DIV": ratio, f"{output}_CPHASE": ratio - 1}
                return found
    no_pll_setting(in_hz, *out_hz)


def _pll(m: Module, port: Any, in_hz: int, rates: Sequence[int]) -> tuple[list[Signal], Signal]:
    m.submodules.oscillator = oscillator = io.Buffer("i", port)
    clocks = [Signal(name=f"pll_clock{n}") for n in range(len(rates))]
    feedback, locked = Signal(), Signal()
    outputs: dict[str, Any] = {}
    for (name, letter), clock in zip(_OUTPUTS.items(), clocks, strict=False):
        outputs |= {
            f"p_{name}_ENABLE": "ENABLED",
            f"p_OUTDIVIDER_MUX{letter}": f"DIV{letter}",
            f"o_{name}": clock,
        }
    m.submodules.pll = Instance(
        "EHXPLLL",
        # The loop's analogue settings, which are ecppll's for every frequency.
        a_ICP_CURRENT="12",
        a_LPF_RESISTOR="8",
        a_MFG_ENABLE_FILTEROPAMP="1",
        a_MFG_GMCREF_SEL="2",
        p_FEEDBK_PATH="CLKOP",
        # The reset needs LOCK to fall when lock is lost. The second of these is sticky by default.
        p_PLL_LOCK_MODE=0,
        p_INT_LOCK_STICKY="DISABLED",
        p_CLKOP_ENABLE="ENABLED",
        p_OUTDIVIDER_MUXA="DIVA",
        **{f"p_{name}": value for name, value in dividers(in_hz, *rates).items()},
        **outputs,
        i_CLKI=oscillator.i,
        i_CLKFB=feedback,
        i_RST=0,
        i_STDBY=0,
        i_PHASESEL0=0,
        i_PHASESEL1=0,
        i_PHASEDIR=1,
        i_PHASESTEP=1,
        i_PHASELOADREG=1,
        i_PLLWAKESYNC=0,
        i_ENCLKOP=0,
        o_CLKOP=feedback,
        o_LOCK=locked,
    )
    return clocks, locked


FAMILY = Family(
    pll=_pll,
    pll_outputs=len(_OUTPUTS),
    tools=("yosys", "nextpnr-ecp5", "ecppack"),
    # Wide LUTs are pairs and fours of LUT4s, and cost far more area than they save time.
    synth_options="-nowidelut",
    # Three times the default weight, or logic is left too far from block RAM's slow outputs.
    # `--placer static` can do better, but never ends on some cores that nearly fill the RAM.
    folded_placement=("--placer-heap-timingweight", "30"),
    bitstream="top.bit",
    bels={
        "luts": {"TRELLIS_COMB": 1},
        "block_rams": {"DP16KD": 1},
        "multipliers": {"MULT18X18D": 1},
    },
)
