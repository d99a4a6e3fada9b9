"""Arithmetic in every cell at once. A number is a list of planes, least significant first."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest

from amaranth import Module, Value

from ...logic import net, tree
from .grid import choose


def full_add(m: Module, a: Value, b: Value, c: Value, name: str) -> tuple[Value, Value]:
    """The sum and the carry of three planes."""
    differ = net(m, a ^ b, f"{name}_differ")
    return net(m, differ ^ c, f"{name}_sum"), net(m, choose(differ, c, a), f"{name}_carry")


def add(m: Module, a: Sequence[Value], b: Sequence[Value], name: str) -> list[Value]:
    """The sum of two numbers, one plane longer than the longer."""
    total, carry = [], 0
    for n, (left, right) in enumerate(zip_longest(a, b, fillvalue=0)):
        digit, carry = full_add(m, left, right, carry, f"{name}{n}")
        total.append(digit)
    return [*total, carry]


def count(m: Module, planes: Sequence[Value], name: str) -> list[Value]:
    """In how many of the planes each cell's bit is set."""
    return tree(lambda a, b: add(m, a, b, name), ([plane] for plane in planes))


def look_up(m: Module, index: Sequence[Value], table: Sequence[Value], name: str) -> Value:
    """Each cell's bit of the plane in `table` that its `index` names."""
    for n, select in enumerate(index):
        pairs = zip(table[::2], table[1::2], strict=True)
        table = [net(m, choose(select, odd, even), f"{name}{n}") for even, odd in pairs]
    return table[0]
