"""Whatever a release gave, today's source gives too. It may give more."""

import csv
import json
from contextlib import nullcontext
from dataclasses import asdict
from functools import cache
from textwrap import indent
from typing import Annotated, get_type_hints

import numpy as np
import pytest
from PIL import Image

import legion_fpga
from legion_boards import manifest
from legion_golden import registers
from legion_golden.settings import Setting
from tests.release import cores, features, observe
from tests.release.recordings import FOLDER, RELEASES, cut_to, recorded, those_with

each_release = pytest.mark.parametrize("release", RELEASES)
OBSERVERS = {observer.__name__: observer for observer in observe.OBSERVERS + features.OBSERVERS}
CORES = [(release, name) for release, _ in those_with("cores") for name in cores.CORES]


@cache
def today(observer, *arguments):
    return json.dumps(observer(*arguments))


@pytest.mark.parametrize(("release", "name"), those_with(*OBSERVERS))
def test_what_programs_see(release, name):
    old, new = recorded(release, name), json.loads(today(OBSERVERS[name]))
    if name == "exported_core":
        # A design may leave a new output open, but it would leave a new input floating.
        then, now = (set(core.pop("ports").split()) for core in (old, new))
        assert then <= now and all(port.startswith("output:") for port in now - then)
    assert cut_to(old, new) == old


@pytest.mark.parametrize(("release", "name"), CORES)
def test_a_cores_ports_and_header(release, name):
    old, new = recorded(release, "cores")[name], json.loads(today(cores.exported, name))
    then, now = old["ports"].split(), new["ports"].split()
    # New ports go last, so that connections by position still hold.
    assert now[: len(then)] == then
    assert all(port.startswith("output:") for port in now[len(then) :])
    assert cut_to(old["header"], new["header"]) == old["header"]


@pytest.mark.parametrize(("release", "name"), CORES)
def test_a_frame_through_a_cores_ports(release, name):
    old, new = recorded(release, "cores")[name], json.loads(today(cores.driven, name))
    assert (new["frame"], new["registers"]) == (old["frame"], old["registers"])
    for count, clocks in old["clocks"].items():
        assert 0 < new["clocks"][count] <= clocks, count


@each_release
def test_the_releases_fields_are_enough_to_pack(release):
    names = [key.split()[1] for key in recorded(release, "register_words") if key.startswith("if ")]
    words = registers.pack(registers.setting_fields("if"), dict.fromkeys(names, 0))
    assert not any(words.values())


@each_release
def test_output_files(release, tmp_path):
    summary, old = observe.write_outputs(tmp_path), recorded(release, "summary")
    assert cut_to(old, summary) == old
    folder = FOLDER / release
    assert (tmp_path / "labels.npy").read_bytes() == (folder / "labels.npy").read_bytes()
    for name, mark in (("labels.png", "Description"), ("labels.tif", 270)):
        with Image.open(folder / name) as then, Image.open(tmp_path / name) as now:
            assert now.mode == then.mode and np.array_equal(now, then)
            marks = [getattr(image, "tag_v2", image.info)[mark] for image in (then, now)]
            assert marks[0] == marks[1]
    for name in ("regions.csv", "events.csv"):
        then, now = (list(csv.reader((f / name).read_text().split())) for f in (folder, tmp_path))
        assert [row[: len(then[0])] for row in now] == then


@each_release
def test_a_build_manifest_opens_whole(release, tmp_path):
    stored = recorded(release, "manifest")
    (bitstream := tmp_path / stored["bitstream"]).write_bytes(b"stands for the bitstream")
    stored["sha256"] = manifest.file_digest(bitstream)
    (tmp_path / "manifest.json").write_text(json.dumps(stored))
    loaded = asdict(manifest.Manifest.load(tmp_path))
    assert cut_to(stored, loaded) == stored | {"bitstream": str(bitstream)}


@each_release
def test_the_releases_examples_run(release, virtual_board, tmp_path, monkeypatch):
    from legion_fpga.experiments import lab

    monkeypatch.chdir(tmp_path)
    connect = legion_fpga.connect
    # Every board in the examples is the one that is running already.
    monkeypatch.setattr(legion_fpga, "connect", lambda port: connect(virtual_board.port))
    monkeypatch.setattr("legion_boards.virtual.VirtualBoard", lambda _: nullcontext(virtual_board))
    examples = recorded(release, "examples")
    assert len(examples) >= 9
    earlier = [recorded(r, "examples").values() for r in RELEASES[: RELEASES.index(release)]]
    for name, code in examples.items():
        if not name.startswith("CONTRIBUTING") and not any(code in codes for codes in earlier):
            names = {"__name__": "__main__", "__package__": lab.__package__}
            exec(compile(code, name, "exec"), names)


def test_the_examples_for_contributors_work():
    examples, names = recorded("d59f148", "examples"), {"Annotated": Annotated, "Setting": Setting}
    exec(examples["CONTRIBUTING 0"], names)
    assert features.through(names["Invert"](8), [[0, 1], [200, 255]]) == [255, 254, 55, 0]
    exec(f"class Declared:\n{indent(examples['CONTRIBUTING 1'], '    ')}", names)
    (setting,) = get_type_hints(names["Declared"], include_extras=True)["invert"].__metadata__
    assert registers.pack([setting.field], {"invert": setting.bits(1)}) == {9: 1 << 27}
