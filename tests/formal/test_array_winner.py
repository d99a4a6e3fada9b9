"""The array's winner selection, for all time: exactly one winner, the right one, no starvation.

The solver chooses every search's keys and eligible cells. The arrays are small, but have several
tiles, some cut short by the edge.
"""

from amaranth import Array, Cat, Const, Module, Mux, Signal
from amaranth.hdl import Assert, Assume, Cover

from legion_golden.geometry import TILE
from legion_hw.engines.array.grid import Grid
from legion_hw.engines.array.winner import WinnerSearch
from tests.formal.runner import prove

KEY_BITS = 2
SEARCH_CLOCKS, PICK_CLOCKS = KEY_BITS + 3, 6
#: Induction must see a whole round, and the pipeline's emptying before it.
DEPTH = 2 * (SEARCH_CLOCKS + PICK_CLOCKS + 4)


class Rounds:
    """Searches and picks in turn, each at once or after an idle clock."""

    def __init__(self, grid):
        self.m = m = Module()
        m.submodules.unit = self.unit = unit = WinnerSearch(grid, KEY_BITS)
        self.inputs = []
        self.eligible = Signal(grid.cells)
        self.keys = [Signal(KEY_BITS, name=f"key{n}") for n in range(grid.cells)]

        picked, age = Signal(init=1), Signal(4, init=PICK_CLOCKS)
        length = Mux(picked, PICK_CLOCKS, SEARCH_CLOCKS)
        command = ~unit.busy & (self.free(1) | (age > length))
        m.d.sync += [age.eq(Mux(command, 0, age + 1)), picked.eq(picked ^ command)]
        with m.If(unit.search):
            m.d.sync += [held.eq(self.free(len(held))) for held in (self.eligible, *self.keys)]

        asked = Cat(key.bit_select(unit.index, 1) for key in self.keys)
        #: The clock that shows the winner.
        self.decided = picked & (age == PICK_CLOCKS - 1)
        self.before_pick = ~picked
        m.d.comb += [
            unit.search.eq(command & picked),
            unit.pick.eq(command & ~picked),
            unit.eligible.eq(self.eligible),
            unit.key.eq(Mux(unit.step, asked, self.free(grid.cells))),
            Assert(unit.busy == (age < length)),
            Assert(age <= length + 1),
        ]

    def free(self, bits):
        self.inputs.append(Signal(bits, name=f"free{len(self.inputs)}"))
        return self.inputs[-1]

    def tied(self, cell):
        return self.eligible[cell] & (self.keys[cell] == self.unit.best)


def test_exactly_one_winner_by_the_tie_rule(tmp_path):
    grid = Grid(5, 5)
    rounds = Rounds(grid)
    m, unit, winner = rounds.m, rounds.unit, rounds.unit.winner
    places = [divmod(cell, grid.width) for cell in range(grid.cells)]
    tiles = [y // TILE * 2 + x // TILE for y, x in places]

    cursor, chosen = Signal(2), Signal(range(grid.cells))
    with m.If(unit.search):
        m.d.sync += unit.seen.eq(rounds.free(grid.cells))
    m.d.comb += unit.restart.eq(unit.search & rounds.free(1))
    with m.If(unit.restart):
        m.d.sync += cursor.eq(0)
    with m.If(rounds.before_pick):
        m.d.comb += Assert(unit.passed == (1 << cursor) - 1)
    for cell in range(grid.cells):
        with m.If(winner[cell]):
            m.d.comb += chosen.eq(cell)
            m.d.sync += cursor.eq(tiles[cell])

    # The least rank must win: unseen first, then by tiles from the cursor on, then by place.
    ranks = [
        Cat(Const(cell, 5), (tiles[cell] - cursor)[:2], unit.seen[cell])
        for cell in range(grid.cells)
    ]
    rank, key = Signal(8), Signal(KEY_BITS)
    m.d.comb += [rank.eq(Array(ranks)[chosen]), key.eq(Array(rounds.keys)[chosen])]
    with m.If(rounds.decided):
        m.d.comb += Assert(unit.found == rounds.eligible.any())
        m.d.comb += Cover(~unit.found)
    with m.If(rounds.decided & unit.found):
        m.d.comb += [
            Assert(winner == 1 << chosen),
            Assert((winner & rounds.eligible).any() & (key == unit.best)),
            Cover(rounds.eligible.all() & (unit.best == 0) & winner[-1]),
            Cover(rounds.tied(0) & unit.seen[0] & (key == 3) & winner[1]),
            Cover(rounds.tied(0) & ~unit.seen[0] & winner[4]),  # the cursor has moved on
            Cover((cursor == 3) & winner[0]),  # and wraps round
        ]
        for cell in range(grid.cells):
            m.d.comb += Assert(~rounds.eligible[cell] | (rounds.keys[cell] <= key))
            m.d.comb += Assert(~rounds.tied(cell) | (rank <= ranks[cell]))
    with m.Else():
        m.d.comb += Assert(winner == 0)

    last_winner = Signal(grid.cells)
    m.d.sync += last_winner.eq(winner)
    for cell, (y, x) in enumerate(places):
        m.d.comb += Assert(~last_winner[cell] | (unit.y == y) & (unit.x == x))
    prove(m, rounds.inputs, tmp_path, depth=DEPTH)


def test_no_starvation(tmp_path):
    """A cell that has not fired in this period loses fewer ties than there are cells.

    As in the engine, a winner and any others fire, and a period ends only after that cell has.
    """
    grid = Grid(5, 1)
    rounds = Rounds(grid)
    m, unit, seen = rounds.m, rounds.unit, rounds.unit.seen
    victim, losses = Signal(range(grid.cells)), Signal(range(grid.cells + 1))
    choice = rounds.free(len(victim))
    holds_best = Array(map(rounds.tied, range(grid.cells)))[victim]
    after = Signal.like(seen)
    m.d.comb += [
        after.eq(seen | unit.winner | rounds.free(grid.cells)),
        Assume(choice < grid.cells),
        Assert(victim < grid.cells),
        Assert(~seen.bit_select(victim, 1)),
        Assert(losses <= sum(seen)),
        Assert(losses < grid.cells),
        Cover((losses == grid.cells - 1) & unit.winner.bit_select(victim, 1)),
    ]
    with m.If(rounds.decided & after.bit_select(victim, 1)):
        m.d.sync += [victim.eq(choice), losses.eq(0), seen.eq(0)]
    with m.Elif(rounds.decided):
        m.d.sync += [losses.eq(losses + holds_best), seen.eq(after)]
    prove(m, rounds.inputs, tmp_path, depth=DEPTH, cover_depth=100)
