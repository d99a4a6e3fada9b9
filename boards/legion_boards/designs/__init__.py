"""What a board can run. `BoardTop` gives a design its clocks and resets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Protocol

from amaranth import Module
from amaranth.build import Platform


class Design(Protocol):
    """An elaboratable that requests its own pins from the platform."""

    @property
    def clocks(self) -> Mapping[str, int]:
        """The clock domains that it needs from the PLL, with their frequencies in Hz."""

    def elaborate(self, platform: Platform) -> Module: ...
