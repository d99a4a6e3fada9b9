"""What the folded engine is handed: the layout of a cell, its lane, and the choice of winner.

The engine moves words and spreads avalanches. It never looks inside a cell.
"""

from __future__ import annotations

from amaranth import Const, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...interfaces import LINKS, progress_layout, settings_layout, site_layout, status_layout
from .flood import visit_signature
from .plan import Plan
from .tiles import Tiling


def lane_signature(cell: data.StructLayout, shared: ShapeLike) -> wiring.Signature:
    """The ports of a lane, which takes a `cell` on every clock.

    `fired` says that the cell has fired in this avalanche, and `heard` which of its neighbours
    have. The outputs follow by the rule's `lane_clocks`. While `testing`, `ready` says that the
    cell would fire with at least one pulse from its `links`. Otherwise `stored` is what a commit
    writes back. The rule itself is shown the `result`.
    """
    return wiring.Signature(
        {
            "shared": In(shared),
            "testing": In(1),
            "cell": In(cell),
            "fired": In(1),
            "heard": In(LINKS),
            "result": Out(cell),
            "stored": Out(cell),
            "ready": Out(1),
            "links": Out(LINKS),
        }
    )


def _shown(items: stream.Signature) -> wiring.Member:
    """A stream with no `ready`, which any number of parts can watch."""
    return Out(wiring.Signature({name: items.members[name] for name in ("payload", "valid")}))


def view_signature(config: CoreConfig, cell: data.StructLayout, tag_bits: int) -> wiring.Signature:
    """What the engine shows to its rule."""
    tiling = Tiling(config)
    return wiring.Signature(
        {
            "settings": Out(settings_layout(config)),
            "progress": Out(progress_layout(config)),
            "start": Out(1),
            # The frame's last tile.
            "corner": Out(tiling.tile),
            "sites": _shown(stream.Signature(site_layout(config))),
            # The tag of the word that is entering the lanes, and every word that leaves them.
            "tag": Out(tag_bits),
            "words": _shown(tiling.word_signature(cells=data.ArrayLayout(cell, config.lanes))),
            # Words are still on their way through the lanes.
            "draining": Out(1),
            # They go back to RAM; and that is for an avalanche, not for a sweep.
            "writing": Out(1),
            "committing": Out(1),
            # A tile of this row has been loaded or written.
            "touched": Out(1),
            "touched_row": Out(tiling.tile["y"].shape),
            "visits": _shown(visit_signature(config)),
            # The sweep that the rule wanted begins: it must offer every tile once.
            "sweep": Out(1),
            # The avalanche's event has been taken.
            "reported": Out(1),
        }
    )


def choice_signature(config: CoreConfig) -> wiring.Signature:
    """How a rule says which cell starts the next avalanche."""
    tiling = Tiling(config)
    return wiring.Signature(
        {
            # A loaded frame waits for `may_begin`. It has no events if there is `nobody` to lead.
            "may_begin": Out(1),
            "nobody": Out(1),
            # Each `find` ends in `found`, perhaps in the same clock, or in `period_over`. Only the
            # winner's tile must hold after that. A `lone` winner has no links.
            "find": In(1),
            "found": Out(1),
            "winner": Out(tiling.cell),
            "lone": Out(1),
            "period_over": Out(1),
            # While `walking`, the tiles on `walk` are read through the lanes.
            "walking": Out(1),
            "walk": Out(stream.Signature(tiling.tile)),
            # The event waits for `may_report`, and `ends_period` goes with it.
            "may_report": Out(1),
            "ends_period": Out(1),
        }
    )


def time_signature(tag_bits: int) -> wiring.Signature:
    """How a rule says that it has moved time on to the winner's firing."""
    return wiring.Signature(
        {
            # From a clock after `found`: a lone winner can be committed; any other can spread.
            "may_commit": Out(1),
            "may_spread": Out(1),
            "stamp": Out(32),
            # Each word that is written takes this tag. A sweep writes them all.
            "tag": Out(tag_bits),
            "wants_sweep": Out(1),
        }
    )


class Rule(wiring.Component):
    """A subclass is made as `Rule(config, plan)`.

    `first` is what to store for the sites on offer. `shared` goes to every lane. `asymmetric` says
    that in this frame a cell may hear a neighbour that does not hear it.
    """

    #: The fields of a cell that read zero outside the frame, so that it neither leads nor follows.
    blanked: tuple[str, ...] = ()
    #: Whether `asymmetric` is ever high. If not, the engine saves half of its links' logic.
    one_way = False
    #: Whether every cell fires in the last period. Labels then need no zeroing, so the earlier
    #: periods can run while the previous frame's labels are still being read.
    covers = False

    def __init__(
        self, config: CoreConfig, plan: Plan, *, shared: ShapeLike, lane_clocks: int
    ) -> None:
        self.cell, self.tag_bits = cell, tag_bits = self.stores(config, plan)
        self.lane_clocks = lane_clocks
        super().__init__(
            {
                "view": In(view_signature(config, cell, tag_bits)),
                "first": Out(data.ArrayLayout(cell, config.pixels_per_beat)),
                "shared": Out(shared),
                "asymmetric": Out(1),
                "choice": Out(choice_signature(config)),
                "time": Out(time_signature(tag_bits)),
                "status": Out(status_layout(config.rules)),
            }
        )

    @staticmethod
    def stores(config: CoreConfig, plan: Plan) -> tuple[data.StructLayout, int]:
        """The layout of a cell, and the bits of each word's tag, which may be none."""
        raise NotImplementedError

    @staticmethod
    def potential(cell: data.View) -> Value:
        """The word by which a cell is traced, if it has one."""
        return Const(0)

    def lane(self) -> wiring.Component:
        """A new lane, with the ports of `lane_signature`."""
        raise NotImplementedError
