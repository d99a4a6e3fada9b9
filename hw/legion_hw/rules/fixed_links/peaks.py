"""Remembers the best leader of each row of tiles, so that a search can skip the row."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...engines.folded.tiles import Tiling
from ...logic import delay
from ...ram import Ram


def key_layout(word_length: int) -> data.StructLayout:
    """A cell's claim to win, greater as a number for a better cell. `y` is in offset binary."""
    return data.StructLayout({"unfired": 1, "y": word_length, "leader": 1})


def offset(y: Value) -> Value:
    """Between two's complement and offset binary, which sorts as an unsigned number."""
    return Cat(y[:-1], ~y[-1])


class RowPeaks(wiring.Component):
    """Learns from the best `key` of each `word` that a search reads, and forgets a `touched` row.

    `hopeless` says that nothing in `row`, as it was LATENCY clocks ago, can beat `best`. Halving
    keeps the order of Y but makes new ties, so only the greatest Y is kept, and it is taken to be
    of a cell that has not fired.
    """

    LATENCY = 4

    def __init__(self, tiling: Tiling, word_length: int, epoch_bits: int) -> None:
        self._tiling, self._word_length = tiling, word_length
        super().__init__(
            {
                "restart": In(1),
                "valid": In(1),
                "word": In(tiling.word),
                "key": In(key_layout(word_length)),
                "last_column": In(tiling.tile["x"].shape),
                "epoch": In(epoch_bits),
                "touched": In(1),
                "touched_row": In(tiling.tile["y"].shape),
                "row": In(tiling.tile["y"].shape),
                "best": In(key_layout(word_length)),
                "hopeless": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, valid = self.word, self.valid
        peak_layout = data.StructLayout({"y": self._word_length, "leader": 1})
        layout = data.StructLayout({"peak": peak_layout, "epoch": len(self.epoch), "known": 1})
        m.submodules.rows = rows = Ram(layout, self._tiling.rows)

        # A search can begin in the middle of a row, which then has no whole result.
        peak, whole, mine = Signal(peak_layout), Signal(), self.key.as_value()[1:]
        row_begins = (word.tile.x == 0) & (word.beat == 0)
        row_ends = valid & (word.tile.x == self.last_column) & word.beat.all()
        with m.If(valid & (row_begins | (mine > peak.as_value()))):
            m.d.sync += peak.eq(mine)
        with m.If(self.restart | valid & row_begins):
            m.d.sync += whole.eq(~self.restart)
        m.d.comb += [
            rows.w_en.eq(self.touched | delay(m, row_ends, "row_ended", reset=True) & whole),
            rows.w_addr.eq(Mux(self.touched, self.touched_row, delay(m, word.tile.y, "row"))),
            rows.w_data.peak.eq(peak),
            rows.w_data.epoch.eq(self.epoch),
            rows.w_data.known.eq(~self.touched),
            rows.r_addr.eq(self.row),
        ]

        clashed = delay(m, rows.w_en & (rows.w_addr == rows.r_addr), "clashed")
        known = delay(m, rows.r_data.known & ~clashed, "known", 2)
        age = delay(m, (self.epoch - rows.r_data.epoch)[: len(self.epoch)], "age")
        old = delay(m, rows.r_data.peak, "old")
        bits = (self._word_length - 1).bit_length()
        y = offset(old.y).as_signed() >> Mux(age[bits:].any(), 2**bits - 1, age[:bits])
        bound = delay(m, Mux(old.leader, Cat(1, offset(y), 1), 0), "bound")
        m.d.sync += self.hopeless.eq(known & (bound <= self.best.as_value()))
        return m
