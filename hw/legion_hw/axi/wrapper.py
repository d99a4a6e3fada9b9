"""The core with AXI ports."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, fifo, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import registers
from legion_golden.config import CoreConfig

from ..core import LegionCore
from ..interfaces import pixel_bits
from ..logic import delay
from ..registers import read_word
from . import fields
from .events import Packetiser
from .fitter import FAULTS
from .intake import Intake
from .lite import LITE, LiteBridge

#: `tdata` of the event stream.
EVENT = data.StructLayout({"x": 16, "y": 16, "size": 32, "stamp": 32, "period": 32})

#: Bits that each label takes in `tdata`.
_LABEL = 16

#: The core's streams mean nothing from an abort until two clocks after it.
_ABORT_CLOCKS = 4

_IDLE = next(field for field in registers.STATUS if field.name == "idle")


def _stream(bits: int, *sidebands: str) -> wiring.Signature:
    members = {"tdata": Out(bits), "tvalid": Out(1), "tready": In(1)}
    return wiring.Signature(members | {name: Out(1) for name in sidebands})


class LegionAxi(wiring.Component):
    """Video in on `s_axis`, labels out on `m_axis`, and registers on `s_axi`.

    On both streams `tuser` starts a frame and `tlast` ends a line. `Intake` says what becomes of
    frames that come early, or are of the wrong size. A write that would change a setting during a
    frame, or that names no writable register, is answered with SLVERR. Every stream passes through
    a small buffer, so no input reaches an output within a clock, and an abort withdraws nothing
    that was offered.

    On `m_axis_events`, `tlast` marks a frame's last event, whether the frame succeeds, fails or is
    aborted. A frame with no events sends nothing.
    """

    def __init__(self, config: CoreConfig | None = None) -> None:
        self._core = LegionCore(config)
        self.config = self._core.config
        self._intake = Intake(self.config)
        super().__init__(
            {
                "s_axi": In(LITE),
                "s_axis": In(_stream(pixel_bits(self.config), "tuser", "tlast")),
                "m_axis": Out(_stream(_LABEL * self.config.pixels_per_beat, "tuser", "tlast")),
                "m_axis_events": Out(_stream(EVENT.size, "tlast")),
                "irq": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        recent = Signal(_ABORT_CLOCKS - 1)
        m.d.sync += recent.eq(Cat(core.abort, recent))
        awake = ~(core.abort | recent.any())

        enable = Signal()
        faults = self._take_pixels(m, enable, awake)
        done = self._give_labels(m, awake)
        self._give_events(m, awake)
        m.d.comb += core.result.ready.eq(1)
        failed = awake & core.result.valid & (core.result.payload != registers.Outcome.OK)
        raised = {"done": done, "failed": failed} | {name: faults[name] for name, _ in FAULTS}
        self._serve_registers(m, enable, raised)
        return m

    def _take_pixels(self, m: Module, enable: Signal, awake: Value) -> data.View:
        core, port = self._core, self.s_axis
        m.submodules.intake = intake = self._intake
        wiring.connect(m, intake.o, core.i)
        m.d.comb += [
            intake.i.payload.eq(Cat(port.tdata, port.tuser, port.tlast)),
            intake.i.valid.eq(port.tvalid),
            port.tready.eq(intake.i.ready),
            intake.enable.eq(enable),
            intake.idle.eq(core.idle & core.configured),
            intake.aborting.eq(~awake),
            intake.width.eq(core._settings.width),
            intake.height.eq(core._settings.height),
            intake.o_line_end.eq(core.i_line_end),
            intake.o_last.eq(core.i_last),
        ]
        return intake.faults

    def _give_labels(self, m: Module, awake: Value) -> Value:
        """Returns whether a frame's last label leaves in this clock."""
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
        return port.tvalid & port.tready & last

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

    def _serve_registers(self, m: Module, enable: Signal, raised: dict[str, Value]) -> None:
        m.submodules.bridge = bridge = LiteBridge()
        wiring.connect(m, wiring.flipped(self.s_axi), bridge.axi)
        core, addr, written = self._core, bridge.addr, bridge.w_data

        def writes(word: int) -> Value:
            return (addr == word) & bridge.w_strobe[0]

        flags, mask = Signal(len(fields.FLAGS)), Signal(fields.MASK.bits)
        cause = Signal(fields.CAUSE.bits)
        with m.If(raised["failed"]):
            m.d.sync += cause.eq(core.result.payload)
        counts = {field.name: Signal(field.bits, name=field.name) for field in fields.COUNTS}
        counted = (raised["done"], raised["failed"], self._intake.dropped)
        m.d.sync += [
            count.eq(count + one) for count, one in zip(counts.values(), counted, strict=True)
        ]
        control = {field.name: written[field.offset] for field in fields.CONTROL}
        with m.If(writes(fields.CONTROL_WORD)):
            m.d.sync += enable.eq(control["enable"])
        with m.If(writes(fields.MASK_WORD)):
            m.d.sync += mask.eq(written)
        # A flag that is raised as it is cleared stays set, so that nothing goes unseen.
        kept = flags & ~Mux(writes(fields.FLAG_WORD), written, 0)
        m.d.sync += [
            core.abort.eq(writes(fields.CONTROL_WORD) & control["abort"]),
            flags.eq(kept | Cat(raised[field.name] for field in fields.FLAGS)),
            self.irq.eq((flags & mask).any()),
        ]

        values = {field.name: flags[field.offset] for field in fields.FLAGS}
        values |= {"enable": enable, "abort": 0, "irq_mask": mask, "last_failure": cause}
        values |= counts
        own = (*fields.CONTROL, *fields.FLAGS, fields.MASK, *fields.COUNTS, fields.CAUSE)
        word = delay(m, read_word(m, addr, own, values), "word")
        # A frame that is being binned has begun, although the core has yet to hear of it.
        busy = self._intake.busy
        # Decoded as the address is taken, because a write holds up the first pixel in its clock.
        named = self.s_axi.awaddr[2:].matches(*registers.SETTING_WORDS)
        setting = delay(m, named, "setting") & ~busy
        hidden = delay(m, busy & (addr == _IDLE.word), "hidden").shift_left(_IDLE.offset)
        m.d.comb += [
            core.bus.addr.eq(addr),
            core.bus.w_data.eq(written),
            core.bus.w_strobe.eq(Mux(setting, bridge.w_strobe, 0)),
            bridge.r_data.eq(
                Mux(addr < registers.WORDS, core.bus.r_data & ~(hidden | Const(0, 32)), word)
            ),
            bridge.writable.eq(
                setting & core.idle
                | addr.matches(fields.CONTROL_WORD, fields.FLAG_WORD, fields.MASK_WORD)
            ),
        ]
