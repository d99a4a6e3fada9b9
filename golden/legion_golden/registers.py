"""The register map: the core's 32 words of 32 bits, and a page for each part that has one.

Hardware, host and docs all take it from here.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum

from . import settings as declared
from .config import CoreConfig
from .errors import InputError
from .fields import Field
from .models import get_model
from .params import Params
from .part import CODES, FIRST_PAGE, PAGE_WORDS, LabelStage, Part
from .parts import PAGED, PARTS
from .streams import Route

#: Fields are only ever added, in bits that read zero before; anything else needs a new version.
MAP_VERSION = 1
MAGIC = int.from_bytes(b"LEGN", "little")

WORDS = 32
SETTING_WORDS = range(8, 24)
STATUS_WORDS = range(24, 31)
#: The size of the map in a build that has a part with a page.
PAGED_WORDS = FIRST_PAGE + PAGE_WORDS * len(CODES)


class Outcome(IntEnum):
    """How a run ended. Labels follow only after OK."""

    OK = 0
    TOO_MANY_REGIONS = 1
    RUN_LIMIT = 2


IDENTITY = (
    Field("magic", 0, 0, 32, "`LEGN` in ASCII, low byte first"),
    Field("map_version", 1, 0, 8, "Version of this register map"),
    Field("engine", 1, 8, 8, "0 folded, 1 array"),
    Field("model", 1, 16, 8, "0 integrate-and-fire, 1 astable, 2 relaxation"),
    Field("word_length", 1, 24, 8, "Bits in a cell's state"),
    Field("max_width", 2, 0, 16, "Widest frame"),
    Field("max_height", 2, 16, 16, "Tallest frame"),
    Field("label_bits", 3, 0, 8, "Bits in a label"),
    Field("event_bits", 3, 8, 8, "Bits in the event counter"),
    Field("profile", 3, 16, 1, "1 if the clocks of each phase are counted"),
    Field("photo", 3, 17, 1, "1 if the build can run `photo`"),
    Field("beat", 3, 18, 2, "A beat has 2^`beat` pixels, and `width` must be a multiple of that"),
    Field("parts", 3, 21, len(CODES), "A bit for each part that has a page, by its code"),
    Field(
        "build_hash",
        4,
        0,
        32,
        "Tells builds apart. In a bitstream it is a digest of the design; elsewhere, of the "
        "generator's sources and configuration",
    ),
)

#: Only a model with generator options has it, so that other builds spend no logic on it.
HAS_OPTIONS = Field("has_options", 3, 20, 1, "1 if the build reports its generator options")

#: Filled in by the UART link. They read zero in a bare core.
LINK = (
    Field("clock_hz", 5, 0, 32, "Core clock"),
    Field("baud", 6, 0, 32, "UART rate"),
    Field("buffer", 7, 0, 16, "Bytes that the receive FIFO holds"),
    Field(
        "packing", 7, 16, 4, "The fewest bits for a sample of a PACKED frame; 0 if it takes none"
    ),
    Field("station", 7, 20, 1, "1 if the build has a camera and a screen"),
    Field("checksum_errors", 31, 0, 8, "Packets that failed their CRC; stops at 255"),
    Field("overflows", 31, 8, 8, "Bytes lost to a full FIFO; stops at 255"),
    Field("framing_errors", 31, 16, 8, "Bytes with no stop bit; stops at 255"),
    Field("refusals", 31, 24, 8, "Sound packets that were refused; stops at 255"),
)

_FRAME = (
    Field("width", 8, 0, 16, "Frame width, from 1 to `max_width`"),
    Field("height", 8, 16, 16, "Frame height, from 1 to `max_height`"),
    Field("trace", 10, 8, 1, "1 to put out every event"),
)
#: Only a build with a label stage has it.
NO_LABELS = Field("no_labels", 10, 10, 1, "1 to put out no labels, but only the stages' results")

#: The core's own fields that a build has only along with a part that declares them.
_OPTIONAL = {f for part in PARTS.values() if part not in PAGED for f in part.setting_fields}

_DECLARED = {setting.field for setting in declared.SETTINGS.values()} | _OPTIONAL
#: The settings in the core's own words, whatever the model.
SETTINGS = tuple(sorted({*_FRAME, *_DECLARED}, key=lambda f: (f.word, f.offset)))

STATUS = (
    Field("outcome", 24, 0, 2, "0 done, 1 too many regions, 2 event limit reached"),
    Field("idle", 24, 2, 1, "1 between frames, when settings can be written"),
    Field("configured", 24, 3, 1, "1 if the settings are in range; no pixel is taken otherwise"),
    Field("periods_run", 24, 8, 8, "Periods completed"),
    Field("events", 25, 0, 32, "Avalanches"),
    Field("firings", 26, 0, 32, "Cells fired, over all avalanches"),
    Field("cycles", 27, 0, 32, "Clocks from first pixel to last label, less waits on the streams"),
    Field("load_cycles", 28, 0, 32, "Those of `cycles` spent loading"),
    Field("search_cycles", 29, 0, 32, "Those spent finding winners and advancing time"),
    Field("avalanche_cycles", 30, 0, 32, "Those spent in avalanches"),
)


def setting_fields(model: str, *, photo: bool = True) -> tuple[Field, ...]:
    """Every writable field in the core's own words, with or without those of `photo`'s parts."""
    return tuple(field for field in SETTINGS if photo or not field.photo) + get_model(model).fields


def _core_settings(parts: Sequence[Part]) -> tuple[Field, ...]:
    absent = _OPTIONAL.difference(*(part.setting_fields for part in parts))
    own = tuple(field for field in SETTINGS if field not in absent)
    return (*own, NO_LABELS) if any(isinstance(part, LabelStage) for part in parts) else own


def page_fields(parts: Iterable[Part]) -> tuple[Field, ...]:
    """Every writable field on those parts' pages."""
    return tuple(field for part in parts if part in PAGED for field in part.setting_fields)


