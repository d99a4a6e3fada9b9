"""The ports between the fabric and a model's oscillators."""

from __future__ import annotations

from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.geometry import NEIGHBOURS

from ...interfaces import Phase, progress_layout, settings_layout, site_layout


def oscillators_signature(
    config: CoreConfig, *, word_bits: int, key_bits: int, constant_bits: int = 0
) -> wiring.Signature:
    """The ports of a model's cells and their sequencer. docs/hardware/array.md gives the timing.

    `search`, `pick`, `record` and `finish` are commands. Give one at a time, for one clock, while
    `busy` is low; the first three raise `busy` from the next clock until their results hold.
    """
    plane = config.width * config.height
    return wiring.Signature(
        {
            "settings": In(settings_layout(config)),
            "progress": In(progress_layout(config)),
            "phase": Out(Phase),
            # `start` begins a frame. `take` takes `site`, with the word and constants given for it.
            "start": In(1),
            "site": In(site_layout(config)),
            "take": In(1),
            "start_word": Out(word_bits),
            "start_constants": Out(constant_bits),
            # A row in `load_rows` shifts in its columns' `load_bits`, least significant first.
            "load_rows": In(config.height),
            "load_bits": In(config.width),
            # Planes that hold for the run. They are zero outside the frame.
            "links": In(data.ArrayLayout(plane, len(NEIGHBOURS))),
            "leader": In(plane),
            "stimulated": In(plane),
            "constants": In(data.ArrayLayout(plane, constant_bits)),
            # The run lasts from `begin` to `finish`, which must come once `progress.stop` is seen.
            "begin": In(1),
            "finish": Out(1),
            "busy": In(1),
            # The global inhibitor is the OR of `inhibit`, TREE_CLOCKS later.
            "inhibit": Out(plane),
            "inhibitor": In(1),
            # Finds the greatest unsigned key of the `eligible` cells. On each `step`, `key` must
            # be bit `index` of their keys; the most significant comes first.
            "search": Out(1),
            "eligible": Out(plane),
            "step": In(1),
            "index": In(range(key_bits)),
            "key": Out(plane),
            "found": In(1),
            "best": In(key_bits),
            # Breaks the last search's tie. `winner` names one cell in the last busy clock.
            "pick": Out(1),
            "winner": In(plane),
            # Labels the `fired` cells and puts out their event, at the last winner's position.
            # It ends the period if every `due` cell has now fired. All three hold while busy.
            "record": Out(1),
            "fired": Out(plane),
            "due": Out(plane),
            "stamp": Out(32),
        }
    )
