"""The core with AXI ports."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.streams import WORD_BITS, Route

from ..core import LegionCore
from ..interfaces import RESULT_WORD, pixel_bits
from ..logic import delay, lasting
from ..source import VideoSource
from ..source.fitter import FAULTS
from ..source.sources import ABORT_CLOCKS
from . import fields
from .control import Control
from .lite import lite_signature
from .packets import Packetiser

#: `tdata` of the event stream.
EVENT = data.StructLayout({"x": 16, "y": 16, "size": 32, "stamp": 32, "period": 32})

#: Bits that each label takes in `tdata`.
_LABEL = 16


def _stream(bits: int, *sidebands: str) -> wiring.Signature:
    members = {"tdata": Out(bits), "tvalid": Out(1), "tready": In(1)}
    return wiring.Signature(members | {name: Out(1) for name in sidebands})


class LegionAxi(wiring.Component):
    """Video in on `s_axis`, labels out on `m_axis`, and registers on `s_axi`.

    On both streams `tuser` starts a frame and `tlast` ends a line. `source.intake` says what
    becomes of frames that come early, or are of the wrong size, and `Control` which writes are
    refused. Every stream passes through a small buffer, so no input reaches an output within a
    clock, and an abort withdraws nothing that was offered.

    On `m_axis_events`, `tlast` marks a frame's last event, whether the frame succeeds, fails or is
    aborted. A frame with no events sends nothing. Each result stream that a stage declares has a
    port `m_axis_NAME`, on which `tlast` marks a frame's last word in the same way.
    """

    def __init__(self, config: CoreConfig | None = None) -> None:
        self.config = config = config or CoreConfig()
        self._core, self._control = LegionCore(config, VideoSource(config)), Control(config)
        self._streams = [one.name for part in config.label_stages for one in part.streams]
        super().__init__(
            {
                "s_axi": In(lite_signature(fields.address_bits(config))),
                "s_axis": In(_stream(pixel_bits(config), "tuser", "tlast")),
                "m_axis": Out(_stream(_LABEL * config.pixels_per_beat, "tuser", "tlast")),
                "m_axis_events": Out(_stream(EVENT.size, "tlast")),
                "irq": Out(1),
                **{f"m_axis_{name}": Out(_stream(WORD_BITS, "tlast")) for name in self._streams},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.control = control = self._control
        wiring.connect(m, wiring.flipped(self.s_axi), control.axi)
        wiring.connect(m, control.bus, core.bus)
        # The core's streams mean nothing from an abort until two clocks after it.
        awake, port = ~lasting(m, core.abort, ABORT_CLOCKS), self.s_axis
        failed = core.result.valid & (core.result.payload != registers.Outcome.OK)
        m.d.comb += [
            core.i.payload.eq(Cat(port.tdata, port.tuser, port.tlast)),
            core.i.valid.eq(port.tvalid),
            port.tready.eq(core.i.ready),
            core.enable.eq(control.enable),
            core.abort.eq(control.abort),
            core.result.ready.eq(1),
            control.idle.eq(core.idle),
            control.outcome.eq(core.result.payload),
            control.dropped.eq(core.dropped),
            control.raised.done.eq(self._give_labels(m, awake)),
            control.raised.failed.eq(awake & failed),
            *(control.raised[name].eq(core.faults[name]) for name, _ in FAULTS),
            self.irq.eq(control.irq),
        ]
        self._give_events(m, awake)
        if waiting := [self._give_results(m, awake, name) for name in self._streams]:
            m.d.comb += control.raised.results.eq(Cat(waiting).any())
        return m

    def _give_labels(self, m: Module, awake: Value) -> Value:
        """Returns whether a frame's last label leaves in this clock, or would if labels were on."""
        labels, port = self._core.o, self.m_axis
        first, last = Signal(init=1), Signal()
        word = Cat(first, labels.payload.line_end, labels.payload.last, labels.payload.label)
        bits = self.config.arithmetic.label_bits
        places = (port.tdata[low : low + bits] for low in range(0, len(port.tdata), _LABEL))
        m.submodules.labels = queue = fifo.SyncFIFO(width=len(word), depth=2)
        m.d.comb += [
            queue.w_data.eq(word),
            queue.w_en.eq(labels.valid & awake),
            labels.ready.eq(queue.w_rdy),
            Cat(port.tuser, port.tlast, last, *places).eq(queue.r_data),
            port.tvalid.eq(queue.r_rdy),
            queue.r_en.eq(port.tready),
        ]
        with m.If(~awake):
            m.d.sync += first.eq(1)
        with m.Elif(labels.valid & labels.ready):
            m.d.sync += first.eq(labels.payload.last)
        done = port.tvalid & port.tready & last
        if self.config.label_stages:
            done |= awake & self._core.report.last_label & self._core.report.no_labels
        return done

    def _give_events(self, m: Module, awake: Value) -> None:
        events, port = self._core.events, self.m_axis_events
        m.submodules.events = packets = Packetiser(events.payload.shape())
        m.d.comb += [
            packets.i.payload.eq(events.payload),
            packets.i.valid.eq(events.valid & awake),
            events.ready.eq(packets.i.ready),
            packets.close.eq(self._core.result.valid | ~awake),
            *(EVENT(port.tdata)[name].eq(packets.o.payload[name]) for name, _ in EVENT),
            port.tlast.eq(packets.o_last),
            port.tvalid.eq(packets.o.valid),
            packets.o.ready.eq(port.tready),
        ]

    def _give_results(self, m: Module, awake: Value, name: str) -> Value:
        """Send a stream's words where their route says. Returns whether one waits to be read."""
        words, port = getattr(self._core.report.results, name), getattr(self, f"m_axis_{name}")
        reader = getattr(self._control.readers, name)
        m.submodules[f"{name}_packets"] = packets = Packetiser(RESULT_WORD)
        word, ended = packets.o.payload, words.valid & words.ready & words.payload.last
        to_reader = word.route == Route.REGISTER
        m.d.comb += [
            packets.i.payload.eq(words.payload),
            packets.i.valid.eq(words.valid & awake),
            words.ready.eq(packets.i.ready),
            packets.close.eq(delay(m, ended, f"{name}_ended", reset=True) | ~awake),
            packets.o.ready.eq(Mux(to_reader, reader.ready, port.tready)),
            port.tdata.eq(word.data),
            port.tlast.eq(packets.o_last),
            port.tvalid.eq(packets.o.valid & ~to_reader),
            reader.payload.eq(Cat(word.data, packets.o_last)),
            reader.valid.eq(packets.o.valid & to_reader),
        ]
        return reader.valid
