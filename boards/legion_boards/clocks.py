"""Clock domains from a board's oscillator, each with a reset that waits for the PLL."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth import ClockDomain, DomainRenamer, Elaboratable, Module, Signal
from amaranth.build import Platform
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.errors import InputError

from .families import Family

#: An iCE40's block RAM reads zero for some 3 µs after configuration. This leaves a wide margin.
RESET_SECONDS = 15e-6


class ResetTimer(wiring.Component):
    """`reset` is high from power-up until the asynchronous `locked` has held for `clocks`."""

    def __init__(self, clocks: int) -> None:
        self._clocks = clocks
        super().__init__({"locked": In(1), "reset": Out(1, init=1)})

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        locked, count = Signal(), Signal((self._clocks - 1).bit_length() + 1)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.locked, locked)
        with m.If(~locked):
            m.d.sync += count.eq(0)
        with m.Elif(~count[-1]):
            m.d.sync += count.eq(count + 1)
        m.d.sync += self.reset.eq(~count[-1])
        return m


class Clocks(Elaboratable):
    """Drives `domains`, one for each name in `rates`, at that many Hz. The parent must add them.

    All come from one PLL, and domains with the same frequency share one of its outputs. Each reset
    is synchronous to its own clock, so the domains do not leave reset at the same moment.
    """

    def __init__(self, family: Family, rates: Mapping[str, int]) -> None:
        self._family, self._rates = family, dict(rates)
        self._outputs = tuple(dict.fromkeys(rates.values()))
        if not 1 <= len(self._outputs) <= family.pll_outputs:
            asked = ", ".join(f"{name} at {hz / 1e6:g} MHz" for name, hz in rates.items())
            raise InputError(
                f"a design asks for {asked or 'no clock'}; on this FPGA, the number of different "
                f"frequencies must be at least 1 and at most {family.pll_outputs}"
            )
        self.domains = [ClockDomain(name) for name in rates]

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        oscillator = platform.request(platform.default_clk, dir="-")
        clocks, locked = self._family.pll(
            m, oscillator, round(platform.default_clk_frequency), self._outputs
        )
        for domain in self.domains:
            hz = self._rates[domain.name]
            clock = clocks[self._outputs.index(hz)]
            # The timer cannot be in the domain that it resets.
            start = ClockDomain(f"{domain.name}_start", reset_less=True, local=True)
            m.domains += start
            timer = ResetTimer(round(RESET_SECONDS * hz))
            m.submodules[f"{domain.name}_timer"] = DomainRenamer(start.name)(timer)
            m.d.comb += [
                domain.clk.eq(clock),
                start.clk.eq(clock),
                timer.locked.eq(locked),
                domain.rst.eq(timer.reset),
            ]
        return m
