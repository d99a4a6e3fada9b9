"""The parts' declarations, and the words of a result stream."""

import struct
from dataclasses import replace

import numpy as np
import pytest

from legion_golden import registers
from legion_golden.compare import difference
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError
from legion_golden.fields import Field
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.part import LabelStage
from legion_golden.parts import ALL_SETTINGS, PAGED
from legion_golden.photo.rules import STEPS
from legion_golden.settings import DETAILS, SETTINGS
from legion_golden.simulate import run_fixed
from legion_golden.streams import Column, Stream

STREAM = Stream(
    name="s",
    doc="",
    header=(Column("a", 8, ""), Column("b", 24, "")),
    record=(Column("c", 20, ""), Column("d", 16, "", signed=True), Column("e", 40, "")),
)


def test_columns_do_not_straddle_words_and_keep_their_sign():
    found = STREAM.decode(struct.pack("<BHBIhHQ", 1, 2, 0, 2**20 - 1, -3, 0, 2**39 + 5))
    assert found.header == {"a": 1, "b": 2}
    assert found.records.tolist() == [(2**20 - 1, -3, 2**39 + 5)]
    assert STREAM.decode(bytes(4)).records.size == 0


@pytest.mark.parametrize("length", [0, 3, 8, 19, 21])
def test_missing_words_are_refused(length):
    with pytest.raises(ValueError, match="whole records of s"):
        STREAM.decode(bytes(length))


@pytest.mark.parametrize(
    "wrong",
    [{"code": 11}, {"fields": (Field("x", 7, 0, 1, ""),)}, {"status": (Field("x", 0, 0, 1, ""),)}],
)
def test_a_part_must_keep_to_its_page(wrong):
    with pytest.raises(ValueError, match="part p needs"):
        LabelStage(**{"name": "p", "doc": "", "twin": print, "code": 10} | wrong)


def test_no_two_parts_share_a_code_a_name_or_a_bit():
    assert len({part.code for part in PAGED}) == len(PAGED)
    assert len(ALL_SETTINGS) == len(SETTINGS) + sum(len(part.settings) for part in PAGED)
    fields = [*registers.setting_fields("if"), *registers.IDENTITY, *registers.STATUS]
    fields += [field for part in PAGED for field in part.setting_fields + part.status_fields]
    bits = [(field.word, field.offset + n) for field in fields for n in range(field.bits)]
    assert len({field.name for field in fields}) == len(fields) and len(set(bits)) == len(bits)


def test_a_preset_chooses_the_parts_of_a_run_and_of_a_build():
    def names(whole):
        return [part.name for part in whole.parts]

    assert (
        names(Params.create(preset="mask")) == names(CoreConfig()) == ["similarity", "fixed_links"]
    )
    assert names(Params.create(preset="photo")) == ["edges", "learnt_links"]
    build = CoreConfig(preset="photo")
    assert names(build) == ["similarity", "edges", "fixed_links", "learnt_links"]
    assert build == CoreConfig(photo=True) and replace(build, photo=False) == CoreConfig(
        preset="mask"
    )
    assert build.runs(photo := get_model("if").presets["photo"]) and not CoreConfig().runs(photo)
    assert list(STEPS) == list(DETAILS)


@pytest.mark.parametrize("wrong", [{"preset": "foto"}, {"stages": ["nothing"]}, {"stages": "abc"}])
def test_unknown_names_are_refused(wrong):
    for make in (CoreConfig, Params.create):
        with pytest.raises(InputError, match=r"foto|nothing|abc"):
            make(**wrong)


def test_results_and_status_are_compared():
    results = STREAM.results({"a": 1, "b": 2}, c=[1, 2])
    run = run_fixed(np.zeros((2, 2), np.uint8), Params.create())
    golden = replace(run, results={"s": results}, status={"n": 3})
    assert difference(golden, golden) is None
    for change, said in (
        ({"status": {"n": 4}}, "n is 4"),
        ({"results": {}}, "no results"),
        ({"results": {"s": STREAM.results({"a": 0, "b": 2}, c=[1, 2])}}, "2 records after"),
        ({"results": {"s": STREAM.results({"a": 1, "b": 2}, c=[1, 3])}}, "first at record 2"),
    ):
        assert said in difference(replace(golden, **change), golden)
