"""The labels of a video's last frames, at the first cell of each tile."""

from __future__ import annotations

from amaranth import Array, Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import (
    CUT_EIGHTHS,
    OLD_LABEL_BITS,
    OLD_LUMA_BITS,
    STILL,
    TILE_BITS,
    TINTS,
)
from legion_golden.parts.tracks.spec import BANKS

from ...logic import delay, net
from ...ram import FieldRams, Ram
from .sizes import TILE_WORD, Sizes

_WORD = data.StructLayout({"label": OLD_LABEL_BITS, "luma": OLD_LUMA_BITS})


class Memory(wiring.Component):
    """Has a bank for each of the last frames, chosen as the tracker's are, from `begin` on.

    For a cell that is `on_grid`, `tile` must come two clocks after its `square`, and `old` follows
    a clock later. That is its last label, or 0 if its tile has changed. After the frame's pass,
    `remembered` says whether old labels count. With `keeping`, each cell's `label` is stored, and
    `kept` then makes the frame the last one. Only a reset makes it forget.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        frame = {"width": range(sizes.width + 1), "height": range(sizes.height + 1)}
        super().__init__(
            {
                "frame": In(data.StructLayout(frame)),
                "tracking": In(1),
                "restart": In(1),
                "bank": In(range(BANKS + 1)),
                "begin": In(1),
                "on_grid": In(1),
                "square": In(range(sizes.tiles)),
                "label": In(sizes.bits),
                "keeping": In(1),
                "tile": In(TILE_WORD),
                "old": Out(OLD_LABEL_BITS),
                "remembered": Out(1),
                "kept": In(1),
            }
        )

    def _banks(self, m: Module) -> tuple[Signal, Signal, Value]:
        """The bank to read, the one to write, and whether the first holds a frame of this size."""
        sizes = [Signal(self.frame.shape().size, name=f"size{n}") for n in range(BANKS)]
        source, target, latest = (Signal(range(BANKS), name=n) for n in ("from", "to", "latest"))
        with m.If(self.begin):
            following = Mux(latest == BANKS - 1, 0, latest + 1)
            m.d.sync += target.eq(Mux(self.bank.any(), self.bank - 1, following))
        m.d.sync += source.eq(Mux(target == 0, BANKS - 1, target - 1))
        with m.If(self.kept & self.tracking):
            m.d.sync += [latest.eq(target), Array(sizes)[target].eq(self.frame)]
        with m.Elif(self.on_grid & self.keeping & self.tracking):
            m.d.sync += Array(sizes)[target].eq(0)
        return source, target, delay(m, Array(sizes)[source] == self.frame.as_value(), "fits")

    def _tinted(self, m: Module, reading: Value, source: Value, target: Value) -> Value:
        """Whether a sum of `TINTS` has moved since the last frame by over one for each tile."""
        tiles, moved = self._sizes.tiles, []
        count = Signal(range(tiles + 1))
        m.d.sync += count.eq(Mux(self.begin, 0, count + reading))
        for name in TINTS:
            total = Signal(range(tiles << TILE_BITS[name]), name=name)
            totals = Array(Signal.like(total, name=f"{name}{n}") for n in range(BANKS))
            more = delay(m, Mux(reading, self.tile[name], 0), f"more_{name}", reset=True)
            m.d.sync += total.eq(Mux(self.begin, 0, total + more))
            with m.If(self.kept & self.tracking):
                m.d.sync += totals[target].eq(total)
            step = delay(m, total - delay(m, Value.cast(totals[source]), "last"), f"{name}_step")
            moved.append(delay(m, abs(step), f"{name}_drift") > count)
        return delay(m, Cat(moved).any(), "tinted")

    def elaborate(self, platform: object) -> Module:
        m, tiles = Module(), self._sizes.tiles
        m.submodules.ram = ram = FieldRams(_WORD, lambda bits: Ram(bits, BANKS * tiles))
        source, target, fits = self._banks(m)
        starts = Array(bank * tiles for bank in range(BANKS))
        start = delay(m, Value.cast(starts[Mux(self.keeping, target, source)]), "start")
        place, luma = net(m, start + self.square, "place"), self.tile.luma[-OLD_LUMA_BITS:]
        writing, reading = delay(
            m, Mux(self.on_grid, Cat(self.keeping, ~self.keeping), 0), "due", 2, reset=True
        )
        label = Mux(self.label[OLD_LABEL_BITS:].any(), 0, self.label)
        m.d.comb += [
            ram.r_addr.eq(place),
            ram.w_addr.eq(delay(m, place, "late_place", 2)),
            ram.w_data.label.eq(delay(m, label, "label", 2)),
            ram.w_data.luma.eq(luma),
            ram.w_en.eq(writing & self.tracking),
        ]

        word, follows = delay(m, ram.r_data, "word"), self.tracking & ~self.restart & fits
        still = net(m, follows & (abs(luma - word.luma) <= STILL), "still")
        m.d.sync += self.old.eq(Mux(reading & still, word.label, 0))
        # This ends below zero if more than `CUT_EIGHTHS` of the tiles have changed.
        balance = Signal(range(-8 * tiles, 8 * tiles))
        step = delay(
            m, Mux(reading, Mux(still, CUT_EIGHTHS, CUT_EIGHTHS - 8), 0), "step", reset=True
        )
        m.d.sync += balance.eq(Mux(self.begin, 0, balance + step))
        m.d.comb += self.remembered.eq(~balance[-1] & ~self._tinted(m, reading, source, target))
        return m
