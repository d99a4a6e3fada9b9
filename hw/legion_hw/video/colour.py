"""From red, green and blue to the planes in which colours are compared."""

from __future__ import annotations

from amaranth import Cat, Module, signed
from amaranth.lib import data

from legion_golden.photo import rules

from ..interfaces import GREY, RGB
from ..logic import delay, net, rom
from .stage import Stage


class Opponents(Stage):
    """Luma, less 128 so that all three planes are signed, and two chromas."""

    def __init__(self) -> None:
        super().__init__(RGB, data.ArrayLayout(data.StructLayout({"value": signed(GREY)}), 3))

    def work(self, m: Module) -> None:
        toned = []
        for name in ("red", "green", "blue"):
            level = delay(m, self.i.payload.data[name], f"{name}_in")
            toned.append(rom(m, level, rules.TONE, name))
        red, green, blue = toned
        both = net(m, red + blue, "both")
        planes = (
            (green.shift_left(1) + both >> 2) ^ 128,
            red - blue >> 1,
            green.shift_left(1) - both >> 2,
        )
        self.give(m, delay(m, Cat(plane[:GREY] for plane in planes), "planes"), 3)
