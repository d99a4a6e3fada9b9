"""The register file, built from the shared register map."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from legion_golden import registers
from legion_golden.config import ENGINES, CoreConfig
from legion_golden.fields import Field
from legion_golden.models import get_model

from ..identity import build_hash
from ..interfaces import bus_signature, settings_layout, uploads_signature
from ..logic import above


def read_word(
    m: Module, addr: Value, fields: Iterable[Field], values: Mapping[str, Value | int]
) -> Signal:
    """The word at `addr`, with `values` in their fields' places and zero elsewhere."""
    words: dict[int, list[Field]] = {}
    for field in fields:
        words.setdefault(field.word, []).append(field)
    word = Signal(32)
    with m.Switch(addr):
        for address, members in words.items():
            with m.Case(address):
                for field in members:
                    m.d.comb += word[field.offset :][: field.bits].eq(values[field.name])
    return word


class Registers(wiring.Component):
    """Holds the settings, and reads back every field. Writes are ignored unless `status.idle`.

    A word of an upload is taken at any time, and is passed on when its highest byte is written.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        super().__init__(
            {
                "bus": In(bus_signature(config)),
                "status": In(
                    data.StructLayout({f.name: f.bits for f in registers.status_fields(config)})
                ),
                "settings": Out(settings_layout(config)),
                "in_range": Out(1),
                "uploads": Out(uploads_signature(config.label_stages)),
            }
        )

    def _identity(self) -> dict[str, int]:
        config = self._config
        return {
            "magic": registers.MAGIC,
            "map_version": registers.MAP_VERSION,
            "engine": ENGINES.index(config.engine),
            "model": get_model(config.model).code,
            "word_length": config.word_length,
            "max_width": config.width,
            "max_height": config.height,
            "label_bits": config.arithmetic.label_bits,
            "event_bits": config.event_bits,
            "profile": config.profile,
            "photo": config.photo,
            "beat": exact_log2(config.pixels_per_beat),
            "parts": sum(1 << part.code for part in config.parts if part.code is not None),
            "build_hash": build_hash(config),
            "has_options": 1,
            **get_model(config.model).encode_options(config.options),
        }

    def _faults(self, writable: Iterable[Field], stored: Mapping[str, Value]) -> Iterator[Value]:
        """Each way in which the settings can be out of range."""
        config = self._config
        limits = {field.name: field.accepted for field in writable if field.accepted}
        limits |= {"width": range(1, config.width + 1), "height": range(1, config.height + 1)}
        limits |= config.rules[-1].accepts
        for name, accepted in limits.items():
            yield above(stored[name], accepted[-1])
            if accepted[0]:
                yield ~above(stored[name], accepted[0] - 1)
        yield from stored["width"][: exact_log2(config.pixels_per_beat)]
        for rule in get_model(config.model).rules:
            high = stored[rule.high] if isinstance(rule.high, str) else Const(rule.high)
            holds = high > stored[rule.low] if isinstance(rule.low, str) else above(high, rule.low)
            yield ~holds & stored[rule.when].any() if rule.when else ~holds

    def _pass_uploads(self, m: Module) -> None:
        for stage in self._config.label_stages:
            for upload in stage.uploads:
                bus, port = self.bus, getattr(self.uploads, upload.name)
                first, following = (bus.addr == field.word for field in stage.writer(upload))
                for byte, strobe in enumerate(bus.w_strobe):
                    with m.If(strobe & (first | following)):
                        part = port.payload.data.word_select(byte, 8)
                        m.d.sync += part.eq(bus.w_data.word_select(byte, 8))
                m.d.sync += port.valid.eq(bus.w_strobe[-1] & (first | following))
                m.d.sync += port.payload.first.eq(first)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._pass_uploads(m)
        bus, config = self.bus, self._config
        writable = registers.writable_fields(config)
        stored = {field.name: Signal(field.bits, name=field.name) for field in writable}

        for field in writable:
            m.d.comb += self.settings[field.name].eq(stored[field.name])
            for byte in range(4):
                low = max(8 * byte, field.offset)
                high = min(8 * byte + 8, field.offset + field.bits)
                if low < high:
                    with m.If(self.status.idle & (bus.addr == field.word) & bus.w_strobe[byte]):
                        part = stored[field.name][low - field.offset : high - field.offset]
                        m.d.sync += part.eq(bus.w_data[low:high])

        sound = ~Cat(self._faults(writable, stored)).any()
        # Low for a clock after each write, so that it never speaks for settings that are gone.
        m.d.sync += self.in_range.eq(~(self.status.idle & bus.w_strobe.any()) & sound)

        values = {name: Const(value, 32) for name, value in self._identity().items()}
        status = registers.status_fields(config)
        values |= stored | {field.name: self.status[field.name] for field in status}
        fields = registers.IDENTITY + registers.option_fields(config.model) + writable + status
        m.d.sync += bus.r_data.eq(read_word(m, bus.addr, fields, values))
        return m
