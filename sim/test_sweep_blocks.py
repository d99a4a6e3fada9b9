"""Blocks of the sweeping engine, each alone, in Amaranth's own simulator."""

import random
from collections import deque
from unittest import mock

import pytest

from legion_golden.config import CoreConfig
from legion_hw.engines.sweep.ledger import Ledger
from legion_hw.engines.sweep.recorder import Recorder
from legion_hw.parts import sweep_traits
from legion_hw.ram import Ram
from sim.amaranth_bench import simulate
from sim.coverage import Coverage

OPTIONS = {"mismatch": 0.3}
CONFIG = CoreConfig(model="astable", width=8, height=8, lanes=4, word_length=10, options=OPTIONS)
TRAITS = sweep_traits(CONFIG)
NEVER = 1 << TRAITS.due_bits - 1


@pytest.fixture(autouse=True)
def hostile_ram():
    with mock.patch.object(Ram, "hostile", True):
        yield


def test_the_recorder_is_busy_until_it_has_given_every_cell():
    """Words come `lead` clocks after there was room for them, alone or in bursts."""
    lead, rng = 7, random.Random(0)
    dut = Recorder(CONFIG, TRAITS, lead)

    async def bench(ctx):
        coming, due = deque([False] * (lead - 1)), deque()
        with Coverage("it is idle", "there is no room") as cover:
            for clock in range(1200):
                coming.append(ctx.get(dut.room) and rng.random() < (0.08, 1)[clock // 200 % 2])
                valid, fired = coming.popleft(), rng.choice([1, 8, 15, rng.getrandbits(4)])
                address = {"column": rng.randrange(2), "y": rng.randrange(8)}
                ctx.set(dut.i.valid, valid)
                ctx.set(dut.i.payload, {"fired": fired, "address": address})
                assert ctx.get(dut.busy) == bool(due)
                cover("it is idle", not ctx.get(dut.busy))
                cover("there is no room", not ctx.get(dut.room))
                ctx.set(dut.o.ready, ready := clock < 400 or rng.random() < 0.7)
                if ready and ctx.get(dut.o.valid):
                    cell = ctx.get(dut.o.payload)
                    assert (cell.lane, cell.word.column, cell.word.y) == due.popleft()
                due.extend((n, *address.values()) for n in range(4) if valid & fired >> n)
                await ctx.tick()

    simulate(dut, bench)


def random_row(rng):
    """Two words of four cells, of which few have anything to say."""

    def bits(share):
        return sum((rng.random() < share) << lane for lane in range(4))

    def verdict():
        due = rng.choice([NEVER + rng.randrange(NEVER), NEVER - 1, rng.randrange(40), *[NEVER] * 5])
        flags = {name: rng.random() < 0.04 for name in ("leads", "unsettled")}
        return {"due": due, "dial": rng.randrange(TRAITS.dials), **flags}

    shares = {"marked": 0.02, "active": 0.03, "seen": 0.5}
    return [
        {"verdicts": [verdict() for _ in range(4)]} | {n: bits(p) for n, p in shares.items()}
        for _ in range(2)
    ]


def summary(words):
    """What the ledger should say of those words. Any `due` from `NEVER` up means the same."""
    cells = [(word, n, one) for word in words for n, one in enumerate(word["verdicts"])]
    dues = [[one["due"] for *_, one in cells if one["dial"] == n] for n in range(TRAITS.dials)]
    return {
        "soonest": [min([NEVER, *own]) for own in dues],
        "marked": any(word["marked"] for word in words),
        "active": any(word["active"] for word in words),
        "awaited": any(one["leads"] and not word["seen"] >> n & 1 for word, n, one in cells),
        "unsettled": any(one["unsettled"] for *_, one in cells),
    }


def is_due(summed, dials):
    return any(NEVER > due <= dial for due, dial in zip(summed["soonest"], dials, strict=True))


def rows_asked_for(order, rows, dials):
    summaries, reach = [summary(row) for row in rows], order["switch"]
    return [
        y
        for y, row in enumerate(summaries)
        if any(near["marked"] for near in summaries[max(y - reach, 0) : y + reach + 1])
        or (order["due"] and is_due(row, dials))
        or (order["unsettled"] and row["unsettled"])
    ]


def test_the_ledger_visits_the_rows_that_are_asked_for_and_no_others():
    dut, rng = Ledger(CONFIG, TRAITS), random.Random(0)

    async def sweep(ctx, rows, order):
        """Returns the rows that were visited, each of which has been given new cells."""
        visited, words = [], deque()
        ctx.set(dut.order, order)
        ctx.set(dut.go, 1)
        await ctx.tick()
        ctx.set(dut.go, 0)
        wait = rng.choice([0, 20])  # long enough for every row to be on its way at once
        for clock in range(100):
            if not ctx.get(dut.busy):
                assert not words and ctx.get(dut.visited) == bool(visited)
                assert ctx.get(dut.marked) == any(summary(rows[y])["marked"] for y in visited)
                return visited
            ctx.set(dut.i.valid, bool(words))
            if words:
                ctx.set(dut.i.payload, words.popleft())
            ctx.set(dut.o.ready, ready := not words and clock >= wait)
            if ready and ctx.get(dut.o.valid):
                visited.append(y := ctx.get(dut.o.payload))
                rows[y] = random_row(rng)
                for n, word in enumerate(rows[y]):
                    words.append(word | {"address": {"column": n, "y": y}, "last": n})
            await ctx.tick()
        raise AssertionError("the sweep does not end")

    async def bench(ctx):
        for height in (8, 1, 5):
            rows = [None] * height
            ctx.set(dut.height, height)
            await ctx.tick()
            for n in range(8 * height):
                if n % 4 == 0:
                    assert await sweep(ctx, rows, {"everywhere": 1}) == [*range(height)]
                order = {name: rng.random() < 0.4 for name in ("due", "unsettled", "switch")}
                dials = [rng.choice([0, rng.randrange(40), NEVER]) for _ in range(TRAITS.dials)]
                ctx.set(dut.dials, dials)
                total = summary([word for row in rows for word in row])
                asked = rows_asked_for(order, rows, dials)
                assert await sweep(ctx, rows, order) == asked
                found = ctx.get(dut.total)
                soonest = [min(due, NEVER) for due in found.soonest]
                assert {name: found[name] for name in total} | {"soonest": soonest} == total
                assert ctx.get(dut.due) == is_due(total, dials)

    simulate(dut, bench)
