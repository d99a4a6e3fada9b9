"""From a region's sums to its centroid, its colour and its second moments."""

from __future__ import annotations

from collections.abc import Iterable

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.regions.spec import CENTROID_BITS, MOMENT_BITS, MOMENTS

from ...logic import delay
from .quotients import Quotients
from .sizes import Sizes

#: Clocks from choosing a multiplier's last bit to having the product.
_PIPELINE = 4


def _choose(values: Iterable[Value], job: Value) -> Value:
    """The job's value. The turn after the last job gets whatever is cheapest."""
    *others, chosen = values
    for number, value in reversed(list(enumerate(others))):
        chosen = Mux(job == number, value, chosen)
    return chosen


class _Unit(wiring.Component):
    """`sums` must hold from `start` until `done`. Then `results` hold until the next `start`."""

    def __init__(self, sizes: Sizes, results: dict[str, object]) -> None:
        self._layout = data.StructLayout(results)
        super().__init__(
            {"sums": In(sizes.sums), "start": In(1), "done": Out(1), "results": Out(self._layout)}
        )

    def _quotients(self, m: Module, denominator_bits: int, clocks: int = 0) -> Quotients:
        """`clocks` are those that each numerator takes to work out."""
        needed = max(field.width for _, field in self._layout) + 2
        turn = max(clocks, needed)
        unit = Quotients(self._layout, denominator_bits, turn, first=max(clocks, 2))
        m.submodules.unit = unit
        m.d.comb += [unit.start.eq(self.start), self.done.eq(unit.done)]
        m.d.comb += self.results.eq(unit.results)
        return unit


class Means(_Unit):
    """The centroid, and the mean of each channel."""

    def __init__(self, sizes: Sizes) -> None:
        self._channels = sizes.sample.members
        sides = {"x": sizes.sums["right"].width, "y": sizes.sums["bottom"].width}
        centroid = {axis: bits + CENTROID_BITS for axis, bits in sides.items()}
        super().__init__(sizes, centroid | dict(self._channels))

    def elaborate(self, platform: object) -> Module:
        m, sums = Module(), self.sums
        unit = self._quotients(m, len(sums.area))
        totals = [sums[axis].shift_left(CENTROID_BITS) for axis in "xy"]
        totals += [sums[name] for name in self._channels]
        m.d.comb += [
            unit.numerator.eq(delay(m, _choose(totals, unit.job), "total")),
            unit.denominator.eq(Mux(unit.job[1:].any(), sums.samples, sums.area)),
        ]
        return m


class Moments(_Unit):
    """Each is (n Σab − Σa Σb) / n², exactly rounded.

    The numerator is multiplied out a bit a clock, while the one before is being divided.
    """

    def __init__(self, sizes: Sizes) -> None:
        # Pixels vary most when half of them are at each end.
        spans = {"x": sizes.width - 1, "y": sizes.height - 1}
        most = {name: spans[a] * spans[b] << MOMENT_BITS >> 2 for name, (a, b) in MOMENTS.items()}
        bits = {name: max(n.bit_length(), MOMENT_BITS) for name, n in most.items()}
        super().__init__(sizes, {**bits, "xy": signed(bits["xy"] + 1)})

    def elaborate(self, platform: object) -> Module:
        m, sums = Module(), self.sums
        longest = max(len(sums.area), len(sums.x), len(sums.y))
        unit = self._quotients(m, 2 * len(sums.area), longest + _PIPELINE)

        def bit_of(multiplier: Value) -> Value:
            """Its bits from the highest down, and zeros while the pipeline drains."""
            padded = Cat(Const(0, _PIPELINE), multiplier, Const(0, 2 ** len(unit.tick)))
            return Array(padded[: 2 ** len(unit.tick)])[unit.tick]

        bits = {axis: bit_of(sums[axis]) for axis in "xy"}
        n_bit = delay(m, bit_of(sums.area), "n_bit")
        a_bit = delay(m, _choose((bits[a] for a, _ in MOMENTS.values()), unit.job), "a_bit")
        products = _choose((sums[name] for name in MOMENTS), unit.job)
        factors = _choose((sums[b] for _, b in MOMENTS.values()), unit.job)
        plus = delay(m, Mux(n_bit, products, 0), "plus")
        minus = delay(m, Mux(a_bit, factors, 0), "minus")
        term = delay(m, plus - minus, "term")
        total = Signal(signed(len(unit.numerator) - MOMENT_BITS), reset_less=True)
        m.d.sync += total.eq(Mux(unit.tick == 0, 0, total.shift_left(1) + term))
        area = delay(m, sums.area, "area")
        m.d.comb += [
            unit.numerator.eq(total.shift_left(MOMENT_BITS)),
            unit.denominator.eq(delay(m, area * area, "square")),
        ]
        return m
