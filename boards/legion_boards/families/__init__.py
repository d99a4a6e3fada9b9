"""What differs between FPGA families: the PLL, the tools and their reports' words."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, NoReturn

from legion_golden.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Family:
    """One family. Each module here has one, named FAMILY."""

    #: `pll(m, port, in_hz, rates)` adds a PLL on an oscillator's port. It returns a clock for each
    #: of the frequencies in `rates`, and the signal that says that the PLL has locked.
    pll: Callable[[Any, Any, int, Sequence[int]], tuple[Sequence[Any], Any]]
    #: The most frequencies that `pll` takes.
    pll_outputs: int = 1
    #: The synthesiser, the placer and the packer, by their native names.
    tools: tuple[str, str, str]
    #: The oldest (major, minor) version that will do, by tool.
    oldest: Mapping[str, tuple[int, int]] = field(default_factory=dict)
    synth_options: str
    #: Further ones for the array engine.
    array_options: str = ""
    #: nextpnr's options for the folded engine, whose RAM is spread across the chip.
    folded_placement: tuple[str, ...] = ()
    #: The names of the synthesised netlist and the bitstream in a build's folder.
    netlist: str = "top.json"
    bitstream: str
    #: nextpnr's names for each `Chip` resource, with how much of it one of them takes.
    bels: Mapping[str, Mapping[str, float]]
    #: How many times the clock the reported fmax must be, where the timing model is optimistic.
    margin: float = 1.0
    #: `adapt(arguments, clock_hz)` mends the arguments that Amaranth gives to nextpnr.
    adapt: Callable[[list[str], int], list[str]] = lambda arguments, clock_hz: arguments


def get_family(name: str) -> Family:
    """The family of that name."""
    return import_module(f"{__name__}.{name}").FAMILY


def no_pll_setting(in_hz: int, *out_hz: int) -> NoReturn:
    """Refuse clocks that no dividers give exactly."""
    wanted = " and ".join(f"{hz / 1e6:g}" for hz in out_hz)
    remedy = "choose another clock_hz in the board's definition"
    if len(out_hz) > 1:
        remedy = "choose frequencies that all divide one at which its VCO can run"
    raise InputError(
        f"the PLL cannot make {wanted} MHz from {in_hz / 1e6:g} MHz within its limits; {remedy}"
    )
