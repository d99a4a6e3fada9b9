"""Makes whole frames of the set size out of whatever an AXI4-Stream video source sends."""

from __future__ import annotations

from amaranth import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

FAULTS = data.StructLayout({"short_line": 1, "long_line": 1, "short_frame": 1, "long_frame": 1})


def beat_layout(bits: int) -> data.StructLayout:
    """`user` starts a frame, and `last` ends a line."""
    return data.StructLayout({"data": bits, "user": 1, "last": 1})


class Fitter(wiring.Component):
    """A frame starts at a beat with `user`, which waits for `enable`. There is no latency.

    A line or frame that ends early is padded with its last pixel; one that runs on is cut. Either
    pulses a bit of `faults`, and the next frame is unharmed. The sink says where its next pixel
    falls, on `o_line_end` and `o_last`. `ended` says that no more of the frame will come, and
    `inside` that one has begun.
    """

    def __init__(self, bits: int) -> None:
        super().__init__(
            {
                "enable": In(1),
                "i": In(stream.Signature(beat_layout(bits))),
                "o": Out(stream.Signature(bits)),
                "o_line_end": In(1),
                "o_last": In(1),
                "ended": In(1),
                "inside": Out(1),
                "faults": Out(FAULTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat, faults = self.i.payload, self.faults
        inside, padding, cutting, previous = self.inside, Signal(), Signal(), Signal.like(beat.data)
        given = self.o.valid & self.o.ready

        with m.If(given):
            m.d.sync += [inside.eq(~self.o_last), previous.eq(self.o.payload)]

        m.d.comb += self.o.payload.eq(previous)
        with m.If(padding):
            m.d.comb += self.o.valid.eq(1)
            with m.If(given & self.o_line_end):
                m.d.sync += padding.eq(0)
        with m.Elif(inside & (self.ended | self.i.valid & beat.user)):
            # A beat is left waiting, and starts its own frame once this one is full.
            m.d.comb += [self.o.valid.eq(1), faults.short_frame.eq(given)]
        with m.Elif(~self.i.valid):
            pass
        with m.Elif(~beat.user & (cutting | ~inside)):
            m.d.comb += [self.i.ready.eq(1), faults.long_frame.eq(~cutting)]
            with m.If(beat.last):
                m.d.sync += cutting.eq(0)
        with m.Elif(inside | self.enable):
            m.d.comb += [
                self.o.valid.eq(1),
                self.o.payload.eq(beat.data),
                self.i.ready.eq(self.o.ready),
                faults.short_line.eq(given & beat.last & ~self.o_line_end),
                faults.long_line.eq(given & self.o_line_end & ~beat.last),
            ]
            m.d.sync += [padding.eq(faults.short_line), cutting.eq(faults.long_line)]
        return m
