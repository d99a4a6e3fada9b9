"""From a border to the pulse that crosses it in this period."""

from __future__ import annotations

from amaranth import Array, Module, Mux, Signal, signed
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import INHIBITION, LOYALTY

from ...logic import delay
from .features import Features, sides_layout
from .network import VECTOR
from .sizes import PERIOD_BITS, Sizes, pushed

#: More borders than can be in the network at once.
_IN_FLIGHT = 8


class Weigher(wiring.Component):
    """Asks the network about each border on `i`, and gives it to `o` with its pulse.

    The network is outside, on `question` and `answer`, since its weights must outlast an abort.
    Loyalty counts only if the last frame is `remembered`. The other ports are those of `Features`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "period": In(PERIOD_BITS),
                "remembered": In(1),
                "region": Out(sizes.bits),
                "description": In(sizes.description),
                "i": In(stream.Signature(sizes.border)),
                "question": Out(pushed(VECTOR)),
                "answer": In(pushed(signed(8))),
                "o": Out(pushed(sizes.link)),
                "idle": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, layout, link = Module(), sides_layout(self._sizes), self.o.payload
        m.submodules.features = features = Features(self._sizes)
        m.submodules.asked = asked = fifo.SyncFIFO(width=layout.size, depth=_IN_FLIGHT)
        wiring.connect(m, wiring.flipped(self.i), features.i)
        wiring.connect(m, features.o, wiring.flipped(self.question))
        m.d.comb += [
            features.description.eq(self.description),
            self.region.eq(features.region),
            asked.w_data.eq(features.sides.payload),
            asked.w_en.eq(features.sides.valid),
            asked.r_en.eq(self.answer.valid),
            self.idle.eq(features.idle & ~asked.r_rdy & ~self.o.valid),
        ]
        inhibition = Signal(signed(8), reset_less=True)
        m.d.sync += inhibition.eq(Array((0, *INHIBITION))[self.period])
        sides = delay(m, layout(asked.r_data), "sides")
        loyalty = Mux(
            self.remembered & sides.loyalty[0], Mux(sides.loyalty[1], -LOYALTY, LOYALTY), 0
        )
        m.d.sync += [
            self.o.valid.eq(self.answer.valid),
            link.older.eq(sides.older),
            link.younger.eq(sides.younger),
            link.pulse.eq(self.answer.payload + delay(m, loyalty - inhibition, "bias")),
        ]
        return m
