"""What a program sees of the project, through its public interface alone.

The same code records a release and examines today's source, so that the two can be compared.
`record.py` makes a recording.
"""

import contextlib
import dataclasses
import hashlib
import inspect
import io
import json
import re
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from amaranth import Fragment

import legion_fpga
from legion_boards.board import Board, Chip
from legion_boards.catalog import get_board
from legion_boards.virtual import VirtualBoard
from legion_fpga import connect, segment
from legion_fpga.cli import main
from legion_fpga.images import load_image, read_frames
from legion_golden import registers, wire
from legion_golden.params import Params
from legion_hw import CoreConfig, LegionCore
from legion_hw.axi import LegionAxi

PRESETS = {
    "if": ("exact", "paper"),
    "astable": ("exact", "paper"),
    "relaxation": ("paper", "terman-wang"),
}
COMMANDS = "segment serve generate build flash boards info selftest doctor reproduce".split()  # noqa: SIM905
BOARDS = ("icebreaker", "tangnano9k", "ulx3s-12f", "ulx3s-85f")
#: The device of the wire exchanges.
DEVICE = {"width": 64, "height": 48, "lanes": 1, "fast_frontend": False, "ram": "spram"}
DEVICE |= {"label_bits": 11, "event_bits": 13}


def scene(height=14, width=19):
    """Rough blocks of a few greys, from arithmetic that no library's version can change."""
    y, x = np.indices((height, width))
    return ((y // 7 * 2 + x // 7) % 4 * 70 + (y * y * 7 + x * x * 3 + x * y) % 9).astype(np.uint8)


def colour_scene(height, width, side):
    """Rough blocks of that side, whose edges range from faint to strong."""
    y, x, channel = np.indices((height, width, 3))
    block = y // side * 5 + x // side
    tone = (block * block * 37 + block * channel * 83) % 240 // (1 + y // side % 3)
    return (tone + (y * y * 7 + x * x * 3 + x * y + channel) % 9).astype(np.uint8)


def legion(*words):
    """What a command prints."""
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        assert main([str(word) for word in words]) == 0
    return printed.getvalue()


def digest(array):
    return hashlib.sha256(np.asarray(array, "<i8").tobytes()).hexdigest()[:16]


def outcome(result):
    columns = [result.events[name] for name in ("size", "period", "x", "y", "region")]
    return {
        "regions": result.regions,
        "labels": digest(result.labels),
        "events": digest(columns),
        "end": round(float(result.events["time"].max(initial=0)), 3),
    }


def labels():
    colour = np.dstack([scene(), scene()[::-1], scene()[:, ::-1]])
    runs = {
        f"{model} {preset} {backend}": segment(scene(), model=model, preset=preset, backend=backend)
        for model, presets in PRESETS.items()
        for preset in presets
        for backend in ("golden", "reference")
        if (backend, model) != ("reference", "relaxation")  # its floats vary with the platform
    }
    runs |= {model: segment(scene(), model=model) for model in PRESETS}
    runs |= {name: segment(f"sample:{name}") for name in ("coins", "coffee", "horse")}
    runs |= {"colour": segment(colour), "deep colour": segment(colour.astype(np.uint16) * 9)}
    for given in (
        *({"threshold": 4}, {"window": 3}, {"connectivity": 4}, {"foreground": "dark"}),
        *({"periods": 2}, {"seed": 5}, {"params": {"alpha": 0.1}}, {"word_length": 12}),
        {"levels": (20, 160)},
    ):
        runs[f"paper with {given}"] = segment(scene(), preset="paper", **given)
    return {name: outcome(result) for name, result in runs.items()}


def write_outputs(folder):
    """Each kind of file that users keep. Returns the JSON summary."""
    with tempfile.TemporaryDirectory() as inputs:
        np.save(source := Path(inputs, "scene.npy"), scene())
        for suffix in ("npy", "png", "tif"):
            names = {"labels": suffix, "regions": "csv", "events": "csv"}
            paths = [word for k, end in names.items() for word in (f"--{k}", folder / f"{k}.{end}")]
            printed = legion("segment", source, "--no-picture", "--json", *paths)
    return json.loads(printed) | {"source": None, "files": None}


def register_words():
    found = {}
    for model, presets in PRESETS.items():
        writable = registers.setting_fields(model)
        for field in registers.IDENTITY + registers.LINK + registers.STATUS + writable:
            found[f"{model} {field.name}"] = f"{field.word}[{field.offset}+{field.bits}]"
        for preset in presets:
            params = Params.create(model=model, preset=preset, threshold=19, foreground="light")
            words = registers.pack(writable, registers.settings(params, 40, 30, trace=True))
            # A host writes zero to the words that it does not name.
            found[f"{model} {preset}"] = " ".join(f"{words.get(n, 0):x}" for n in range(8, 24))
    return found


def generate(*options):
    """An exported core's ports, in the order of its module's header, and its C macros."""
    with tempfile.TemporaryDirectory() as folder:
        verilog, header = Path(folder, "core.v"), Path(folder, "core.h")
        legion("generate", *options, "-o", verilog, "--header", header)
        top = re.search(r"^module legion_core\(.*?^endmodule", verilog.read_text(), re.M | re.S)[0]
        macros = re.findall(r"^#define (\w+) ((?:.*\\\n)*.*)", header.read_text(), re.M)
    declared = re.findall(r"^ *(input|output) (\[.*\] )?(\w+);", top, re.M)
    ports = {name: f"{way}:{bits.strip()}{name}" for way, bits, name in declared}
    order = re.findall(r"\w+", top[top.index("(") : top.index(")")])
    return [ports[name] for name in order], {k: re.sub(r"[\s\\]", "", v) for k, v in macros}


def exported_core():
    ports, header = generate("--size", "8x8", "--lanes", 1)
    return {"ports": " ".join(sorted(ports)), "header": header}


def ports_of(component):
    Fragment.get(component, None)  # or Amaranth warns that it was never used
    return {
        ".".join(path): f"{member.flow.name} {len(getattr(value, 'as_value', lambda v=value: v)())}"
        for path, member, value in component.signature.flatten(component)
    }


def defaults(function):
    return {
        name: repr(parameter.default)
        for name, parameter in inspect.signature(function).parameters.items()
        if name[0] != "_" and parameter.kind != parameter.VAR_KEYWORD and name != "threshold"
    }


def interface():
    result, small = segment(scene()), CoreConfig(width=8, height=8, lanes=1)
    core, axi = LegionCore(small), LegionAxi(small)
    functions = [getattr(legion_fpga, name) for name in ("segment", "segment_frames", "connect")]
    functions += [legion_fpga.Device, legion_fpga.Device.stream, legion_fpga.Result.save]
    functions += [load_image, read_frames, CoreConfig, Board, Chip, Board.core_config, VirtualBoard]
    objects = {"Result": result, "Params": result.params, "Frame": result.frame}
    return {
        "exports": dict.fromkeys(legion_fpga.__all__, True),
        "arguments": {function.__qualname__: defaults(function) for function in functions},
        "attributes": {
            name: {attribute: True for attribute in dir(value) if attribute[0] != "_"}
            for name, value in objects.items()
        },
        "flags": {
            command: dict.fromkeys(
                re.findall(r"(?<!\w)--?[a-z][-a-z]*", legion(command, "-h")), True
            )
            for command in COMMANDS
        },
        "ports": {"LegionCore": ports_of(core), "LegionAxi": ports_of(axi)},
        "boards": {name: dataclasses.asdict(get_board(name).core_config()) for name in BOARDS},
    }


def converse(port):
    """A host's work with a device: an upload of each kind, and a failure."""
    found = []
    with connect(port) as device:
        for given in ({}, {"preset": "paper", "periods": 2, "window": 3, "events": True}):
            result = device.segment(scene(), **given)
            found.append([digest(result.labels), result.firings, result.events is not None])
        try:
            device.segment(scene(46, 46), threshold=0, window=1)
        except legion_fpga.LegionError as error:
            found.append(type(error).__name__)
        return {"results": found, "size": [device.info.max_width, device.info.max_height]}


def overheard(board, converse):
    """Every packet's bytes, each way, as `converse` passed them."""
    import serial

    sent, received = bytearray(), bytearray()
    write, read = serial.Serial.write, serial.Serial.read
    with (
        board,
        mock.patch.object(serial.Serial, "write", lambda s, d: sent.extend(d) or write(s, d)),
        mock.patch.object(
            serial.Serial, "read", lambda s, n: received.extend(d := read(s, n)) or d
        ),
    ):
        seen = converse(board.port)

    def packets(line):
        return [f"7e{piece.hex()}7e" for piece in line.split(bytes([wire.FLAG])) if len(piece) > 6]

    return {"requests": packets(sent), "replies": packets(received), "outcome": seen}


def exchanges():
    return overheard(VirtualBoard(CoreConfig(**DEVICE)), converse)


OBSERVERS = (labels, register_words, exported_core, interface)
