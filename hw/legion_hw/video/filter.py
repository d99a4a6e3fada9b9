"""Linear filters along one axis of a window."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from amaranth import Module, Mux, Shape, Signal, Value
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ..logic import delay, registered_tree, times
from .stage import Stage
from .window import window_layout


class Kernel(NamedTuple):
    """One result: `taps`, centred on the window, applied to a `field`, less `shift` low bits."""

    field: str
    taps: tuple[int, ...]
    shift: int = 0


class Filter(Stage):
    """Gives each of `kernels`, by name, for every plane. A window's items are arrays of planes.

    A place outside the frame stands for the window's centre. There is a register after each adder.
    """

    def __init__(self, planes: data.ArrayLayout, reach: int, **kernels: Kernel) -> None:
        self._reach, self._kernels = reach, kernels
        results = {
            name: _result_shape(planes.elem_shape[kernel.field].shape, kernel)
            for name, kernel in kernels.items()
        }
        gives = data.ArrayLayout(data.StructLayout(results), planes.length)
        super().__init__(window_layout(planes, reach), gives)

    def work(self, m: Module) -> None:
        window, reach = self.i.payload.data, self._reach
        depth, result = ceil_log2(2 * reach + 1), Signal(self.gives)
        for plane, out in enumerate(result):
            for name, (field, taps, shift) in self._kernels.items():
                centre, terms = window.items[reach][plane][field], []
                for place, tap in enumerate(taps, reach - len(taps) // 2):
                    if tap:
                        value = Mux(window.inside[place], window.items[place][plane][field], centre)
                        terms.append((delay(m, value, f"{name}{plane}_term{place}"), tap))
                m.d.comb += out[name].eq(_weighted_sum(m, terms, depth, f"{name}{plane}") >> shift)
        self.give(m, result, 1 + depth)


def _result_shape(shape: Shape, kernel: Kernel) -> Shape:
    low, high = -(1 << shape.width - 1), (1 << shape.width - 1) - 1
    least = sum(min(tap * low, tap * high) for tap in kernel.taps)
    most = sum(max(tap * low, tap * high) for tap in kernel.taps)
    return Shape.cast(range(least >> kernel.shift, (most >> kernel.shift) + 1))


def _weighted_sum(m: Module, terms: Sequence[tuple[Value, int]], depth: int, name: str) -> Value:
    """A tree of adders, `depth` clocks deep. Not every weight may be negative."""
    sums = [(times(value, abs(tap)), tap > 0) for value, tap in terms]
    return registered_tree(m, _signed_sum, sums, f"{name}_sum", depth)[0]


def _signed_sum(first: tuple[Value, bool], second: tuple[Value, bool]) -> tuple[Value, bool]:
    """Each term comes with whether it is to be added, and so does the result."""
    (a, up), (b, also) = first, second
    return (a + b, up) if up == also else (a - b if up else b - a, True)
