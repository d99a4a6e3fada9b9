"""Exported cores in a bench of their own: bounds on their clock counts, and the video example."""

import re
import shlex
from pathlib import Path
from unittest import mock

import pytest

from legion_fpga.cli import main
from legion_golden.errors import LegionError
from scripts.benchmarks import cores
from scripts.benchmarks.exported import ExportedCore
from scripts.verification import verilate

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "live_video.v"


def test_four_pixels_a_beat():
    core = ExportedCore(cores.CORES["--pixels-per-beat 4"])
    for name, bound in (("coins", 0.49), ("brick", 0.63), ("gravel", 0.56)):
        assert cores.steady(core, name)[0] <= bound
    with (
        mock.patch("scripts.benchmarks.exported.bin_pixels", lambda image, side: image[::-1]),
        pytest.raises(LegionError, match="0 equal the golden"),
    ):
        cores.steady(core, "coins")


def test_the_live_video_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    generate, build = map(
        shlex.split, re.findall(r"^//   \$ (?:legion|verilator\S*) (.*)", EXAMPLE.read_text(), re.M)
    )
    assert main(generate) == 0
    verilate.verilate(
        [str(EXAMPLE) if word.endswith(EXAMPLE.name) else word for word in build], tmp_path
    )
    printed = verilate.run(["obj_dir/Vlive_video", "+verilator+rand+reset+2"], tmp_path)
    assert re.findall(r"(\d+) regions", printed) == ["2", "4"]
