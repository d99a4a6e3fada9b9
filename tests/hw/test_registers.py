"""The register file by itself: which settings it will run with, and the options that it reports."""

import pytest
from amaranth import Module, Signal

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.models import MODEL_NAMES, get_model
from legion_golden.params import Params
from legion_hw.control.registers import Registers
from legion_hw.logic import above
from sim.amaranth_bench import simulate, write_words

#: Changes to the `paper` preset's fields, and whether hardware must run with them.
CASES = {
    "if": [
        *(({name: value}, value <= 0x8000) for name in ("gap", "drive") for value in (0, 0x8000)),
        *(({name: 0x8000 | 1 << n}, False) for name in ("gap", "drive") for n in range(15)),
        ({"gap": 0x7FFF, "drive": 0x7FFF, "alpha": 0xFFFF, "rate": 0xFFFF, "growth": 0xFFFF}, True),
        ({"seed": 0}, False),
        ({"seed": 0, "random_start": 0}, True),
        ({"diagonals": 1, "threshold": 511, "periods": 255, "radius": 4, "foreground": 2}, True),
    ],
    "astable": [
        ({"seed": 0}, False),
        ({"seed": 0, "spread": 0x8000}, False),
        ({"seed": 0, "spread": 0}, True),
        ({"diagonals": 1}, True),
    ],
    "relaxation": [
        ({"seed": 0}, False),
        ({"inhibition": 0xFFFE, "knee_gap": 0xFFFF}, True),
        ({"inhibition": 0, "knee_gap": 1}, True),
        ({"inhibition": 0x4000, "knee_gap": 0x4000}, False),
        ({"inhibition": 0x8000, "knee_gap": 0x7FFF}, False),
        ({"lifetime": 1}, True),
        *(({"lifetime": 0, "quorum": quorum}, quorum == 0) for quorum in (0, 1, 2, 4)),
        ({"diagonals": 1}, False),
    ],
}
SHARED = [
    *(({"seed": 1 << n}, True) for n in range(32)),
    *(({"width": n}, 1 <= n <= 11) for n in (*range(17), 0x8001)),
    *(({"height": n}, 1 <= n <= 8) for n in (*range(17), 0x8001)),
    *(({name: n}, False) for name, n in (("radius", 5), ("foreground", 3), ("periods", 0))),
]


async def write(ctx, dut, words):
    ctx.set(dut.status.idle, 1)
    await write_words(ctx, dut.bus, words)
    await ctx.tick()


def register_file(model, **options):
    return Registers(CoreConfig(engine="array", model=model, width=11, height=8, options=options))


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_which_settings_are_in_range(model):
    dut, fields = register_file(model), registers.setting_fields(model)
    presets = {
        name: registers.settings(Params.create(model=model, preset=name, threshold=9), 3, 2)
        for name, preset in get_model(model).presets.items()
        if preset.free is None
    }

    async def bench(ctx):
        for changes, accepted in [*CASES[model], *SHARED, *((v, True) for v in presets.values())]:
            await write(ctx, dut, registers.pack(fields, presets["paper"] | changes))
            assert ctx.get(dut.in_range) == accepted, changes

    simulate(dut, bench)


@pytest.mark.parametrize(
    ("model", "options", "expected"),
    [
        ("if", {}, [0, 0, 0]),
        ("astable", {}, [1, 0, 0]),
        ("astable", {"mismatch": 0.1, "mismatch_seed": 7, "delay": 0.25}, [1, 7, 0x401D]),
        (
            "astable",
            {"mismatch": 0.5, "mismatch_seed": 2**32 - 1, "delay": 0.5},
            [1, 2**32 - 1, 0x8092],
        ),
    ],
)
def test_options_are_reported_and_cannot_be_written(model, options, expected):
    dut = register_file(model, **options)

    async def bench(ctx):
        await write(ctx, dut, dict.fromkeys((3, 22, 23), 0x55555555))
        words = []
        for address in (3, 22, 23):
            ctx.set(dut.bus.addr, address)
            await ctx.tick()
            words.append(ctx.get(dut.bus.r_data))
        assert [words[0] >> 20, *words[1:]] == expected

    simulate(dut, bench)


def test_above_is_greater_than():
    m, value, answers = Module(), Signal(4), Signal(40)
    m.d.sync += [answer.eq(above(value, limit)) for limit, answer in enumerate(answers)]

    async def bench(ctx):
        for number in range(16):
            ctx.set(value, number)
            await ctx.tick()
            assert ctx.get(answers) == (1 << number) - 1

    simulate(m, bench)
