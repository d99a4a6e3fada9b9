"""Finds the next winner: the leader with the greatest Y."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..logic import delay, net
from .cells import word_signature
from .peaks import RowPeaks, key_layout, offset
from .tiles import Tiling


class Search(wiring.Component):
    """Goes once round the tiles from the last winner's, keeping the first of the best leaders.

    A cell that has not fired in this period beats an equal one that has. No leader is above `top`,
    so an unfired one level with it ends the search at once; with many regions, or with the `exact`
    preset, that is the rule, and a whole period costs one lap. Otherwise each row of tiles
    remembers its greatest Y until it is `touched`, and rows that cannot win are skipped.

    The winner's tile passes by anyway while `committing`, and if it holds the next winner too then
    nothing is read at all.

    `find` may come a clock after `ready`, if the lanes are empty. It starts a search, and `found`
    ends it, perhaps in the same clock. Only the winner's tile holds beyond that. `lone` says that
    it has no links. `sweep` instead offers every tile once, and ends with `walking`. `start` begins
    a frame.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._tiling = tiling = Tiling(config)
        self._y = signed(config.word_length)
        self._key = key_layout(config.word_length)
        super().__init__(
            {
                "start": In(1),
                "ready": Out(1),
                "find": In(1),
                "sweep": In(1),
                "corner": In(tiling.tile),
                "top": In(self._y),
                "epoch": In(tiling.epoch_bits),
                "parity": In(1),
                "touched": In(1),
                "touched_row": In(tiling.tile["y"].shape),
                "o": Out(stream.Signature(tiling.tile)),
                "i": In(word_signature(config)),
                "committing": In(1),
                "draining": In(1),
                "walking": Out(1),
                "found": Out(1),
                "winner": Out(tiling.cell),
                "winner_y": Out(self._y),
                "lone": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        best, searching, peeking = Signal(self._key), Signal(), Signal()
        peek = self.committing & (self.i.payload.address.tile == self.winner.word.tile)
        entering = net(m, self.i.valid & (searching | peek), "entering")
        key, cell, lone, rounds = self._best_of_word(m, entering)
        valid = rounds[-1]
        hopeless = self._skip_rows(m, key, cell.word, valid & searching, best)

        # When a period ends, cells that were seen to have fired are waiting again.
        peeked_parity, unbeatable = Signal(), Signal()
        known = net(m, self.find & peeking & unbeatable & (peeked_parity == self.parity), "known")
        self._walk(m, hopeless)

        finished = unbeatable | ~(self.walking | self.draining | Cat(rounds[1:]).any())
        m.d.comb += [self.found.eq(searching & finished | known), self.winner_y.eq(offset(best.y))]
        m.d.comb += self.ready.eq(~Cat(rounds[1:-1]).any())
        # With one lane there are no rounds, and a word's result is there as it enters.
        with m.If((searching | peeking | entering) & valid & (key.as_value() > best.as_value())):
            m.d.sync += [best.eq(key), self.winner.eq(cell), self.lone.eq(lone)]
            m.d.sync += unbeatable.eq(key.leader & key.unfired & (key.y == offset(self.top)))
        with m.If(self.find | self.found):
            m.d.sync += [best.eq(0), unbeatable.eq(0), searching.eq(~self.found), peeking.eq(0)]
        with m.Elif(entering & ~searching):
            m.d.sync += [peeking.eq(1), peeked_parity.eq(self.parity)]
        with m.If(self.start):
            m.d.sync += [self.winner.eq(0), peeking.eq(0)]
        return m

    def _best_of_word(
        self, m: Module, entering: Value
    ) -> tuple[data.View, data.View, Value, list[Value]]:
        """A tournament, a round a clock.

        Returns its winner's key, address and loneness, and whether a word is entering and is after
        each round.
        """
        tiling, word = self._tiling, self.i.payload
        entries = []
        for lane, cell in enumerate(word.cells):
            unfired = (cell.parity != self.parity) & ~word.fired[lane]
            key = Mux(cell.leader, Cat(unfired, offset(cell.y), 1), 0)
            who = Cat(cell.links == 0, Const(lane, tiling.cell["lane"].shape))
            entries.append((net(m, key, f"key{lane}"), who))

        valid = [entering]
        while len(entries) > 1:
            winners = []
            for n, (first, second) in enumerate(zip(entries[::2], entries[1::2], strict=True)):
                name = f"round{len(valid)}_{n}"
                later = net(m, second[0] > first[0], f"{name}_later")
                key, who = (Mux(later, b, a) for a, b in zip(first, second, strict=True))
                winners.append((delay(m, key, f"{name}_key"), delay(m, who, f"{name}_who")))
            entries = winners
            valid.append(delay(m, valid[-1], f"round{len(valid)}", reset=True))

        key, who = entries[0]
        address = delay(m, word.address, "address", len(valid) - 1)
        cell = tiling.cell(Cat(who[1:], address))
        return self._key(key), cell, who[0], valid

    def _skip_rows(
        self, m: Module, key: data.View, word: data.View, valid: Value, best: data.View
    ) -> Value:
        """Whether the row on `o` cannot win. Small builds save the area, and read every row."""
        if not self._tiling.overlap:
            return Const(0)
        m.submodules.peaks = peaks = RowPeaks(self._tiling, self._y.width)
        m.d.comb += [
            peaks.restart.eq(self.find),
            peaks.valid.eq(valid),
            peaks.word.eq(word),
            peaks.key.eq(key),
            peaks.last_column.eq(self.corner.x),
            peaks.epoch.eq(self.epoch),
            peaks.touched.eq(self.touched),
            peaks.touched_row.eq(self.touched_row),
            peaks.row.eq(self.o.payload.y),
            peaks.best.eq(best),
        ]
        return peaks.hopeless

    def _walk(self, m: Module, hopeless: Value) -> None:
        """Offer the tiles in scan order. A search comes back to its first row, and reads it all."""
        tile, sweeping = self.o.payload, Signal()
        rows_left, wait = Signal(range(self._tiling.rows + 1)), Signal(range(RowPeaks.LATENCY + 1))
        row_done, deciding = Signal(), delay(m, wait.any() & self.walking, "deciding", reset=True)

        skipping = net(m, deciding & ~wait.any() & hopeless & ~sweeping, "skipping")
        with m.If(wait.any()):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(self.walking):
            with m.If(skipping):
                m.d.comb += row_done.eq(1)
            with m.Else():
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += tile.x.eq(tile.x + 1)
                    m.d.comb += row_done.eq(tile.x == self.corner.x)

        with m.If(row_done):
            m.d.sync += [
                tile.x.eq(0),
                tile.y.eq(Mux(tile.y == self.corner.y, 0, tile.y + 1)),
                rows_left.eq(rows_left - 1),
                self.walking.eq(rows_left.any()),
                wait.eq(RowPeaks.LATENCY * self._tiling.overlap),
            ]
        with m.If(self.find | self.sweep):
            m.d.sync += [
                tile.eq(Mux(self.find, self.winner.word.tile, 0)),
                rows_left.eq(self.corner.y + self.find),
                sweeping.eq(self.sweep),
                self.walking.eq(1),
                wait.eq(0),
            ]
        with m.If(self.found):
            m.d.sync += self.walking.eq(0)
