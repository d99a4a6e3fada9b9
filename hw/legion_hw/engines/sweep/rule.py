"""What a model gives the engine: its cells' state, its lanes, and the order of its sweeps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from amaranth import Module, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig

from ...activity import is_watched
from ...interfaces import Phase, settings_layout, site_layout

#: What one sweep does. It always visits the rows that hold marks, and replaces those marks.
ORDER = data.StructLayout(
    {
        # It also visits every row; those with a cell that is due; those that are unsettled.
        "everywhere": 1,
        "due": 1,
        "unsettled": 1,
        # The marked cells switch, all at once, and the rows beside theirs are visited too.
        "switch": 1,
        # Mark the silent cells that are due, and the active ones. `crown` allows only the winner.
        "mark_silent": 1,
        "mark_active": 1,
        "crown": 1,
        # Choose the winner among the cells that this sweep marks, if there are any.
        "pick": 1,
        # The cells that have fired are an event. Give it with `everywhere`, and mark none.
        "record": 1,
    }
)


@dataclass(frozen=True, kw_only=True)
class Traits:
    """The sizes and latencies of a rule."""

    #: What a cell stores besides its links and the engine's flags. All zeros must be inert.
    state: data.StructLayout
    #: The link bits that it uses.
    links: tuple[int, ...]
    #: A *dial* is a number that only grows with time. A cell is due when its own reaches `due`.
    dials: int
    #: Bits in a dial and in `due`, where the top one means never.
    due_bits: int
    #: Bits in the key by which the winner is picked, least first.
    key_bits: int
    #: Clocks from a site to its `first` state; from a cell to its new state; and to its verdict.
    first_clocks: int
    state_clocks: int
    verdict_clocks: int

    @property
    def cell(self) -> data.StructLayout:
        """A cell as it enters a lane. `near` of its `degree` linked neighbours are active.

        `was` is its output before this sweep, and the rest are as they are after it. `fired` says
        that it has jumped up since the last event.
        """
        count = range(len(self.links) + 1)
        flags = dict.fromkeys(("leader", "was", "active", "fired"), 1)
        return data.StructLayout({"state": self.state, "near": count, "degree": count, **flags})

    @property
    def verdict(self) -> data.StructLayout:
        """What a lane finds. `tripped` says that it is due already, and a period waits for each
        cell that `leads`. The meaning of `unsettled` is the rule's own."""
        return data.StructLayout(
            {
                "due": self.due_bits,
                "dial": range(self.dials),
                "key": self.key_bits,
                **dict.fromkeys(("tripped", "leads", "unsettled"), 1),
            }
        )

    @property
    def summary(self) -> data.StructLayout:
        """Of a row or the frame: each dial's least `due`, and whether any cell is each of these.

        An `awaited` cell leads, and has not fired in this period.
        """
        flags = dict.fromkeys(("marked", "active", "awaited", "unsettled"), 1)
        return data.StructLayout({"soonest": data.ArrayLayout(self.due_bits, self.dials), **flags})


def lanes_signature(config: CoreConfig, traits: Traits) -> wiring.Signature:
    """The lanes take a word of cells in every clock, and never stall."""
    return wiring.Signature(
        {
            "cells": In(traits.cell).array(config.lanes),
            "states": Out(traits.state).array(config.lanes),
            "verdicts": Out(traits.verdict).array(config.lanes),
        }
    )


def jump_signature(config: CoreConfig) -> wiring.Signature:
    """For a stage that records spikes: the instant's stamp, and each lane's word after a jump.

    The words come a clock after the lanes' `states`.
    """
    words = data.ArrayLayout(config.word_length, config.lanes)
    return wiring.Signature({"stamp": Out(32), "words": Out(words)})


def rule_signature(config: CoreConfig, traits: Traits) -> wiring.Signature:
    """The ports of a rule, which also has its `traits`.

    `go` pulses only while the engine is `ready`. `order`, `dials` and whatever the lanes share hold
    from then until `swept` pulses, and `order` until `ready` returns. `summary.marked` is then up
    to date. If it is low, so is the rest of `summary`, and `due` says whether any cell is due.
    """
    return wiring.Signature(
        {
            "settings": In(settings_layout(config)),
            "start": In(1),
            "sites": In(stream.Signature(site_layout(config), always_ready=True)),
            "first": Out(traits.state),
            "lanes": Out(lanes_signature(config, traits)),
            # The run lasts from the first `ready` to `finish`, which must come once `stop` is seen.
            # Its first sweep must go everywhere.
            "stop": In(1),
            "finish": Out(1),
            "phase": Out(Phase),
            "ready": In(1),
            "go": Out(1),
            "order": Out(ORDER),
            "swept": In(1),
            "dials": Out(data.ArrayLayout(traits.due_bits, traits.dials)),
            "summary": In(traits.summary),
            "due": In(1),
            # The event's, throughout a sweep with `record`.
            "stamp": Out(32),
            **({"jump": Out(jump_signature(config))} if is_watched(config) else {}),
        }
    )


def sweep(m: Module, rule: wiring.Component, then: str, **order: Value | int) -> None:
    """In a state of a rule's FSM: order a sweep, with any field that is not given at 0."""
    m.d.comb += rule.go.eq(1)
    m.d.sync += rule.order.eq(0)
    m.d.sync += [rule.order[name].eq(value) for name, value in order.items()]
    m.next = then


def add_lanes(
    m: Module, rule: wiring.Component, make: Callable[[], wiring.Component], shared: data.View
) -> None:
    """Give a rule its lanes, which have the ports `shared`, `cell`, `state` and `verdict`."""
    ports = rule.lanes
    for n, cell in enumerate(ports.cells):
        m.submodules[f"lane{n}"] = lane = make()
        m.d.comb += [
            lane.shared.eq(shared),
            lane.cell.eq(cell),
            ports.states[n].eq(lane.state),
            ports.verdicts[n].eq(lane.verdict),
        ]
