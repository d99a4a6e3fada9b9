"""Each period's level and quorum, from the frame's own mean edge strength."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.config import CoreConfig
from legion_golden.photo import rules

from ...interfaces import progress_layout, settings_layout, site_layout
from ...logic import delay, net

_STEPS = [step for steps in rules.STEPS.values() for step in steps]
_MEAN_BITS = rules.STRENGTH_BITS + 1 + rules.MEAN_FRACTION

#: No region is born smaller, unless it is the only one.
LEAST_QUORUM = min(step.quorum for step in _STEPS)

#: A free cell hears every neighbour up to `level`, and may lead up to `highest`. `mark` tells this
#: period from each earlier one that had a level.
LIMITS = data.StructLayout(
    {
        "level": rules.STRENGTH_BITS,
        "highest": rules.STRENGTH_BITS,
        "quorum": range(max(step.quorum for step in _STEPS) + 1),
        "mark": range(rules.LEVELS + 2),
    }
)


class PeriodLimits(wiring.Component):
    """Sums the strengths of the sites on `i` from `start`, and divides a bit a clock.

    Once `ready`, `limits` follows `progress` by five clocks.
    """

    def __init__(self, config: CoreConfig) -> None:
        self._area = config.width * config.height
        super().__init__(
            {
                "settings": In(settings_layout(config)),
                "progress": In(progress_layout(config)),
                "start": In(1),
                "i": In(stream.Signature(site_layout(config), always_ready=True)),
                "ready": Out(1),
                "limits": Out(LIMITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        mean, limits, period = self._mean(m), self.limits, self.progress.period
        ratio = Signal(range(max(step.ratio for step in _STEPS) + 1), reset_less=True)
        eighths, quorum = Signal(3, reset_less=True), Signal.like(limits.quorum, reset_less=True)
        with m.Switch(Cat(period[: (rules.LEVELS - 1).bit_length()], self.settings.detail)):
            for detail, steps in rules.STEPS.items():
                for n, step in enumerate(steps):
                    with m.Case(detail * rules.LEVELS + n):
                        m.d.sync += [
                            a.eq(b) for a, b in zip((ratio, eighths, quorum), step, strict=True)
                        ]
            with m.Default():
                m.d.sync += Cat(ratio, eighths, quorum).eq(0)

        unlimited = delay(m, self.progress.last_period | (period >= rules.LEVELS), "unlimited")
        point = rules.MEAN_FRACTION + rules.RATIO_FRACTION
        level = delay(m, (mean * ratio)[point:], "level", 2)
        highest = delay(m, (level * eighths)[3:], "highest")
        for limit, value in ((limits.level, level), (limits.highest, highest)):
            m.d.sync += limit.eq(Mux(unlimited | value[len(limit) :].any(), -1, value))
        m.d.sync += [
            limits.quorum.eq(Mux(unlimited, 0, quorum)),
            limits.mark.eq(1 + Mux(unlimited, rules.LEVELS, period)),
        ]
        return m

    def _mean(self, m: Module) -> Signal:
        area, mean = Signal(range(self._area + 1)), Signal(_MEAN_BITS)
        # The sum, and then what is left of it, doubled at each step of the division.
        total, steps = Signal(len(area) + _MEAN_BITS), Signal(range(_MEAN_BITS + 1))
        site, adding = delay(m, self.i.payload, "site"), delay(m, self.i.valid, "add", reset=True)
        rest = net(m, total - area.shift_left(_MEAN_BITS - 1), "rest")
        with m.If(self.start):
            m.d.sync += [area.eq(0), total.eq(0), self.ready.eq(0)]
        with m.Elif(adding):
            share = (site.strength + rules.FLOOR).shift_left(rules.MEAN_FRACTION)
            m.d.sync += [area.eq(area + 1), total.eq(total + share)]
            m.d.sync += steps.eq(Mux(site.last, _MEAN_BITS, 0))
        with m.Elif(steps.any()):
            m.d.sync += [total.eq(Mux(rest[-1], total, rest) << 1), mean.eq(Cat(~rest[-1], mean))]
            m.d.sync += [steps.eq(steps - 1), self.ready.eq(steps == 1)]
        return mean
