"""What `legion generate` says of an array before it starts."""

import json

import pytest

from legion_fpga.cli import main
from legion_golden.config import CoreConfig
from legion_golden.models import MODEL_NAMES
from legion_hw.engines.array.area import array_luts
from legion_hw.parts import array_cells
from scripts.pages import DOCS


def test_the_estimate_is_near_every_routed_array_on_ecp5():
    builds = json.loads((DOCS / "hardware/builds.json").read_text(encoding="utf-8")).values()
    routed = [b for b in builds if b["engine"] == "array" and b["board"] == "ulx3s-85f"]
    assert {build["model"] for build in routed} == set(MODEL_NAMES)
    for build in routed:
        names = ("engine", "model", "width", "height", "word_length")
        config = CoreConfig(**{name: build[name] for name in names})
        estimate = array_luts(config, array_cells(config.model))
        assert estimate == pytest.approx(build["luts"], rel=0.05)


@pytest.mark.parametrize(
    ("size", "luts", "warned"), [("64x64", "460,000", True), ("8x8", "12,000", False)]
)
def test_it_comes_before_the_work(size, luts, warned, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("legion_hw.axi.export.export", interrupt)
    assert main(["generate", "--model", "astable", "--size", size]) == 130
    said = capsys.readouterr().err
    assert f"about {luts} LUTs" in said and ("largest board" in said) == warned
