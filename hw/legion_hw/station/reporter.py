"""A station's further requests and replies on the UART."""

from __future__ import annotations

from amaranth import Cat, Const, Module, ResetInserter, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.wire import (
    FRAME_REQUESTS,
    HEADER_BYTES,
    STATION_REQUESTS,
    VERSION,
    Reply,
    Request,
)

from ..link.service import service_signature
from ..logic import net
from ..screen.frames import Sizes
from .bodies import StatusBody, StillBody, TableBody, offer


class Reporter(wiring.Component):
    """To the link, each of those requests is an INFO. So the link checks it, and answers with
    REGISTERS, which this follows with its own packets.

    A frame's request makes a `claim`, and waits until that is `granted`. A WATCH pulses `release`.
    The parent joins `status`, `table` and `still` to what they tell of.
    """

    def __init__(self, sizes: Sizes) -> None:
        self.status, self.table, self.still = StatusBody(), TableBody(sizes), StillBody(sizes)
        ports = {"claim": Out(1), "granted": In(1), "release": Out(1)}
        super().__init__({"link": In(service_signature()), **ports})

    def elaborate(self, platform: object) -> Module:
        outer, m = Module(), Module()
        outer.submodules.packets = ResetInserter(self.link.emptying)(m)
        m.submodules.status, m.submodules.table = self.status, self.table
        m.submodules.still = self.still
        self._write(m, self._read(m))
        with m.If(self.claim):
            m.d.sync += self.table.wanted.eq(0)
        return outer

    def _read(self, m: Module) -> Signal:
        """Returns the kind of the latest request."""
        i, o = self.link.received, self.link.requests
        token, index, kind = i.payload, Signal(range(HEADER_BYTES + 1)), Signal(8)
        is_kind = net(m, i.valid & ~token.end & (index == HEADER_BYTES - 1), "is_kind")
        is_frame = net(m, is_kind & token.data.matches(*FRAME_REQUESTS), "is_frame")
        open_ = ~is_frame | self.granted
        m.d.comb += [o.payload.eq(token), o.valid.eq(i.valid & open_), i.ready.eq(o.ready & open_)]
        m.d.sync += self.claim.eq(is_frame)
        with m.If(is_kind & token.data.matches(*STATION_REQUESTS)):
            m.d.comb += o.payload.data.eq(Request.INFO)
        with m.If(i.valid & i.ready):
            m.d.sync += index.eq(index + (index != HEADER_BYTES))
            with m.If(token.end):
                m.d.sync += index.eq(0)
            with m.If(is_kind):
                m.d.sync += kind.eq(token.data)
        return kind

    def _write(self, m: Module, kind: Signal) -> None:
        i, out = self.link.answers, self.link.replies
        o = out.signature.flip().create(path=("token",))
        m.d.comb += o.ready.eq(~out.valid)
        with m.If(o.ready | out.ready):
            m.d.sync += [out.valid.eq(o.valid & o.ready), out.payload.eq(o.payload)]
        tag, watch_tag, index = Signal(8), Signal(8), Signal(range(HEADER_BYTES + 1))
        follows, stills = Signal(), Signal()
        m.d.sync += self.release.eq(0)

        def pass_on(source: stream.Interface) -> None:
            m.d.comb += [o.payload.eq(source.payload), o.valid.eq(source.valid)]
            m.d.comb += source.ready.eq(o.ready)

        def packet(reply: Reply, tag: Signal, body: stream.Interface, then: str) -> None:
            header = Cat(Const(VERSION, 8), tag, Const(reply, 8))
            with m.State(reply.name), m.If(offer(m, o, header)):
                m.next = f"{reply.name} BODY"
            with m.State(f"{reply.name} BODY"):
                pass_on(body)
                with m.If(o.valid & o.ready & o.payload.end):
                    m.next = then

        with m.FSM():
            with m.State("BETWEEN"):
                m.d.sync += [index.eq(0), follows.eq(0), stills.eq(0)]
                with m.If(i.valid):
                    m.next = "PASS"
                with m.Elif(self.table.o.valid):
                    m.next = Reply.TABLE.name
            with m.State("PASS"):
                pass_on(i)
                with m.If(i.valid & i.ready):
                    m.d.sync += index.eq(index + (index != HEADER_BYTES))
                    with m.If(i.payload.end):
                        m.next = "FOLLOW"
                    with m.Elif(index == 1):
                        m.d.sync += tag.eq(i.payload.data)
                    with m.Elif((index == 2) & (i.payload.data == Reply.REGISTERS)):
                        m.d.sync += follows.eq(kind.matches(*STATION_REQUESTS))
                        m.d.sync += stills.eq(kind == Request.STILL)
                        with m.If(kind == Request.WATCH):
                            m.d.sync += [self.table.wanted.eq(1), watch_tag.eq(tag)]
                            m.d.sync += self.release.eq(1)
            with m.State("FOLLOW"):
                m.d.comb += [self.status.start.eq(follows), self.still.start.eq(stills)]
                m.next = "BETWEEN"
                with m.If(follows):
                    m.next = Reply.STATION.name
            with m.State("THEN"):
                m.next = "BETWEEN"
                with m.If(stills):
                    m.next = Reply.STILL.name
            packet(Reply.STATION, tag, self.status.o, then="THEN")
            packet(Reply.STILL, tag, self.still.o, then="BETWEEN")
            packet(Reply.TABLE, watch_tag, self.table.o, then="BETWEEN")
