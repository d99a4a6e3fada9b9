"""What a board can run. `BoardTop` gives a design its clocks and resets."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Protocol

from amaranth import Module
from amaranth.build import Platform


class Design(Protocol):
    """An elaboratable that requests its own pins from the platform."""

    @property
    def clocks(self) -> Mapping[str, int]:
        """The clock domains that it needs from the PLL, in Hz. The core's is `sync`."""

    @property
    def outer_clocks(self) -> Mapping[str, int]:
        """The same, for those whose clocks come in on its own pins."""

    @property
    def facts(self) -> Mapping[str, Any]:
        """The further fields of its `Manifest`."""

    def elaborate(self, platform: Platform) -> Module: ...
