"""Everything between two UART pins and a core."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError
from legion_golden.wire import ESCAPE, FLAG, KEEP_ALIVE_BITS, Reply

from ..control.registers import read_word
from ..interfaces import bus_signature, event_layout, label_layout, pixel_bits, report_signature
from ..logic import delay, net
from .framing import Deframer, Framer
from .live import LiveWriter
from .pages import PageReader
from .reply import ReplyWriter
from .request import RequestReader, code
from .results import ResultWriter
from .runlength import RunLengthCoder
from .service import service_signature
from .uart import Receiver, Transmitter, clocks_per_bit
from .unpacker import least_bits

#: The members that `LegionTop` shows to a board.
PINS = {
    "rx": In(1, init=1),
    "tx": Out(1, init=1),
    "busy": Out(1),
    "error": Out(1),
    "activity": Out(1),
}


def buffer_bytes(config: CoreConfig) -> int:
    """The FIFO's size: at least a block RAM, and four lines, for the core may pause after each.

    An eighth of a frame keeps the UART busy through a run and the host's round trip.
    """
    wanted = max(4 * config.width, min(config.width * config.height // 8, 8192), 512)
    return 1 << (wanted - 1).bit_length()


class Link(wiring.Component):
    """The device's side of docs/hardware/protocol.md. Besides `PINS`, it joins a `LegionCore`.

    In a `station` it says that it is one, and has a `service` for the further packets.
    """

    def __init__(
        self, config: CoreConfig, *, clock_hz: int, baud: int, station: bool = False
    ) -> None:
        if config.pixels_per_beat > 1 or config.live or config.bin > 1:
            raise InputError(
                "wide beats, live input and binning are for 'legion generate', not a UART"
            )
        self._config = config
        self._divisor = clocks_per_bit(clock_hz, baud)
        self._constants = {"clock_hz": clock_hz, "baud": baud, "buffer": buffer_bytes(config)}
        self._constants["packing"] = least_bits(config, self._divisor)
        self._constants["station"] = station
        super().__init__(
            {
                **PINS,
                "bus": Out(bus_signature(config)),
                "abort": Out(1),
                "configured": In(1),
                "pixels": Out(stream.Signature(pixel_bits(config))),
                "line_end": In(1),
                "last_pixel": In(1),
                "events": In(stream.Signature(event_layout(config))),
                "result": In(stream.Signature(2)),
                "labels": In(stream.Signature(label_layout(config))),
                **({"report": In(report_signature(config))} if config.paged_parts else {}),
                **({"service": Out(service_signature())} if station else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)

        # The reset is spotted ahead of the FIFO, so it works however much is waiting there.
        after_escape, reset = Signal(), Signal()
        m.d.sync += reset.eq(receiver.o.valid & after_escape & (receiver.o.payload == FLAG))
        with m.If(receiver.o.valid):
            m.d.sync += after_escape.eq(receiver.o.payload == ESCAPE)

        # The core's streams still offer the old frame for two clocks after its abort.
        aborting = Signal(2)
        m.d.sync += aborting.eq(Cat(reset, aborting[0]))
        emptying = net(m, reset | aborting.any(), "emptying")
        m.submodules.packets = ResetInserter(emptying)(inner := Module())
        # One entry of this FIFO is its output register.
        inner.submodules.queue = queue = fifo.SyncFIFOBuffered(
            width=8, depth=buffer_bytes(self._config) + 1
        )
        inner.submodules.deframer = deframer = Deframer()
        inner.submodules.reader = reader = RequestReader(self._config, self._constants["packing"])
        inner.submodules.coder = coder = RunLengthCoder(self._config)
        inner.submodules.writer = writer = ReplyWriter(self._config)
        inner.submodules.framer = framer = Framer()
        requests, labels, replies, busy = deframer.o, coder.o, writer.o, writer.busy
        pages, service = None, getattr(self, "service", None)
        if service:
            wiring.connect(m, requests, wiring.flipped(service.received))
            requests = wiring.flipped(service.requests)
        if self._config.paged_parts:
            inner.submodules.pages = pages = PageReader(self._config)
            inner.submodules.results = results = ResultWriter(self._config)
            wiring.connect(m, requests, pages.i)
            wiring.connect(m, wiring.flipped(self.report), results.report)
            wiring.connect(m, self._with_live(m, inner, replies, reader.verdict), results.i)
            with m.If(self.result.valid & self.result.ready):
                m.d.sync += results.wanted.eq(pages.paged)
            requests, replies, busy = pages.o, results.o, busy | results.busy
            labels = self._end_absent_labels(inner, labels)
        if service:
            wiring.connect(m, replies, wiring.flipped(service.answers))
            replies = wiring.flipped(service.replies)
            m.d.comb += service.emptying.eq(emptying)
            with m.If(service.clear):
                m.d.sync += reset.eq(1)

        for source, sink in (
            (queue.r_stream, deframer.i),
            (requests, reader.i),
            (reader.pixels, wiring.flipped(self.pixels)),
            (reader.verdict, writer.verdict),
            (wiring.flipped(self.events), writer.events),
            (wiring.flipped(self.result), writer.result),
            (wiring.flipped(self.labels), coder.i),
            (labels, writer.labels),
            (replies, framer.i),
            (framer.o, transmitter.i),
        ):
            wiring.connect(m, source, sink)
        m.d.comb += [
            receiver.rx.eq(self.rx),
            self.tx.eq(transmitter.tx),
            queue.w_data.eq(receiver.o.payload),
            queue.w_en.eq(receiver.o.valid),
            reader.configured.eq(self.configured),
            reader.line_end.eq(self.line_end),
            reader.last_pixel.eq(self.last_pixel),
            self.abort.eq(reset | writer.refused),
            self.busy.eq(busy | queue.r_rdy),
        ]
        with m.If(writer.refused):
            m.d.sync += self.error.eq(1)
        with m.Elif(self.result.ready):
            m.d.sync += self.error.eq(0)

        damaged = reader.verdict.payload.reply == code(Reply.BAD_CHECKSUM)
        faults = {
            "checksum_errors": writer.refused & damaged,
            "overflows": queue.w_en & ~queue.w_rdy,
            "framing_errors": receiver.error,
            "refusals": writer.refused & ~damaged,
        }
        self._share_bus(m, reader.settings, pages, writer, faults)
        self._keep_alive(m, framer, receiver.o.valid | receiver.error | busy)
        return m

    def _with_live(
        self, m: Module, inner: Module, replies: stream.Interface, verdict: stream.Interface
    ) -> stream.Interface:
        """The replies, with RESULTS between them while a sound frame awaits its summary."""
        running = verdict.valid & (verdict.payload.reply == code(Reply.SUMMARY))
        for part in self._config.label_stages:
            for one in (one for one in part.streams if one.live):
                inner.submodules[one.name] = live = LiveWriter(part.reader(one)[0].word)
                wiring.connect(
                    m, wiring.flipped(getattr(self.report.results, one.name)), live.words
                )
                wiring.connect(m, replies, live.i)
                m.d.comb += [live.running.eq(running), live.tag.eq(verdict.payload.tag)]
                replies = live.o
        return replies

    def _end_absent_labels(self, m: Module, code: stream.Interface) -> stream.Interface:
        """The label code, which for a frame with `no_labels` is only an `end`."""
        tokens, owed = code.signature.create(), Signal()
        with m.If(self.report.last_label & self.report.no_labels):
            m.d.sync += owed.eq(1)
        with m.Elif(tokens.ready):
            m.d.sync += owed.eq(0)
        m.d.comb += [
            tokens.payload.data.eq(code.payload.data),
            tokens.payload.end.eq(code.payload.end | owed),
            tokens.valid.eq(code.valid | owed),
            code.ready.eq(tokens.ready),
        ]
        return tokens

    def _share_bus(
        self,
        m: Module,
        settings: stream.Interface,
        pages: PageReader | None,
        writer: ReplyWriter,
        faults: dict[str, Value],
    ) -> None:
        """Let replies read the registers, the link's own among them, and requests write them."""
        values = {name: Const(value, 32) for name, value in self._constants.items()}
        for name, fault in faults.items():
            values[name] = count = Signal(8, name=name)
            with m.If(delay(m, fault, name, reset=True) & ~count.all()):
                m.d.sync += count.eq(count + 1)

        offset = settings.payload.offset
        writing = net(m, settings.valid & settings.ready, "writing")
        m.d.sync += [
            self.bus.addr.eq(
                Mux(writer.reading, writer.address, registers.SETTING_WORDS.start + offset[2:])
            ),
            self.bus.w_strobe.eq(writing << offset[:2]),
        ]
        byte = settings.payload.data
        if pages:
            write = pages.writes.payload
            m.d.comb += pages.writes.ready.eq(~writer.reading)
            with m.If(pages.writes.valid & pages.writes.ready):
                m.d.sync += [self.bus.addr.eq(write.word), self.bus.w_strobe.eq(write.strobe)]
            byte = Mux(pages.writes.valid, write.data, byte)
        m.d.comb += [
            settings.ready.eq(~writer.reading),
            self.bus.w_data.eq(delay(m, byte, "setting").replicate(4)),
            writer.word.eq(self.bus.r_data | read_word(m, self.bus.addr, registers.LINK, values)),
        ]

    def _keep_alive(self, m: Module, framer: Framer, working: Value) -> None:
        """Send a flag now and then while there is work, or any sign of a host.

        Answering even noise lets a host tell a wrong baud rate from a dead device.
        """
        timer = Signal((KEEP_ALIVE_BITS * self._divisor).bit_length() - 1)
        due = Signal()
        m.d.sync += [timer.eq(timer + 1), due.eq(timer.all())]
        m.d.sync += self.activity.eq(working | self.activity & ~due)
        m.d.comb += framer.keep_alive.eq(due & self.activity)
