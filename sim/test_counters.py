"""The counters that no simulation could fill: each is set close to its limit in mid-frame.

Amaranth's own simulator runs this, since it can write to any register.
"""

import pytest
from amaranth import Fragment

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.registers import Outcome
from legion_hw import LegionCore
from sim.amaranth_bench import simulate, write_words
from sim.runner import find_signal

CONFIG = CoreConfig(engine="array", width=2, height=1, fast_frontend=False, event_bits=31)


def status_after(preset):
    """The status registers after one frame, which `preset(ctx, core, fragment)` may disturb."""
    core, words = LegionCore(CONFIG), {}
    fragment = Fragment.get(core, None)
    values = registers.settings(Params.create(threshold=1, window=1, periods=2), 2, 1)

    async def bench(ctx):
        await write_words(ctx, core.bus, registers.pack(registers.setting_fields("if"), values))
        for port in (core.i.valid, core.result.ready, core.o.ready):
            ctx.set(port, 1)
        await ctx.tick().until(core.i.ready & core.i_last)
        ctx.set(core.i.valid, 0)
        await ctx.tick().repeat(3)
        preset(ctx, core, fragment)
        await ctx.tick().repeat(400)
        for word in registers.STATUS_WORDS:
            ctx.set(core.bus.addr, word)
            await ctx.tick()
            words[word] = ctx.get(core.bus.r_data)

    simulate(fragment, bench)
    return registers.unpack(registers.STATUS, words)


@pytest.mark.parametrize("head_start", [2**31 - 1, 2**32 - 1])
def test_32_bit_counters_carry_to_the_top_and_wrap(head_start):
    def preset(ctx, core, fragment):
        for counter in (find_signal(fragment, "stopwatch.work"), core._tally.firings):
            ctx.set(counter, (ctx.get(counter) + head_start) % 2**32)

    plain = status_after(lambda *_: None)
    moved = {name: (plain[name] + head_start) % 2**32 for name in ("cycles", "firings")}
    assert plain["idle"] and plain["firings"] == 4
    assert status_after(preset) == plain | moved


@pytest.mark.parametrize(("room", "outcome"), [(2, Outcome.OK), (1, Outcome.RUN_LIMIT)])
def test_the_event_counter_stops_a_run_when_it_is_full(room, outcome):
    status = status_after(lambda ctx, core, _: ctx.set(core._tally.events, 2**31 - 1 - room))
    assert (status["events"], status["outcome"]) == (2**31 - 1, outcome)
