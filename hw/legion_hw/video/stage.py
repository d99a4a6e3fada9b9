"""A step of the front end. Items pass in raster order."""

from __future__ import annotations

from amaranth import EnableInserter, Module, Signal
from amaranth.hdl import ShapeLike, ValueLike
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..logic import delay, net


def framed(shape: ShapeLike) -> stream.Signature:
    """A stream whose items say where lines and frames end. `last` comes with `line_end`."""
    return stream.Signature(data.StructLayout({"data": shape, "line_end": 1, "last": 1}))


class Stage(wiring.Component):
    """Takes `i` and gives `o`. A subclass's `work` is a pipeline that need not think of stalls.

    All of it stands still while `o` is refused. It sets `full` to refuse `i` for its own reasons.
    """

    def __init__(self, takes: ShapeLike, gives: ShapeLike) -> None:
        self.gives, self.full = gives, Signal()
        super().__init__({"i": In(framed(takes)), "o": Out(framed(gives))})

    def work(self, m: Module) -> None:
        """Drive `o.valid` and `o.payload`."""
        raise NotImplementedError

    def give(self, m: Module, result: ValueLike, clocks: int, when: ValueLike = 1) -> None:
        """Put out a `result` that is `clocks` behind the input, for those items `when` it holds."""
        m.d.comb += [
            self.o.valid.eq(delay(m, self.i.valid & when, "valid", clocks, reset=True)),
            self.o.payload.data.eq(result),
            self.o.payload.line_end.eq(delay(m, self.i.payload.line_end, "line_end", clocks)),
            self.o.payload.last.eq(delay(m, self.i.payload.last, "last", clocks)),
        ]

    def elaborate(self, platform: object) -> Module:
        m, pipeline = Module(), Module()
        moving = net(m, self.o.ready | ~self.o.valid, "moving")
        m.d.comb += self.i.ready.eq(moving & ~self.full)
        self.work(pipeline)
        m.submodules.pipeline = EnableInserter(moving)(pipeline)
        return m


class Hold(Stage):
    """Gives each item a clock later, so that what feeds a chain need not lie close to it."""

    def __init__(self, shape: ShapeLike) -> None:
        super().__init__(shape, shape)

    def work(self, m: Module) -> None:
        self.give(m, delay(m, self.i.payload.data, "held"), 1)


def chain(m: Module, source: stream.Interface, **stages: Stage) -> stream.Interface:
    """Add the stages under their names, each fed by the one before. Returns the last one's `o`."""
    for name, stage in stages.items():
        m.submodules[name] = stage
        wiring.connect(m, source, stage.i)
        source = stage.o
    return source
