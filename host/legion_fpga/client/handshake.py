"""Emptying the device, asking what it is, and saying why if it does not answer."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

from legion_golden import registers, wire
from legion_golden.config import ENGINES, Arithmetic, CoreConfig
from legion_golden.errors import InputError
from legion_golden.model import Preset, check_options
from legion_golden.models import MODEL_NAMES, get_model
from legion_golden.params import Params
from legion_golden.parts import OPTIONAL_STAGES, PAGED, STAGES
from legion_golden.wire_bodies import read_words

from .channel import Channel, LinkError

#: How long each try waits, as a share of the timeout. The first are short because a lost request
#: is likelier than a slow device.
_WAITS = (1 / 8, 1 / 8, 1 / 8, 1 / 4, 1 / 2, 1)


@dataclass(frozen=True, kw_only=True)
class DeviceInfo:
    """What a device says of itself. The fields are its registers of the same names."""

    engine: str
    model: str
    max_width: int
    max_height: int
    word_length: int
    label_bits: int
    event_bits: int
    profile: bool
    photo: bool = False
    #: The names of its parts that have a page, as far as this release knows them.
    parts: tuple[str, ...] = ()
    build_hash: int
    clock_hz: int
    baud: int
    buffer: int
    packing: int = 0
    #: Whether it has a camera and a screen.
    station: bool = False
    checksum_errors: int
    overflows: int
    framing_errors: int
    refusals: int
    #: The model's generator options, rounded as the build holds them. None if it does not say,
    #: as the first release's astable builds do not.
    options: Mapping[str, float] | None = field(default=None, hash=False)

    def require_model(self, model: str) -> None:
        """Refuse any model but the build's."""
        if get_model(model).name != self.model:
            raise InputError(
                f"the device was built with model {self.model}, not {model}; "
                f"leave the model out, or flash a build with --model {model}"
            )

    def require(self, params: Params) -> None:
        """Refuse parameters that this build cannot run."""
        self.require_model(params.model)
        if not self.runs(params.recipe):
            raise InputError(
                f"the device's build cannot run preset {params.preset}; load one that can with "
                f"'legion flash --board NAME --preset {params.preset}' (see 'legion boards')"
            )
        for name in params.stages:
            if name not in self.parts:
                in_ram = self.engine != "folded" and STAGES[name].watches
                engine = f" --model {self.model} --engine folded" * in_ram
                raise InputError(
                    f"the device's build has no stage {name}; load one that has with "
                    f"'legion flash --board NAME{engine} --stage {name}'"
                )

    @property
    def made_for(self) -> str | None:
        """The preset whose own parts the build has, if any."""
        for name, preset in get_model(self.model).presets.items():
            own = (stage for stage in preset.stages if stage not in OPTIONAL_STAGES)
            if {preset.front_end, preset.rule, *own} & set(self.parts):
                return name
        return "photo" if self.photo else None

    def runs(self, preset: Preset) -> bool:
        """Whether the build has that preset's front end and rule."""
        return CoreConfig(engine=self.engine, model=self.model, preset=self.made_for).runs(preset)

    @property
    def arithmetic(self) -> Arithmetic:
        """What the golden model needs to give this device's bits, as far as the device says."""
        return Arithmetic(
            word_length=self.word_length,
            label_bits=self.label_bits,
            event_bits=self.event_bits,
            options=self.options or {},
            largest=(self.max_width, self.max_height) if self.parts else None,
        )

    def arithmetic_with(self, given: Mapping[str, float]) -> Arithmetic:
        """`arithmetic`, with options that the user gave. They must agree with the device's own."""
        model = get_model(self.model)
        check_options(self.model, model.options, given)
        stated = model.encode_options(given)
        if self.options is None:
            return replace(self.arithmetic, options=given)
        built = model.encode_options(self.options)
        for name, value in given.items():
            if stated[name] != built[name]:
                raise InputError(
                    f"the device was built with {name}={self.options[name]}, not {value:.10g}; "
                    "leave the option out, or flash a build that has it"
                )
        return self.arithmetic


def _mismatch(port: str, what: str) -> LinkError:
    return LinkError(
        f"the device on {port} {what}; run 'legion flash' again, "
        "or install the release of legion-fpga that built it"
    )


def _options(port: str, model: str, words: Mapping[int, int]) -> dict[str, float] | None:
    reported = registers.unpack(registers.option_fields(model), words)
    if reported and not reported[registers.HAS_OPTIONS.name]:
        return None
    try:
        return get_model(model).decode_options(reported)
    except ValueError as error:
        raise _mismatch(port, "has a generator option beyond this release's range") from error


def _parse(port: str, body: bytes) -> DeviceInfo:
    try:
        words = read_words(body, range(registers.WORDS))
    except ValueError as error:
        raise _mismatch(port, "has other registers") from error
    values: dict = registers.unpack(registers.IDENTITY + registers.LINK, words)
    if (values["magic"], values["map_version"]) != (registers.MAGIC, registers.MAP_VERSION):
        raise _mismatch(port, f"has version {values['map_version']} of the register map")
    models = {get_model(name).code: name for name in MODEL_NAMES}
    if values["model"] not in models or values["engine"] >= len(ENGINES):
        raise _mismatch(port, "has an engine or a model that this release does not know")
    values |= {"model": models[values["model"]], "engine": ENGINES[values["engine"]]}
    values |= {name: bool(values[name]) for name in ("profile", "photo", "station")}
    values["parts"] = tuple(part.name for part in PAGED if values["parts"] >> part.code & 1)
    values["options"] = _options(port, values["model"], words)
    return DeviceInfo(**{member.name: values[member.name] for member in fields(DeviceInfo)})


def _ask(channel: Channel, tag: int, wait: float) -> DeviceInfo | None:
    """One try. Replies come in order, so whatever precedes this one's is stale."""
    channel.drop_unsent()
    channel.send(wire.RESET + wire.Packet(tag, wire.Request.INFO).encode())
    wait += 2 * wire.KEEP_ALIVE_BITS / channel.baud
    deadline = time.monotonic() + 3 * wait
    while True:
        try:
            packet = channel.receive(wait, deadline)
        except TimeoutError:
            return None
        if packet is None or packet.tag != tag:
            continue
        if packet.version != wire.VERSION:
            raise _mismatch(
                channel.port, f"speaks protocol version {packet.version}, not {wire.VERSION}"
            )
        if packet.kind == wire.Reply.REGISTERS:
            return _parse(channel.port, packet.body)


def greet(
    channel: Channel, tags: Iterator[int], rates: Sequence[int], timeout: float
) -> DeviceInfo:
    """Leave the device idle, and the channel at the one of `rates` that it answers."""
    before = channel.bytes_received
    for number, share in enumerate(_WAITS):
        for rate in rates if number < len(_WAITS) // 2 else rates[:1]:
            if channel.set_baud(rate) and (info := _ask(channel, next(tags), share * timeout)):
                return info
    tried = " or ".join(map(str, rates))
    if channel.bytes_received == before:
        raise LinkError(
            f"the device on {channel.port} is silent; check that it is powered, that this is its "
            "UART's port, and that 'legion flash' has loaded it"
        )
    raise LinkError(
        f"only garbage came from {channel.port} at {tried} baud: the baud rate is wrong, or it is "
        "not a LEGION device; give the rate that it was built for with --baud"
    )
