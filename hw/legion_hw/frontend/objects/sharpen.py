"""What the first pass needs of each pixel, from a narrow blur and a wide one."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import data

from legion_golden.parts.objects.constants import FRACTION, LEVEL_BITS

from ...interfaces import GREY
from ...logic import delay
from ...video import Stage

#: `sharp` is compared with a level, `soft` judges the light, and `rough` judges the noise.
FILTERED = data.StructLayout({"sharp": GREY, "soft": LEVEL_BITS, "rough": GREY + 2})


class Sharpen(Stage):
    """Takes blurs of greys less 128: `narrow` in sixteenths, and `wide` in sixty-fourths."""

    def __init__(self, blurs: data.ArrayLayout) -> None:
        super().__init__(blurs, FILTERED)

    def work(self, m: Module) -> None:
        blurs, result = self.i.payload.data[0], Signal(FILTERED)
        detail = delay(m, blurs.narrow.shift_left(2) - blurs.wide, "detail")
        # Half a grey rounds the result, and 128 greys make it unsigned again.
        doubled = delay(m, (blurs.narrow + (128 * 16 + 8)).shift_left(3), "doubled")
        sharp = delay(m, (doubled + detail).shift_right(7), "sharp")
        soft = blurs.wide[6 - FRACTION :][:LEVEL_BITS] ^ 128 << FRACTION
        m.d.comb += [
            result.sharp.eq(Mux(sharp[-1], 0, Mux(sharp[GREY], -1, sharp))),
            result.soft.eq(delay(m, soft, "soft", 2)),
            result.rough.eq(delay(m, abs(detail)[4:], "rough")),
        ]
        self.give(m, delay(m, result, "filtered"), 3)
