"""Spikes and traces as a user gets them: from Python, as files, and from a device."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import legion_fpga
from legion_boards.virtual import VirtualBoard
from legion_fpga import InputError, segment
from legion_fpga.client import Client
from legion_golden.errors import RunLimitError
from legion_golden.params import Params
from scripts.pages import DOCS
from scripts.verification.fuzz_spikes import compare
from tests.conftest import SMALL
from tests.docs import manual
from tests.host.fixtures import squares

PAGE = DOCS / "research/spikes.md"
BOARD = replace(SMALL, width=20, height=14, lanes=2, event_bits=9, stages=("spikes",))


@pytest.fixture(scope="module")
def board():
    with VirtualBoard(BOARD) as running:
        yield running


def test_the_manuals_files_load_into_pandas_and_neo(legion_segment):
    Path("docs").symlink_to(DOCS)
    _, _, *words = next(manual.commands(manual.blocks(PAGE, "sh")[0]))
    assert legion_segment(" ".join(words)).status == 0
    assert Path("spikes.csv").read_text().startswith("# legion-fpga spikes 1, model relaxation\n")
    assert Path("traces.csv").read_text().startswith("# legion-fpga traces 1, model relaxation\n")
    names = {}
    for code in manual.blocks(PAGE, "python"):
        exec(code, names)

    result, spikes, traces = (names[name] for name in ("result", "spikes", "traces"))
    for table, records in ((spikes, result.spikes), (traces, result.traces)):
        pd.testing.assert_frame_equal(table, pd.DataFrame(records), check_dtype=False, atol=1e-9)
    trains, signals = names["recording"].spiketrains, names["recording"].irregularlysampledsignals
    assert sum(map(len, trains)) == result.firings > 0 and len(signals) == 2
    for signal in signals:
        x, y = signal.annotations["x"], signal.annotations["y"]
        (train,) = (t for t in trains if (t.annotations["x"], t.annotations["y"]) == (x, y))
        rises = np.diff(signal.magnitude[:, 1]) > 0
        np.testing.assert_allclose(signal.times.magnitude[1:][rises], train.magnitude)
        assert train.annotations["region"] == result.labels[y, x] > 0


def test_spikes_name_their_event_period_and_region():
    result = segment(squares(), preset="paper", spikes=True)
    spikes, event = result.spikes, result.events[result.spikes["event"] - 1]
    assert (spikes[["time", "period"]] == event[["time", "period"]]).all()
    assert (spikes["region"] == result.labels[spikes["y"], spikes["x"]]).all()
    assert result.traces is None and "results" not in result.summary()
    assert segment(squares(), probes=[(1, 1)]).spikes is segment(squares()).spikes is None


def test_a_run_with_no_event_has_no_spike():
    result = segment(np.zeros((3, 3), np.uint8), spikes=True, probes=[(1, 1)])
    assert result.spikes.size == 0 and result.traces["time"].tolist() == [0]


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--traces t.csv", "go together"),
        ("--probe 1,1", "go together"),
        ("--traces t.csv --probe 1", "as in 12,30"),
        ("--traces t.csv --probe 1,900", "x=1, y=900 is outside"),
        ("--traces t.csv" + " --probe 1,1" * 5, "at most 4"),
        ("--traces t.csv --probe 1,1 --preset photo", "no potential"),
        ("--spikes s.txt", ".csv"),
        ("--spikes s.csv --backend virtual --engine array", "--engine folded"),
    ],
)
def test_wrong_options(legion_segment, words, said):
    done = legion_segment(f"a.png {words}")
    assert done.status == 2 and said in done.errors[0] and not list(Path().glob("*.csv"))


def test_wrong_keywords(tmp_path):
    for keywords in ({"probes": (1, 1)}, {"probes": [(1, -1)]}, {"spikes": "s.csv"}):
        with pytest.raises(InputError, match=r"probe|spikes must"):
            segment(squares(), **keywords)
    with pytest.raises(InputError, match="spikes=True"):
        segment(squares()).save(spikes=tmp_path / "s.csv")
    with pytest.raises(InputError, match="not measure"):
        next(legion_fpga.measure(squares(), spikes=True))


def test_random_frames_over_the_uart(board):
    with Client(board.port) as client:
        assert sum(compare(client, BOARD, seed) for seed in range(25)) > 1000


def test_a_failed_frame_leaves_nothing_for_the_next(board):
    image, params = squares()[:14, :20], Params.create(threshold=9, window=1, stages=("spikes",))
    with Client(board.port) as client:
        with pytest.raises(RunLimitError):
            client.run(image, params.changed(threshold=0, periods=2))
        assert client.run(image, params).spikes.size == image.size and not client.retries


def test_a_device_checks_the_spikes_of_scaled_frames_that_overlap(legion_segment, board):
    options = "--preset paper --window 3 --periods 2 --spikes out --traces out --probe 21,9"
    done = legion_segment(f"a.png a.png {options} --json --check --port {board.port}")
    assert not done.errors and [one["equals_golden"] for one in done.objects] == [True, True]
    summary = done.objects[1]
    spikes, traces = (pd.read_csv(path, comment="#") for path in summary["files"][1:])
    assert len(spikes) == summary["firings"] and spikes.x.max() > summary["network_width"]
    assert np.abs(traces[["x", "y"]].to_numpy() - (21, 9)).max() <= 2


def test_a_device_without_the_stage_says_how_to_get_it(legion_segment, virtual_board):
    done = legion_segment(f"a.png --spikes s.csv --port {virtual_board.port}")
    assert done.status == 2 and "'legion flash --board NAME --stage spikes'" in done.errors[0]
    with Client(virtual_board.port) as client, pytest.raises(InputError, match="--engine folded"):
        replace(client.info, engine="array").require(Params.create(stages=("spikes",)))
