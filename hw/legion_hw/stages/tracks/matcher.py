"""Brings the tracks of one frame on to the next, a region at a time."""

from __future__ import annotations

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from legion_golden.parts.tracks.spec import BANKS, MOST_HIDDEN, POSITION_BITS, YOUNG

from ...logic import above, delay, net
from ...ram import Ram
from .judge import Judge
from .measures import outside
from .sizes import Sizes


class Matcher(wiring.Component):
    """Give it one command at a time, while it is `idle`. Its inputs must hold until it is again.

    `begin` copies the tracks that may go on from bank `source`, which `before` describes, to bank
    `target`. That takes a clock for each, and `source` is never written. `match` then finds
    `region` a `track`, in at most a clock for each that no region has yet taken. It pulses `given`
    unless the bank is full. `after` describes the target.

    The frame's first region that is not sure of its track only bids for it, and so does every
    region while `bidding` is then high. `settle` ends that, and they must all be matched again.

    The target holds the tracks that are taken, then from `free` those that are not, and then from
    `stop` the new ones. A track that is taken, or bid for, changes places with the first free one.
    A sure bid counts as taking it, until `settle`.
    """

    def __init__(self, sizes: Sizes) -> None:
        self._sizes = sizes
        super().__init__(
            {
                "idle": Out(1),
                "begin": In(1),
                "frame": In(sizes.frame),
                "drift": In(sizes.drift),
                "source": In(range(BANKS)),
                "target": In(range(BANKS)),
                "before": In(sizes.bank),
                "after": Out(sizes.bank),
                "match": In(1),
                "region": In(sizes.sighting),
                "bidding": Out(1),
                "settle": In(1),
                "given": Out(1),
                "track": Out(sizes.track),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, after = Module(), self._sizes, self.after
        # At an odd depth, an exported RAM would be split in two, and take a further block.
        m.submodules.store = store = Ram(sizes.track, 1 << ceil_log2(sizes.words))
        m.submodules.judge = judge = Judge(sizes)
        cursor, free, stop = (Signal(sizes.place, name=n) for n in ("cursor", "free", "stop"))
        sweeping, asking, coming, clash = Signal(), Signal(), Signal(2), Signal()
        # Where `free` was when the bidding began, and whether it has ended.
        unsettled, settled = Signal.like(free), Signal()
        # Block RAM's output is slow, so it goes straight to a register.
        word, valid = delay(m, store.r_data, "word"), coming[-1]
        ended = net(m, (cursor == stop) | judge.sure, "ended")
        swept = ended & ~coming.any()
        m.d.sync += coming.eq(Cat(asking, coming))
        with m.If(asking):
            m.d.sync += cursor.eq(cursor + BANKS)
        m.d.comb += [
            asking.eq(sweeping & ~ended),
            store.r_addr.eq(cursor),
            store.r_en.eq(asking),
            store.w_addr.eq(after.end),
            judge.frame.eq(self.frame),
            judge.drift.eq(self.drift),
            judge.region.eq(self.region),
            judge.track.eq(word),
            judge.place.eq(delay(m, cursor, "place", len(coming))),
        ]

        with m.FSM() as fsm:
            with m.State("IDLE"):
                m.d.comb += [self.idle.eq(1), judge.clear.eq(1)]
                m.d.sync += cursor.eq(free)
                with m.If(~self.bidding):
                    m.d.sync += unsettled.eq(free)
                with m.If(self.settle):
                    m.d.sync += [free.eq(unsettled), self.bidding.eq(0), settled.eq(1)]
                with m.If(self.begin):
                    m.d.sync += [cursor.eq(self.source), stop.eq(self.before.end)]
                    m.d.sync += [after.eq(self.before), after.end.eq(self.target)]
                    m.next = "COPY"
                with m.If(self.match):
                    m.next = "SEARCH"
            with m.State("COPY"):
                m.d.comb += sweeping.eq(1)
                with m.If(swept):
                    m.next = "READY"
            with m.State("READY"):
                m.d.sync += [free.eq(self.target), stop.eq(after.end), settled.eq(0)]
                m.next = "IDLE"
            with m.State("SEARCH"):
                m.d.comb += [sweeping.eq(1), judge.valid.eq(valid)]
                with m.If(swept & ~judge.busy):
                    m.d.sync += cursor.eq(free)
                    with m.If(judge.found):
                        m.d.sync += self.bidding.eq(self.bidding | ~judge.sure & ~settled)
                        m.next = "READ_FREE"
                    with m.Elif(self.bidding | above(after.end, sizes.words - 1)):
                        m.next = "IDLE"
                    with m.Else():
                        m.next = "NUMBER"
            with m.State("READ_FREE"):
                m.d.comb += store.r_en.eq(1)
                m.d.sync += cursor.eq(judge.best)
                m.next = "READ_BEST"
            with m.State("READ_BEST"):
                m.d.comb += store.r_en.eq(1)
                m.next = "WAIT"
            with m.State("WAIT"):
                m.next = "MOVE"
            with m.State("MOVE"):
                m.d.comb += [store.w_en.eq(1), store.w_addr.eq(cursor)]
                m.next = "STEP"
            with m.State("STEP"):
                m.next = "CONTINUE"
            with m.State("CONTINUE"):
                m.d.comb += [store.w_en.eq(1), store.w_addr.eq(free)]
                with m.If(judge.sure | ~self.bidding):
                    m.d.sync += free.eq(free + BANKS)
                m.next = "IDLE"
            with m.State("NUMBER"):
                m.d.sync += [after.newest.eq(after.newest + 1), cursor.eq(self.target), clash.eq(0)]
                with m.If(after.newest.all()):
                    m.d.sync += [after.newest[0].eq(1), after.wrapped.eq(1)]
                m.next = "CHECK"
            with m.State("CHECK"):
                # Only after a wrap can an old track have the number.
                m.d.comb += sweeping.eq(after.wrapped)
                with m.If(valid & (word.number == after.newest)):
                    m.d.sync += clash.eq(1)
                with m.If(swept & clash):
                    m.next = "NUMBER"
                with m.Elif(swept | ~after.wrapped):
                    m.next = "START"
            with m.State("START"):
                m.d.comb += store.w_en.eq(1)
                m.next = "IDLE"

        copying, starting = fsm.ongoing("COPY"), fsm.ongoing("START")
        renewing = fsm.ongoing("CONTINUE") & ~self.bidding | starting
        late = delay(m, word, "late")
        copy, survives = self._copy(m, word, late, copying)
        with m.If(delay(m, copying & valid, "copied", reset=True)):
            m.d.comb += store.w_en.eq(survives)
        with m.If(store.w_en & ~fsm.ongoing("MOVE") & ~fsm.ongoing("CONTINUE")):
            m.d.sync += after.end.eq(after.end + BANKS)
        m.d.comb += [self.track.eq(copy), store.w_data.eq(self.track)]
        with m.If(fsm.ongoing("CONTINUE")):
            m.d.comb += self.track.bid.eq(judge.bid)
        with m.If(renewing):
            self._renew(m, late, judge.steps, starting)
        return m

    def _copy(
        self, m: Module, word: data.View, late: data.View, ageing: Value
    ) -> tuple[data.View, Value]:
        """`late`, which is `word` a clock later, made a frame older if it is `ageing`.

        Also returns whether it may then go on.
        """
        copy = Signal.like(word)
        x, y = (delay(m, word.seen[axis] + word[f"v{axis}"], f"next_{axis}") for axis in "xy")
        hidden, inside = late.since.any(), ~outside(x, y, self.frame)
        m.d.comb += [
            copy.eq(late),
            copy.since.eq(late.since + ageing),
            copy.bid.eq(Mux(ageing, -1, late.bid)),
            copy.age.eq(delay(m, word.age + (ageing & ~word.age.all()), "age")),
        ]
        with m.If(ageing & hidden):
            m.d.comb += [copy.seen.x.eq(x), copy.seen.y.eq(y)]
        return copy, ~hidden | inside & ~above(late.since, MOST_HIDDEN)

    def _renew(self, m: Module, old: data.View, steps: data.View, starting: Signal) -> None:
        """Make the region's track, which is either `starting` or continues `old` by `steps`."""
        new = self.track
        m.d.comb += [new.seen.eq(self.region), new.since.eq(0)]
        young = net(m, old.age == YOUNG, "young")
        for axis in "xy":
            velocity = Mux(young, steps[axis], old[f"v{axis}"] + steps[axis] >> 1)
            drift = self.drift[axis].shift_left(POSITION_BITS)
            m.d.comb += new[f"v{axis}"].eq(Mux(starting, drift, velocity))
        with m.If(starting):
            m.d.comb += [new.number.eq(self.after.newest), new.age.eq(1)]
        m.d.comb += self.given.eq(1)
