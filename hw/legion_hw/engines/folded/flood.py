"""Spreads an avalanche across one tile."""

from __future__ import annotations

from operator import or_
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS, SIDES

from ...interfaces import LINKS
from ...logic import delay, net, tree
from .tiles import BORDER, CELLS, HALO, INNER, PATCH, Tiling, from_patch, look, mask, to_patch

#: What a tile tells each neighbour: its fired cells that have a link into it.
MESSAGES = data.StructLayout({f"to{d}": len(cells) for d, cells in enumerate(BORDER)})


#: Rings of cells that one visit can fire, and how many of them fit in a clock of the pipeline.
_RINGS, _RINGS_A_STAGE = 6, 2


def visit_signature(config: CoreConfig) -> stream.Signature:
    """A tile's fired cells after a visit, and who must look again.

    `gained` are those that it fired. `wake` has a bit for each neighbouring tile, then one for
    the tile itself. A `closed` tile has nothing more to gain from this avalanche.
    """
    layout = {"tile": Tiling(config).tile, "fired": CELLS, "gained": CELLS}
    layout |= {"messages": MESSAGES, "wake": LINKS + 1, "closed": 1}
    return stream.Signature(data.StructLayout(layout), always_ready=True)


class _Tile(NamedTuple):
    """A tile in flood. Its bits are patches, and `before` and `now` are the fired cells."""

    address: data.View
    ready: Value
    links: list[Value]
    before: Value
    now: Value


def _ring(m: Module, tile: _Tile, name: str) -> Signal:
    """The fired bits, with each ready cell that hears one of them."""
    now = net(m, tile.now, f"{name}_from")
    heard = tree(or_, (tile.links[k] & look(now, k) for k in range(LINKS)))
    return net(m, now | tile.ready & heard, name)


def _sent(m: Module, links: list[Value], k: int, outward: Value) -> Signal:
    """The cells that their neighbour in direction `k` hears. For the halo, `outward` says which."""
    inside, heard = look(mask(INNER), k), look(links[7 - k], k)
    return net(m, (outward & ~inside | heard) & mask(INNER), f"sent{k}")


