"""What is inside the packets of `wire`. Each reader raises ValueError for a body that is wrong."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import registers
from .models import get_model
from .params import Params
from .part import FIRST_PAGE, LabelStage, Part
from .run import EVENT
from .streams import Results
from .wire import EVENT_BYTES, PAGED, REPEAT, Request

#: The words in a summary.
SUMMARY_WORDS = range(registers.STATUS_WORDS.start, registers.WORDS)

#: A word of a part's page, after its address.
_ENTRY = struct.Struct("<BI")


def frame_body(image: NDArray[np.uint8], settings: Mapping[int, int]) -> bytes:
    """Every setting word, from those given by address, and then the pixels."""
    words = [settings.get(address, 0) for address in registers.SETTING_WORDS]
    return struct.pack(f"<{len(words)}I", *words) + image.tobytes()


def frame_request(
    image: NDArray[np.uint8],
    settings: Mapping[int, int],
    packing: int,
    uploads: Iterable[tuple[int, int]] = (),
) -> tuple[Request, bytes]:
    """The kind and body of a frame's shorter request, for a device with that `packing`.

    It is a paged request if any of the words is on a part's page. `uploads` are further writes.
    """
    kind, body = Request.FRAME, frame_body(image, settings)
    if packing:
        from .packing import pack_pixels  # Numba is slow to import

        if len(packed := pack_pixels(image, packing)) < image.size:
            kind, body = Request.PACKED, body[: -image.size] + packed
    if pages := [item for item in settings.items() if item[0] >= FIRST_PAGE] + [*uploads]:
        entries = b"".join(_ENTRY.pack(*item) for item in pages)
        return Request(kind | PAGED), bytes([len(pages)]) + entries + body
    return kind, body


def read_results(bodies: Iterable[bytes], parts: Iterable[Part]) -> dict[str, Results]:
    """Each stream of those parts, by name, from the bodies of a frame's RESULTS."""
    came: dict[int, bytearray] = {}
    for body in filter(None, bodies):  # a live stream comes in several
        came.setdefault(body[0], bytearray()).extend(body[1:])
    stages = (part for part in parts if isinstance(part, LabelStage))
    return {
        stream.name: stream.decode(bytes(came.get(stage.reader(stream)[0].word, b"")))
        for stage in stages
        for stream in stage.streams
    }


def read_part_status(body: bytes, parts: Iterable[Part]) -> dict[str, int]:
    """The status fields of those parts. Any other part's words are passed over."""
    fields = [field for part in parts for field in part.status_fields]
    words = {} if len(body) % _ENTRY.size else dict(_ENTRY.iter_unpack(body))
    if missing := [field.name for field in fields if field.word not in words]:
        raise ValueError(f"the parts' status came without {missing[0]}")
    return registers.unpack(fields, words)


def read_words(body: bytes, addresses: range) -> dict[int, int]:
    """Register words, by address."""
    if len(body) != 4 * len(addresses):
        raise ValueError(f"{len(body)} bytes came in place of {len(addresses)} registers")
    return dict(zip(addresses, struct.unpack(f"<{len(addresses)}I", body), strict=True))


def read_summary(body: bytes) -> dict[str, int]:
    """The status fields."""
    return registers.unpack(registers.STATUS, read_words(body, SUMMARY_WORDS))


def read_events(body: bytes) -> NDArray:
    """Events, of dtype EVENT."""
    size = sum(EVENT_BYTES.values())
    if len(body) % size:
        raise ValueError(f"{len(body)} bytes are not a whole number of events")
    columns = iter(np.frombuffer(body, np.uint8).reshape(-1, size).T)
    events = np.zeros(len(body) // size, EVENT)
    for name, length in EVENT_BYTES.items():
        for byte in range(length):
            events[name] |= next(columns).astype(np.uint32) << np.uint32(8 * byte)
    return events


def read_labels(body: bytes, pixels: int) -> tuple[NDArray[np.uint32], int]:
    """The labels in raster order, and the `cycles` register that follows them."""
    labels, lengths, top = [0], [0], 0
    code = iter(body[:-4])
    for byte in code:
        if top and byte >= REPEAT:
            raise ValueError("a label's prefix came with no label")
        if byte > REPEAT:
            lengths[-1] += byte - REPEAT
        elif byte == REPEAT:
            top = 0x8000
        elif (low := next(code, None)) is None:
            raise ValueError("the labels end in the middle of one")
        else:
            labels.append(top | byte << 8 | low)
            lengths.append(1)
            top = 0
    if top or sum(lengths) != pixels:
        raise ValueError(f"{sum(lengths)} labels came for {pixels} pixels")
    return np.repeat(np.array(labels, np.uint32), lengths), int.from_bytes(body[-4:], "little")


def reported(
    status: Mapping[str, int], events: NDArray, labels: NDArray, params: Params, word_length: int
) -> dict[str, Any]:
    """The fields of a `Run`, from what hardware says of one."""
    return {
        "avalanches": labels,
        "events": events,
        "times": get_model(params.model).times(events["stamp"], params, word_length),
        "periods": status["periods_run"],
        "firings": status["firings"],
        "untraced": status["events"] - events.size,
    }
