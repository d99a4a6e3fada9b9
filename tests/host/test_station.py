"""A small virtual board with a camera, through the commands and the Python API."""

import csv
import io
import itertools
import json
import threading
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

import av
import numpy as np
import pytest
from PIL import Image

from legion_boards.stations import Camera
from legion_boards.virtual.station import VirtualStation
from legion_fpga import InputError, LegionError, connect
from legion_fpga.cli import main
from legion_fpga.client import Client
from legion_fpga.client.channel import Channel
from legion_golden import wire
from legion_golden.station import frames, screen
from legion_golden.wire import Packet, Reply, Request
from sim import dvi_sink
from sim.station_parts import MODE, WAITS, Gallery, picture, small_station, video

#: `scene` takes longer than `objects`, so this camera rests for longer between frames.
_SMALL = small_station("scene")
CONFIG = replace(
    _SMALL,
    sensor=replace(_SMALL.sensor, total=(58, 120)),
    waits=replace(WAITS, period=8e-4, patience=2e-3, poll=3e-3, host=4e-3),
)
LAYOUT = CONFIG.layout
COLUMNS = ["label", "track", "age", "area", "left", "top", "width", "height", "red"]


class Running:
    """Keeps a station going, and every screen that it has shown."""

    def __init__(self, station):
        self.station, self.port, self.screens = station, station.port, []
        self._thread = threading.Thread(target=self._watch)
        self._thread.start()

    def _watch(self):
        with suppress(LegionError, ValueError):  # it has been closed
            self.screens.extend(dvi_sink.decode(scan, MODE) for scan in self.station.scans())

    def until(self, holds):
        """The first screen from now on of which it holds."""
        for n in range(len(self.screens), len(self.screens) + 400):
            while len(self.screens) <= n:
                assert self._thread.is_alive()
                time.sleep(0.01)
            if holds(self.screens[n]):
                return self.screens[n]
        raise AssertionError("no screen was the one that is due")


@contextmanager
def running(pictures=()):
    with VirtualStation(CONFIG, pictures, camera_hz=23_700_000) as station:
        yield Running(station)


def legion(capsys, line):
    status = main(line.split())
    return status, *capsys.readouterr()


def shows(due):
    return lambda shown: np.array_equal(shown[:36], due[:36])


def test_every_frame_is_shown_and_watched():
    with running(map(picture, itertools.count())) as board, connect(board.port) as device:
        seen = itertools.dropwhile(lambda table: table.frame.source != "camera", device.watch())
        tables = list(itertools.islice(seen, 6))
    # The ground has one track from the camera's first frame on, so its age counts the frames.
    count, gallery = int(tables[-1].records["age"].max()), Gallery(LAYOUT, scene_frames=0)
    runs = gallery.add_video("a", [frames.cells(picture(n), LAYOUT) for n in range(count)])
    for table, run in zip(tables, runs[-6:], strict=True):
        assert table.records[COLUMNS].tolist() == run.results["regions"].records[COLUMNS].tolist()
        assert not table.notices
    assert "".join(f"a{n}" for n in range(count - 2)) in "".join(gallery.names(board.screens))


def test_registers_read_right_while_the_cameras_settings_are_written():
    with running() as board, closing(Channel(board.port, CONFIG.baud)) as channel:
        identities = set()
        for _ in range(3):
            channel.send(Packet(0, Request.INFO).encode() * 40)
            identities |= {channel.receive(60, np.inf).body[:32] for _ in range(40)}
    assert len(identities) == 1


def test_the_commands_on_a_working_camera(capsys, tmp_path):
    cells = frames.cells(picture(0), LAYOUT)
    with running(itertools.repeat(picture(0))) as board:
        board.until(shows(screen.overlay(cells, video([cells] * 3, LAYOUT)[-1], LAYOUT)))
        port = f"--port {board.port}"
        camera = json.loads(legion(capsys, f"info --json {port}")[1])["camera"]
        assert all(
            camera[name] for name in ("answered", "clock", "vsync", "href", "frames", "delay")
        )
        assert [camera[n] for n in ("sensor_id", "width", "height", "source")] == [
            "7673",
            49,
            36,
            "camera",
        ]
        assert "camera frame      49x36" in legion(capsys, f"info {port}")[1]

        status, out, _ = legion(capsys, f"watch {port} --still {tmp_path}/a.png --frames 3 --json")
        lines = [json.loads(line) for line in out.splitlines()]
        assert status == 0 and np.diff([line["frame"] for line in lines]).tolist() == [1, 1]
        assert lines[0]["version"] == 1 and lines[0]["source"] == "camera"
        np.testing.assert_array_equal(
            Image.open(tmp_path / "a.png"), frames.kept(cells, LAYOUT.depth)
        )

        rows = list(csv.DictReader(io.StringIO(legion(capsys, f"watch {port} --frames 1")[1])))
        assert [int(row["area"]) for row in rows] == [r["area"] for r in lines[0]["records"]]
        # All those connections cost the camera no frame, and no track.
        last = json.loads(legion(capsys, f"info --json {port}")[1])
        assert last["camera"]["dropped"] == last["refusals"] == 0
        assert (
            int(rows[0]["age"]) - lines[0]["records"][0]["age"]
            == int(rows[0]["frame"]) - lines[0]["frame"]
        )


