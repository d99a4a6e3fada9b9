"""Counts each frame's clocks."""

from __future__ import annotations

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ..interfaces import Phase
from ..logic import delay

_PHASES = {
    "load_cycles": Phase.LOAD,
    "search_cycles": Phase.SEARCH,
    "avalanche_cycles": Phase.AVALANCHE,
}


class Stopwatch(wiring.Component):
    """Counts the clocks in which a frame is `working`, from `start` until its `result` is taken.

    `counted` then says that `phases` are complete. The count goes on in `cycles` until the frame's
    `last_label`, except while a label is `refused`.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._phases = _PHASES if config.profile else {}
        super().__init__(
            {
                "abort": In(1),
                "start": In(1),
                "working": In(1),
                "phase": In(Phase),
                "result": In(1),
                "failed": In(1),
                "refused": In(1),
                "last_label": In(1),
                "counted": Out(1),
                "phases": Out(data.StructLayout(dict.fromkeys(self._phases, 32))),
                "cycles": Out(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The counters run a clock behind, which keeps their enables off the streams' paths.
        counting, was = delay(m, self.working, "counting"), delay(m, self.phase, "phase")
        work = Signal(32)
        with m.If(self.start):
            m.d.sync += work.eq(2)  # the clocks that take the first pixel and the result
        with m.Elif(counting):
            m.d.sync += work.eq(work + 1)

        for name, phase in self._phases.items():
            counter = self.phases[name]
            with m.If(self.start):
                m.d.sync += counter.eq(phase == Phase.LOAD)
            with m.Elif(counting & (was == phase)):
                m.d.sync += counter.eq(counter + 1)

        reading = Signal()
        with m.If(self.abort | self.last_label):
            m.d.sync += reading.eq(0)
        with m.Elif(self.result):
            m.d.sync += reading.eq(~self.failed)
        read_out = delay(m, reading & ~self.refused, "read_out")
        m.d.comb += self.counted.eq(delay(m, self.result, "taken"))
        with m.If(self.counted):
            m.d.sync += self.cycles.eq(work)
        with m.Elif(read_out):
            m.d.sync += self.cycles.eq(self.cycles + 1)
        return m
