"""Sets a sensor up, and does so again whenever it seems to have lost its settings."""

from __future__ import annotations

from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..logic import look_up, rom
from . import sccb
from .sensor import Sensor, Write

PINS = {**sccb.PINS, "reset": Out(1, init=1)}


class Pauses(NamedTuple):
    """In clocks."""

    #: Of a bit on the bus.
    quarter: int
    #: For the reset pin, and again after the write that resets the registers.
    reset: int
    #: From the end of the first of those to the first write.
    wake: int
    #: Between two looks at a sensor that is set up.
    poll: int


class Setup(wiring.Component):
    """The table is written whether or not the sensor answers, and it is then `done`.

    From then on its ID is read now and then. It is set up anew if it gives no `frames`, or if it
    answers and its witness register has changed. It is told whenever `bars` changes.
    """

    def __init__(self, sensor: Sensor, pauses: Pauses) -> None:
        self._sensor, self._pauses, self._bus = sensor, pauses, sccb.Sccb(pauses.quarter)
        super().__init__(
            {
                **PINS,
                "frames": In(1),
                "bars": In(1),
                "done": Out(1),
                "sensor_id": Out(16, init=0xFFFF),
                "answered": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sensor, pauses = Module(), self._sensor, self._pauses
        m.submodules.bus = bus = self._bus
        m.d.comb += [self.scl.eq(bus.scl), self.sda_o.eq(bus.sda_o), bus.sda_i.eq(self.sda_i)]
        timer = Signal(range(-max(pauses), 1), init=-pauses.reset)
        m.d.sync += timer.eq(timer + timer[-1])
        waited, sent = ~timer[-1], bus.i.ready

        def packed(write: Write) -> int:
            return write[0] | write[1] << 8

        def send(rest: Value | int, *, long: bool, reads: bool = False) -> None:
            address = Const(sensor.address << 1 | reads, 8)
            m.d.comb += [bus.i.payload.eq(Cat(address, Const(0, 16) | rest, long))]
            m.d.comb += bus.i.valid.eq(1)

        def pause(clocks: int, then: str) -> None:
            m.d.sync += timer.eq(-clocks)
            m.next = then

        index, shows_bars = Signal(range(max(len(sensor.table), 3))), Signal()
        entry = rom(m, index, [packed(write) for write in sensor.table], "table")
        looks = (*sensor.identity, sensor.witness)
        heard = Signal(8 * len(looks))
        expected = Cat(Const(value, 8) for _, value in looks[::-1])

        with m.FSM():
            with m.State("RESET"):
                m.d.sync += [self.reset.eq(~waited), self.done.eq(0)]
                with m.If(waited):
                    pause(pauses.wake, "WAKE")
            with m.State("WAKE"), m.If(waited):
                send(packed(sensor.reset), long=True)
                with m.If(sent):
                    m.d.sync += [index.eq(0), shows_bars.eq(0)]
                    pause(pauses.reset, "TABLE")
            with m.State("TABLE"), m.If(waited):
                send(entry, long=True)
                with m.If(sent):
                    m.d.sync += index.eq(index + 1)
                    with m.If(index == len(sensor.table) - 1):
                        m.d.sync += index.eq(0)
                        m.next = "POINT"
            with m.State("POINT"):
                send(look_up(index[:2], [register for register, _ in looks]), long=False)
                with m.If(sent):
                    m.next = "READ"
            with m.State("READ"):
                send(0xFF, long=False, reads=True)
                with m.If(sent):
                    m.d.sync += [heard.eq(Cat(bus.heard, heard)), index.eq(index + 1)]
                    m.next = "POINT"
                    with m.If(index == len(looks) - 1):
                        pause(pauses.poll, "JUDGE")
            with m.State("JUDGE"):
                answered = heard[8:] == expected[8:]
                m.d.sync += [self.sensor_id.eq(heard[8:]), self.answered.eq(answered)]
                m.next = "REST"
                # A sensor that never keeps its witness still gets to show what it sends.
                with m.If(self.done & answered & (heard[:8] != expected[:8])):
                    pause(pauses.reset, "RESET")
            with m.State("REST"):
                m.d.sync += [self.done.eq(1), index.eq(0)]
                with m.If(self.bars != shows_bars):
                    m.d.sync += shows_bars.eq(self.bars)
                    m.next = "BARS"
                with m.Elif(waited & self.frames):
                    m.next = "POINT"
                with m.Elif(waited):
                    pause(pauses.reset, "RESET")
            with m.State("BARS"):
                send(Mux(shows_bars, *map(packed, sensor.bars[::-1])), long=True)
                with m.If(sent):
                    m.next = "REST"
        return m
