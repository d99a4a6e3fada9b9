"""The manual's tables, waveforms and recipes agree with the code."""

import json
import re

import pytest
from amaranth.sim import Simulator

from legion_golden.config import CoreConfig
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.photo import rules
from scripts import pages
from scripts.manual import headlines, ram_table, waveforms
from tests.docs import manual

STALE = "run make docs"


def rows(page, first_heading):
    """The heading and cells of each row in the tables whose first column has that heading."""
    text = (pages.DOCS / page).read_text(encoding="utf-8").replace("`", "").replace("−", "-")
    for table in re.findall(rf"^\| {first_heading} \|.*\n(?:\|.*\n)+", text, re.MULTILINE):
        header, _, *body = (
            [cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()
        )
        yield from (dict(zip(header, cells, strict=True)) for cells in body)


def test_the_summaries_follow_the_recorded_figures():
    for page, name, text in headlines.sections():
        assert pages.read_section(page, name) == text, STALE


def test_the_waveforms_are_those_of_the_rtl():
    kept = {path.stem: json.loads(path.read_text()) for path in waveforms.FOLDER.glob("*.json")}
    assert kept == waveforms.record(), STALE


def test_the_ram_of_the_sizing_example():
    options, *figures = ram_table.row(*ram_table.CORES[-1])
    assert list(pages.read_table("hardware/sizing.md", "ram")[options].values())[1:] == figures


@pytest.mark.parametrize(
    ("model", "page"), [("if", "models"), ("astable", "astable"), ("relaxation", "relaxation")]
)
def test_the_presets_parameters(model, page):
    table = {row["Name"]: row for row in rows(f"research/{page}.md", "Name") if "paper" in row}
    assert table.keys() - {"periods"} == set(get_model(model).parameters)
    for name, row in table.items():
        for preset in row.keys() - {"Name", "Meaning"}:
            params = Params.create(model=model, preset=preset)
            value = {**params.values, "periods": params.periods}[name]
            assert float(row[preset] or row["paper"]) == value, (name, preset)


def test_the_levels_of_photo():
    table = [map(int, list(row.values())[1:]) for row in rows("research/learning.md", "Period")]
    assert tuple(zip(*table, strict=True)) == rules.STEPS[5]


def test_the_defaults_of_generate(monkeypatch, tmp_path):
    from legion_fpga.cli import main
    from legion_hw.axi.export import Export

    made: list[CoreConfig] = []
    empty = Export("", [], 0)
    monkeypatch.setattr("legion_hw.axi.export.export", lambda c, _: made.append(c) or empty)
    other = "--model astable"
    for options in ("", "--preset photo", "--engine array", other, f"{other} --engine folded"):
        assert main(["generate", *options.split(), "-o", str(tmp_path / "core.v")]) == 0
    plain, photo, *_ = made
    text = (pages.DOCS / "hardware/core.md").read_text(encoding="utf-8")

    def default(option):
        return [int(n) for n in re.findall(r"\d+", text.split(f"| `{option} ")[1].split("|")[1])]

    assert default("--size") == [n for c in (plain, *made[2:]) for n in (c.width, c.height)]
    assert default("--lanes") == [plain.lanes, photo.lanes, made[-1].lanes]
    assert default("--word-length") == [plain.word_length, photo.word_length]
    assert default("--label-bits") == [plain.arithmetic.label_bits, photo.label_bits]


def test_the_contributors_stage_works_under_stalls():
    exec(manual.blocks(pages.ROOT / "CONTRIBUTING.md", "python")[0], module := {})
    stage, greys, given = module["Invert"](8), [0, 1, 100, 255], []

    async def source(ctx):
        for grey in greys:
            ctx.set(stage.i.payload.data, grey)
            ctx.set(stage.i.valid, 1)
            await ctx.tick().until(stage.i.ready)
        ctx.set(stage.i.valid, 0)

    async def sink(ctx):
        for clock in range(20):
            ctx.set(stage.o.ready, clock % 3 == 0)
            if ctx.get(stage.o.valid & stage.o.ready):
                given.append(ctx.get(stage.o.payload.data))
            await ctx.tick()

    simulator = Simulator(stage)
    simulator.add_clock(1e-6)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.run()
    assert given == [255 - grey for grey in greys]
