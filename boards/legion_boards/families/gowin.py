"""Gowin LittleBee, through Apicula."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth import Const, Instance, Module, Signal
from amaranth.lib import io

from . import Family, no_pll_setting

_VCO_DIVIDERS = (2, 4, 8, 16, 32, 48, 64, 80, 96, 112, 128)


def dividers(in_hz: int, out_hz: int) -> dict[str, int]:
    """rPLL parameters: out = in · (FBDIV_SEL + 1) / (IDIV_SEL + 1), and VCO = out · ODIV_SEL.

    The limits are the GW1NR-9's in speed grade C6: 3 MHz at the detector, 400 to 1200 at the VCO.
    """
    output = min(_VCO_DIVIDERS, key=lambda n: abs(n * out_hz - 700e6))
    for reference in range(1, min(64, int(in_hz // 3e6)) + 1):
        feedback, rest = divmod(out_hz * reference, in_hz)
        if not rest and feedback <= 64 and 400e6 <= output * out_hz <= 1200e6:
            return {"IDIV_SEL": reference - 1, "FBDIV_SEL": feedback - 1, "ODIV_SEL": output}
    no_pll_setting(in_hz, out_hz)


def _pll(m: Module, port: Any, in_hz: int, rates: Sequence[int]) -> tuple[list[Signal], Signal]:
    m.submodules.oscillator = oscillator = io.Buffer("i", port)
    clock, locked = Signal(name="pll_clock"), Signal()
    unused = {"RESET": 1, "RESET_P": 1, "CLKFB": 1, "FBDSEL": 6, "IDSEL": 6, "ODSEL": 6}
    unused |= {"PSDA": 4, "DUTYDA": 4, "FDLY": 4}
    m.submodules.pll = Instance(
        "rPLL",
        p_DEVICE="GW1NR-9C",
        p_FCLKIN=f"{in_hz / 1e6:g}",
        **{f"p_{name}": value for name, value in dividers(in_hz, *rates).items()},
        **{f"i_{name}": Const(0, width) for name, width in unused.items()},
        i_CLKIN=oscillator.i,
        o_CLKOUT=clock,
        o_LOCK=locked,
    )
    return [clock], locked


def _adapt(arguments: list[str], clock_hz: int) -> list[str]:
    """Amaranth speaks to the retired nextpnr-gowin, and gives it no clock constraint."""
    words, adapted = iter(arguments), ["--freq", f"{clock_hz / 1e6:g}"]
    for word in words:
        adapted += (
            ["--vopt", f"{word[2:]}={next(words)}"] if word in ("--family", "--cst") else [word]
        )
    return adapted


FAMILY = Family(
    pll=_pll,
    tools=("yosys", "nextpnr-himbaechel", "gowin_pack"),
    # The margin below was set with 0.11, and 0.9 passes any path into or out of a block RAM.
    oldest={"nextpnr-himbaechel": (0, 11)},
    # nextpnr does not time paths through the multipliers, so they are built from LUTs.
    synth_options="-nowidelut -nodsp",
    netlist="top.syn.json",
    bitstream="top.fs",
    bels={
        "luts": {"LUT4": 1},
        "block_rams": {"BSRAM": 1},
        "multipliers": {"MULT9X9": 0.5, "MULT18X18": 1, "MULT36X36": 4},
    },
    # nextpnr's figures for these parts run about 20% above the vendor's.
    margin=1.25,
    adapt=_adapt,
)
