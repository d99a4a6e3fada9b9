"""A device tells the host its generator options. The first release's devices do not."""

import json

import numpy as np
import pytest

from legion_boards.virtual import VirtualBoard
from legion_fpga.cli import main
from legion_fpga.client import handshake
from legion_golden import scenes
from legion_golden.config import CoreConfig
from legion_golden.models import get_model

OPTIONS = {"mismatch": 0.3, "mismatch_seed": 4_000_000_001, "delay": 0.16}
GIVEN = " ".join(f"--option {name}={value}" for name, value in OPTIONS.items())


@pytest.fixture(scope="module")
def port():
    small = {"width": 3, "height": 2, "word_length": 11, "fast_frontend": False}
    with VirtualBoard(
        CoreConfig(engine="array", model="astable", options=OPTIONS, **small)
    ) as board:
        yield board.port


@pytest.fixture
def check(legion_segment, port):
    np.save("b.npy", scenes.checkerboard(2, 3))
    line = f"b.npy --port {port} --preset paper --threshold 9 --window 1 --events e.csv --check"
    return lambda words="": legion_segment(f"{line} {words}")


def read_as(monkeypatch, change):
    read_words = handshake.read_words
    monkeypatch.setattr(handshake, "read_words", lambda *given: change(read_words(*given)))


def test_no_command_needs_the_options(port, check, capsys):
    assert check().status == 0
    assert main(["selftest", "--port", port]) == 0
    assert "mismatch=0.3 mismatch_seed=4000000001 delay=0.16\n" in capsys.readouterr().out
    assert main(["info", "--port", port, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["options"] == OPTIONS


@pytest.mark.parametrize("words", [GIVEN, "--option delay=0.16", "--option mismatch=0.3005"])
def test_options_that_make_the_same_build_are_accepted(check, words):
    assert check(words).status == 0


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("mismatch=0", "built with mismatch=0.3, not 0;"),
        ("mismatch_seed=4000000000", "built with mismatch_seed=4000000001, not 4000000000;"),
        ("delay=0.17", "built with delay=0.16, not 0.17;"),
        ("delay=2", "from 0 to 0.5"),
        ("colour=1", "no option 'colour'"),
    ],
)
def test_an_option_that_contradicts_the_device_is_refused(port, check, capsys, option, said):
    run = check(f"--option {option}")
    assert run.status == 2 and said in run.errors[0]
    assert main(["selftest", "--port", port, "--option", option]) == 2
    out, err = capsys.readouterr()
    assert said in err and not out


def test_an_array_that_scales_a_picture_names_the_other_engine(check, legion_segment, port):
    assert not [line for line in check().err if "--engine folded" in line]
    run = legion_segment(f"a.png --port {port}")
    assert run.status == 0 and [line for line in run.err if "--engine folded" in line]


def test_a_model_without_options_reports_none(virtual_board, capsys):
    assert main(["info", "--port", virtual_board.port, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["options"] == {}
    assert main(["selftest", "--port", virtual_board.port, "--option", "delay=0.1"]) == 2


def test_a_released_device_still_takes_the_options_from_the_user(port, check, capsys, monkeypatch):
    read_as(monkeypatch, lambda words: words | {3: words[3] & 0x1FFFF, 22: 0, 23: 0})
    assert (check().status, check(GIVEN).status) == (1, 0)
    assert main(["selftest", "--port", port, *GIVEN.split()]) == 0
    assert "not reported" in capsys.readouterr().out


def test_an_option_out_of_range_is_another_releases(port, capsys, monkeypatch):
    read_as(monkeypatch, lambda words: words | {23: 200})
    assert main(["info", "--port", port]) == 1
    assert "beyond this release's range" in capsys.readouterr().err


def test_every_stored_value_comes_back_as_options_that_give_it():
    model = get_model("astable")
    for value in np.linspace(0, 0.5, 1001):
        fields = model.encode_options({"mismatch": value, "delay": value, "mismatch_seed": 3})
        assert model.encode_options(model.decode_options(fields)) == fields
