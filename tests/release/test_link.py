"""A release's host works with today's devices, and today's host with a release's devices."""

import math
import os
import select
import threading
import tty
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace

import pytest
import serial

from legion_fpga.client.channel import Channel
from legion_golden import wire
from legion_hw import CoreConfig
from tests.release import devices, observe
from tests.release.recordings import RELEASES, recorded, those_with

#: The low bits of each register word that a release's host read. Later fields lie above them.
#: Word 4 is the build's hash, and those past 7 are left from earlier frames.
KNOWN_BITS = {
    "d0f9ab4": (32, 32, 32, 17, 0, 32, 32, 16),
    "d59f148": (32, 32, 32, 21, 0, 32, 32, 20),
}
HAS_OPTIONS = 1 << 20

#: The recordings whose devices are running already, as fixtures, and how those were built.
RUNNING = {
    "exchanges": ("virtual_board", observe.DEVICE),
    "packing_exchanges": ("packing_board", devices.DEVICES["packing"][0]),
    "photo_exchanges": ("photo_board", devices.DEVICES["photo"][0]),
}


def packets(release, name, way):
    return wire.Decoder().feed(bytes.fromhex("".join(recorded(release, name)[way])))


def without_clock_counts(release, packet):
    """A reply, less what may change: counts of clocks and errors, and the build's hash."""
    body = packet.body
    if packet.kind == wire.Reply.REGISTERS:
        words = [int.from_bytes(body[n : n + 4], "little") for n in range(0, len(body), 4)]
        known = [word % 2**bits for word, bits in zip(words, KNOWN_BITS[release], strict=False)]
        body = len(words), known, words[22:24] if known[3] & HAS_OPTIONS else None
    elif packet.kind == wire.Reply.SUMMARY:
        body = body[:12]
    elif packet.kind == wire.Reply.LABELS:
        body = body[:-4]
    return packet.version, packet.kind, body


def joined(release, replies):
    """Events may be cut into packets anywhere."""
    events = b"".join(p.body for p in replies if p.kind == wire.Reply.EVENTS)
    return events, [
        without_clock_counts(release, p) for p in replies if p.kind != wire.Reply.EVENTS
    ]


def todays_device(name, request):
    if name not in RUNNING:
        return devices.start(name.removesuffix("_exchanges"))
    fixture, build = RUNNING[name]
    board = request.getfixturevalue(fixture)
    assert board.config == CoreConfig(**build)
    return nullcontext(board)


# `packing_photo` is left out, because no other test compiles that device.
@pytest.mark.parametrize(("release", "name"), those_with(*RUNNING, "astable_exchanges"))
def test_the_releases_host_with_todays_hardware(release, name, request):
    decoder, replies = wire.Decoder(), packets(release, name, "replies")
    requests = zip(
        recorded(release, name)["requests"], packets(release, name, "requests"), strict=True
    )
    with todays_device(name, request) as board, serial.Serial(board.port, timeout=60) as port:
        port.write(wire.RESET)
        for text, sent in requests:
            old, new = [p for p in replies if p.tag == sent.tag], []
            port.write(bytes.fromhex(text))
            while not new or new[-1].kind != old[-1].kind:
                data = port.read(port.in_waiting or 1)
                assert data, "the device fell silent"
                new += [p for p in decoder.feed(data) if p and p.tag == sent.tag]
            assert joined(release, new) == joined(release, old)
            if old[-1].kind == wire.Reply.LABELS:
                now, then = (int.from_bytes(p[-1].body[-4:], "little") for p in (new, old))
                assert now <= then, "a frame takes more clocks"


@pytest.mark.parametrize("release", RELEASES)
def test_the_releases_host_with_a_photo_build(release, photo_board):
    """It has other widths, on which the labels of the first frame's preset do not depend."""
    requests, replies = (packets(release, "exchanges", way) for way in ("requests", "replies"))
    request = next(p for p in requests if p.kind == wire.Request.FRAME)
    old = next(p for p in replies if p.kind == wire.Reply.LABELS)
    with closing(Channel(photo_board.port, 3_000_000)) as channel:
        channel.send(wire.RESET + request.encode())
        replies = iter(lambda: channel.receive(60, math.inf), ())
        new = next(p for p in replies if p and (p.tag, p.kind) == (old.tag, old.kind))
    assert without_clock_counts(release, new) == without_clock_counts(release, old)


@pytest.mark.parametrize(
    ("release", "name"), those_with("packing_exchanges", "packing_photo_exchanges")
)
def test_the_recordings_hold_packed_frames(release, name):
    assert wire.Request.PACKED in {packet.kind for packet in packets(release, name, "requests")}


@contextmanager
def released_device(release, name):
    """A port that gives the recorded replies to the recorded requests, and refuses any other."""
    replies, stop = packets(release, name, "replies"), threading.Event()
    answers = {
        (request.version, request.kind, request.body): [p for p in replies if p.tag == request.tag]
        for request in packets(release, name, "requests")
    }
    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def serve():
        decoder, refusal = wire.Decoder(), [wire.Packet(0, wire.Reply.BAD_REQUEST)]
        while not stop.is_set():
            data = os.read(ours, 4096) if select.select([ours], [], [], 0.05)[0] else b""
            for request in filter(None, decoder.feed(data)):
                for reply in answers.get((request.version, request.kind, request.body), refusal):
                    os.write(ours, replace(reply, tag=request.tag).encode())

    (thread := threading.Thread(target=serve)).start()
    try:
        yield os.ttyname(theirs)
    finally:
        stop.set()
        thread.join()
        os.close(ours)
        os.close(theirs)


@pytest.mark.parametrize(
    ("release", "name"), those_with("exchanges", *(f"{name}_exchanges" for name in devices.DEVICES))
)
def test_todays_host_with_the_releases_hardware(release, name):
    with released_device(release, name) as port:
        device = name.removesuffix("_exchanges")
        seen = devices.converse(device, port) if device != name else observe.converse(port)
    assert seen == recorded(release, name)["outcome"]
