"""The stage `spikes` alone, shown cells that no engine would give. Amaranth's simulator runs it."""

import random
from itertools import groupby

import pytest

from legion_golden.config import MAX_SIDE, CoreConfig
from legion_golden.parts import STAGES
from legion_golden.parts.spikes.spec import BLOCK, PROBE_FIELDS, VERSION, Kind
from legion_hw.activity import IN_FLIGHT
from legion_hw.stages.spikes.stage import Spikes
from sim.amaranth_bench import simulate

LANES, BITS = 8, 10
CONFIG = CoreConfig(
    width=MAX_SIDE, height=MAX_SIDE, lanes=LANES, word_length=BITS, stages=("spikes",)
)
FAR = MAX_SIDE - BLOCK


def cells(x, y, columns, count):
    """So many from (x, y) on, in a block that is so many `columns` wide."""
    return [(x + n % columns, y + n // columns) for n in range(count)]


def random_run(rng, columns, probes, spiking):
    """What the engine shows in each clock, and the records due, with one for each spike."""
    blocks = [(0, 0), (FAR, FAR), (FAR, 0), (0, FAR)]
    words = [cells(*block, columns, BLOCK)[n : n + LANES] for block in blocks for n in (0, LANES)]
    shown, due, stamp, told = [], [], 0, 0
    loaded = {cell for cell in probes if rng.random() < 0.8} & {c for word in words for c in word}
    for x, y in [*sorted(loaded), (1, FAR - 1)]:
        cell = {"x": x, "y": y, "word": rng.randrange(-(2**BITS), 2**BITS), "leader": x % 2}
        shown.append(("loaded", cell))
        due += [(Kind.START, x, y, x % 2, cell["word"] % 2**32)] * ((x, y) in loaded)
    for _ in range(70):
        if rng.random() < 0.15:
            shown.append(("event", value := rng.getrandbits(32)))
            due.append((Kind.EVENT, 0, 0, 0, value))
        stamp ^= (rng.random() < 0.2) << rng.choice([0, 31, rng.randrange(32)])
        word, changed = rng.choice(words[: rng.choice([2, 8])]), rng.getrandbits(LANES)
        fired = changed & rng.choice([0, 255, rng.getrandbits(LANES)])
        values = [rng.randrange(-(2**BITS), 2**BITS) for _ in word]
        given = {"stamp": stamp, "changed": changed, "fired": fired, "words": values}
        shown.append(("written", given | dict(zip("xy", word[0], strict=True))))
        records = [
            (Kind.WORD, *cell, fired >> n & 1, values[n] % 2**32)
            for n, cell in enumerate(word)
            if cell in loaded and changed >> n & 1
        ]
        records += [(Kind.SPIKES, *cell) for n, cell in enumerate(word) if spiking & fired >> n]
        if records and stamp != told:
            due.append((Kind.INSTANT, 0, 0, 0, told := stamp))
        due += records
    return shown, due


def by_instant(records):
    """Between two instants or events, spikes come in any order, and the other records in theirs."""
    groups = groupby(records, lambda record: record[0] in (Kind.INSTANT, Kind.EVENT))
    return [
        ([r for r in group if r[0] != Kind.SPIKES], {r for r in group if r[0] == Kind.SPIKES})
        for group in (list(group) for _, group in groups)
    ]


@pytest.mark.parametrize("columns", [4, BLOCK], ids=["tiles", "rows"])
def test_every_spike_and_probed_word_is_told(columns):
    dut, rng = Spikes(CONFIG, STAGES["spikes"]), random.Random(columns)
    watch, activity, out = dut.watch, dut.watch.activity, dut.results.spikes

    async def play(ctx, shown, readiness):
        """Returns the records. It shows as much after `hold` as an engine may."""
        items, since = [], 0
        for _ in range(3000):
            since = since + 1 if ctx.get(activity.hold) else 0
            kind, given = shown.pop(0) if shown and since <= IN_FLIGHT else (None, None)
            for name in ("loaded", "written"):
                ctx.set(getattr(activity, name).valid, kind == name)
            ctx.set(watch.event, kind == "event")
            ctx.set(watch.over, not shown and not kind)
            if kind:
                ctx.set(watch.stamp if kind == "event" else getattr(activity, kind).payload, given)
            ready = not shown or since > IN_FLIGHT + 3 or rng.random() < readiness
            ctx.set(out.ready, ready)
            items += [ctx.get(out.payload)] if ready and ctx.get(out.valid) else []
            await ctx.tick()
            if items and items[-1].last:
                break
        assert (items[0].header.version, items[0].header.columns) == (VERSION, columns)
        names = ("kind", "x", "y", "flag", "value")
        *records, end = (tuple(item.record[name] for name in names) for item in items[1:])
        assert end == (Kind.END, 0, 0, 0, len(records))
        return records

    async def bench(ctx):
        ctx.set(activity.tiled, columns == 4)
        near, far = cells(0, 0, columns, BLOCK), cells(FAR, FAR, columns, BLOCK)
        for route, spiking, readiness in (
            (1, 1, 1),
            (2, 1, 0),
            (0, 1, 1),
            (1, 0, 0.5),
            (1, 1, 0.5),
        ):
            probes = [near[0], rng.choice(near[1:]), rng.choice(far[:-1]), far[-1]]
            settings = {"spikes_route": route, "no_spikes": not spiking}
            for fields, probe in zip(PROBE_FIELDS, probes, strict=True):
                settings |= dict(zip((field.name for field in fields), (*probe, 1), strict=True))
            ctx.set(watch.settings, settings)
            ctx.set(watch.over, 0)
            for level in (0, 1, 0):
                ctx.set(watch.start, level)
                ctx.set(out.ready, 0)
                await ctx.tick()
            shown, due = random_run(rng, columns, probes, spiking)
            found, last = [], None
            for kind, x, y, flag, value in await play(ctx, shown, readiness):
                if kind == Kind.SPIKES:
                    assert value and (kind, x, y) != last, "a block's spikes share a record"
                    block = enumerate(cells(x, y, columns, BLOCK))
                    found += [(kind, *cell) for n, cell in block if value >> n & 1]
                else:
                    found.append((kind, x, y, flag, value))
                last = kind, x, y
            assert by_instant(found) == by_instant(due * bool(route))

    simulate(dut, bench)
