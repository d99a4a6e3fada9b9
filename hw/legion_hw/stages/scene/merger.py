"""The periods of the second layer: weigh every border, fire, and join the sums."""

from __future__ import annotations

from amaranth import Array, Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import PERIODS

from .gatherer import Gatherer
from .network import VECTOR
from .oscillators import Oscillators
from .renamer import Renamer
from .sizes import PERIOD_BITS, Sizes, pushed
from .sums import Sums
from .weigher import Weigher


class Merger(wiring.Component):
    """While it is `idle`, takes a frame's `cells` and, as long as there is `room`, its `pieces`.

    `start` then joins its `count` fragments. From when they are `joined` until the next `start`,
    `state` is that of the `region` of two clocks ago. After a reset it first empties its RAMs.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self._sums, self._gatherer, self._weigher = Sums(sizes), Gatherer(sizes), Weigher(sizes)
        self._oscillators, self._renamer = Oscillators(sizes), Renamer(sizes)
        super().__init__(
            {
                "detail": In(range(max(PERIODS) + 1)),
                "remembered": In(1),
                "count": In(sizes.bits),
                "cells": In(pushed(sizes.cell)),
                "pieces": In(pushed(sizes.border)),
                "room": Out(1),
                "start": In(1),
                "question": Out(pushed(VECTOR)),
                "answer": In(pushed(signed(8))),
                "joined": Out(1),
                "idle": Out(1),
                "region": In(sizes.bits),
                "state": Out(sizes.oscillator),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sums = sums = self._sums
        m.submodules.gatherer = gatherer = self._gatherer
        m.submodules.weigher = weigher = self._weigher
        m.submodules.oscillators = oscillators = self._oscillators
        m.submodules.renamer = renamer = self._renamer
        for source, sink in (
            (wiring.flipped(self.cells), sums.cells),
            (wiring.flipped(self.pieces), gatherer.i),
            (gatherer.o, weigher.i),
            (weigher.question, wiring.flipped(self.question)),
            (wiring.flipped(self.answer), weigher.answer),
            (weigher.o, oscillators.links),
            (oscillators.joins, sums.joins),
        ):
            wiring.connect(m, source, sink)
        m.d.comb += [
            self.room.eq(gatherer.room),
            self.state.eq(oscillators.state),
            sums.region.eq(weigher.region),
            weigher.description.eq(sums.description),
            weigher.remembered.eq(self.remembered),
            oscillators.count.eq(self.count),
            oscillators.region.eq(self.region),
            renamer.i.payload.eq(gatherer.o.payload),
            renamer.i.valid.eq(gatherer.o.valid & gatherer.o.ready),
            renamer.state.eq(oscillators.state),
        ]
        self._sequence(m)
        return m

    def _sequence(self, m: Module) -> None:
        sums, gatherer, weigher = self._sums, self._gatherer, self._weigher
        oscillators, renamer = self._oscillators, self._renamer
        period, last = Signal(PERIOD_BITS), Signal(PERIOD_BITS, reset_less=True)
        place = Signal(self._sizes.slot_bits)
        m.d.sync += last.eq(Array(PERIODS.get(n, 1) for n in range(max(PERIODS) + 1))[self.detail])
        m.d.comb += [weigher.period.eq(period), oscillators.period.eq(period)]
        m.d.comb += [gatherer.slot.eq(place), sums.place.eq(place)]

        with m.FSM():
            with m.State("WIPE"):
                m.d.comb += [gatherer.wipe.eq(1), sums.clear.eq(1)]
                m.d.sync += place.eq(place + 1)
                with m.If(place.all()):
                    m.next = "IDLE"
            with m.State("IDLE"):
                m.d.comb += self.idle.eq(1)
                m.d.sync += [place.eq(1), period.eq(0)]
                with m.If(self.start):
                    m.next = "DESCRIBE"
            with m.State("DESCRIBE"):
                join = sums.joins.payload
                m.d.comb += [sums.joins.valid.eq(1), join.member.eq(0), join.leader.eq(place)]
                m.d.comb += [oscillators.region.eq(place), oscillators.clear.eq(1)]
                with m.If(sums.joins.ready):
                    m.d.sync += place.eq(place + 1)
                    with m.If(place == self.count):
                        m.next = "SETTLE"
            with m.State("SETTLE"):
                m.d.comb += [part.restart.eq(1) for part in (oscillators, renamer)]
                m.d.comb += gatherer.flush.eq(1)
                with m.If(gatherer.settled & sums.idle):
                    m.d.sync += period.eq(period + 1)
                    m.next = "WEIGH"
            with m.State("WEIGH"):
                m.d.comb += gatherer.drain.eq(1)
                with m.If(gatherer.empty & weigher.idle & oscillators.idle):
                    m.d.comb += oscillators.fire.eq(1)
                    m.next = "FIRE"
            with m.State("FIRE"):
                m.d.sync += place.eq(1)
                with m.If(oscillators.idle & (period != last)):
                    m.next = "RENAME"
                with m.Elif(oscillators.idle & sums.idle):
                    m.d.comb += self.joined.eq(1)
                    m.next = "CLEAR"
            with m.State("RENAME"):
                wiring.connect(m, renamer.o, gatherer.i)
                m.d.comb += [renamer.room.eq(gatherer.room), oscillators.region.eq(renamer.region)]
                with m.If(renamer.done):
                    m.next = "SETTLE"
            with m.State("CLEAR"):
                m.d.comb += sums.clear.eq(1)
                m.d.sync += place.eq(place + 1)
                with m.If(place == self.count):
                    m.next = "IDLE"
