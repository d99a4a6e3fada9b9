"""All that goes into a bitstream: a design, with what the board needs around it."""

from __future__ import annotations

from amaranth import Elaboratable, Module
from amaranth.build import Platform

from .board import Board
from .clocks import Clocks
from .designs import Design
from .families import get_family
from .pins import drive


class BoardTop(Elaboratable):
    """Gives a design the clock domains that it asks for, and holds the board's own pins high."""

    def __init__(self, board: Board, design: Design) -> None:
        self._board, self._design = board, design
        self._clocks = Clocks(get_family(board.chip.family), design.clocks)

    def elaborate(self, platform: Platform) -> Module:
        m = Module()
        m.domains += self._clocks.domains
        m.submodules.clocks = self._clocks
        m.submodules.design = self._design
        for number in range(len(self._board.held_high)):
            drive(m, f"high{number}", platform.request("held_high", number, dir="-"), 1)
        return m
