"""The register map as text: a page for the docs, a comment for Verilog, and a header for C."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.fields import Field
from legion_golden.models import MODEL_NAMES, get_model
from legion_golden.params import Params
from legion_golden.part import FIRST_PAGE, PAGE_WORDS, LabelStage, Part
from legion_golden.parts import PAGED
from legion_golden.settings import FOREGROUNDS
from legion_golden.streams import WORD_BITS, Route, Stream, place

from . import fields

#: A starting point for the presets' words. The right threshold depends on the images.
THRESHOLD = 16

#: Names for a field's values, in the C header.
_VALUES = {
    "outcome": {outcome.name: outcome.value for outcome in registers.Outcome},
    "foreground": {(side or "all").upper(): code for code, side in enumerate(FOREGROUNDS)},
}

#: The width of a comment's text.
COLUMNS = 96

_SYMBOLS = str.maketrans({"·": "*", "×": "*", "−": "-", "`": ""})

_INTRODUCTION = f"""\
# Registers

Written by `python -m scripts.manual.register_map` from the definitions that build the hardware.

This is version {registers.MAP_VERSION} of the map. Registers are 32 bits wide, and every field is
unsigned. `LegionCore.bus` and the UART link number them by word; AXI4-Lite uses the byte address.
Bits with no field read zero, and so does every writable field after reset. R is read-only, RW can
be written too, and W1C stays set until a 1 is written to it.