def upload_fields(parts: Iterable[Part]) -> tuple[Field, ...]:
    """The fields through which those parts' uploads are written."""
    stages = (part for part in parts if isinstance(part, LabelStage))
    return tuple(field for stage in stages for one in stage.uploads for field in stage.writer(one))


def writable_fields(config: CoreConfig) -> tuple[Field, ...]:
    """Every writable field that a build has."""
    return _core_settings(config.parts) + get_model(config.model).fields + page_fields(config.parts)


def frame_fields(params: Params) -> tuple[Field, ...]:
    """The fields that a host writes for a frame: the core's own, and its parts' pages."""
    return (*setting_fields(params.model), NO_LABELS, *page_fields(params.parts))


def status_fields(config: CoreConfig) -> tuple[Field, ...]:
    """Every status field that a build has."""
    return STATUS + tuple(field for part in config.parts for field in part.status_fields)


def option_fields(model: str) -> tuple[Field, ...]:
    """The read-only fields in which a core with that model reports its generator options."""
    fields = get_model(model).option_fields
    return (HAS_OPTIONS, *fields) if fields else ()


def settings(
    params: Params, width: int, height: int, *, trace: bool = False, colour: bool = False
) -> dict[str, int]:
    """The value of every writable field for one frame. Results are routed to their ports."""
    values = {"width": width, "height": height, "trace": int(trace), "colour": int(colour)}
    for name, setting in declared.SETTINGS.items():
        if (value := getattr(params, name)) == declared.AUTO:
            raise InputError(f"hardware needs a number for {name}, not {value!r}")
        values[setting.field.name] = setting.bits(value)
    if params.stages:
        values[NO_LABELS.name] = int(params.no_labels)
    for part in params.parts:
        if part in PAGED:
            own = part.settings.items()
            values |= {one.field.name: one.bits(getattr(params, name)) for name, one in own}
        if isinstance(part, LabelStage):
            values |= {part.route(stream).name: Route.PORT for stream in part.streams}
    return values | dict(params.filled) | get_model(params.model).encode(params)


def upload_writes(params: Params) -> list[tuple[int, int]]:
    """The address and the value of each write that gives a frame's stages their uploads."""
    writes = []
    for stage in (part for part in params.parts if isinstance(part, LabelStage)):
        for upload in stage.uploads:
            first, following = stage.writer(upload)
            words = params.uploads.get(upload.name) or upload.default()
            writes += [(following.word if n else first.word, w) for n, w in enumerate(words)]
    return writes


def pack(fields: Iterable[Field], values: Mapping[str, int]) -> dict[int, int]:
    """Field values as words, by word address.

    A run-time setting that is left out is zero, as it is from a program older than the setting.
    """
    words: dict[int, int] = {}
    for field in fields:
        optional = field in SETTINGS or field == NO_LABELS or field.word >= FIRST_PAGE
        value = values.get(field.name, 0) if optional else values[field.name]
        if not 0 <= value < 1 << field.bits:
            raise ValueError(f"{field.name} = {value} does not fit in {field.bits} bits")
        words[field.word] = words.get(field.word, 0) | value << field.offset
    return words


def unpack(fields: Iterable[Field], words: Mapping[int, int] | Sequence[int]) -> dict[str, int]:
    """Field values, from words indexed by their address."""
    return {f.name: words[f.word] >> f.offset & (1 << f.bits) - 1 for f in fields}
