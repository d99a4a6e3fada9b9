"""What came after the first release: presets, video, boards' builds and contributors' parts."""

import dataclasses
import json
import tempfile
from pathlib import Path

import av
import numpy as np
from amaranth.sim import Simulator

from legion_boards.board import Board, Bridge
from legion_boards.catalog import get_board
from legion_fpga import InputError, segment
from legion_golden import registers
from legion_golden.params import Params
from legion_golden.run import renumber
from legion_golden.settings import Setting
from legion_hw import CoreConfig
from legion_hw.video import Lines, Sweep
from tests.release.observe import BOARDS, colour_scene, defaults, digest, legion, outcome, scene


def presets():
    colour = colour_scene(70, 90, 20)
    runs = {f"photo {n}": segment(colour, preset="photo", detail=n) for n in range(1, 10)}
    runs["photo of greys"] = segment(colour[..., 1], preset="photo")
    runs["photo, 14 bits"] = segment(colour, preset="photo", word_length=14)
    runs["photo, scaled"] = segment("sample:coffee", preset="photo")
    runs["photo, whole"] = segment("sample:chelsea", preset="photo", resize=False)
    runs["photo, small board"] = segment("sample:coffee", preset="photo", board="ulx3s-12f")
    runs |= {f"mask {name}": segment(f"sample:{name}", preset="mask") for name in ("page", "horse")}
    for given in ({}, {"foreground": "dark"}, {"connectivity": 4}, {"model": "astable"}):
        runs[f"mask with {given}"] = segment(scene(), preset="mask", **given)
    return {name: outcome(result) for name, result in runs.items()}


def video():
    """A lossless film goes in, and its labels and a film of them come out."""
    frames = [np.roll(colour_scene(48, 64, 24), 3 * n, axis=1) for n in range(3)]
    with tempfile.TemporaryDirectory() as name:
        source, film, labels = (Path(name, file) for file in ("in.mkv", "out.mp4", "labels"))
        with av.open(str(source), "w") as container:
            stream = container.add_stream("ffv1", 25)
            stream.width, stream.height, stream.pix_fmt = 64, 48, "bgr0"
            for frame in frames:
                container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="rgb24")))
            container.mux(stream.encode())
        options = ("--preset", "photo", "--jobs", 1, "--json", "--labels", labels)
        printed = legion("segment", source, "-o", film, *options)
        with av.open(str(film)) as container:
            rate = str(container.streams.video[0].average_rate)
            shapes = [round(frame.width / frame.height, 2) for frame in container.decode(video=0)]
        files = {path.name: digest(np.load(path)) for path in labels.iterdir()}
    unstable = dict.fromkeys(("source", "files", "notices", "hint"))
    summaries = {n: json.loads(line) | unstable for n, line in enumerate(printed.splitlines())}
    return {"rate": rate, "aspect ratios": shapes, "labels": files, "summaries": summaries}


def _builds(board):
    found = {"arrays": dict(board.arrays), "lut_rams": board.lut_rams}
    found["folded"] = dataclasses.asdict(board.folded)
    found["array"] = dataclasses.asdict(board.core_config("array", "astable"))
    try:
        chosen = board.core_config(size=(20, 12), photo=True)
    except InputError as error:
        return found | {"the refusal gives the reason": board.photo in str(error)}
    return found | {"photo": dataclasses.asdict(board.photo), "sized": dataclasses.asdict(chosen)}


def boards():
    known = {name: get_board(name) for name in BOARDS}
    large, core = known["ulx3s-85f"], CoreConfig(width=40, height=30, lanes=2)
    photo = dataclasses.replace(core, photo=True, word_length=10)
    needed = ("name", "title", "chip", "platform", "clock_hz", "baud", "usb_ids", "loader")
    given = {name: getattr(large, name) for name in needed}
    made = {
        "fewest arguments": Board(**given, folded=core),
        "with photo": Board(**given, folded=core, photo=photo, arrays={"astable": (3, 4)}),
        "with lut_rams": Board(**given, folded=core, lut_rams=("anything",)),
        "folded replaced": dataclasses.replace(large, folded=core),
        "photo replaced": dataclasses.replace(large, photo=photo),
        "photo added": dataclasses.replace(known["icebreaker"], photo=photo),
        "photo removed": dataclasses.replace(large, photo="it is too dear"),
    }
    listed = map(json.loads, legion("boards", "--json").splitlines())
    return {
        "builds": {name: _builds(board) for name, board in (known | made).items()},
        "attributes": {name: True for name in dir(large) if name[0] != "_"},
        "Bridge": defaults(Bridge),
        "listed": {entry["name"]: entry for entry in listed},
    }


def through(stage, rows):
    """The `data` of each item that a stage gives for a frame."""
    source, sink, items = stage.i, stage.o, []

    async def send(ctx):
        for (y, x), value in np.ndenumerate(rows):
            ends = x == len(rows[0]) - 1
            marks = {"line_end": ends, "last": ends and y == len(rows) - 1}
            ctx.set(source.payload, {"data": int(value), **marks})
            ctx.set(source.valid, 1)
            await ctx.tick().until(source.ready)
        ctx.set(source.valid, 0)

    async def receive(ctx):
        ctx.set(sink.ready, 1)
        for _ in range(10 * np.size(rows)):
            *_, valid, item = await ctx.tick().sample(sink.valid, sink.payload)
            items.extend([item.data] * valid)

    simulator = Simulator(stage)
    simulator.add_clock(1e-6)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    return items


def _window(item):
    return " ".join(str(item["items"][n]) if item.inside >> n & 1 else "-" for n in range(3))


def parts():
    """The names that CONTRIBUTING.md and the page on the core give, called as they were."""
    rows = np.arange(1, 13).reshape(3, 4)
    stages = {f"Lines, quick={q}": Lines(shape=8, reach=1, width=4, quick=q) for q in (False, True)}
    stages["Sweep"] = Sweep(shape=8, reach=1)
    found = {name: ", ".join(map(_window, through(s, rows))) for name, s in stages.items()}

    declared = {"default": 3, "help": "", "place": ("gain", 9, 27, 4), "doc": ""}
    setting = Setting(values=range(1, 9), photo=True, encode=lambda n: n + 1, **declared)
    field = setting.field
    found["Setting"] = [field.name, field.word, field.offset, field.bits, setting.bits(5)]

    for preset, photo in (("photo", True), ("mask", False)):
        params = Params.create(preset=preset)
        values = registers.settings(params=params, width=40, height=30, trace=True, colour=photo)
        fields = registers.setting_fields(model="if", photo=photo)
        found[preset] = {"values": values, "words": registers.pack(fields=fields, values=values)}
    found["renumber"] = renumber(np.array([[3, 0, 1], [2, 3, 1]])).tolist()
    return found


OBSERVERS = (presets, video, boards, parts)
