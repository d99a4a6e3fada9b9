"""Stores a frame while its light is judged, and then compares each pixel with its level."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from legion_golden.config import CoreConfig
from legion_golden.parts.objects.constants import (
    BLOCK,
    BLOCK_BITS,
    CORNER,
    FRACTION,
    LEVEL_BITS,
    SMALL_BITS,
    TONE_SHIFTS,
)

from ...interfaces import GREY
from ...logic import above, delay, lasting, net, popcount
from ...ram import Ram
from ...raster import Raster
from ...video import Stage
from .blocks import Blocks
from .light import SETTLING_CLOCKS, Light
from .sharpen import FILTERED

#: 0 for the ground, and 1 to 3 for how far an object's pixel is past its level.
TONE = 2

#: Clocks from choosing a pixel to having its level.
_LEVEL_CLOCKS = 10


def _between(m: Module, first: Value, second: Value, along: Value, name: str) -> Value:
    """The level that is so many sixteenths of the way from one to the other, three clocks later."""
    rise = delay(m, second - first, f"{name}_rise")
    part = delay(
        m, (rise * delay(m, along, f"{name}_along")).shift_right(BLOCK_BITS), f"{name}_part"
    )
    return delay(m, (delay(m, first, f"{name}_first", 2) + part)[:LEVEL_BITS], name)


class Survey(Stage):
    """Takes a whole frame, rests for five clocks a block, and gives a tone a clock.

    The next frame must not come until the last tone has gone.
    """

    def __init__(self, config: CoreConfig, settings: data.View) -> None:
        self._settings, self._raster = settings, Raster(config.width, config.height)
        self._blocks, self._light = Blocks(config), Light(config, settings)
        self._store = Ram(GREY, config.width * config.height)
        light = self._light
        self.status = {
            "found_dark": light.dark,
            "found_shading": light.shading[FRACTION:],
            "found_noise": light.noise,
        }
        super().__init__(FILTERED, TONE)

    def elaborate(self, platform: object) -> Module:
        # The store is too large to be written inline, so it heeds a stall by its own enable.
        m = super().elaborate(platform)
        m.submodules.store = self._store
        m.d.comb += self._store.r_en.eq(self.i.ready)
        return m

    def work(self, m: Module) -> None:
        m.submodules.raster = raster = self._raster
        m.submodules.blocks = blocks = self._blocks
        m.submodules.light = light = self._light
        settings, replaying = self._settings, self._sequence(m)
        for axis, side in (("x", settings.width), ("y", settings.height)):
            m.d.sync += blocks.corner[axis].eq((side - 1)[BLOCK_BITS:])

        pixel, valid = (
            delay(m, self.i.payload.data, "pixel"),
            delay(m, self.i.valid, "taken", reset=True),
        )
        opens = ~Cat(raster.x[:BLOCK_BITS], raster.y[:BLOCK_BITS]).any()
        m.d.comb += [
            raster.width.eq(settings.width),
            raster.height.eq(settings.height),
            raster.step.eq(self.i.valid | replaying),
            blocks.valid.eq(valid),
            blocks.fresh.eq(delay(m, opens, "opens")),
            blocks.soft.eq(pixel.soft),
            blocks.ignored.eq(self._in_corner(m)),
            blocks.shading.eq(light.shading),
            blocks.level.eq(light.level),
            light.corner.eq(blocks.corner),
            light.valid.eq(valid),
            light.pixel.eq(pixel),
            light.fitted.eq(blocks.fitted),
            light.shown.eq(blocks.shown),
        ]
        level = self._level(m, replaying)
        sharp = self._stored(m, pixel.sharp, valid, replaying).shift_left(FRACTION)
        past = delay(m, Mux(light.dark, level, sharp) - Mux(light.dark, sharp, level), "past")
        steps = (0, *(light.contrast[shift:] for shift in TONE_SHIFTS))
        clocks, out = _LEVEL_CLOCKS + 2, self.o.payload
        m.d.comb += [
            out.data.eq(delay(m, popcount(Cat(past > step for step in steps)), "tone")),
            out.line_end.eq(delay(m, raster.line_end, "line_end", clocks)),
            out.last.eq(delay(m, raster.last, "last", clocks)),
            self.o.valid.eq(delay(m, replaying, "valid", clocks, reset=True)),
        ]

    def _in_corner(self, m: Module) -> Value:
        """Whether the pixel of a clock ago was in a corner of a frame that is not small."""
        raster, corner = self._raster, self._blocks.corner
        ends = [
            ~above(place, CORNER - 1) | (place >= delay(m, side - CORNER, "far"))
            for place, side in ((raster.x, raster.width), (raster.y, raster.height))
        ]
        return delay(m, Cat(ends).all() & (corner.x | corner.y)[SMALL_BITS:].any(), "in_corner")

    def _sequence(self, m: Module) -> Signal:
        """Returns whether the second pass is choosing a pixel."""
        blocks, light, replaying = self._blocks, self._light, Signal()
        settling = lasting(m, self.i.valid | blocks.fitted, SETTLING_CLOCKS)
        with m.FSM():
            with m.State("IDLE"), m.If(self.i.valid):
                m.d.comb += light.clear.eq(1)
                m.next = "TAKE"
                with m.If(self.i.payload.last):
                    m.next = "TAKEN"
            with m.State("TAKE"), m.If(self.i.valid & self.i.payload.last):
                m.next = "TAKEN"
            with m.State("TAKEN"), m.If(~settling):
                m.d.comb += blocks.fit.eq(1)
                m.next = "FIT"
            with m.State("FIT"), m.If(~blocks.busy & ~settling):
                m.d.comb += light.divide.eq(1)
                m.next = "DIVIDE"
            with m.State("DIVIDE"), m.If(~light.busy):
                m.d.comb += blocks.assign.eq(1)
                m.next = "ASSIGN"
            with m.State("ASSIGN"), m.If(~blocks.busy):
                m.d.sync += replaying.eq(1)
                m.next = "REPLAY"
            with m.State("REPLAY"), m.If(self._raster.last):
                m.d.sync += replaying.eq(0)
                m.next = "IDLE"
        return replaying

    def _stored(self, m: Module, sharp: Value, valid: Value, replaying: Value) -> Value:
        """Write each sharp grey, and read it back in time to meet its level."""
        store, place = self._store, Signal.like(self._store.r_addr)
        wanted = delay(m, replaying, "wanted", _LEVEL_CLOCKS - 3, reset=True)
        m.d.sync += place.eq(
            Mux(self._light.clear | self._light.divide, 0, place + (valid | wanted))
        )
        address = delay(m, place, "address")
        m.d.comb += [
            store.w_en.eq(delay(m, valid, "storing", reset=True)),
            store.w_addr.eq(address),
            store.w_data.eq(delay(m, sharp, "stored")),
            store.r_addr.eq(address),
        ]
        return delay(m, store.r_data, "sharp")

    def _level(self, m: Module, replaying: Value) -> Value:
        """The pixel's level, from the four blocks whose centres are round it."""
        raster, blocks, beyond, along = self._raster, self._blocks, {}, {}
        for axis, place in (("x", raster.x), ("y", raster.y)):
            # The second pass reads the block whose centre comes next, or the last if none does.
            moved = net(m, place + Mux(replaying, BLOCK // 2, 0), f"{axis}_moved")
            beyond[axis] = net(m, moved[BLOCK_BITS:] > blocks.corner[axis], f"{axis}_beyond")
            along[axis] = delay(m, moved[:BLOCK_BITS], f"{axis}_along", 3)
            block = Mux(beyond[axis], blocks.corner[axis], moved[BLOCK_BITS:])
            m.d.sync += blocks.block[axis].eq(block)

        above, below = blocks.levels
        above = Mux(delay(m, beyond["y"], "bottom", 3), below, above)
        column = _between(m, net(m, above, "upper"), below, along["y"], "column")
        along_x = delay(m, along["x"], "late_along", 3)
        left, right = Signal(LEVEL_BITS, reset_less=True), delay(m, column, "right")
        with m.If(delay(m, raster.x == 0, "line_start", 6)):
            m.d.sync += left.eq(column)
        with m.Elif(along_x == 0):
            m.d.sync += left.eq(right)
        return _between(m, left, right, delay(m, along_x, "last_along"), "level")
