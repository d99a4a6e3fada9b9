"""The C driver of an exported core, as one header.

driver.h has the functions. What differs from core to core is written here, from the declarations
that build the hardware, and goes where that file has a comment such as `/* @core */`.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from importlib import resources

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.fields import Field
from legion_golden.models import get_model
from legion_golden.streams import WORD_BITS, Route, Stream

from . import fields, regmap

#: The core's name in driver.h.
_NAME = "legion_core"
#: The stream that `choose` routes to the driver.
_READ = "regions"

#: A place to fill, or else a passage that is written once for each upload or stream.
_MARK = re.compile(r" */\* @(\w+) \*/\n|/\* @each (\w+) \*/\n(.*?)/\* @end \*/\n\n", re.DOTALL)


def c_driver(config: CoreConfig, name: str = _NAME) -> str:
    """C that includes all of `regmap.c_header`, and whose every name starts with `name`."""
    streams = [one for part in config.label_stages for one in part.streams]
    places: dict[str, Iterable[str]] = {
        "registers": regmap.c_header(config, _NAME).splitlines(),
        "core": [*_presets(config), *_facts(config)],
        "drain": _drain(streams),
        "route": map(_route, streams),
    }

    def filled(mark: re.Match[str]) -> str:
        if mark[1]:
            return "".join(f"{line}\n" for line in places[mark[1]])
        if mark[2] == "weights":
            return _loader(config, mark[3])
        return "".join(_reader(one, bit, mark[3]) for bit, one in enumerate(streams))

    template = (resources.files(__package__) / "driver.h").read_text(encoding="utf-8")
    names = {_NAME: name, _NAME.upper(): name.upper()}
    return re.sub("|".join(names), lambda found: names[found[0]], _MARK.sub(filled, template))


def _presets(config: CoreConfig) -> Iterator[str]:
    names = [name.upper().replace("-", "_") for name in regmap.preset_words(config)]
    yield "/* The presets that this core can run. */\nenum legion_core_preset {"
    yield ",\n".join(f"    LEGION_CORE_USE_{name}" for name in names) + "\n};\n"
    yield "static inline const struct legion_core_word_ *legion_core_preset_("
    yield "    enum legion_core_preset preset, size_t *count) {"
    for name in names:
        yield f"    if (preset == LEGION_CORE_USE_{name}) {{"
        yield f"        static const struct legion_core_word_ words[] = LEGION_CORE_PRESET_{name};"
        yield "        *count = sizeof words / sizeof *words;\n        return words;\n    }"
    yield "    return NULL;\n}\n"


def _facts(config: CoreConfig) -> Iterator[str]:
    """Which flags are faults, which words are settings, and what tells this map from others."""
    faults = sum(1 << flag.offset for flag in fields.FLAGS if flag.name != "done")
    yield f"#define LEGION_CORE_FAULTS_ 0x{faults:08X}u\n"
    yield "static inline int legion_core_is_setting_(uint32_t address) {\n    switch (address) {"
    for field in {field.word: field for field in registers.writable_fields(config)}.values():
        yield f"    case LEGION_CORE_{field.name.upper()}_ADDR:"
    yield "        return 1;\n    }\n    return 0;\n}\n"
    identity = {
        "MODEL": get_model(config.model).code,
        "PHOTO": int(config.photo),
        "PARTS": sum(1 << part.code for part in config.parts if part.code is not None),
    }
    tests = (f"LEGION_CORE_GET(core, {field}) == {value}" for field, value in identity.items())
    yield "static inline int legion_core_ours_(const struct legion_core *core) {"
    yield "    return " + " &&\n           ".join(tests) + ";\n}"


def _drain(streams: list[Stream]) -> Iterator[str]:
    for stream in streams:
        # An abort leaves only the two words that the stream's `Packetiser` holds.
        yield from [f"    (void)LEGION_CORE_GET(core, {stream.name.upper()}_WORD);"] * 2
    if streams:
        yield "    LEGION_CORE_SET(core, RESULTS, 1);"


def _route(stream: Stream) -> str:
    field, route = stream.name.upper(), Route.REGISTER if stream.name == _READ else Route.NOWHERE
    return f"    LEGION_CORE_SET(core, {field}_ROUTE, LEGION_CORE_ROUTE_{route.name});"


def _loader(config: CoreConfig, function: str) -> str:
    uploads = {one.name: one for part in config.label_stages for one in part.uploads}
    if "weights" not in uploads:
        return ""
    words = uploads["weights"].default()
    return (
        f"#define LEGION_CORE_WEIGHTS_WORDS_ {len(words)}u\n"
        f"#define LEGION_CORE_WEIGHTS_FORMAT_ 0x{words[0]:08X}u\n\n{function}\n"
    )


def _reader(stream: Stream, bit: int, function: str) -> str:
    lines = [f"#define LEGION_CORE_STREAM_BIT_ 0x{1 << bit:X}u"]
    lines += [f"#define LEGION_CORE_STREAM_LIVE_ {int(stream.live)}", ""]
    text = "\n".join([*lines, *structures(stream), function, ""])
    names = {"stream": stream.name, "STREAM": stream.name.upper()}
    return re.sub(r"(?<=_)stream|STREAM(?=_)", lambda found: names[found[0]], text)


def structures(stream: Stream) -> Iterator[str]:
    """A structure for a stream's header and one for its record, each with a function to fill it."""
    for kind, _, columns in regmap.stream_columns(stream):
        tag = f"legion_core_stream_{kind}"
        yield f"struct {tag} {{"
        yield from (f"    {_type(field, signed)} {field.name};" for field, signed in columns)
        yield f"}};\n\nstatic inline void {tag}_(\n    struct {tag} *to, const uint32_t *words) {{"
        yield from (f"    to->{field.name} = {_value(field, signed)};" for field, signed in columns)
        yield "}\n"


def _type(field: Field, signed: bool) -> str:
    return f"{'' if signed else 'u'}int{max(8, 1 << (field.bits - 1).bit_length())}_t"


def _value(field: Field, signed: bool) -> str:
    bits = f"words[{field.word}] >> {field.offset}"
    if field.bits > WORD_BITS:
        bits = f"(words[{field.word}] | (uint64_t)words[{field.word + 1}] << {WORD_BITS})"
    value = f"{bits} & 0x{(1 << field.bits) - 1:X}u"
    if signed:
        sign = f"0x{1 << field.bits - 1:X}"
        value = f"(int64_t)(({value}) ^ {sign}u) - {sign}ll"
    return f"({_type(field, signed)})({value})"
