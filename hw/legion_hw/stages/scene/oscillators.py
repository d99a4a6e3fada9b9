"""The oscillators of the second layer: a potential for each region, and one period's avalanches."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from legion_golden.parts.scene.spec import RISE

from ...logic import delay, net
from ...ram import Queue
from ..ledger import Ledger
from .links import Links
from .sizes import PERIOD_BITS, Sizes, pushed


class Oscillators(wiring.Component):
    """Takes a period's `links` after `restart`. Once it is `idle`, `fire` runs that period.

    Regions lead in the order of their numbers, up to `count`, so those below the leader have fired.
    One that excites no younger region would fire alone, and is passed over. Each region that
    follows a leader is given to `joins`.

    While it is `idle`, `state` is that of the `region` of two clocks ago. Before a frame's first
    period, `clear` must be high once for each.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        self._links, self._states = Links(sizes), Ledger(sizes.oscillator, sizes.bits)
        #: Regions that have been excited in this wave, and those that fire in the next.
        self._excited, self._firing = (Queue(sizes.bits, 2**sizes.bits) for _ in range(2))
        self._wave = Signal(sizes.bits)
        super().__init__(
            {
                "period": In(PERIOD_BITS),
                "count": In(sizes.bits),
                "restart": In(1),
                "links": In(pushed(sizes.link)),
                "fire": In(1),
                "joins": Out(stream.Signature(sizes.join)),
                "idle": Out(1),
                "region": In(sizes.bits),
                "clear": In(1),
                "state": Out(sizes.oscillator),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.links = links = self._links
        m.submodules.states = states = self._states
        m.submodules.excited = self._excited
        m.submodules.firing = self._firing
        wiring.connect(m, wiring.flipped(self.links), links.i)
        m.d.comb += [
            links.period.eq(self.period),
            links.restart.eq(self.restart),
            links.clear.eq(self.clear),
            self.state.eq(states.word),
        ]
        self._sequence(m, self._update(m, states.word, states.update))
        return m

    def _update(self, m: Module, old: data.View, new: data.View) -> Value:
        """Add each pulse, and test each excited region. Returns whether any is under way."""
        states, pulses, excited, firing = self._states, self._links.o, self._excited, self._firing
        leader, late = self.joins.payload.leader, Ledger.LATENCY
        unfired = pulses.valid & (pulses.payload.target > leader)
        early = delay(m, Cat(unfired, excited.o.valid & excited.o.ready), "early", reset=True)
        pulsing, testing = delay(m, early, "due", late - 1, reset=True)
        sent = delay(m, pulses.payload.pulse - Mux(self._wave.any(), RISE, 0), "sent")
        pulse, excites = delay(m, sent, "pulse", late - 1), delay(m, sent > 0, "excites", late - 1)
        region = delay(m, states.address, "region", late)
        clearing = delay(m, self.clear, "clearing", late, reset=True)
        m.d.comb += [new.eq(old), excited.item.eq(region), firing.item.eq(region)]

        with m.If(pulsing):
            ours = net(m, (old.leader == leader) & (old.period == self.period), "ours")
            m.d.comb += [
                states.write.eq(~old.joined),
                new.potential.eq(Mux(ours, old.potential + pulse, pulse)),
                new.leader.eq(leader),
                new.period.eq(self.period),
                new.queued.eq(old.queued | excites),
                excited.push.eq(excites & ~old.queued & ~old.joined),
            ]
        with m.Elif(testing):
            m.d.comb += [states.write.eq(1), new.queued.eq(0), new.wave.eq(self._wave)]
            m.d.comb += [new.joined.eq(old.potential > 0), firing.push.eq(new.joined)]
        with m.Else():
            m.d.comb += [states.write.eq(clearing), new.eq(0)]
        return net(m, Cat(pulses.valid, early, pulsing, testing).any(), "updating")

    def _sequence(self, m: Module, updating: Value) -> None:
        links, states, excited, firing = self._links, self._states, self._excited, self._firing
        join, probe, seeking = self.joins.payload, Signal(self._sizes.bits), Signal()
        probed = delay(m, probe, "probed", Ledger.LATENCY)
        answered = delay(m, seeking, "answered", Ledger.LATENCY, reset=True)
        taken = net(m, self.joins.valid & self.joins.ready, "taken")
        m.d.comb += [
            states.address.eq(links.o.payload.target),
            links.region.eq(firing.o.payload),
            join.member.eq(firing.o.payload),
            firing.o.ready.eq(taken),
        ]

        def ask(region: Value) -> None:
            m.d.comb += [states.address.eq(region), links.region.eq(region)]

        with m.FSM():
            with m.State("IDLE"):
                ask(self.region)
                m.d.comb += self.idle.eq(links.idle)
                m.d.sync += probe.eq(1)
                with m.If(self.fire):
                    m.next = "SEEK"
            with m.State("SEEK"):
                ask(probe)
                m.d.comb += seeking.eq(1)
                m.d.sync += [probe.eq(probe + 1), join.leader.eq(probed), self._wave.eq(0)]
                with m.If(answered & links.eager & ~states.word.joined):
                    m.d.comb += links.walk.eq(1)
                    m.next = "SEND"
                with m.Elif(answered & (probed == self.count)):
                    m.next = "IDLE"
            with m.State("SEND"), m.If(links.idle):
                m.d.comb += self.joins.valid.eq(firing.o.valid)
                m.d.sync += probe.eq(join.leader + 1)
                with m.If(taken):
                    m.next = "LOOK"
                with m.Elif(firing.empty & ~updating & excited.empty):
                    m.next = "SEEK"
                with m.Elif(firing.empty & ~updating):
                    m.d.sync += self._wave.eq(self._wave + 1)
                    m.next = "TEST"
            with m.State("LOOK"):
                m.next = "WALK"
            with m.State("WALK"):
                m.d.comb += links.walk.eq(1)
                m.next = "SEND"
            with m.State("TEST"):
                m.d.comb += [states.address.eq(excited.o.payload), excited.o.ready.eq(1)]
                with m.If(excited.empty & ~updating):
                    m.next = "SEND"
