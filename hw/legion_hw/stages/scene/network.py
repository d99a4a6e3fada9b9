"""The small network that weighs a border, and the two banks of its weights."""

from __future__ import annotations

from collections.abc import Sequence
from operator import add

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden.parts.scene import spec
from legion_golden.parts.scene.weights import UNIT_WORDS

from ...logic import delay, net, tree
from .sizes import Sizes, pushed

VECTOR = data.ArrayLayout(8, spec.UNITS)
#: Word `index` of a `unit`, for the bank that is not in use. The unit's last word is its bias.
WRITE = data.StructLayout({"unit": range(spec.UNITS + 2), "index": range(UNIT_WORDS), "data": 32})

_FACTORS_A_WORD = 32 // spec.FACTOR_BITS
_SUM = signed(max(spec.BIAS_BITS, (spec.UNITS * 255 << spec.FACTOR_BITS).bit_length()) + 1)


def _clipped(value: Value, shape: range) -> Value:
    """The nearest number to a signed `value` within the range of a signed or an unsigned byte."""
    above = value[7 if shape[0] else 8 :]
    fits = ~above.any() | (above.all() if shape[0] else 0)
    return Mux(fits, value, Mux(value[-1], shape[0], shape[-1]))[:8]


class _Units(wiring.Component):
    """Each of `numbers` multiplies the vector by its factors, a few in each clock."""

    def __init__(self, sizes: Sizes, numbers: range, words: Sequence[int], gives: range) -> None:
        self._sizes, self._numbers, self._words, self._gives = sizes, numbers, words, gives
        super().__init__(
            {
                "bank": In(1),
                "writes": In(pushed(WRITE)),
                "i": In(pushed(VECTOR)),
                "o": Out(pushed(data.ArrayLayout(gives, len(numbers)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, count, clocks = Module(), self._sizes.products, self._sizes.weighing_clocks
        left, turn = Signal(VECTOR, reset_less=True), Signal(range(clocks), reset_less=True)
        m.d.sync += [left.eq(left.as_value()[8 * count :]), turn.eq(turn + 1)]
        with m.If(self.i.valid):
            m.d.sync += [left.eq(self.i.payload), turn.eq(0)]
        values = [delay(m, left[n], f"value{n}") for n in range(count)]
        first = delay(m, self.i.valid, "first", 4, reset=True)
        m.d.comb += self.o.valid.eq(delay(m, first, "done", clocks + 1, reset=True))

        within = exact_log2(_FACTORS_A_WORD // count)
        for number, given in zip(self._numbers, self.o.payload, strict=True):
            word, bias = self._store(m, number, turn[within:])
            factors = word.word_select(turn[:within], spec.FACTOR_BITS * count)
            factors = data.ArrayLayout(signed(spec.FACTOR_BITS), count)(
                delay(m, factors, f"factors{number}")
            )
            products = (delay(m, a * b, "product") for a, b in zip(values, factors, strict=True))
            part = delay(m, tree(add, products), f"part{number}")
            total = Signal(_SUM, name=f"total{number}", reset_less=True)
            m.d.sync += total.eq(Mux(first, bias, total) + part)
            clipped = _clipped(total[spec.UNIT_SHIFT :], self._gives)
            m.d.comb += given.eq(delay(m, clipped, f"unit{number}"))
        return m

    def _store(self, m: Module, number: int, index: Value) -> tuple[Value, Value]:
        """A unit's word of factors at `index`, and its bias. Both banks start with the build's."""
        *words, bias = self._words[number * UNIT_WORDS :][:UNIT_WORDS]
        write, read = self.writes.payload, []
        chosen = net(m, self.writes.valid & (write.unit == number), f"chosen{number}")
        for name, bits, first, here, r_place, w_place in (
            ("factors", 32, words, write.index != len(words), index, write.index),
            ("bias", spec.BIAS_BITS, [bias], write.index == len(words), 0, 0),
        ):
            init = [word % 2**bits for word in first for _ in range(2)]
            m.submodules[f"{name}{number}"] = ram = memory.Memory(
                shape=bits, depth=len(init), init=init, attrs={"ram_style": "distributed"}
            )
            writer, reader = ram.write_port(), ram.read_port(domain="comb")
            m.d.comb += [
                writer.addr.eq(Cat(~self.bank, Value.cast(w_place))),
                writer.data.eq(write.data),
                writer.en.eq(chosen & here),
                reader.addr.eq(Cat(self.bank, Value.cast(r_place))),
            ]
            read.append(reader.data)
        return read[0], read[1].as_signed()


class Network(wiring.Component):
    """Takes features at most once in `weighing_clocks`, and gives a weight for each.

    It works with the weights in `bank`. `words` are those of each unit in turn, at power-up.
    """

    def __init__(self, sizes: Sizes, words: Sequence[int]) -> None:
        self._hidden = _Units(sizes, range(spec.UNITS), words, range(256))
        self._output = _Units(sizes, range(spec.UNITS, spec.UNITS + 1), words, range(-128, 128))
        super().__init__(
            {
                "bank": In(1),
                "writes": In(pushed(WRITE)),
                "i": In(pushed(VECTOR)),
                "o": Out(pushed(signed(8))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.hidden = hidden = self._hidden
        m.submodules.output = output = self._output
        wiring.connect(m, wiring.flipped(self.i), hidden.i)
        wiring.connect(m, hidden.o, output.i)
        for units in (hidden, output):
            wiring.connect(m, wiring.flipped(self.writes), units.writes)
            m.d.comb += units.bank.eq(self.bank)
        m.d.comb += [self.o.valid.eq(output.o.valid), self.o.payload.eq(output.o.payload[0])]
        return m
