"""Judges a frame's light from its first pass, and gives each block a level."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.parts.objects import constants
from legion_golden.parts.objects.constants import (
    BLOCK,
    BLOCK_BITS,
    FRACTION,
    LEVEL_BITS,
    SMALL_BITS,
)

from ...interfaces import GREY
from ...logic import delay, net, times
from .blocks import block_layout, shown_layout
from .ratio import Ratio
from .sharpen import FILTERED

#: Clocks from the last pixel to `shading`, and from the last block that is `fitted` to `divide`.
SETTLING_CLOCKS = 5


def _clipped(value: Value, bits: int) -> Value:
    """The nearest number that so many unsigned bits can hold."""
    over = Mux(value[bits:].any(), 2**bits - 1, value[:bits])
    return Mux(value[-1], 0, over) if value.shape().signed else over


class Light(wiring.Component):
    """From `clear`, takes each `pixel` while `valid`, and then each block `shown` while `fitted`.

    Once `divide` has come and `busy` has fallen, `level` follows `shown` by `LEVEL_CLOCKS`, and the
    other outputs hold until `clear`.
    """

    def __init__(self, config: CoreConfig, settings: data.View) -> None:
        self._settings, self._area = settings, config.width * config.height
        self._blocks = -(-config.width // BLOCK) * -(-config.height // BLOCK)
        super().__init__(
            {
                "corner": In(block_layout(config)),
                "clear": In(1),
                "valid": In(1),
                "pixel": In(FILTERED),
                "shading": Out(LEVEL_BITS),
                "fitted": In(1),
                "shown": In(shown_layout(config)),
                "divide": In(1),
                "busy": Out(1),
                "dark": Out(1),
                "noise": Out(GREY),
                "contrast": Out(LEVEL_BITS),
                "level": Out(LEVEL_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        span = net(m, self.shown.ceiling - self.shown.floor, "span")
        gap = delay(m, Mux(span[-1], 0, span[:LEVEL_BITS]), "gap")
        self._shading(m)
        self._polarity(m)
        self._means(m, gap)
        self._level(m, gap)
        return m

    def _shading(self, m: Module) -> None:
        """The frame's range of greys, over about half as many steps as it has blocks along it."""
        soft, given = self.pixel.soft, self._settings.shading
        darkest, lightest = (Signal(LEVEL_BITS, reset_less=True) for _ in range(2))
        with m.If(self.clear):
            m.d.sync += [darkest.eq(-1), lightest.eq(0)]
        with m.Elif(self.valid):
            with m.If(soft < darkest):
                m.d.sync += darkest.eq(soft)
            with m.If(soft > lightest):
                m.d.sync += lightest.eq(soft)
        spread = delay(m, (lightest - darkest)[:LEVEL_BITS], "spread")
        longer, slope = self.corner.x | self.corner.y, spread[SMALL_BITS - 1 :]
        for bit in range(SMALL_BITS, len(longer)):
            slope = Mux(longer[bit], spread[bit:], slope)
        m.d.sync += self.shading.eq(Mux(given.any(), given.shift_left(FRACTION), slope))

    def _polarity(self, m: Module) -> None:
        """Objects are dark if the frame's pixels lie nearer to the ceiling than to the floor."""
        shown, settings = self.shown, self._settings
        width, height = (
            delay(m, Mux(shown.block[axis] == self.corner[axis], rest, BLOCK), f"{axis}_pixels")
            for axis, side in (("x", settings.width), ("y", settings.height))
            for rest in [delay(m, (side - 1)[:BLOCK_BITS] + 1, f"{axis}_rest")]
        )
        area = delay(m, (width * height)[: 2 * BLOCK_BITS + 1], "area")
        both = delay(m, area * delay(m, shown.floor + shown.ceiling, "both", 2), "volume")
        weighed = delay(m, self.fitted, "weighed", 3, reset=True)
        term = Mux(self.valid, -self.pixel.soft.shift_left(1), Mux(weighed, both, 0))
        balance = Signal(signed(self._area.bit_length() + LEVEL_BITS + 2), reset_less=True)
        m.d.sync += balance.eq(Mux(self.clear, 0, balance + delay(m, term, "term")))
        given = settings.polarity
        dark = given == constants.POLARITIES.index("dark")
        m.d.sync += self.dark.eq(Mux(given.any(), dark, balance[-1]))

    def _means(self, m: Module, gap: Value) -> None:
        """The mean roughness, and the mean gap between the surfaces with itself as the weight."""
        rough, weight, given = self.pixel.rough, gap[FRACTION:], self._settings.noise
        m.submodules.roughness = roughness = Ratio(len(rough), 1, self._area, len(rough))
        m.submodules.gaps = gaps = Ratio(LEVEL_BITS + GREY, GREY, 255 * self._blocks, LEVEL_BITS)
        for ratio in (roughness, gaps):
            m.d.comb += [ratio.clear.eq(self.clear), ratio.divide.eq(self.divide)]
        m.d.comb += [
            roughness.add.eq(self.valid),
            roughness.top.eq(rough),
            roughness.bottom.eq(1),
            gaps.add.eq(delay(m, self.fitted, "adding", 2, reset=True)),
            gaps.top.eq(delay(m, gap * weight, "weighted")),
            gaps.bottom.eq(delay(m, weight, "weight")),
            self.contrast.eq(gaps.quotient),
            self.busy.eq(roughness.busy | gaps.busy),
        ]
        noise = _clipped(net(m, roughness.quotient + constants.LEAST_NOISE, "noise"), GREY)
        m.d.sync += self.noise.eq(Mux(given.any(), given, noise))

    def _level(self, m: Module, gap: Value) -> None:
        """The ground, and a margin towards the objects."""
        shown, shading, cutoff = self.shown, self.shading, self._settings.cutoff
        frame_share = delay(m, times(self.contrast, constants.FRAME_SHARE), "frame_share")
        shares = times(gap, constants.LOCAL_SHARE) + frame_share
        share = delay(m, shares[constants.SHARE_BITS :][:LEVEL_BITS], "share")
        noise = self.noise.shift_left(FRACTION)
        least = delay(m, Mux(noise > shading, noise, shading), "least")
        inland = delay(m, Mux(share > least, share, least), "inland")

        shaded = delay(m, self.contrast < shading.shift_left(1), "shaded")
        rims = Cat((shown.block[a] == 0) | (shown.block[a] == self.corner[a]) for a in "xy")
        rims = delay(m, rims, "rims", 2)
        steps = Mux(rims.all(), shading.shift_left(1), shading)
        allowance = delay(m, Mux(shaded & rims.any(), steps, 0), "allowance")
        margin = delay(m, inland + allowance, "margin")

        # A ceiling less a margin is the complement of: the ceiling's complement plus the margin.
        ground = delay(m, Mux(self.dark, ~shown.ceiling, shown.floor), "ground", 4)
        level = _clipped(delay(m, ground + margin, "raised"), LEVEL_BITS)
        given = (2 * cutoff - 1).shift_left(FRACTION - 1)
        m.d.sync += self.level.eq(Mux(cutoff.any(), given, Mux(self.dark, ~level, level)))
