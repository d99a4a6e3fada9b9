"""Joins a build's label stages, and keeps each frame's settings for them."""

from __future__ import annotations

from itertools import pairwise

from amaranth import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.registers import Outcome

from ..activity import is_watched
from ..interfaces import (
    carried_layout,
    label_layout,
    report_signature,
    settings_layout,
    status_layout,
    uploads_signature,
)
from ..logic import delay, net
from ..parts import hardware
from .stage import LabelStage, tap_signature, watch_signature
from .words import WordCutter


class LabelChain(wiring.Component):
    """With no stage, labels go straight from `i` to `o`.

    `result` shows each frame's outcome as it is taken. The registers may then be written for the
    next frame, which may also change `earlier_status`, that of the front end and the rule. So both
    are copied. The other ports are as for `LabelStage`.

    In a build with a live stream, `live` is high from a frame's start until that stream has gone.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._config = config
        self._stages: list[LabelStage] = [hardware(p)(config, p) for p in config.label_stages]
        watching = {"watch": In(watch_signature(config)), "live": Out(1)}
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "earlier_status": In(status_layout(config.front_ends + config.rules)),
                "abort": In(1),
                "result": In(stream.Signature(2, always_ready=True)),
                "pixels": In(tap_signature(config)),
                "dropped": In(1),
                "fault": In(1),
                "uploads": In(uploads_signature(config.label_stages)),
                "i": In(stream.Signature(carried_layout(config))),
                "again": Out(1),
                "o": Out(stream.Signature(label_layout(config))),
                "report": Out(report_signature(config)),
                **(watching if is_watched(config) else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        earlier = Signal.like(self.earlier_status)
        with m.If(self.result.valid):
            m.d.sync += earlier.eq(self.earlier_status)
        m.d.comb += self.report.status.eq(Cat(earlier, *(stage.status for stage in self._stages)))

        if self._stages:
            labels = self._run_stages(m)
        else:
            labels = self.o
            wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        m.d.comb += self.report.last_label.eq(labels.valid & labels.ready & labels.payload.last)
        return m

    def _run_stages(self, m: Module) -> stream.Interface:
        """Returns the last stage's labels."""
        settings, report, passing = Signal.like(self.settings), self.report, Signal()
        sound = self.result.payload == Outcome.OK
        taken = net(m, self.result.valid & ~self.abort, "taken")
        begin, failed = (
            delay(m, taken & sound, "begin", reset=True),
            delay(m, taken & ~sound, "failed", reset=True),
        )
        with m.If(taken & sound):
            m.d.sync += [settings.eq(self.settings), passing.eq(1)]
        with m.Elif(self.abort | report.last_label):
            m.d.sync += passing.eq(0)

        labels = self.i.signature.flip().create()
        m.d.comb += [
            labels.payload.eq(self.i.payload),
            labels.valid.eq(self.i.valid & ~begin),
            self.i.ready.eq(labels.ready & ~begin),
            self.again.eq(self._stages[0].again),
        ]
        for stage, following in pairwise(self._stages):
            if stage.part.repeats:
                m.d.comb += stage.repeat.eq(following.again)
        pixel = delay(m, self.pixels.payload, "pixel")
        loading = delay(m, self.pixels.valid & ~self.abort, "loading", reset=True)
        colour = delay(m, self.settings.colour, "colour") if self._config.colour else 0
        for stage in self._stages:
            reset = ResetInserter(self.abort)(stage) if stage.reset_by_abort else stage
            m.submodules[stage.part.name] = reset
            wiring.connect(m, labels, stage.i)
            labels = stage.o
            for upload in stage.part.uploads:
                words = wiring.flipped(getattr(self.uploads, upload.name))
                wiring.connect(m, words, getattr(stage.uploads, upload.name))
            if stage.part.watches:
                wiring.connect(m, wiring.flipped(self.watch), stage.watch)
            m.d.comb += [
                stage.settings[name].eq(settings[name]) for name, _ in stage.settings.shape()
            ]
            m.d.comb += [
                stage.begin.eq(begin),
                stage.failed.eq(failed),
                stage.pixels.payload.eq(pixel),
                stage.pixels.valid.eq(loading),
                stage.colour.eq(colour),
                stage.dropped.eq(self.dropped),
                stage.fault.eq(self.fault),
                stage.abort.eq(self.abort),
            ]

        busy = Cat(passing, *(stage.busy for stage in self._stages), self._cut(m, settings, begin))
        # A result is taken no sooner than a frame after the last, so this can lag by a clock.
        m.d.sync += report.busy.eq(busy.any())
        m.d.comb += [
            report.no_labels.eq(settings.no_labels),
            self.o.payload.eq(labels.payload),
            self.o.valid.eq(labels.valid & ~settings.no_labels),
            labels.ready.eq(self.o.ready | settings.no_labels),
        ]
        return labels

    def _cut(self, m: Module, settings: Signal, begin: Value) -> Value:
        """Take each stream through the stages that amend it, and out. Returns which are busy."""
        latest: dict[str, stream.Interface] = {}
        cutters = []
        for stage in self._stages:
            m.d.comb += stage.peeked.eq(Cat(s.peek for s in self._stages if s is not stage).any())
            for amended in stage.part.amends:
                wiring.connect(m, latest[amended.name], getattr(stage.amended, amended.name))
            latest |= {
                name: getattr(stage.results, name) for name in stage.results.signature.members
            }
        for part in self._config.label_stages:
            for declaration in part.streams:
                name, cutter = declaration.name, WordCutter(declaration)
                m.submodules[f"{name}_words"] = ResetInserter(self.abort)(cutter)
                wiring.connect(m, latest[name], cutter.i)
                wiring.connect(m, cutter.o, wiring.flipped(getattr(self.report.results, name)))
                route = part.route(declaration).name
                if declaration.live:
                    m.d.comb += [cutter.begin.eq(self.watch.start), self.live.eq(cutter.busy)]
                    m.d.comb += cutter.route.eq(self.settings[route])
                    continue
                m.d.comb += [cutter.begin.eq(begin), cutter.route.eq(settings[route])]
                cutters.append(cutter)
        return Cat(cutter.busy for cutter in cutters)