def test_with_no_camera_it_shows_a_hosts_frames(capsys):
    scene = frames.moving_scene(0, LAYOUT)
    with running() as board:
        said = legion(capsys, f"info --port {board.port}")[1]
        assert "FFFF" in said and said.count("is missing") == 3 and "test scene" in said
        assert (
            "so this is the test scene"
            in legion(capsys, f"watch --port {board.port} --frames 1")[2]
        )
        with Client(board.port) as client:
            params = LAYOUT.params().changed(track=False, stages=())
            for image in (picture(1)[:18, :24], picture(2)[:11, :17, 0]):
                run = client.run(image, params)
                board.until(shows(screen.overlay(image, run, LAYOUT)))
            # The host has gone quiet, so the station takes its core back.
            board.until(lambda shown: shown[0, 47].any())
            assert client.station().status()["source"] == 0
            # A host that then goes on with its video gets new tracks, and not the test scene's.
            ages = client.run(scene, LAYOUT.params()).results["regions"].records["age"]
            assert ages.size and (ages == 1).all() and client.retries == 0
        assert (
            legion(
                capsys,
                f"segment sample:coffee --preset scene --check --port {board.port} --no-picture",
            )[0]
            == 0
        )


def test_a_host_that_dies_or_never_reads_stalls_nothing():
    with running() as board:
        channel = Channel(board.port, CONFIG.baud)
        channel.send(
            Packet(1, Request.WATCH, b"x").encode() + Packet(2, Request.STILL).encode()[:-3] + b"?~"
        )
        refusals = [channel.receive(60, np.inf).kind for _ in range(2)]
        assert refusals == [Reply.BAD_REQUEST, Reply.BAD_CHECKSUM]
        channel.send(Packet(3, Request.WATCH).encode())
        while channel.receive(60, np.inf).kind != Reply.TABLE:
            pass
        channel.send(bytes([wire.FLAG, wire.VERSION, 4, Request.FRAME, 1, 2]))
        frozen = board.until(
            lambda _: all(np.array_equal(board.screens[-1], s) for s in board.screens[-9:])
        )
        channel.close()
        board.until(lambda shown: not np.array_equal(shown[:36], frozen[:36]))


@pytest.mark.parametrize("name", ["screen.png", "screen.mp4"])
def test_serve_writes_what_the_pins_carry(name, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(Camera, "station", lambda *_: CONFIG)
    monkeypatch.setattr("legion_fpga.cli.serve_station._LAST_SCANS", 16)
    monkeypatch.setattr("legion_boards.virtual.station.HURRY", {})
    monkeypatch.chdir(tmp_path)
    np.save("in.npy", [picture(0)] * 3)
    assert (
        legion(capsys, f"serve --camera ov7670 --preset scene --video in.npy --screen {name}")[0]
        == 0
    )
    cells = frames.cells(picture(0), LAYOUT)
    due = screen.overlay(cells, video([cells] * 3, LAYOUT)[-1], LAYOUT)
    if name.endswith("png"):
        assert shows(due)(np.asarray(Image.open(name)))
        return
    with av.open(name) as film:
        shown = [frame.to_ndarray(format="rgb24") for frame in film.decode()]
    errors = [np.abs(one[:36].astype(int) - due[:36]).mean() for one in shown]
    assert len(shown) >= 16 and errors[-1] < 12 < errors[0]


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("build --board ulx3s-12f --camera ov7670 --preset objects", "use --board ulx3s-85f"),
        ("build --board ulx3s-85f --camera ov7670", "--preset scene or objects"),
        ("build --board ulx3s-85f --camera ov7670 --preset photo", "--preset scene or objects"),
        ("build --board ulx3s-85f --camera ov9 --preset scene", "ov7670"),
        ("build --board ulx3s-85f --camera ov7670 --preset scene --size 213x160", "at most"),
        ("build --board ulx3s-85f --camera ov7670 --preset scene --size 100x75", "128x96"),
        ("build --board ulx3s-85f --camera ov7670 --preset scene --wiring j3", "j2-flat"),
        ("flash --board ulx3s-85f --swap-bytes --dry-run", "add --camera"),
        ("serve --video a.mp4", "add --camera"),
        ("serve --camera ov7670 --preset scene --screen a.gif", ".png or .mp4"),
        ("serve --camera ov7670 --preset scene --video none.mp4", "none.mp4"),
        ("serve --camera ov7670 --preset scene --video a.png --screen a.png", "is an input"),
        ("watch --still a.jpg", "a.png"),
    ],
)
def test_a_wrong_call_is_one_line(line, said, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(picture(0)).save("a.png")
    status, _, errors = legion(capsys, line)
    assert status == 2 and said in errors.splitlines()[-1]


def test_a_build_with_no_camera_says_so(virtual_board):
    with connect(virtual_board.port) as device, pytest.raises(InputError, match="--camera"):
        device.watch()
