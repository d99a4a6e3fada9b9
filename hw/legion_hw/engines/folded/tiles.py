"""Addresses of tiles, and the bit plane of a tile with the ring of cells round it."""

from __future__ import annotations

from functools import partial

from amaranth import Cat, Const, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream
from amaranth.utils import ceil_log2, exact_log2

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS, TILE

from ...logic import times
from ...ram import Ram

CELLS = TILE * TILE

#: A *patch* has one bit for each cell of a tile and of its halo, in raster order.
_SIDE = TILE + 2
PATCH = _SIDE * _SIDE
_PLACES = [(row, column) for row in range(-1, TILE + 1) for column in range(-1, TILE + 1)]


def _owned_by(tile: tuple[int, int]) -> list[int]:
    return [bit for bit, (y, x) in enumerate(_PLACES) if (y // TILE, x // TILE) == tile]


#: The patch bits of the tile's own cells; of each neighbouring tile's; of the own cells that
#: border each neighbouring tile; and the step to each neighbouring cell.
INNER = _owned_by((0, 0))
HALO = [_owned_by(tile) for tile in NEIGHBOURS]
STEP = [dy * _SIDE + dx for dy, dx in NEIGHBOURS]
BORDER = [[bit - step for bit in halo] for halo, step in zip(HALO, STEP, strict=True)]


def mask(bits: list[int]) -> Const:
    """The patch in which those bits are set."""
    return Const(sum(1 << bit for bit in bits), PATCH)


def look(patch: Value, direction: int) -> Value:
    """The patch in which each cell has the bit of its neighbour in that direction."""
    step = STEP[direction]
    return Cat(patch[step:], Const(0, step)) if step > 0 else Cat(Const(0, -step), patch[:step])


def to_patch(cells: Value) -> Value:
    """A tile's 16 bits with an empty halo."""
    rows = (Cat(Const(0, 1), cells.word_select(row, TILE), Const(0, 1)) for row in range(TILE))
    return Cat(Const(0, _SIDE), *rows, Const(0, _SIDE))


def from_patch(patch: Value) -> Value:
    """The tile's own 16 bits."""
    return Cat(patch[first : first + TILE] for first in INNER[::TILE])


class Tiling:
    """How a build's cells are spread over RAM.

    A tile is `beats` words of `lanes` cells, in raster order. An address is its fields side by
    side, and the RAMs close up the gaps that this leaves after each row.
    """

    def __init__(self, config: CoreConfig) -> None:
        self.lanes, self.beats = config.lanes, CELLS // config.lanes
        self.columns, self.rows = -(-config.width // TILE), -(-config.height // TILE)
        stride_bits = max(ceil_log2(self.columns), 1)  # a RAM of addresses needs some width
        self.tile = data.StructLayout({"x": stride_bits, "y": ceil_log2(self.rows)})
        self.word = data.StructLayout({"beat": exact_log2(self.beats), "tile": self.tile})
        self.cell = data.StructLayout({"lane": exact_log2(self.lanes), "word": self.word})
        self.tiles = self.rows * self.columns
        self.words = self.tiles * self.beats
        self.single_port = config.ram == "spram"
        #: Block RAM is spread over the whole chip, so data gets a clock just to come and go.
        self.wire_clocks = 0 if self.single_port else 1

    def word_signature(self, **fields: ShapeLike) -> stream.Signature:
        """Words as they leave the lanes, with which of their cells have fired in this avalanche."""
        layout = {"address": self.word, "fired": self.lanes, **fields}
        return stream.Signature(data.StructLayout(layout), always_ready=True)

    def _place(self, address: Value, low_bits: int) -> Value:
        """An address's word in RAM. Where a row is a power of two, that takes no logic."""
        tile = self.tile(address[low_bits:])
        if self.columns == 1 << len(tile.x) or not len(tile.y):
            return address
        return Cat(address[:low_bits], times(tile.y, self.columns) + tile.x)

    def tile_ram(self, shape: ShapeLike, **options: bool) -> Ram:
        """A word for each tile, in a `Ram` with those options."""
        place = partial(self._place, low_bits=0)
        return Ram(shape, self.tiles, address=self.tile.size, place=place, **options)

    def word_ram(self, shape: ShapeLike) -> Ram:
        """A word for each `lanes` cells."""
        place, single = partial(self._place, low_bits=exact_log2(self.beats)), self.single_port
        return Ram(shape, self.words, single_port=single, address=self.word.size, place=place)

    def _split(self, coordinate: Value, axis: str) -> tuple[Value, Value]:
        """A coordinate's place within its tile, and the tile's."""
        padded, bits = Cat(coordinate, Const(0, 3)), exact_log2(TILE)
        return padded[:bits], padded[bits:][: self.tile[axis].width]

    def cell_at(self, x: Value, y: Value) -> data.View:
        """The address of the cell at a position."""
        (column, tile_x), (row, tile_y) = self._split(x, "x"), self._split(y, "y")
        return self.cell(Cat(column, row, tile_x, tile_y))

    @staticmethod
    def position(cell: data.View) -> tuple[Value, Value]:
        """The x and y of a cell's address."""
        within, bits = Cat(cell.lane, cell.word.beat), exact_log2(TILE)
        return Cat(within[:bits], cell.word.tile.x), Cat(within[bits:], cell.word.tile.y)
