"""Everything between a camera's pins and its frames of cells."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.station.spec import Layout

from ..logic import delay
from ..timers import within
from . import port, setup
from .pattern import Pattern
from .sensor import Sensor
from .shrinker import CELLS, Shrinker

PINS = {**setup.PINS, **port.PINS}

#: As the status fields of the same names, and whether the frames are the camera's.
HEALTH = data.StructLayout(
    {"sensor_id": 16, "answered": 1, **port.SIGNS.members, "width": 16, "height": 16, "alive": 1}
)


class Camera(wiring.Component):
    """Gives the camera's frames, or the test scene if none has begun for `patience` clocks.

    `changed` pulses at each change between the two, and the frame under way then stays unfinished.
    `dropped` and `padded` are those of `Shrinker`.
    """

    def __init__(
        self, sensor: Sensor, layout: Layout, pauses: setup.Pauses, *, patience: int, period: int
    ) -> None:
        self._patience = patience
        self._setup, self._port = setup.Setup(sensor, pauses), port.PixelPort()
        self._shrinker, self._pattern = Shrinker(layout), Pattern(layout, period)
        super().__init__(
            {
                "pins": Out(wiring.Signature(PINS)),
                "restart": In(1),
                "bars": In(1),
                "swapped": In(1),
                "o": Out(CELLS),
                "changed": Out(1),
                "dropped": Out(1),
                "padded": Out(1),
                "health": Out(HEALTH),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, health = Module(), self.health
        m.submodules.setup = ResetInserter(self.restart)(sets := self._setup)
        m.submodules.port = pixels = self._port
        for part, members in ((sets, setup.PINS), (pixels, port.PINS)):
            for name, member in members.items():
                ours, theirs = getattr(self.pins, name), getattr(part, name)
                m.d.comb += theirs.eq(ours) if member.flow == In else ours.eq(theirs)

        starts = pixels.o.valid & pixels.o.payload.user
        began = within(m, starts, self._patience, "began")
        alive = self._alive(m, starts, began)
        m.submodules.shrinker = ResetInserter(~alive)(shrinker := self._shrinker)
        m.submodules.pattern = ResetInserter(alive)(pattern := self._pattern)
        changing = alive != health.alive
        m.d.sync += [
            self.o.payload.eq(Mux(alive, shrinker.o.payload, pattern.o.payload)),
            self.o.valid.eq(Mux(alive, shrinker.o.valid, pattern.o.valid) & ~changing),
            self.changed.eq(changing),
            health.eq(self._health(m, alive)),
        ]
        m.d.comb += [
            sets.bars.eq(self.bars),
            sets.frames.eq(alive),
            pixels.swapped.eq(self.swapped),
            shrinker.i.payload.eq(delay(m, pixels.o.payload, "beat")),
            shrinker.i.valid.eq(delay(m, pixels.o.valid, "beating", reset=True)),
            shrinker.over.eq(delay(m, pixels.signs.vsync, "over", reset=True)),
            self.dropped.eq(shrinker.dropped),
            self.padded.eq(shrinker.padded),
        ]
        return m

    def _alive(self, m: Module, starts: Value, began: Value) -> Value:
        """It rises only as a frame starts, so that the first one is whole."""
        alive = Signal()
        m.d.sync += alive.eq(self._setup.done & (starts | alive & began))
        return alive

    def _health(self, m: Module, alive: Value) -> Value:
        pixels = self._port
        signs = {
            name: within(m, pixels.signs[name], self._patience, name) for name, _ in port.SIGNS
        }
        sizes = (Mux(signs["vsync"], size, Const(0, 16)) for size in (pixels.width, pixels.height))
        return Cat(self._setup.sensor_id, self._setup.answered, *signs.values(), *sizes, alive)
