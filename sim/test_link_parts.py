"""The link's blocks for parts, each alone: paged requests, results and live results.

Amaranth's own simulator runs these. Every stream pauses at random.
"""

import random
import struct

import pytest

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.wire import PAGED, VERSION, Reply, Request
from legion_golden.wire_bodies import read_part_status
from legion_hw.link.live import LiveWriter
from legion_hw.link.pages import PageReader
from legion_hw.link.results import ResultWriter
from sim.amaranth_bench import Ends, simulate

#: It has two streams that follow the labels, a live one, and status on several pages.
CONFIG = CoreConfig(width=16, height=16, preset="scene", stages=("spikes",))
END, INTACT, LAST = 1 << 8, 1 << 9, 1 << 32
pauses = pytest.mark.parametrize("pause", [0, 0.5])


def packet(tag, kind, body=b"", end=END):
    return [VERSION, tag, kind, *body, end]


def packets(tokens):
    """Each one's bytes. A closing token's data means nothing."""
    found = [[]]
    for token in tokens:
        found[-1:] = [bytes(found[-1]), []] if token & END else [[*found[-1], token]]
    assert not found.pop(), "the last packet has no end"
    return found


def as_bytes(words):
    return struct.pack(f"<{len(words)}I", *words)


@pauses
def test_a_paged_request_becomes_writes_and_a_plain_one(pause):
    dut, rng = PageReader(CONFIG), random.Random(0)
    zeroed = sorted({field.word for field in registers.page_fields(CONFIG.parts)})

    async def check(ends, kind, pairs=None, cut=None):
        """`cut` is how many bytes of the pairs and their count are sent, if not all."""
        body = bytes([Request.PAGED_FRAME] * 9 + [0, 0xFF]) * (cut is None)
        head = b"" if pairs is None else bytes([len(pairs)])
        head += b"".join(struct.pack("<BI", *pair) for pair in pairs or ())
        end = END | rng.choice([0, INTACT]) | Request.FRAME
        got = await ends.run(i=packet(Request.FRAME, kind, head[:cut] + body, end))
        frame = kind in (*Request,) and kind != Request.INFO
        assert got["o"] == packet(Request.FRAME, kind & ~PAGED if frame else kind, body, end)
        due = [
            (word, 1 << n, value >> 8 * n & 255) for word, value in pairs or () for n in range(4)
        ]
        due = due[: None if cut is None else max(cut - 1 - (cut + 3) // 5, 0)]
        writes = map(dut.writes.payload.shape().from_bits, got["writes"])
        writes = [(write.word, write.strobe, write.data) for write in writes]
        assert writes == [(word, 0b1111, 0) for word in zeroed * frame] + due
        assert not frame or ends.ctx.get(dut.paged) == (pairs is not None)

    async def bench(ctx):
        ends = Ends(ctx, rng, pause, {"i": dut.i}, {"o": dut.o, "writes": dut.writes})
        pairs = [(255, 2**32 - 1), *((n, rng.getrandbits(32)) for n in (64, 0, 130))]
        for plain in (Request.FRAME, Request.PACKED):
            await check(ends, plain | PAGED, pairs)
            await check(ends, plain)
            await check(ends, plain | PAGED, [])
        for other in (Request.INFO, PAGED, Request.INFO | PAGED, 0x86):
            await check(ends, other)
        for cut in range(8):
            await check(ends, Request.PAGED_FRAME, pairs, cut)
        for short in ([END], [VERSION, END], [VERSION, 7, END | Request.FRAME]):
            assert await ends.run(i=short) == {"o": short, "writes": []}
        await check(ends, Request.PAGED_FRAME, (pairs * 33)[: 129 if not pause else 1])

    simulate(dut, bench)


@pauses
def test_results_and_status_follow_the_labels_that_are_wanted(pause):
    dut, rng = ResultWriter(CONFIG), random.Random(0)
    stages = [(part, one) for part in CONFIG.label_stages for one in part.streams if not one.live]
    addresses = {one.name: part.reader(one)[0].word for part, one in stages}
    sources = {name: getattr(dut.report.results, name) for name in addresses}
    fields = [field for part in CONFIG.paged_parts for field in part.status_fields]

    async def bench(ctx):
        ends = Ends(ctx, rng, pause, {"i": dut.i, **sources}, {"o": dut.o})

        def is_busy_if_it_offers():
            assert ctx.get(dut.busy) or not ctx.get(dut.o.valid)

        ends.each_clock = is_busy_if_it_offers
        for wanted, kind in ((0, Reply.LABELS), (1, Reply.SUMMARY), (1, Reply.EVENTS)):
            ctx.set(dut.wanted, wanted)
            sent = packet(Reply.LABELS, kind, [Reply.LABELS] * 40)
            assert packets((await ends.run(i=sent))["o"]) == packets(sent)
            assert not ctx.get(dut.busy)

        for tag, lengths in ((0xFF, (1, 3)), (0, (0, 2)), (0x5A, (0, 0)), (0x81, (4, 0))):
            status = {field.name: rng.getrandbits(field.bits) for field in fields}
            ctx.set(dut.report.status, status)
            ctx.set(dut.report.busy, 1)
            labels, following = packet(tag, Reply.LABELS, b"12345"), packet(9, Reply.SUMMARY)
            got, due = (await ends.run(i=labels))["o"], packets(labels)
            ends.queues["i"] += following
            for (name, address), length in zip(addresses.items(), lengths, strict=True):
                assert ctx.get(dut.busy)
                words = [rng.getrandbits(32) for _ in range(length)]
                flagged = [word | LAST * (n == length) for n, word in enumerate(words, 1)]
                got += (await ends.run(**{name: flagged}))["o"]
                body = bytes([address]) + as_bytes(words)
                due += packets(packet(tag, Reply.RESULTS, body)) * bool(words)
            assert packets(got) == due
            ctx.set(dut.report.busy, 0)
            last, after = packets((await ends.run())["o"])
            assert [*last[:3]] == packet(tag, Reply.PART_STATUS)[:3] and [after] == packets(
                following
            )
            assert len(last) == 3 + 5 * len({field.word for field in fields})
            assert read_part_status(last[3:], CONFIG.paged_parts) == status
            assert not ctx.get(dut.busy)

    simulate(dut, bench)


@pytest.mark.parametrize("pause", [0, 0.5, 0.9])
def test_live_words_go_between_the_other_packets(pause):
    dut, rng = LiveWriter(0xC5), random.Random(0)
    opening = bytes([VERSION, 0x9B, Reply.RESULTS, 0xC5])

    async def bench(ctx):
        ends = Ends(ctx, rng, pause, {"i": dut.i, "words": dut.words}, {"o": dut.o})
        ctx.set(dut.tag, 0x9B)
        assert await ends.run(words=[7]) == {"o": []}, "no frame is running"
        ctx.set(dut.running, 1)
        assert packets((await ends.run())["o"]) == [opening + as_bytes([7])]

        got, others, words = [], [], []
        for n in range(8):
            others += (sent := packet(n, Reply.EVENTS, rng.randbytes(n)) * (n % 3))
            words += (more := [rng.getrandbits(32) for _ in range(n // 2)])
            got += packets((await ends.run(i=sent, words=more))["o"])
        live = [one[4:] for one in got if one.startswith(opening)]
        assert [one for one in got if not one.startswith(opening)] == packets(others)
        assert b"".join(live) == as_bytes(words) and all(one and len(one) % 4 == 0 for one in live)
        assert pause or len(live) == 6, "words that are waiting share a packet"

    simulate(dut, bench)
