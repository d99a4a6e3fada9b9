"""The ports of a label stage, which follow from its declaration."""

from __future__ import annotations

from amaranth import Shape
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden import part as declared
from legion_golden.config import CoreConfig
from legion_golden.streams import WORD_BITS, Column, Stream, place

from ..activity import activity_signature
from ..interfaces import (
    carried_layout,
    label_layout,
    pixel_bits,
    settings_layout,
    status_layout,
    uploads_signature,
)
from ..video import framed


def columns_layout(columns: tuple[Column, ...]) -> data.FlexibleLayout:
    """A header or a record, with each column where it stands in the stream's words."""
    offsets, words = place(columns)
    fields = {c.name: data.Field(Shape(c.bits, c.signed), offsets[c.name]) for c in columns}
    return data.FlexibleLayout(words * WORD_BITS, fields)


def items_signature(declaration: Stream) -> stream.Signature:
    """A frame's first item is read as its `header`, and each other as a `record`, up to `last`."""
    header, record = columns_layout(declaration.header), columns_layout(declaration.record)
    return stream.Signature(data.StructLayout({"header": header, "record": record, "last": 1}))


def tap_signature(config: CoreConfig) -> stream.Signature:
    """Pixels as they enter the front end. They cannot be refused."""
    return stream.Signature(framed(pixel_bits(config)).members["payload"].shape, always_ready=True)


def watch_signature(config: CoreConfig) -> wiring.Signature:
    """The frame that is in the engine, from its `start` until its run is `over`.

    `event` pulses as one is taken, with its `stamp`. `settings` hold until the frame's result.
    """
    return wiring.Signature(
        {
            "settings": Out(settings_layout(config)),
            "start": Out(1),
            "activity": Out(activity_signature(config)),
            "event": Out(1),
            "stamp": Out(32),
            "over": Out(1),
        }
    )


def _streams(declarations: tuple[Stream, ...]) -> wiring.Signature:
    return wiring.Signature({one.name: Out(items_signature(one)) for one in declarations})


class LabelStage(wiring.Component):
    """Takes each frame's labels on `i` and gives them on `o`. A subclass adds `elaborate`.

    `begin` pulses before a frame's first label. `settings` has the part's own fields and the
    frame's size. They hold from then until the last label has left the core and `busy` is low, and
    so must `status` from then until the next `begin`. The next frame's labels wait for `busy` too.

    For every frame, each of `results` must give a header and then its records. Those may be
    refused until the last label has left, so labels must never wait for them. Finish one stream
    before starting another. A stream that the part amends comes in on `amended`.

    `pixels` shows the frames as they load, with `colour` if they have three channels. The next
    frame can load whole while this one's labels pass, but no further one. `failed` pulses for a
    frame that loaded and gives no labels, `dropped` for one that a live core had no time for, and
    `fault` in each clock in which the source mends a frame of the wrong size.

    A stage may take the rest of the records that it amends with `peek` high, and they then come
    again. Their source sees that as `peeked`. Only the table of regions heeds it.

    `uploads` brings each word of the part's uploads as it is written, at any time.

    If the part `repeats`, it gives its labels once more if `repeat` is high as the last one leaves.
    If it `rereads`, holding `again` high from `begin` to the last label brings the labels
    once more. If it `watches`, it has `watch`, and gives its live stream from `watch.start` on. The
    frame's result waits for that stream to end. A build can have one such stage.
    """

    #: An abort resets the whole stage. One that must remember something clears this, and heeds
    #: `abort` by itself.
    reset_by_abort = True

    def __init__(self, config: CoreConfig, part: declared.LabelStage) -> None:
        self.config, self.part = config, part
        names = ("width", "height", *part.reads, *(field.name for field in part.setting_fields))
        every = settings_layout(config)
        super().__init__(
            {
                "settings": In(data.StructLayout({name: every[name].shape for name in names})),
                "begin": In(1),
                "busy": Out(1),
                "i": In(stream.Signature((carried_layout if part.takes else label_layout)(config))),
                "o": Out(stream.Signature(label_layout(config))),
                "again": Out(1),
                **({"repeat": In(1)} if part.repeats else {}),
                "uploads": In(uploads_signature([part])),
                "amended": In(_streams(part.amends)),
                "peek": Out(1),
                "peeked": In(1),
                "results": Out(_streams(part.amends + part.streams)),
                "status": Out(status_layout([part])),
                "pixels": In(tap_signature(config)),
                "colour": In(1),
                "failed": In(1),
                "dropped": In(1),
                "fault": In(1),
                "abort": In(1),
                **({"watch": In(watch_signature(config))} if part.watches else {}),
            }
        )
