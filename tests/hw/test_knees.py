"""The relaxation array's serial products, to the last bit, which whole scenes seldom depend on."""

import random

import pytest

from legion_golden.config import CoreConfig
from legion_golden.relaxation.spec import FRACTION, GUARD_BITS
from legion_hw.models.relaxation.knees import TWELFTHS, Knees
from sim.amaranth_bench import simulate

CONFIG = CoreConfig(engine="array", model="relaxation", width=2, height=2)
BITS = FRACTION + CONFIG.word_length + GUARD_BITS


async def one_pass(ctx, dut):
    """The words that the bases and shares spell out."""
    words = [0] * (4 + len(TWELFTHS))
    place, earlier = 0, 0
    async for _, _, out, done in ctx.tick().sample(dut.o, dut.done):
        ctx.set(dut.go, 0)
        if out.adding:
            words = [word | (earlier >> n & 1) << place for n, word in enumerate(words)]
            place += 1
        earlier = out.shares << 4 | out.bases
        if done:
            assert place == BITS
            return words


@pytest.mark.parametrize("idle", [0, 1, 5])
def test_products_are_exact_whatever_the_scale_was_between_passes(idle):
    dut, rng = Knees(CONFIG), random.Random(idle)

    def draw(ctx, signal):
        ctx.set(signal, value := rng.getrandbits(len(signal)))
        return value

    async def bench(ctx):
        for _ in range(12):
            drive, gap, quarter, third, inhibition = (
                draw(ctx, dut.settings[name])
                for name in ("drive", "knee_gap", "quarter", "third", "inhibition")
            )
            for _ in range(idle):
                draw(ctx, dut.scale)
                await ctx.tick()
            scale = draw(ctx, dut.scale)
            inhibition *= draw(ctx, dut.inhibited)
            ctx.set(dut.go, 1)

            active = (1 << FRACTION) + inhibition - gap - 4 * quarter
            bases = [-inhibition, drive - inhibition, active, active - drive]
            shares = [n // 4 * third if n % 3 else n // 3 * quarter for n in TWELFTHS]
            assert await one_pass(ctx, dut) == [k * scale % 2**BITS for k in bases + shares]

    simulate(dut, bench)
