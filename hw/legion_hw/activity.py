"""What a RAM engine shows of its cells, in a build with a stage that records them."""

from __future__ import annotations

from amaranth import signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

#: The most words and events that an engine may still show once `hold` is high.
IN_FLIGHT = 40


def is_watched(config: CoreConfig) -> bool:
    """Whether the build has a stage that must be shown the engine's cells."""
    return any(stage.watches for stage in config.label_stages)


def _shown(**fields: object) -> wiring.Member:
    return Out(wiring.Signature({"payload": Out(data.StructLayout(fields)), "valid": Out(1)}))


def activity_signature(config: CoreConfig) -> wiring.Signature:
    """Cells as they are loaded and as they change. Neither can be refused.

    `loaded` shows each cell once, with its first word, before anything is `written`.

    `written` shows `lanes` cells from (x, y) on. They lie along a row, with x a multiple of
    `lanes`, or if the engine is `tiled` they are in raster order within a 4×4 tile. Those that have
    `changed` come with their new `words`, and with `fired` if they fired or jumped up. `stamp` is
    the one that the coming event would have, if it began in this instant. Within an instant the
    order is free. All that leads up to an event is shown before the clock that takes the event, and
    everything before `done`.

    While `hold` is high the engine starts no more work, and counts no clocks once it has stopped.
    """
    place = {"x": range(config.width), "y": range(config.height)}
    lanes, word = config.lanes, signed(config.word_length + 1)
    words = data.ArrayLayout(word, lanes)
    return wiring.Signature(
        {
            "tiled": Out(1),
            "loaded": _shown(**place, word=word, leader=1),
            "written": _shown(**place, stamp=32, changed=lanes, fired=lanes, words=words),
            "hold": In(1),
        }
    )
