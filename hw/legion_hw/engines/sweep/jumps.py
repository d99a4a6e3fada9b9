"""Shows each cell's jumps to a stage that records them."""

from __future__ import annotations

from amaranth import Cat, Const, Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...activity import activity_signature
from ...interfaces import site_layout
from ...logic import delay
from .rows import Rows
from .rule import Traits, jump_signature


class Jumps(wiring.Component):
    """Follows each of the walker's `steps`, whose `cells` enter the lanes `entry` clocks later.

    `sites` and `first` are the rule's. A cell's first word is the low bits of its state.
    """

    def __init__(self, config: CoreConfig, traits: Traits, entry: int) -> None:
        self._config, self._traits, self._entry = config, traits, entry
        super().__init__(
            {
                "sites": In(stream.Signature(site_layout(config), always_ready=True)),
                "first": In(traits.state),
                "steps": In(stream.Signature(Rows(config).step, always_ready=True)),
                "cells": In(data.ArrayLayout(traits.cell, config.lanes)),
                "jump": In(jump_signature(config)),
                "activity": Out(activity_signature(config)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rows, loaded, written = Rows(self._config), self.activity.loaded, self.activity.written
        early, late = self._traits.first_clocks, self._traits.state_clocks + 1
        site = delay(m, self.sites.payload, "site", early)
        address = delay(m, self.steps.payload.address, "address", self._entry + late)
        x, y = rows.position(rows.cell(Cat(Const(0, rows.lane_bits), address)))
        changed = delay(m, Cat(cell.was != cell.active for cell in self.cells), "changed", late)
        active = delay(m, Cat(cell.active for cell in self.cells), "active", late)
        m.d.comb += [
            loaded.valid.eq(delay(m, self.sites.valid, "loading", early, reset=True)),
            *(loaded.payload[name].eq(site[name]) for name in ("x", "y", "leader")),
            loaded.payload.word.eq(self.first.as_value()[: self._config.word_length]),
            written.valid.eq(delay(m, self.steps.valid, "valid", self._entry + late, reset=True)),
            written.payload.x.eq(x),
            written.payload.y.eq(y),
            written.payload.stamp.eq(self.jump.stamp),
            written.payload.changed.eq(changed),
            written.payload.fired.eq(changed & active),
            *(a.eq(b) for a, b in zip(written.payload.words, self.jump.words, strict=True)),
        ]
        return m
