"""Which cells have fired in the avalanche under way."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS

from .flood import visit_signature
from .tiles import CELLS, HALO, INNER, PATCH, Tiling


class Marks(wiring.Component):
    """Each tile's fired bits, and an inbox for each of its eight neighbours.

    An inbox has one sender, so a visit overwrites all eight in a clock and never reads them.
    `patch` is the tile at the last `read`, with what a visit wrote in that clock if it `forwards`.
    `clear` empties `cleared`.
    """

    def __init__(self, config: CoreConfig, *, forwards: bool) -> None:
        self._tiling = tiling = Tiling(config)
        self._lut_ram, self._forwards = config.lut_ram, forwards
        super().__init__(
            {
                "i": In(visit_signature(config)),
                "clear": In(1),
                "cleared": In(tiling.tile),
                "read": In(1),
                "tile": In(tiling.tile),
                "patch": Out(PATCH),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling, visit, visiting = self._tiling, self.i.payload, self.i.valid
        origin = Signal(tiling.tile)
        m.d.comb += origin.eq(Mux(visiting, visit.tile, self.cleared))

        places = [("own", (0, 0), visit.fired, INNER)] + [
            (f"inbox{7 - d}", step, visit.messages[f"to{d}"], HALO[7 - d])
            for d, step in enumerate(NEIGHBOURS)
        ]
        for name, (dy, dx), bits, cells in places:
            assert len(bits) == len(cells) <= CELLS
            inbox = cells is not INNER
            m.submodules[name] = ram = tiling.tile_ram(
                len(cells), luts=self._lut_ram and inbox, transparent=self._forwards and inbox
            )
            target = Signal(tiling.tile, name=f"{name}_tile")
            m.d.comb += [
                target.x.eq(origin.x + Mux(visiting, dx, 0)),
                target.y.eq(origin.y + Mux(visiting, dy, 0)),
                ram.w_addr.eq(target),
                ram.w_data.eq(Mux(visiting, bits, 0)),
                # No link leaves the frame, so nothing is written to a tile that does not exist.
                ram.w_en.eq(self.clear | visiting & bits.any()),
                ram.r_addr.eq(self.tile),
                ram.r_en.eq(self.read),
                Cat(self.patch[cell] for cell in cells).eq(ram.r_data),
            ]
        return m
