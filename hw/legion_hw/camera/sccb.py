"""The master of OmniVision's SCCB, which is I²C with no acknowledgement and no repeated start."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import cdc, data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..timers import every

#: From a start to a stop: the address byte, one more, and if it is `long` a third. To read a byte,
#: send FF in its place.
TRANSFER = data.StructLayout({"bytes": data.ArrayLayout(8, 3), "long": 1})

#: `sda_o` is high to let go of the line. `sda_i` may be asynchronous.
PINS = {"scl": Out(1, init=1), "sda_o": Out(1, init=1), "sda_i": In(1, init=1)}


class Sccb(wiring.Component):
    """Takes each transfer as it ends. `heard` is then the last byte that was on the line.

    A bit takes four times `quarter` clocks, which must be three or more.
    """

    def __init__(self, quarter: int) -> None:
        self._quarter = quarter
        super().__init__({"i": In(stream.Signature(TRANSFER)), "heard": Out(8), **PINS})

    def elaborate(self, platform: object) -> Module:
        m, transfer, line = Module(), self.i.payload, Signal()
        m.submodules.synchroniser = cdc.FFSynchronizer(self.sda_i, line, init=1)
        tick, phase, left = every(m, self._quarter, "tick"), Signal(2), Signal(range(28))
        # Each byte goes from its highest bit, and the line is left free for a ninth.
        ninth = Const(1, 1)
        bits = Cat(Cat(byte[::-1], ninth) for byte in transfer.bytes)
        sending, hearing = Signal.like(bits), Signal(9)
        m.d.comb += self.heard.eq(hearing[1:])

        def slot(level: object, *, clocked: bool) -> None:
            """SDA changes a quarter after SCL has fallen, and a quarter before it rises."""
            m.d.sync += [phase.eq(phase + 1), self.scl.eq(phase[1] if clocked else 1)]
            with m.If(phase == 1):
                m.d.sync += self.sda_o.eq(level)

        with m.If(tick), m.FSM():
            with m.State("IDLE"), m.If(self.i.valid):
                m.d.sync += [sending.eq(bits), left.eq(Mux(transfer.long, 27, 18))]
                m.next = "START"
            with m.State("START"):
                slot(0, clocked=False)
                with m.If(phase == 3):
                    m.next = "BITS"
            with m.State("BITS"):
                slot(sending[0], clocked=True)
                with m.If(phase == 3):
                    m.d.sync += [sending.eq(sending[1:]), hearing.eq(Cat(line, hearing))]
                    m.d.sync += left.eq(left - 1)
                    with m.If(left == 1):
                        m.next = "LOW"
            with m.State("LOW"):
                slot(0, clocked=True)
                with m.If(phase == 3):
                    m.next = "STOP"
            with m.State("STOP"):
                slot(1, clocked=False)
                with m.If(phase == 3):
                    m.d.comb += self.i.ready.eq(1)
                    m.next = "IDLE"
        return m
