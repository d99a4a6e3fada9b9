"""The C driver against the RTL of a small live core: settings, records, faults and waits."""

import ctypes
from itertools import cycle

import numpy as np
import pytest

from legion_golden.config import CoreConfig
from legion_golden.params import Params
from legion_golden.parts.regions.spec import REGIONS
from legion_golden.parts.spikes.spec import SPIKES, Kind
from legion_golden.simulate import run_fixed
from legion_golden.streams import Route
from legion_hw.axi import fields, regmap
from tests.soc.rig import BASE, POLLS

STAGES = ("regions", "spikes")
CONFIG = CoreConfig(width=16, height=8, lanes=1, label_bits=3, live=True, stages=STAGES)
FIELDS = {field.name: field for field, _ in regmap.axi_fields(CONFIG)}
PARAMS = Params.create(preset="mask", foreground="light", stages=["regions"])

IMAGE = np.zeros((7, 13), np.uint8)
IMAGE[1:3, 1:4], IMAGE[5, 2:6], IMAGE[range(1, 5), range(11, 7, -1)] = 255, 200, 150
#: More specks than three bits can label.
SPECKS = np.uint8(255) * (np.indices(IMAGE.shape) % 2 == 0).all(0)
#: More clocks than any frame takes.
PAUSE = 3000


def address(name):
    return 4 * FIELDS[name].word


def faults(core):
    word = core.c.take_faults()
    return {flag.name for flag in fields.flags(CONFIG) if word >> flag.offset & 1}


def golden(image, params=PARAMS):
    return run_fixed(image, params, CONFIG.arithmetic).results["regions"].records.tolist()


def choose(core, preset="MASK", width=13, height=7):
    return core.call("choose", core.presets.index(preset), width, height)


@pytest.fixture
def started(core):
    assert (choose(core), core.call("start")) == ("OK", "OK")
    return core


def gives_a_sound_frame(core):
    core.send(IMAGE)
    status, _, records = core.read(REGIONS)
    return (status, records) == ("OK", golden(IMAGE))


def test_open_writes_nothing_to_what_is_not_its_core(core):
    before = core.writes
    assert core.call("open", BASE + 0x1000, POLLS) == "ABSENT"
    for field in map(FIELDS.get, ("map_version", "model", "photo", "parts")):
        core.seen = lambda at, word, f=field: word ^ (at == 4 * f.word) << f.offset
        assert core.call("open", BASE, POLLS) == "MISMATCH"
    assert core.writes == before


def test_open_takes_over_from_an_earlier_program(started):
    started.call("set_irq_mask", 0x7F)
    started.send(SPECKS, pause=PAUSE)
    started.send(IMAGE)
    assert started.ask("t", 2 * PAUSE) and started.get("regions_waiting")
    assert started.call("open", BASE, POLLS) == "OK"
    assert not any(map(started.get, ("enable", "irq_mask", "results", "failed", "done")))
    assert started.call("start") == "OK" and gives_a_sound_frame(started)


def test_each_preset_gives_its_words(core):
    assert len(core.presets) > 1
    for name, words in zip(core.presets, regmap.preset_words(CONFIG).values(), strict=True):
        assert core.call("set_min_area", 5) == choose(core, name, 9, 4) == "OK"
        words |= {FIELDS["width"].word: 4 << 16 | 9, FIELDS["regions_route"].word: 2}
        words[FIELDS["spikes_route"].word] = 0
        assert {word: core.ask("r", 4 * word) for word in words} == words
        assert core.call("start") == core.call("stop") == "OK"


def test_what_is_out_of_range_changes_nothing(core):
    assert core.call("start") == "RANGE" and not core.get("enable")
    assert core.read(REGIONS)[0] == "RANGE"
    before = core.writes
    for size in ((0, 8), (17, 8), (16, 0), (16, 9)):
        assert choose(core, "MASK", *size) == "RANGE"
    assert core.call("choose", len(core.presets), 16, 8) == "RANGE"
    assert core.call("set_min_area", 1 << 24) == "RANGE"
    for field in ("magic", "idle", "enable", "dropped", "regions_word"):
        assert core.call(f"set_{field}", 1) == "RANGE"
    assert core.writes == before
    assert choose(core, "MASK", 16, 8) == core.call("set_periods", 0) == "OK"
    assert core.call("start") == "RANGE"


def test_settings_change_only_while_it_is_stopped(started):
    assert choose(started) == started.call("set_min_area", 5) == "BUSY"
    assert started.call("stop") == started.call("set_min_area", 5) == started.call("start") == "OK"
    started.send(IMAGE)
    params = Params.create(preset="mask", foreground="light", min_area=5)
    assert started.read(REGIONS)[2] == golden(IMAGE, params) != golden(IMAGE)


def test_records_equal_goldens(started):
    assert any(record[-3] < 0 for record in golden(IMAGE))  # a negative covariance
    for number, image in enumerate((IMAGE, IMAGE * 0, IMAGE[::-1]), 1):
        started.send(image)
        status, header, records = started.read(REGIONS)
        assert (status, records) == ("OK", golden(image))
        assert (header["version"], header["frame"], header["count"]) == (1, number, len(records))
    assert not faults(started)


