"""The design that segments the frames which a host sends over the board's UART."""

from __future__ import annotations

from amaranth import Elaboratable, Module, ResetSignal
from amaranth.build import Platform

from legion_golden.config import CoreConfig
from legion_hw.link import LegionTop

from ..board import Board
from ..pins import join_uart, light_leds


class UartDesign(Elaboratable):
    """LED 0 shows an error. LED 1 is lit when ready, and dark while working. Where the board has
    them, LED 2 shows the core busy and LED 3 traffic on the UART.
    """

    def __init__(self, board: Board, config: CoreConfig) -> None:
        self.clocks = {"sync": board.clock_hz}
        self.outer_clocks, self.facts = dict[str, int](), dict[str, str]()
        self._link = LegionTop(config, clock_hz=board.clock_hz, baud=board.baud)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.submodules.link = link = self._link
        join_uart(m, platform, link.rx, link.tx)
        ready = ~(ResetSignal() | link.busy | link.activity)
        light_leds(m, platform, link.error, ready, link.busy, link.activity)
        return m
