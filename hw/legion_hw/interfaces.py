"""The payloads and ports that join front end, engines and core."""

from __future__ import annotations

from collections.abc import Iterable

from amaranth.lib import data, enum, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS
from legion_golden.part import FrontEnd, LabelStage, Part
from legion_golden.streams import WORD_BITS, Route

from .activity import activity_signature, is_watched

GREY = 8
#: A bit for each neighbour.
LINKS = len(NEIGHBOURS)
#: A colour pixel, from the low byte up, as AXI4-Stream video has it.
RGB = data.StructLayout({"green": GREY, "blue": GREY, "red": GREY})
#: A word of a result stream. `last` ends its frame's, and `route` is where it was told to go.
RESULT_WORD = data.StructLayout({"data": WORD_BITS, "last": 1, "route": range(len(Route))})
#: A word of an upload, and whether it is the `first`.
UPLOADED_WORD = data.StructLayout({"data": WORD_BITS, "first": 1})


class Phase(enum.Enum, shape=2):  # type: ignore[call-arg]
    """What an engine is doing, for the clock counters."""

    LOAD = 0
    SEARCH = 1
    AVALANCHE = 2
    #: Held up by the previous frame's labels, and so by whoever reads them. Not counted.
    WAIT = 3


def settings_layout(config: CoreConfig) -> data.StructLayout:
    """Every writable register field, with the frame size cut to what the build can hold."""
    fields = {field.name: field.bits for field in registers.writable_fields(config)}
    return data.StructLayout(
        {**fields, "width": range(config.width + 1), "height": range(config.height + 1)}
    )


def status_layout(parts: Iterable[Part]) -> data.StructLayout:
    """The status fields that those parts declare."""
    return data.StructLayout({field.name: field.bits for part in parts for field in part.status})


def pixel_bits(config: CoreConfig) -> int:
    """The width of a beat of a build's input. If that has colour, a grey is in the low byte."""
    return (RGB.size if config.colour else GREY) * config.pixels_per_beat


def role_layout(*front_ends: FrontEnd) -> data.StructLayout:
    """What every front end makes of a pixel, and what these add to that."""
    further = {name: bits for front_end in front_ends for name, bits in front_end.gives.items()}
    return data.StructLayout({"links": LINKS, "leader": 1, "stimulated": 1, **further})


def site_layout(config: CoreConfig) -> data.StructLayout:
    """A beat's first pixel as the network sees it, and any `others`. `last` ends the frame."""
    return data.StructLayout(
        {
            **role_layout(*config.front_ends).members,
            "x": range(config.width),
            "y": range(config.height),
            "line_end": 1,
            "last": 1,
            "others": data.ArrayLayout(role_layout(*config.front_ends), config.pixels_per_beat - 1),
        }
    )


def event_layout(config: CoreConfig) -> data.StructLayout:
    """One avalanche, with the fields of `legion_golden.run.EVENT`."""
    return data.StructLayout(
        {
            "x": range(config.width),
            "y": range(config.height),
            "size": range(config.width * config.height + 1),
            "period": 8,
            "stamp": 32,
        }
    )


def label_layout(config: CoreConfig) -> data.StructLayout:
    """One pixel's result: its avalanche of the last period, from 1, or 0 for background.

    With several pixels a beat, `label` is an array.
    """
    bits, beat = config.arithmetic.label_bits, config.pixels_per_beat
    return data.StructLayout(
        {"label": data.ArrayLayout(bits, beat) if beat > 1 else bits, "line_end": 1, "last": 1}
    )


def carried_layout(config: CoreConfig) -> data.StructLayout:
    """A label as the engine gives it, followed by whatever its rule carries."""
    return data.StructLayout({**label_layout(config).members, **config.rules[-1].carries})


def progress_layout(config: CoreConfig) -> data.StructLayout:
    """Where a run stands. It changes on the clock that takes an event.

    `label` numbers the coming avalanche within `period`. `stop` forbids another event; `failed`
    then says that a limit was the cause, so that no labels are to be put out.
    """
    return data.StructLayout(
        {
            "label": config.arithmetic.label_bits,
            "period": 8,
            "last_period": 1,
            "stop": 1,
            "failed": 1,
        }
    )


def engine_signature(config: CoreConfig) -> wiring.Signature:
    """The ports of every engine, whatever its cells.

    `start` pulses as a frame's first pixel enters the front end, at least a clock before its
    first site, and `settings` hold from then until `done` is taken. The engine takes the sites in
    raster order, then puts out events until `progress.stop`, or none if no cell can fire.
    `ends_period` goes with an event, and `period_over` ends any but the last period without one.

    `done` comes with the rule's `status`, and must not be taken before the previous frame's last
    label. Then the labels follow, unless `progress.failed`, while the next frame may be loading.
    The folded engine sends them once more if `again` is high from the first label to the last.
    """
    return wiring.Signature(
        {
            "settings": In(settings_layout(config)),
            "start": In(1),
            "i": In(stream.Signature(site_layout(config))),
            "progress": In(progress_layout(config)),
            "events": Out(stream.Signature(event_layout(config))),
            "ends_period": Out(1),
            "period_over": Out(1),
            "done": Out(stream.Signature(0)),
            "o": Out(stream.Signature(carried_layout(config))),
            "again": In(1),
            "phase": Out(Phase),
            "status": Out(status_layout(config.rules)),
            **({"activity": Out(activity_signature(config))} if is_watched(config) else {}),
        }
    )


def report_signature(config: CoreConfig) -> wiring.Signature:
    """What the parts say of each frame besides its labels.

    `results` has a stream of words for each that a stage declares. They may be left until the
    frame's `last_label` has passed, which pulses even if the frame has `no_labels`. The stages are
    `busy` from two clocks after its result until they have given everything, and the next result
    waits for that. `status` has every part's fields, and holds from then until that next result.
    """
    streams = (one.name for part in config.label_stages for one in part.streams)
    results = wiring.Signature({name: Out(stream.Signature(RESULT_WORD)) for name in streams})
    return wiring.Signature(
        {
            "results": Out(results),
            "last_label": Out(1),
            "no_labels": Out(1),
            "busy": Out(1),
            "status": Out(status_layout(config.parts)),
        }
    )


def uploads_signature(stages: Iterable[LabelStage]) -> wiring.Signature:
    """Each word that is written to one of those stages' uploads."""
    word = stream.Signature(UPLOADED_WORD, always_ready=True)
    return wiring.Signature({one.name: Out(word) for stage in stages for one in stage.uploads})


def bus_signature(config: CoreConfig) -> wiring.Signature:
    """Register access. The address is wider if a part has a page.

    `r_data` is the word that `addr` named a clock earlier, and a bit of `w_strobe` writes a byte.
    """
    words = registers.PAGED_WORDS if config.paged_parts else registers.WORDS
    return wiring.Signature(
        {"addr": Out(range(words)), "w_data": Out(32), "w_strobe": Out(4), "r_data": In(32)}
    )