@pytest.mark.parametrize(("room", "status"), [(0, "NO_ROOM"), (2, "NO_ROOM"), (3, "OK")])
def test_records_with_no_room_are_dropped(started, room, status):
    started.send(IMAGE)
    found, header, records = started.read(REGIONS, room)
    assert (found, header["count"], records) == (status, 3, golden(IMAGE)[:room])
    assert gives_a_sound_frame(started)


def test_the_interrupt_lasts_until_the_records_are_read(started):
    assert started.call("set_irq_mask", 1 << fields.RESULTS.offset) == "OK"
    assert not started.ask("t", 10)
    started.send(IMAGE)
    assert started.ask("t", PAUSE) and started.read(REGIONS)[0] == "OK"
    assert not started.ask("t", 10) and started.get("done")
    assert started.call("set_done", 1) == "OK" and not started.get("done")


def test_failed_frames_are_reported_once_and_in_their_turn(started):
    for image in (SPECKS, SPECKS, IMAGE):
        started.send(image, pause=PAUSE)
    started.ask("t", 4 * PAUSE)
    assert [started.read(REGIONS)[0] for _ in range(4)] == ["FAILED", "FAILED", "OK", "TIMEOUT"]
    assert (faults(started), started.get("last_failure")) == ({"failed"}, 1)
    assert not faults(started)


def test_spikes_come_for_a_failed_frame_too(core):
    assert choose(core) == core.call("set_spikes_route", Route.REGISTER) == "OK"
    assert core.call("start") == "OK"
    for image, outcome in ((SPECKS, "FAILED"), (IMAGE, "OK")):
        core.send(image)
        status, _, records = core.read(SPIKES)
        *_, kind, _, count = records[-1]
        assert (status, kind, count) == ("OK", Kind.END, len(records) - 1)
        assert core.read(REGIONS)[0] == outcome
    fired = sum(value.bit_count() for *_, kind, _, value in records if kind == Kind.SPIKES)
    assert fired == run_fixed(IMAGE, PARAMS, CONFIG.arithmetic).firings


def test_the_count_of_failures_may_wrap(core):
    core.seen = lambda at, word: (word - (at == address("failures")) * 0x1_0000) % 2**32
    assert core.call("stop") == choose(core) == core.call("start") == "OK"
    core.send(SPECKS)
    assert core.read(REGIONS)[0] == "FAILED" and gives_a_sound_frame(core)


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([*IMAGE[:6], IMAGE[6, :5]], "short_line"),
        ([np.r_[IMAGE[0], 0], *IMAGE[1:]], "long_line"),
        ([*IMAGE, IMAGE[0]], "long_frame"),
    ],
)
def test_a_frame_of_the_wrong_size(started, rows, fault):
    started.send(rows)
    assert started.read(REGIONS)[::2] == ("OK", golden(IMAGE))
    assert faults(started) == {fault} and not faults(started) and started.get("done")


def test_a_frame_that_comes_too_soon(started):
    started.send(IMAGE[:3])
    started.send(IMAGE)
    assert started.read(REGIONS)[0] == "OK"
    assert (faults(started), started.get("dropped")) == ({"short_frame"}, 1)


@pytest.mark.parametrize("rows", [3, 7], ids=["half-sent", "unread"])
def test_stop_drops_what_is_under_way(started, rows):
    started.send(IMAGE[::-1][:rows])
    started.ask("t", PAUSE)
    assert started.call("stop") == "OK"
    assert not any(map(started.get, ("regions_waiting", "results", "enable")))
    assert started.call("start") == "OK" and gives_a_sound_frame(started)


@pytest.mark.parametrize("polls", [0, 7])
def test_waits_end(started, polls):
    looks = []
    started.call("polls", polls)
    started.seen = lambda at, word: looks.append(at) or word * (at != address("idle"))
    assert started.read(REGIONS)[::2] == ("TIMEOUT", [])
    assert started.call("stop") == "TIMEOUT"
    assert looks.count(address("regions_waiting")) == looks.count(address("idle")) == polls + 1


def test_each_word_has_a_wait_of_its_own(started):
    started.send(IMAGE)
    started.ask("t", PAUSE)
    started.call("polls", 100)
    shown = cycle([0] * 20 + [1])
    started.seen = lambda at, word: word * (at != address("regions_waiting") or next(shown))
    assert started.read(REGIONS)[::2] == ("OK", golden(IMAGE))


@pytest.mark.parametrize("restart", [False, True])
def test_a_table_that_stalls_does_not_spoil_the_next(started, restart):
    words = []

    def stalling(at, word):
        words.extend([word] * (at == address("regions_word")))
        return word * (at != address("regions_waiting") or len(words) < 15)

    started.send(IMAGE[::-1])
    started.seen = stalling
    assert started.read(REGIONS)[::2] == ("CUT", golden(IMAGE[::-1])[:1])
    started.seen = lambda at, word: word
    if restart:
        assert started.call("stop") == started.call("start") == "OK"
    assert gives_a_sound_frame(started)


def test_a_table_that_another_program_aborts_is_cut(started):
    started.send(IMAGE)
    started.ask("t", PAUSE)
    started.ask("w", address("abort"), 3)
    assert started.read(REGIONS)[::2] == ("CUT", []) and gives_a_sound_frame(started)


def test_each_status_has_its_own_words(core):
    core.c.explain.restype = ctypes.c_char_p
    assert len({core.c.explain(n) for n in range(len(core.statuses) + 1)}) == 11
