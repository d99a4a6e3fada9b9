"""Relaxation cells in RAM on the routed build's virtual board, and the choice of that engine."""

import json

import pytest

from legion_boards.catalog import get_board
from legion_boards.virtual import VirtualBoard
from legion_fpga.cli import main
from legion_fpga.client import Client
from legion_fpga.experiments.rtl import folded
from legion_golden.errors import InputError
from scripts.verification.fuzz_engines import compare


def test_linsay_and_wangs_experiments_on_the_rtl(tmp_path, capsys):
    words = ["sl", "--backend", "virtual", "--quick", "--json", "--jobs", "1", "-o", str(tmp_path)]
    assert main(["reproduce", *words]) == 0
    claims = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [claim["name"] for claim in claims] == ["sl-noise"] * 7 + ["sl-capacity"] * 3
    assert [claim["claim"] for claim in claims if not claim["holds"]] == []
    assert claims[-1]["measured"] == "4, 5"
    assert {path.stem for path in tmp_path.iterdir()} == {"sl-noise-virtual", "sl-capacity-virtual"}


def test_an_experiment_with_no_rtl_is_refused_by_name(capsys):
    assert main(["reproduce", "if-pair", "--backend", "virtual"]) == 2
    assert "if-pair runs only in software" in capsys.readouterr().err


def test_random_frames_equal_golden():
    with VirtualBoard(config := folded("relaxation")) as board, Client(board.port) as client:
        assert sum(compare(client, config, seed) for seed in range(12)) > 150


@pytest.mark.parametrize("model", ["astable", "relaxation"])
def test_the_array_is_still_the_default(model):
    board = get_board("ulx3s-85f")
    assert board.core_config(model=model).engine == "array"
    assert board.core_config("folded", model).sweeps


def test_a_board_with_no_such_build_needs_a_size():
    board = get_board("icebreaker")
    with pytest.raises(InputError, match=r"no folded build of model astable: .* --size"):
        board.core_config("folded", "astable")
    assert board.core_config("folded", "astable", (20, 20)).ram == "block"
