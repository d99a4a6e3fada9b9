"""A board's builds, by preset. tests/release holds the older ways to name them."""

import json
from dataclasses import replace

import pytest

from legion_boards.catalog import BOARD_NAMES, get_board
from legion_boards.manifest import Manifest
from legion_fpga.cli import main
from legion_golden.errors import InputError
from legion_golden.models import built_presets

LARGE, SMALL = get_board("ulx3s-85f"), get_board("icebreaker")
OTHER = replace(LARGE.builds["photo"], width=40)


@pytest.mark.parametrize("preset", ["exact", "paper", "mask"])
def test_most_presets_run_on_the_general_build(preset):
    assert LARGE.core_config(preset=preset) == LARGE.folded
    assert SMALL.core_config(model="astable", preset=preset) == SMALL.core_config(model="astable")


@pytest.mark.parametrize("board", [*map(get_board, BOARD_NAMES)], ids=BOARD_NAMES)
def test_each_board_has_a_build_or_a_reason_for_each_preset_that_needs_one(board):
    assert board.folded.made_for is None and set(board.builds) == set(built_presets())
    for preset, build in board.builds.items():
        if not isinstance(build, str):
            assert board.core_config(preset=preset) == build and build.made_for == preset


def test_a_refusal_gives_the_reason_and_a_board_that_has_every_build():
    with pytest.raises(InputError, match=r"no photo build: its logic.*; use --board ulx3s-85f"):
        SMALL.core_config(preset="photo")
    with pytest.raises(InputError, match="no photo build: its definition names none"):
        replace(SMALL, builds={}).core_config(preset="photo")
    assert all(map(LARGE.own_build, built_presets()))


def test_wrong_names_are_refused():
    with pytest.raises(InputError, match=r"preset of model if must be .*'foto'"):
        LARGE.core_config(preset="foto")
    with pytest.raises(InputError, match="rules out 'mask'"):
        LARGE.core_config(preset="mask", photo=True)
    for name in ("foto", "mask"):
        with pytest.raises(InputError, match=f"builds of ulx3s-85f must be .*'{name}'"):
            replace(LARGE, builds={name: OTHER})


def test_whichever_of_builds_and_photo_was_replaced_last_holds():
    by_name, by_field = {"builds": {**LARGE.builds, "photo": OTHER}}, {"photo": OTHER}
    assert replace(LARGE, **by_name) == replace(LARGE, **by_field) != LARGE
    for change in (by_name, by_field):
        board = replace(replace(LARGE, **change), baud=9600)
        assert board.photo == board.builds["photo"] == board.core_config(preset="photo") == OTHER
        assert replace(board, photo="no room").builds["photo"] == "no room"
        assert replace(board, builds=LARGE.builds).photo == LARGE.photo


def test_a_build_says_what_it_is_made_for(fake_tools, capsys):
    def build(words):
        assert main(f"build --tools native --board ulx3s-85f {words}".split()) == 0
        return capsys.readouterr().out

    # The stand-in for the link tells builds apart by their width alone.
    made = json.loads(build("--preset mask --size 8x8 --json"))
    assert (made["preset"], made["photo"]) == (None, False)
    made = json.loads(build("--preset photo --json"))
    assert (made["preset"], made["photo"]) == ("photo", True)
    assert "256x256, photo\n" in build("--preset photo")
    del made["preset"]
    assert Manifest(**made).preset == "photo"


def test_advice_names_only_boards_that_have_the_preset(fake_tools, capsys):
    words = "build --tools native --board ulx3s-12f --preset photo --size 256x256"
    assert main(words.split()) == 2
    assert capsys.readouterr().err.endswith("use --size 64x48, or --board ulx3s-85f\n")
