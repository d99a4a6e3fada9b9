"""Counters that measure time in clocks."""

from __future__ import annotations

from amaranth import Module, Mux, Signal, Value


def within(m: Module, pulse: Value, clocks: int, name: str, *, at_first: bool = False) -> Signal:
    """High from the clock after each `pulse`, for so many clocks. `at_first` makes a reset one."""
    # It counts up from below zero, so that its sign is the answer.
    left = Signal(range(-clocks, 1), init=-clocks * at_first, name=f"{name}_left")
    m.d.sync += left.eq(Mux(pulse, -clocks, left + left[-1]))
    result = Signal(name=name)
    m.d.comb += result.eq(left[-1])
    return result


def every(m: Module, clocks: int, name: str) -> Signal:
    """High for one clock in so many."""
    count, tick = Signal(range(max(clocks, 2)), name=f"{name}_count"), Signal(name=name)
    m.d.sync += [tick.eq(count == 0), count.eq(Mux(count == 0, clocks - 1, count - 1))]
    return tick
