"""The buttons, and the choices that they make."""

from __future__ import annotations

from amaranth import Module, Mux, Signal
from amaranth.lib import cdc, data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.settings import DETAILS
from legion_golden.station.spec import FIRST_DETAIL, View

from ..timers import every

#: Each is high while it is pressed.
BUTTONS = data.StructLayout(
    dict.fromkeys(("more", "less", "next", "previous", "sensor_bars", "swap", "restart"), 1)
)


class Controls(wiring.Component):
    """`buttons` may be asynchronous, and may bounce for `debounce` clocks. `restart` is a pulse."""

    def __init__(self, debounce: int, *, swapped: bool) -> None:
        self._debounce = debounce
        super().__init__(
            {
                "buttons": In(BUTTONS),
                "detail": Out(range(DETAILS.stop), init=FIRST_DETAIL),
                "view": Out(range(len(View))),
                "sensor_bars": Out(1),
                "swapped": Out(1, init=swapped),
                "restart": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, now, before = Module(), Signal(BUTTONS.size), Signal(BUTTONS.size)
        m.submodules.synchroniser = cdc.FFSynchronizer(self.buttons.as_value(), now)
        pressed, looking = Signal(BUTTONS), every(m, self._debounce, "looking")
        with m.If(looking):
            m.d.sync += before.eq(now)
        m.d.sync += [
            pressed.eq(Mux(looking, now & ~before, 0)),
            self.view.eq(self.view + pressed.next - pressed.previous),
            self.sensor_bars.eq(self.sensor_bars ^ pressed.sensor_bars),
            self.swapped.eq(self.swapped ^ pressed.swap),
            self.restart.eq(pressed.restart),
        ]
        with m.If(pressed.more & (self.detail != DETAILS[-1])):
            m.d.sync += self.detail.eq(self.detail + 1)
        with m.Elif(pressed.less & (self.detail != DETAILS[0])):
            m.d.sync += self.detail.eq(self.detail - 1)
        return m
