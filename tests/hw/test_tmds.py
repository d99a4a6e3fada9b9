"""Our TMDS encoder, beside LiteX's encoder and cocotbext-dvi's decoder."""

from functools import cache

import numpy as np
from litex.soc.cores.code_tmds import TMDSEncoder
from migen.sim import run_simulation

from legion_boards.virtual import monitor
from legion_golden.station.spec import Mode, Sweep
from legion_hw.screen.tmds import Encoder
from sim.amaranth_bench import simulate
from sim.dvi_sink import DECODED

_rng = np.random.default_rng(0)
#: Every byte, random ones, and long runs of those that are furthest out of balance.
DATA = np.concatenate(
    [np.arange(256), _rng.integers(0, 256, 1200), np.repeat([0, 255, 1, 254, 16, 128], 40)]
)
CONTROL = _rng.integers(0, 4, DATA.size)
ACTIVE = (np.arange(DATA.size) + 210) % 400 >= 10
ACTIVE[:256] = True
INPUTS = list(zip(DATA.tolist(), CONTROL.tolist(), ACTIVE.tolist(), strict=True))


@cache
def ours():
    encoder, symbols = Encoder(), []

    async def bench(ctx):
        for inputs in INPUTS + [(0, 0, 0)] * Encoder.LATENCY:
            symbols.append(ctx.get(encoder.symbol))
            for port, value in zip(
                (encoder.data, encoder.control, encoder.active), inputs, strict=True
            ):
                ctx.set(port, value)
            await ctx.tick()

    simulate(encoder, bench)
    return np.array(symbols[Encoder.LATENCY :])


def test_it_equals_litexs():
    encoder, symbols, latency = TMDSEncoder(), [], 5

    def bench():
        for inputs in INPUTS + [(0, 0, 0)] * latency:
            symbols.append((yield encoder.out))
            for port, value in zip((encoder.d, encoder.c, encoder.de), inputs, strict=True):
                yield port.eq(value)
            yield

    run_simulation(encoder, bench())
    np.testing.assert_array_equal(ours(), symbols[latency:])


def test_it_stays_balanced():
    excess = np.array([2 * int(symbol).bit_count() - 10 for symbol in ours()])
    for line in np.split(excess * ACTIVE, np.flatnonzero(~ACTIVE)):
        assert np.abs(line.cumsum()).max(initial=0) <= 8


def test_both_decoders_get_it_back():
    data, active, vsync, hsync = DECODED[ours()].T
    np.testing.assert_array_equal(active, ACTIVE)
    np.testing.assert_array_equal(
        np.where(ACTIVE, data, 2 * vsync + hsync), np.where(ACTIVE, DATA, CONTROL)
    )
    mode = Mode(Sweep(DATA.size, 0, 0, 0), Sweep(1, 0, 0, 0), 1)
    np.testing.assert_array_equal(
        monitor.picture(ours()[None, :, None], mode)[0, ACTIVE, 0], DATA[ACTIVE]
    )
