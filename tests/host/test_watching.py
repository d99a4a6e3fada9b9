"""Watching, over a line that loses things, and with a caller that is slow."""

import itertools
import struct
from collections import deque
from types import SimpleNamespace

import pytest

from legion_fpga import watching
from legion_fpga.client.channel import LinkError
from legion_fpga.client.station import MOST_WAITING, StationClient
from legion_golden.wire import Decoder, Packet, Reply, Request

STATUS = bytes([1, *bytes(19)])
SILENCE = object()


def table(frame, *, source=1, dropped=0, faults=0, count=0):
    return Packet(
        0, Reply.TABLE, struct.pack("<BBBHIHH", source, 1, 0, count, frame, dropped, faults)
    )


class Line:
    """Answers the first request with `status`, and then gives what is `coming`."""

    port, baud = "PORT", 3_000_000

    def __init__(self, *coming, status=STATUS):
        self.coming, self.asked = deque([Packet(0, Reply.STATION, status), *coming]), []

    @property
    def waiting(self):
        return len(self.coming)

    def send(self, data):
        self.asked += [packet.kind for packet in Decoder().feed(data)]

    def receive(self, *_):
        if (item := self.coming.popleft() if self.coming else SILENCE) is SILENCE:
            raise TimeoutError
        return item

    def watch(self):
        station = StationClient(self, itertools.count(), 1, 3)
        info = SimpleNamespace(max_width=8, max_height=6)
        return watching.tables(SimpleNamespace(station=lambda: station, info=info))


def test_each_gap_gets_a_notice():
    coming = table(4, source=0), table(5, source=0), None, table(8, dropped=2), table(9, faults=1)
    said = [" ".join(one.notices) for one in itertools.islice(Line(*coming).watch(), 4)]
    assert "test scene" in said[0] and not said[1] and "padded" in said[3]
    assert "tables of 2 earlier" in said[2] and "no time for 2" in said[2]


def test_a_silent_device_is_asked_again_and_then_given_up():
    line = Line(table(1), SILENCE, SILENCE, table(2), SILENCE, table(1))
    tables = line.watch()
    assert [next(tables).summary()["frame"] for _ in range(3)] == [1, 2, 1]
    assert line.asked == [Request.WATCH] * 4
    with pytest.raises(LinkError, match="no sound answer"):
        next(tables)


def test_a_slow_caller_gets_the_newer_tables():
    assert next(Line(*map(table, range(1, 301))).watch()).header["frame"] == 300 - MOST_WAITING


@pytest.mark.parametrize("line", [Line(status=bytes([2, *bytes(19)])), Line(table(1, count=1))])
def test_another_format_is_refused(line):
    with pytest.raises(LinkError, match="install the release"):
        next(line.watch())
