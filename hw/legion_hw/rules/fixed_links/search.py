"""Finds the next winner: the leader with the greatest Y."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.config import CoreConfig

from ...engines.folded.plan import Plan
from ...engines.folded.rule import choice_signature, view_signature
from ...engines.folded.tiles import Tiling
from ...logic import delay, net, registered_tree
from .lane import cell_layout
from .leaders import LeaderCount
from .peaks import RowPeaks, key_layout, offset


class Search(wiring.Component):
    """Goes once round the tiles from the last winner's, keeping the first of the best leaders.

    A cell that has not fired in this period beats an equal one that has. No leader is above `top`,
    so an unfired one level with it ends the search at once; with many regions, or with the `exact`
    preset, that is the rule, and a whole period costs one lap. Otherwise each row of tiles
    remembers its greatest Y until it is `touched`, and rows that cannot win are skipped.

    The winner's tile passes by anyway while `committing`, and if it holds the next winner too then
    nothing is read at all.

    A period ends when every leader has fired in it.
    """

    def __init__(self, config: CoreConfig, plan: Plan) -> None:
        self._tiling, self._skips_rows = Tiling(config), plan.skips_rows
        self._y = signed(config.word_length)
        self._key = key_layout(config.word_length)
        view = view_signature(config, cell_layout(config.word_length), plan.epoch_bits)
        self._leaders = LeaderCount(config, view)
        super().__init__(
            {
                "view": In(view),
                "top": In(self._y),
                "epoch": In(plan.epoch_bits),
                "choice": Out(choice_signature(config)),
                "winner_y": Out(self._y),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, view, choice = Module(), self.view, self.choice
        m.submodules.leaders = leaders = self._leaders
        wiring.connect(m, wiring.flipped(view), leaders.view)
        m.d.comb += [
            choice.may_begin.eq(1),
            choice.nobody.eq(leaders.leaderless),
            choice.ends_period.eq(leaders.complete),
        ]

        parity = view.progress.period[0]
        best, searching, peeking = Signal(self._key), Signal(), Signal()
        peek = view.committing & (view.words.payload.address.tile == choice.winner.word.tile)
        entering = net(m, view.words.valid & (searching | peek), "entering")
        key, cell, lone, rounds = self._best_of_word(m, entering)
        valid = rounds[-1]
        hopeless = self._skip_rows(m, key, cell.word, valid & searching, best)

        # When a period ends, cells that were seen to have fired are waiting again.
        peeked_parity, unbeatable = Signal(), Signal()
        known = net(m, choice.find & peeking & unbeatable & (peeked_parity == parity), "known")
        self._walk(m, hopeless)

        finished = unbeatable | ~(choice.walking | view.draining | Cat(rounds[1:]).any())
        m.d.comb += [
            choice.found.eq(searching & finished | known),
            self.winner_y.eq(offset(best.y)),
        ]
        m.d.comb += choice.may_report.eq(~Cat(rounds[1:-1]).any())
        # With one lane there are no rounds, and a word's result is there as it enters.
        with m.If((searching | peeking | entering) & valid & (key.as_value() > best.as_value())):
            m.d.sync += [best.eq(key), choice.winner.eq(cell), choice.lone.eq(lone)]
            m.d.sync += unbeatable.eq(key.leader & key.unfired & (key.y == offset(self.top)))
        with m.If(choice.find | choice.found):
            m.d.sync += [best.eq(0), unbeatable.eq(0), searching.eq(~choice.found), peeking.eq(0)]
        with m.Elif(entering & ~searching):
            m.d.sync += [peeking.eq(1), peeked_parity.eq(parity)]
        with m.If(view.start):
            m.d.sync += [choice.winner.eq(0), peeking.eq(0)]
        return m

    def _best_of_word(
        self, m: Module, entering: Value
    ) -> tuple[data.View, data.View, Value, list[Value]]:
        """A tournament, a round a clock.

        Returns its winner's key, address and loneness, and whether a word is entering and is after
        each round.
        """
        tiling, word = self._tiling, self.view.words.payload
        entries = []
        for lane, cell in enumerate(word.cells):
            unfired = (cell.parity != self.view.progress.period[0]) & ~word.fired[lane]
            key = Mux(cell.leader, Cat(unfired, offset(cell.y), 1), 0)
            who = Cat(cell.links == 0, Const(lane, tiling.cell["lane"].shape))
            entries.append((net(m, key, f"key{lane}"), who))

        def better(first: tuple[Value, Value], second: tuple[Value, Value]) -> tuple[Value, Value]:
            later = net(m, second[0] > first[0], "later")
            return Mux(later, second[0], first[0]), Mux(later, second[1], first[1])

        rounds, valid = exact_log2(tiling.lanes), [entering]
        key, who = registered_tree(m, better, entries, "best", rounds)
        for n in range(rounds):
            valid.append(delay(m, valid[-1], f"round{n}", reset=True))
        cell = tiling.cell(Cat(who[1:], delay(m, word.address, "address", rounds)))
        return self._key(key), cell, who[0], valid

    def _skip_rows(
        self, m: Module, key: data.View, word: data.View, valid: Value, best: data.View
    ) -> Value:
        """Whether the row on `o` cannot win. Small builds save the area, and read every row."""
        if not self._skips_rows:
            return Const(0)
        m.submodules.peaks = peaks = RowPeaks(self._tiling, self._y.width, len(self.epoch))
        m.d.comb += [
            peaks.restart.eq(self.choice.find),
            peaks.valid.eq(valid),
            peaks.word.eq(word),
            peaks.key.eq(key),
            peaks.last_column.eq(self.view.corner.x),
            peaks.epoch.eq(self.epoch),
            peaks.touched.eq(self.view.touched),
            peaks.touched_row.eq(self.view.touched_row),
            peaks.row.eq(self.choice.walk.payload.y),
            peaks.best.eq(best),
        ]
        return peaks.hopeless

    def _walk(self, m: Module, hopeless: Value) -> None:
        """Offer the tiles in scan order. A search comes back to its first row, and reads it all."""
        view, choice = self.view, self.choice
        tile, sweeping = choice.walk.payload, Signal()
        rows_left, wait = Signal(range(self._tiling.rows + 1)), Signal(range(RowPeaks.LATENCY + 1))
        row_done, deciding = Signal(), delay(m, wait.any() & choice.walking, "deciding", reset=True)

        skipping = net(m, deciding & ~wait.any() & hopeless & ~sweeping, "skipping")
        with m.If(wait.any()):
            m.d.sync += wait.eq(wait - 1)
        with m.Elif(choice.walking):
            with m.If(skipping):
                m.d.comb += row_done.eq(1)
            with m.Else():
                m.d.comb += choice.walk.valid.eq(1)
                with m.If(choice.walk.ready):
                    m.d.sync += tile.x.eq(tile.x + 1)
                    m.d.comb += row_done.eq(tile.x == view.corner.x)

        with m.If(row_done):
            m.d.sync += [
                tile.x.eq(0),
                tile.y.eq(Mux(tile.y == view.corner.y, 0, tile.y + 1)),
                rows_left.eq(rows_left - 1),
                choice.walking.eq(rows_left.any()),
                wait.eq(RowPeaks.LATENCY * self._skips_rows),
            ]
        with m.If(choice.find | view.sweep):
            m.d.sync += [
                tile.eq(Mux(choice.find, choice.winner.word.tile, 0)),
                rows_left.eq(view.corner.y + choice.find),
                sweeping.eq(view.sweep),
                choice.walking.eq(1),
                wait.eq(0),
            ]
        with m.If(choice.found):
            m.d.sync += choice.walking.eq(0)
