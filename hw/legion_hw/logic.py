"""Small combinational and pipeline idioms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby
from operator import add
from typing import Any, TypeVar

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib.memory import Memory

T = TypeVar("T")


def _in_pairs(combine: Callable[[T, T], T], items: list[T]) -> list[T]:
    pairs = [combine(a, b) for a, b in zip(items[::2], items[1::2], strict=False)]
    return pairs + items[2 * len(pairs) :]


def tree(combine: Callable[[T, T], T], items: Iterable[T]) -> T:
    """Reduce in pairs, for logarithmic depth, keeping the items' order."""
    left = list(items)
    while len(left) > 1:
        left = _in_pairs(combine, left)
    return left[0]


def registered_tree(
    m: Module, combine: Callable[[T, T], T], items: Iterable[T], name: str, clocks: int
) -> T:
    """`tree`, with a register after each round. The result is `clocks` behind the items.

    An item is a value, or a tuple of values and of facts about them that are known in advance.
    """

    def held(item: Any, name: str) -> Any:
        if isinstance(item, tuple):
            return tuple(held(member, f"{name}_{n}") for n, member in enumerate(item))
        return delay(m, item, name) if isinstance(item, Value) else item

    left = list(items)
    for clock in range(clocks):
        left = [held(item, f"{name}{clock}_{n}") for n, item in enumerate(_in_pairs(combine, left))]
    (result,) = left
    return result


def popcount(bits: Value) -> Value:
    """How many bits are set."""
    return tree(add, bits)[: len(bits).bit_length()]


def times(value: Value, factor: int) -> Value:
    """The product with a positive constant, by shifts, so that no multiplier is spent."""
    return tree(add, (value.shift_left(n) for n in range(factor.bit_length()) if factor >> n & 1))


def greater(a: Value, b: Value) -> Value:
    """Whichever of the two is greater."""
    return Mux(a > b, a, b)


def above(value: Value, limit: int) -> Value:
    """Unsigned `value > limit` in gates. Synthesis would spend a carry chain on the comparison."""
    if limit >= (1 << len(value)) - 1:
        return Const(0)
    result: Value = Const(0)
    for one, places in groupby(range(len(value)), lambda n: limit >> n & 1):
        run = Cat(value[n] for n in places)
        result = result & run.all() if one else result | run.any()
    return result


def look_up(index: Value, table: Sequence[int]) -> Value:
    """An entry of a constant table, in gates. Beyond the table's end it is 0."""
    columns = (
        sum((entry >> bit & 1) << place for place, entry in enumerate(table))
        for bit in range(max(table).bit_length())
    )
    return Cat(Const(column, 1 << len(index)).bit_select(index, 1) for column in columns)


def rom(m: Module, index: Value, table: Sequence[int], name: str) -> Value:
    """An entry of a long constant table, a clock later. It takes LUTs, and no block RAM."""
    shape, attrs = max(table).bit_length(), {"ram_style": "logic"}
    m.submodules[name] = words = Memory(shape=shape, depth=len(table), init=table, attrs=attrs)
    port = words.read_port(domain="comb")
    m.d.comb += port.addr.eq(index)
    return delay(m, port.data, name)


def net(m: Module, value: ValueLike, name: str) -> ValueLike:
    """Name a value. Amaranth emits a copy of an unnamed expression at every use."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def delay(
    m: Module, value: ValueLike, name: str, clocks: int = 1, *, reset: bool = False
) -> ValueLike:
    """`value`, some clocks later. Only what marks data as valid needs `reset`."""
    for clock in range(1, clocks + 1):
        stage = Signal(value.shape(), name=f"{name}_{clock}", reset_less=not reset)
        m.d.sync += stage.eq(value)
        value = stage
    return value


def lasting(m: Module, pulse: Value, clocks: int) -> Value:
    """High while `pulse` is, and for so many clocks in all from its last."""
    recent = Signal(clocks - 1)
    m.d.sync += recent.eq(Cat(pulse, recent))
    return net(m, pulse | recent.any(), "lasting")
