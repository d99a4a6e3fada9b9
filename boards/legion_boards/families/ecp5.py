"""Lattice ECP5, through Project Trellis."""

from __future__ import annotations

from typing import Any

from amaranth import Instance, Module, Signal
from amaranth.lib import io

from . import Family, no_pll_setting


def dividers(in_hz: int, out_hz: int) -> dict[str, int]:
    """EHXPLLL parameters, with CLKOP as the feedback and CLKOS as the output.

    One output for both would put the phase detector at 5 MHz for 25 → 60 MHz, as ecppll does. The
    datasheet asks for 10 MHz or more, and well below that LOCK has been seen never to rise.
    """
    for reference in range(1, int(in_hz // 10e6) + 1):
        # The middle of the VCO's 400 to 800 MHz comes first.
        for output in sorted(range(1, 129), key=lambda n: abs(n * out_hz - 600e6)):
            vco = output * out_hz
            feedback, rest = divmod(vco * reference, in_hz)
            if 400e6 <= vco <= 800e6 and not rest:
                return {
                    "CLKI_DIV": reference,
                    "CLKFB_DIV": 1,
                    "CLKOP_DIV": feedback,
                    "CLKOP_CPHASE": feedback - 1,
                    "CLKOS_DIV": output,
                    "CLKOS_CPHASE": output - 1,
                }
    no_pll_setting(in_hz, out_hz)


def _pll(m: Module, port: Any, in_hz: int, out_hz: int) -> tuple[Signal, Signal]:
    m.submodules.oscillator = oscillator = io.Buffer("i", port)
    clock, feedback, locked = Signal(name="pll_clock"), Signal(), Signal()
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
        p_CLKOS_ENABLE="ENABLED",
        p_OUTDIVIDER_MUXA="DIVA",
        p_OUTDIVIDER_MUXB="DIVB",
        **{f"p_{name}": value for name, value in dividers(in_hz, out_hz).items()},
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
        o_CLKOS=clock,
        o_LOCK=locked,
    )
    return clock, locked


FAMILY = Family(
    pll=_pll,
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