class Flood(wiring.Component):
    """Fires each cell that tested ready and has a fired neighbour, for a fixed number of rings.

    A tile is woken when a newly fired cell pulses one of its cells that has not fired. That covers
    paths longer than the rings, and cells that need more pulses than they were tested with.

    The result comes some `clocks` after a tile's last word. `seed` is fired if `seeding`. Only if
    links can be `one_way` does it heed `asymmetric`, and the frame's `corner`.
    """

    clocks: int
    #: If so, `patch` goes with a tile's last word, and the next tile may follow at once. Otherwise
    #: `patch` must hold until the result.
    overlaps: bool

    def __init__(self, config: CoreConfig, *, one_way: bool) -> None:
        self._tiling, self._one_way, lanes = Tiling(config), one_way, config.lanes
        word = self._tiling.word_signature(ready=lanes, links=data.ArrayLayout(LINKS, lanes))
        super().__init__(
            {
                "i": In(word),
                "patch": In(PATCH),
                "seed": In(range(CELLS)),
                "seeding": In(1),
                "asymmetric": In(1),
                "corner": In(self._tiling.tile),
                "o": Out(visit_signature(config)),
            }
        )

    def _collect(self, m: Module, bits: Value, name: str) -> Signal:
        """Gather one bit of each of a tile's cells, from its words. Returns them as a patch.

        If tiles overlap it is whole as the last word comes in, and otherwise from a clock later.
        """
        tiling, plane = self._tiling, Signal(CELLS, name=name, reset_less=True)
        for beat in range(tiling.beats):
            with m.If(self.i.valid & (self.i.payload.address.beat == beat)):
                m.d.sync += plane.word_select(beat, tiling.lanes).eq(bits)
        whole = Cat(plane[: CELLS - tiling.lanes], bits) if self.overlaps else plane
        return net(m, to_patch(whole), f"{name}_patch")

    def _arriving(self, m: Module) -> _Tile:
        """The tile on `i`, in which only the seed has fired so far."""
        word = self.i.payload
        ready = self._collect(m, word.ready, "ready")
        links = [
            self._collect(m, Cat(links[k] for links in word.links), f"links{k}")
            for k in range(LINKS)
        ]
        if not self._one_way:
            # A link inside the tile is known at both its ends. Use one; synthesis drops the other.
            links[: LINKS // 2] = [_sent(m, links, k, links[k]) for k in range(LINKS // 2)]
        seeds = Cat(self.seeding & (self.seed == cell) for cell in range(CELLS))
        seed = to_patch(delay(m, seeds, "seeds", self.overlaps))
        return _Tile(self.i.payload.address.tile, ready, links, self.patch, self.patch | seed)

    def _rings(self, m: Module, tile: _Tile, last: Value) -> tuple[_Tile, data.View]:
        """Flood a tile whose `last` word has come. Returns it, and its address a clock earlier."""
        raise NotImplementedError

    def _listeners(self, m: Module, links: list[Value], early: data.View) -> list[Value]:
        """In each direction, the cells that this neighbour may hear."""
        if not self._one_way:
            return links

        # A cell may hear a neighbour that does not hear it, so every side with a tile is told.
        outward = list(links)
        for k in SIDES:
            dy, dx = NEIGHBOURS[k]
            axis = "y" if dy else "x"
            edge = self.corner[axis] if dy + dx > 0 else 0
            beyond = delay(m, early[axis] != edge, f"beyond{k}")
            told = Mux(self.asymmetric, beyond.replicate(PATCH), links[k])
            outward[k] = net(m, told, f"outward{k}")
        return [_sent(m, links, k, outward[k]) for k in range(LINKS)]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        tiling, tile = self._tiling, self._arriving(m)
        last = net(m, self.i.valid & (self.i.payload.address.beat == tiling.beats - 1), "last")
        flooded, early = self._rings(m, tile, last)
        address, _, links, before, now = flooded
        sent = self._listeners(m, links, early)

        new = net(m, now & ~before, "new")
        pulsed = tree(or_, (look(new & sent[k], 7 - k) for k in range(LINKS)))
        unsettled = net(m, pulsed & ~now, "unsettled")
        visit = Signal.like(self.o.payload)
        m.d.comb += [
            visit.tile.eq(address),
            visit.fired.eq(from_patch(now)),
            visit.gained.eq(from_patch(new)),
            visit.wake.eq(Cat((unsettled & mask(cells)).any() for cells in (*HALO, INNER))),
        ]
        listening = tree(or_, (links[k] & ~look(mask(INNER), k) for k in range(LINKS)))
        m.d.comb += visit.closed.eq(~from_patch(listening & ~now | unsettled).any())
        for d, border in enumerate(BORDER):
            reaching = tree(or_, (sent[k] & look(mask(HALO[d]), k) for k in range(LINKS)))
            told = net(m, now & reaching, f"told{d}")
            m.d.comb += visit.messages[f"to{d}"].eq(Cat(told[bit] for bit in border))

        m.d.comb += [
            self.o.valid.eq(delay(m, last, "flooding", self.clocks, reset=True)),
            self.o.payload.eq(delay(m, visit, "visit")),
        ]
        return m


class PipelinedFlood(Flood):
    """Each ring has logic of its own."""

    clocks, overlaps = 1 + _RINGS // _RINGS_A_STAGE, True

    def _rings(self, m: Module, tile: _Tile, last: Value) -> tuple[_Tile, data.View]:
        for ring in range(1, _RINGS + 1):
            tile = tile._replace(now=_ring(m, tile, f"ring{ring}"))
            if ring % _RINGS_A_STAGE == 0:
                early, name = tile.address, f"after{ring}"
                tile = _Tile(
                    delay(m, tile.address, f"{name}_address"),
                    delay(m, tile.ready, f"{name}_ready"),
                    [delay(m, plane, f"{name}_links{k}") for k, plane in enumerate(tile.links)],
                    delay(m, tile.before, f"{name}_before"),
                    delay(m, tile.now, name),
                )
        return tile, early


class LoopedFlood(Flood):
    """One ring's logic is used again and again."""

    clocks, overlaps = 2 + _RINGS, False

    def _rings(self, m: Module, tile: _Tile, last: Value) -> tuple[_Tile, data.View]:
        address, fired = Signal.like(tile.address, reset_less=True), Signal(CELLS, reset_less=True)
        now = net(m, tile.before & ~mask(INNER) | to_patch(fired), "now")
        held = tile._replace(address=address, now=now)
        following = net(m, Mux(last, tile.now, _ring(m, held, "ring")), "following")
        m.d.sync += fired.eq(from_patch(following))
        with m.If(last):
            m.d.sync += address.eq(tile.address)
        return held, address