A part with code *n* has a page of {PAGE_WORDS} words, from word {FIRST_PAGE} + {PAGE_WORDS}*n*.
Only a build that has the part has its page, and sets bit *n* of `parts`.
[The core's description](core.md#status) says when each status word is valid.
"""


def _rows(group: Iterable[Field], access: str) -> list[tuple[Field, str]]:
    return [(field, access) for field in group]


def _place(field: Field) -> tuple[int, int]:
    return field.word, field.offset


def _ascii(text: str) -> str:
    """A field's meaning for a comment, where some vendors' tools refuse any other bytes."""

    def letter(match: re.Match[str]) -> str:
        name = unicodedata.name(match[0]).split()[-1]
        return name.title() if match[0].isupper() else name.lower()

    text = re.sub("[⁰¹²³⁴-⁹]+", lambda m: "^" + unicodedata.normalize("NFKC", m[0]), text)
    text = re.sub(r"\d[α-ω]", lambda m: f"({m[0][0]}*{m[0][1]})", text)
    return re.sub("[Α-ω]", letter, text.translate(_SYMBOLS))


def _page(part: Part) -> list[tuple[Field, str]]:
    """The fields on a part's page."""
    readers = [field for stage, one in _streams([part]) for field in stage.reader(one)]
    written = _rows(registers.upload_fields([part]), "W") + _rows(part.setting_fields, "RW")
    return written + _rows([*part.status_fields, *readers], "R")


def _streams(parts: Iterable[Part]) -> list[tuple[LabelStage, Stream]]:
    return [(part, one) for part in parts if isinstance(part, LabelStage) for one in part.streams]


def stream_columns(stream: Stream) -> Iterator[tuple[str, int, list[tuple[Field, bool]]]]:
    """The header's and the record's size, and each column as a field with its signedness."""
    for kind, columns in (("header", stream.header), ("record", stream.record)):
        offsets, words = place(columns)
        yield (
            kind,
            words,
            [
                (Field(c.name, *divmod(offsets[c.name], WORD_BITS), c.bits, c.doc), c.signed)
                for c in columns
            ],
        )


def axi_fields(config: CoreConfig) -> list[tuple[Field, str]]:
    """Every field behind AXI4-Lite, in address order, with its access."""
    fixed = registers.IDENTITY + registers.option_fields(config.model)
    rows = _rows(fixed + registers.STATUS, "R") + fields.wrapper_fields(fields.flags(config))
    rows += _rows((f for f in registers.writable_fields(config) if f.word < FIRST_PAGE), "RW")
    rows += [row for part in config.paged_parts for row in _page(part)]
    return sorted(rows, key=lambda row: _place(row[0]))


def _presets(config: CoreConfig) -> Iterator[tuple[str, str, dict[int, int]]]:
    """Each preset that the build can run, the kind of frame that its words are for, and those."""
    for name, preset in get_model(config.model).presets.items():
        if config.runs(preset):
            threshold = None if preset.free else THRESHOLD
            side = "light" if preset.two_tone else None
            stages = [part.name for part in config.label_stages]
            params = Params.create(
                model=config.model, preset=name, threshold=threshold, foreground=side, stages=stages
            )
            colour = params.front_end.colour
            values = registers.settings(params, config.width, config.height, colour=colour)
            kinds = [" in colour" * colour, f" of {side} objects" * bool(side)]
            kinds += [f" with threshold {threshold}"] * bool(threshold)
            yield name, "".join(kinds), registers.pack(registers.writable_fields(config), values)


def preset_words(config: CoreConfig) -> dict[str, dict[int, int]]:
    """For each preset that the build can run, the setting words of a full-size frame.

    They route every result stream to its port.
    """
    return {name: words for name, _, words in _presets(config)}


def _bits(field: Field) -> str:
    high = field.offset + field.bits - 1
    return f"{high}:{field.offset}" if field.bits > 1 else str(high)


def markdown() -> str:
    """The docs' page, for every model."""
    sections = [
        ("Identity", _rows(sorted([*registers.IDENTITY, registers.HAS_OPTIONS], key=_place), "R")),
        ("Settings", _rows(sorted([*registers.SETTINGS, registers.NO_LABELS], key=_place), "RW")),
        *(
            (f"Settings of model `{m.name}`", _rows(m.fields, "RW") + _rows(m.option_fields, "R"))
            for m in map(get_model, MODEL_NAMES)
        ),
        ("Status", _rows(registers.STATUS, "R")),
        ("UART link only", _rows(registers.LINK, "R")),
        ("AXI wrapper only", fields.wrapper_fields((*fields.FLAGS, fields.RESULTS))),
        *((f"Page of part `{part.name}`, code {part.code}", _page(part)) for part in PAGED),
    ]
    lines = [_INTRODUCTION]
    for title, rows in sections:
        lines += [f"## {title}", "", "| Word | Address | Bits | Field | Access | Meaning |"]
        lines.append("|---:|---|---|---|---|---|")
        for field, access in rows:
            where = f"{field.word} | 0x{4 * field.word:02X} | {_bits(field)}"
            lines.append(f"| {where} | `{field.name}` | {access} | {_meaning(field)} |")
        lines.append("")
    for _, stream in _streams(PAGED):
        lines += [f"## Result stream `{stream.name}`", "", f"{stream.doc}.", ""]
        lines += ["| In the | Word | Bits | Column | Meaning |", "|---|---:|---|---|---|"]
        for kind, _, columns in stream_columns(stream):
            for field, signed in columns:
                meaning = field.doc.replace("|", r"\|") + ". Signed" * signed
                lines.append(
                    f"| {kind} | {field.word} | {_bits(field)} | `{field.name}` | {meaning} |"
                )
        lines.append("")
    return "\n".join(lines)


def _meaning(field: Field) -> str:
    staged = field in (registers.NO_LABELS, fields.RESULTS)
    only = (
        ". Builds for `photo` or `scene` only" * field.photo
        + ". Builds with a label stage only" * staged
    )
    return field.doc.replace("|", r"\|") + only


def _hanging(start: str, text: str) -> list[str]:
    indent = " " * len(start)
    return textwrap.wrap(_ascii(text), COLUMNS, initial_indent=start, subsequent_indent=indent)


def _c_comment(text: str) -> str:
    return "/* " + "\n   ".join(textwrap.wrap(_ascii(text), COLUMNS - 2)) + " */"


def plain(config: CoreConfig) -> Iterator[str]:
    """One core's map and presets, as lines for a comment."""
    yield f"Registers (map version {registers.MAP_VERSION}):"
    for field, access in axi_fields(config):
        where = f"0x{4 * field.word:02X} {_bits(field):>5}"
        yield from _hanging(f"  {where}  {access:<3} {field.name:<17} ", field.doc)
    for _, stream in _streams(config.parts):
        for kind, size, columns in stream_columns(stream):
            yield from ("", f"The {kind} of {stream.name}, in {size} words:")
            for field, signed in columns:
                start = f"  {field.word:>4} {_bits(field):>5}  {field.name:<21} "
                yield from _hanging(start, field.doc + ". Signed" * signed)
    for preset, kind, words in _presets(config):
        yield from ("", f"Preset {preset}, for a full frame{kind}:")
        yield from (f"  0x{4 * word:02X} = 0x{value:08X}" for word, value in sorted(words.items()))


def c_header(config: CoreConfig, name: str) -> str:
    """Each field's byte address, shift, mask and values; the streams' columns; the presets."""
    prefix = name.upper()
    lines = [f"/* Registers of {name}. Written by `legion generate`. */"]
    lines += [f"#ifndef {prefix}_H", f"#define {prefix}_H", ""]
    lines += [f"#define {prefix}_MAGIC 0x{registers.MAGIC:08X}u"]
    lines += [f"#define {prefix}_MAP_VERSION {registers.MAP_VERSION}u"]
    for field, access in axi_fields(config):
        macro = f"#define {prefix}_{field.name.upper()}"
        lines += ["", _c_comment(f"{access}: {field.doc}"), f"{macro}_ADDR 0x{4 * field.word:02X}u"]
        lines += [f"{macro}_SHIFT {field.offset}"]
        lines += [f"{macro}_MASK 0x{(1 << field.bits) - 1 << field.offset:08X}u"]
        lines += [f"{macro}_{key} {code}u" for key, code in _VALUES.get(field.name, {}).items()]
    if streams := _streams(config.parts):
        lines += ["", *(f"#define {prefix}_ROUTE_{route.name} {route.value}u" for route in Route)]
    for _, stream in streams:
        for kind, size, columns in stream_columns(stream):
            group = f"#define {prefix}_{stream.name.upper()}_{kind.upper()}"
            lines += ["", f"{group}_WORDS {size}"]
            for field, signed in columns:
                macro = f"{group}_{field.name.upper()}"
                lines += ["", _c_comment(field.doc + ". Signed" * signed)]
                lines += [f"{macro}_WORD {field.word}", f"{macro}_SHIFT {field.offset}"]
                lines += [f"{macro}_BITS {field.bits}"]
    lines += [
        "",
        f"/* {{address, value}} for a full frame: threshold {THRESHOLD} where one is used. */",
    ]
    for preset, words in preset_words(config).items():
        pairs = (
            f"    {{0x{4 * w:02X}u, 0x{value:08X}u}}, \\" for w, value in sorted(words.items())
        )
        macro = f"#define {prefix}_PRESET_{preset.upper().replace('-', '_')}"
        lines += [f"{macro} {{ \\", *pairs, "}"]
    return "\n".join([*lines, "", "#endif", ""])
