"""AXI4-Lite in front of the core's registers, and the registers that the wrapper adds."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.fields import Field
from legion_golden.part import FIRST_PAGE

from ..control.registers import read_word
from ..interfaces import bus_signature
from ..logic import delay
from . import fields
from .lite import LiteBridge, lite_signature

#: A word of a result stream that waits to be read.
WORD = data.StructLayout({"data": 32, "last": 1})


class Control(wiring.Component):
    """Each bit of `raised` sets the flag of its name. `outcome` goes with `failed`.

    A write that would change a setting while the core is not `idle`, or that names no writable
    register, is answered with SLVERR. Reading a result stream's word takes it from `readers`.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config, self._flags = config, fields.flags(config)
        self._readers = {s.name: p.reader(s) for p in config.label_stages for s in p.streams}
        readers = {name: Out(stream.Signature(WORD)) for name in self._readers}
        super().__init__(
            {
                "axi": In(lite_signature(fields.address_bits(config))),
                "bus": Out(bus_signature(config)),
                "idle": In(1),
                "raised": In(data.StructLayout({flag.name: 1 for flag in self._flags})),
                "outcome": In(2),
                "dropped": In(1),
                "readers": In(wiring.Signature(readers)),
                "enable": Out(1),
                "abort": Out(1),
                "irq": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        config = self._config
        m.submodules.bridge = bridge = LiteBridge(fields.address_bits(config))
        wiring.connect(m, wiring.flipped(self.axi), bridge.axi)
        addr, (own, values) = bridge.addr, self._own_registers(m, bridge)
        in_core = addr < registers.WORDS
        for name, (waiting, last, word) in self._readers.items():
            words = getattr(self.readers, name)
            own += [waiting, last, word]
            values |= {waiting.name: words.valid, last.name: words.valid & words.payload.last}
            values[word.name] = Mux(words.valid, words.payload.data, 0)
            m.d.comb += words.ready.eq(self.axi.arready & (addr == word.word))
        word = delay(m, read_word(m, addr, own, values), "word")

        # Decoded as the address is taken, because a write holds up the first pixel in its clock.
        paged = {field.word for field in registers.page_fields(config.parts)}
        named = self.axi.awaddr[2:].matches(*registers.SETTING_WORDS, *sorted(paged))
        setting = delay(m, named, "setting")
        uploads = [field.word for field in registers.upload_fields(config.parts)]
        upload = delay(m, self.axi.awaddr[2:].matches(*uploads), "upload") if uploads else 0
        if config.paged_parts:
            in_core |= addr >= FIRST_PAGE
        m.d.comb += [
            self.bus.addr.eq(addr),
            self.bus.w_data.eq(bridge.w_data),
            self.bus.w_strobe.eq(Mux(setting | upload, bridge.w_strobe, 0)),
            bridge.r_data.eq(Mux(in_core, self.bus.r_data, 0) | word),
            bridge.writable.eq(
                setting & self.idle
                | upload
                | addr.matches(fields.CONTROL_WORD, fields.FLAG_WORD, fields.MASK_WORD)
            ),
        ]
        return m

    def _own_registers(self, m: Module, bridge: LiteBridge) -> tuple[list[Field], dict[str, Value]]:
        """Returns the wrapper's fields, and their values."""
        raised, written = self.raised, bridge.w_data

        def writes(word: int) -> Value:
            return (bridge.addr == word) & bridge.w_strobe[0]

        flags, mask = Signal(len(self._flags)), Signal(len(self._flags))
        cause = Signal(fields.CAUSE.bits)
        with m.If(raised.failed):
            m.d.sync += cause.eq(self.outcome)
        counts = {field.name: Signal(field.bits, name=field.name) for field in fields.COUNTS}
        counted = (raised.done, raised.failed, self.dropped)
        m.d.sync += [
            count.eq(count + one) for count, one in zip(counts.values(), counted, strict=True)
        ]
        control = {field.name: written[field.offset] for field in fields.CONTROL}
        with m.If(writes(fields.CONTROL_WORD)):
            m.d.sync += self.enable.eq(control["enable"])
        with m.If(writes(fields.MASK_WORD)):
            m.d.sync += mask.eq(written)
        # A flag that is raised as it is cleared stays set, so that nothing goes unseen.
        kept = flags & ~Mux(writes(fields.FLAG_WORD), written, 0)
        m.d.sync += [
            self.abort.eq(writes(fields.CONTROL_WORD) & control["abort"]),
            flags.eq(kept | Cat(raised)),
            self.irq.eq((flags & mask).any()),
        ]

        values = {field.name: flags[field.offset] for field in self._flags}
        values |= {"enable": self.enable, "abort": 0, "irq_mask": mask, "last_failure": cause}
        return [field for field, _ in fields.wrapper_fields(self._flags)], values | counts
