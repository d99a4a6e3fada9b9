"""Coarse logarithms, and division."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value

from legion_golden.parts.scene.spec import GRADE_BITS, GRADE_FLOOR

from .logic import delay, net, tree


def logarithm(value: Value, fraction: int) -> Value:
    """The place of the highest bit that is set, with so many bits below that as a fraction."""
    padded, bits = Cat(Const(0, fraction), value), max(len(value) - 1, 1).bit_length()
    octaves = [(bit, Cat(padded[n : n + fraction], Const(n, bits))) for n, bit in enumerate(value)]
    return tree(lambda low, high: (low[0] | high[0], Mux(high[0], high[1], low[1])), octaves)[1]


def grade(m: Module, value: Value, name: str) -> Value:
    """The half octaves by which `value` plus `GRADE_FLOOR` exceeds that floor, up to 15."""
    floors = net(m, (value + GRADE_FLOOR) >> GRADE_FLOOR.bit_length() - 2, f"{name}_halves")
    halves = net(m, logarithm(floors, 1) - 2, name)
    return Mux(halves[GRADE_BITS:].any(), -1, halves)[:GRADE_BITS]


def quotient(m: Module, numerator: Value, denominator: Value, bits: int, name: str) -> Signal:
    """Rounded down, `bits` clocks later, for operands on every clock. It must fit in `bits`."""
    rest = Cat(numerator[bits:], Const(0, len(denominator)))[: len(denominator)]
    # The numerator's low bits leave at the top as the quotient's come in.
    digits = Cat(numerator, Const(0, bits))[:bits]
    for n in range(bits):
        doubled = Cat(digits[-1], rest)
        less = net(m, doubled - denominator, f"{name}_less{n}")
        rest = delay(m, Mux(less[-1], doubled, less)[: len(denominator)], f"{name}_rest{n}")
        digits = delay(m, Cat(~less[-1], digits[:-1]), f"{name}_digits{n}")
        denominator = delay(m, denominator, f"{name}_divisor{n}")
    return digits
