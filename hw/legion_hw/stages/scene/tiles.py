"""Sums a loading frame's colour and texture over each tile, and keeps them for its labels."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.geometry import TILE
from legion_golden.parts.scene.spec import PLANE_SHIFT, TILE_BITS

from ...interfaces import GREY, RGB
from ...logic import delay, net
from ...ram import Ram
from ...scales import grade
from ...video import framed
from ...video.colour import Opponents
from ..grid import FrameStore, Position
from .sizes import TILE_WORD, Sizes, pushed

#: The sums over the rows of a tile. Chromas are raised by 128, so that all five are unsigned.
_SUMS = data.StructLayout(dict.fromkeys(TILE_BITS, GREY + 4))


def _padded(m: Module, before: Value, value: Value, place: Value, name: str) -> Signal:
    """Two clocks later, the sum of four in which `value` fills its `place` and all after it."""
    copies = Mux(place[0], value, 0) + Mux(place == 0, value << 2, Mux(place == 3, 0, value << 1))
    return delay(m, delay(m, before, f"{name}_before") + delay(m, copies, f"{name}_copies"), name)


class Tiles(wiring.Component):
    """`begin`, `failed`, `square` and `word` are those of a `FrameStore`.

    A tile is written after each of its rows, as if that row were the frame's last.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "i": In(pushed(framed(RGB).members["payload"].shape)),
                "begin": In(1),
                "failed": In(1),
                "square": In(range(sizes.tiles)),
                "word": Out(TILE_WORD),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes = Module(), self._sizes
        m.submodules.opponents = opponents = Opponents()
        m.submodules.position = position = Position(sizes.width, sizes.height, TILE)
        m.submodules.store = store = FrameStore(TILE_WORD, sizes.tiles)
        planes, beat = opponents.o.payload, position.beat
        m.d.comb += [
            opponents.i.payload.eq(self.i.payload),
            opponents.i.valid.eq(self.i.valid),
            opponents.o.ready.eq(1),
            beat.valid.eq(opponents.o.valid),
            beat.line_end.eq(planes.line_end),
            beat.last.eq(planes.last),
        ]
        unsigned = (plane.value.as_unsigned() ^ 128 for plane in planes.data)
        values = dict(zip(("luma", "red", "green"), unsigned, strict=True))
        values = {name: delay(m, value, name, 2) for name, value in values.items()} | self._steps(
            m, position, values["luma"]
        )

        ends_row = beat.valid & (beat.line_end | position.across.all())
        across = delay(m, position.across, "place", 2)
        rows = self._rows(m, values, delay(m, beat.valid, "valid", 2, reset=True), across)
        whole = delay(m, ends_row, "whole", 4, reset=True)
        column = delay(m, Cat(position.x, 0, 0)[2:], "column", 3)
        self._round(
            m, self._columns(m, rows, whole, column, delay(m, position.down, "row", 4)), store
        )
        m.d.comb += [
            store.write.eq(delay(m, whole, "write", 3, reset=True)),
            store.place.eq(delay(m, position.square, "square", 7)),
            store.loaded.eq(delay(m, beat.valid & beat.last, "loaded", 7, reset=True)),
            store.begin.eq(self.begin),
            store.failed.eq(self.failed),
            store.square.eq(self.square),
            self.word.eq(store.word),
        ]
        return m

    def _steps(self, m: Module, position: Position, luma: Value) -> dict[str, Value]:
        """Two clocks later, how far a cell's luma is from those to its left and above it."""
        m.submodules.line = line = Ram(GREY, self._sizes.width, luts=True, transparent=True)
        own, valid = delay(m, luma, "own"), delay(m, position.beat.valid, "writing", reset=True)
        left = Signal(GREY, reset_less=True)
        with m.If(valid):
            m.d.sync += left.eq(own)
        m.d.comb += [
            line.r_addr.eq(position.x),
            line.w_addr.eq(delay(m, position.x, "x")),
            line.w_data.eq(own),
            line.w_en.eq(valid),
        ]
        steps = {}
        for name, other, place in (("across", left, position.x), ("down", line.r_data, position.y)):
            inside = delay(m, place.any(), f"{name}_inside")
            steps[name] = net(m, abs(delay(m, Mux(inside, own - other, 0), name))[:GREY], name)
        return steps

    def _rows(
        self, m: Module, values: dict[str, Value], valid: Value, across: Value
    ) -> dict[str, Value]:
        """Two clocks after the last cell of a tile's row, the sums of that row."""
        rows = {}
        for name, value in values.items():
            running = Signal(GREY + 2, name=f"{name}_running", reset_less=True)
            before = net(m, Mux(across.any(), running, 0), f"{name}_so_far")
            with m.If(valid):
                m.d.sync += running.eq(before + value)
            rows[name] = _padded(m, before, value, across, f"{name}_row")[: len(running)]
        return rows

    def _columns(
        self, m: Module, rows: dict[str, Value], whole: Value, column: Value, down: Value
    ) -> dict[str, Value]:
        """Two clocks after a row is `whole`, the sums of its tile. `column` comes a clock early."""
        depth = -(-self._sizes.width // TILE)
        m.submodules.above = above = Ram(_SUMS, depth, luts=True, transparent=True)
        m.d.comb += [
            above.r_addr.eq(column),
            above.w_addr.eq(delay(m, column, "written")),
            above.w_en.eq(whole),
        ]
        sums = {}
        for name, row in rows.items():
            before = net(m, Mux(down.any(), above.r_data[name], 0), f"{name}_above")
            m.d.comb += above.w_data[name].eq(before + row)
            sums[name] = _padded(m, before, row, down, f"{name}_tile")[: _SUMS[name].width]
        return sums

    def _round(self, m: Module, sums: dict[str, Value], store: FrameStore) -> None:
        word = Signal(TILE_WORD)
        m.d.comb += word.luma.eq(sums["luma"][PLANE_SHIFT:])
        for name in ("red", "green"):
            # Only the middle half of the range is kept.
            value = sums[name][PLANE_SHIFT:]
            kept = Cat(value[:-2], value[-1])
            m.d.comb += word[name].eq(Mux(value[-1] == value[-2], -value[-1], kept))
        m.d.comb += [word[name].eq(grade(m, sums[name], name)) for name in ("across", "down")]
        m.d.comb += store.value.eq(delay(m, word, "word"))
