"""The driver compiles for every kind of core, and so does what the manual does with it."""

import subprocess
from pathlib import Path

import numpy as np
import pytest

from legion_fpga.cli import main
from legion_golden.config import CoreConfig
from legion_golden.streams import Column, Stream
from legion_hw.axi import regmap
from legion_hw.axi.driver import c_driver, structures
from scripts.pages import DOCS
from sim import scene_frames
from tests.docs import manual
from tests.soc.rig import WARNINGS

PAGE = DOCS / "using/soc.md"
KINDS = {
    "plain": CoreConfig(pixels_per_beat=4),
    "Photo": CoreConfig(preset="photo", stages=("tracks",)),
    "core": CoreConfig(preset="objects"),
    "legion_core": CoreConfig(preset="scene"),
    "stream": CoreConfig(stages=("spikes", "regions")),
    "astable": CoreConfig(engine="array", model="astable", width=4, height=4),
    "relaxation": CoreConfig(model="relaxation"),
}


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def compile_c(text, *flags, standard="c99"):
    Path("a.c").write_text(text)
    language = ["-x", "c" if standard == "c99" else "c++", f"-std={standard}"]
    subprocess.run(["g++", *language, *WARNINGS, "a.c", *flags], check=True)


@pytest.mark.parametrize("standard", ["c99", "c++11"])
def test_drivers_and_headers_of_every_kind_share_a_file(standard):
    text = ""
    for name, config in KINDS.items():
        Path(f"{name}.h").write_text(driver := c_driver(config, name))
        Path(f"{name}_map.h").write_text(regmap.c_header(config, name))
        assert driver.isascii() and "@" not in driver
        assert (f"{name}_load_weights(" in driver) == (config.preset == "scene")
        text += f'#include "{name}.h"\n#include "{name}_map.h"\n#include "{name}.h"\n'
        text += f"int try_{name}(struct {name} *one) {{ return (int){name}_open(one, 0, 1); }}\n"
    compile_c(text, "-c", standard=standard)


def test_the_manuals_program_needs_no_library_but_its_own_printing():
    Path("driver.h").write_text(c_driver(CoreConfig(preset="objects", width=160, height=120)))
    compile_c(*manual.blocks(PAGE, "c"), "-c", "-O2", "-fno-stack-protector", "-U_FORTIFY_SOURCE")
    needed = subprocess.run(["nm", "-u", "a.o"], capture_output=True, text=True, check=True).stdout
    assert {line.split()[-1].lstrip("_") for line in needed.splitlines()} == {"printf", "puts"}


def test_generate_writes_the_driver():
    small = ["--size", "2x2", "--lanes", "1", "--frontend", "small"]
    assert main(["generate", *small, "--name", "eye", "--driver", "d.h", "--header", "h.h"]) == 0
    assert Path("h.h").read_text() in Path("d.h").read_text()
    assert "eye_open(" in Path("d.h").read_text() and "legion_core" not in Path("d.h").read_text()


def test_columns_of_any_width_and_sign():
    sizes = [(1, True), (7, False), (9, True), (32, True), (33, False), (5, True), (63, True)]
    columns = tuple(Column(f"c{n}", bits, "", signed) for n, (bits, signed) in enumerate(sizes))
    stream = Stream(name="any", doc="", header=columns, record=columns[:1])
    words = np.random.default_rng(0).integers(2**32, size=(3, 6), dtype=np.uint32)
    words = np.r_[words, ~words]
    text = "#include <stdint.h>\n#include <stdio.h>\n" + "\n".join(structures(stream))
    text += "int main(void) { struct legion_core_stream_header to;"
    for row in words:
        listed = ", ".join(f"{word}u" for word in row)
        text += f"legion_core_stream_header_(&to, (const uint32_t[]){{{listed}}});"
        text += "".join(f'printf("%lld ", (long long)to.{one.name});' for one in columns)
    compile_c(text + "}\n", "-o", "a")
    printed = subprocess.run(["./a"], capture_output=True, text=True, check=True).stdout
    decoded = (stream.decode(row.tobytes() + bytes(4)).header.values() for row in words)
    assert list(map(int, printed.split())) == [value for row in decoded for value in row]


def test_the_manuals_way_to_put_weights_in_c():
    Path("weights.json").write_text(scene_frames.JOINING.dumps())
    (code,) = (block for block in manual.blocks(PAGE, "python") if "Weights" in block)
    exec(code, {})
    words = Path("weights.inc").read_text().split("u,")[:-1]
    assert tuple(map(int, words)) == scene_frames.JOINING.words
