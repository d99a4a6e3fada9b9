"""Spikes and traces from each model, against its events, closed forms and its reference."""

import math
from dataclasses import replace

import numpy as np
import pytest

from legion_golden import scenes
from legion_golden.compare import difference
from legion_golden.config import Arithmetic
from legion_golden.models import built_presets
from legion_golden.params import Params
from legion_golden.parts.spikes import fields_for
from legion_golden.parts.spikes.spec import SPIKES, Kind
from legion_golden.simulate import run_fixed, run_reference
from legion_golden.spike_stream import read_spikes

SCENE = np.zeros((9, 13), np.uint8)
SCENE[1:5, 1:5], SCENE[2:8, 7:12] = 200, 120
PROBES = [(2, 2), (9, 4), (0, 8)]
SINGULAR = {"epsilon": 0}


def recording(params, probes=PROBES):
    return params.changed(stages=("spikes",), filled=fields_for(probes))


def paper(model, values=None, **settings):
    settings = {"threshold": 9, "window": 1, "periods": 3} | settings
    return Params.create(model=model, preset="paper", values=values, **settings)


@pytest.mark.parametrize(
    ("run", "image", "params"),
    [
        *((run_fixed, SCENE, paper(model)) for model in ("if", "astable", "relaxation")),
        *((run_reference, SCENE, paper(model)) for model in ("if", "astable", "relaxation")),
        (run_reference, SCENE, paper("astable", {"epsilon": 0.1})),
        (run_reference, SCENE, paper("relaxation", SINGULAR)),
        (run_fixed, scenes.patches(30, 40), Params.create(preset="photo")),
        (run_fixed, scenes.beads(40, 50), Params.create(preset="objects")),
    ],
)
def test_the_spikes_make_up_the_events_and_the_labels(run, image, params):
    plain = run(image, params)
    recorded = run(image, recording(params, () if params.recipe.needs_build else PROBES))
    assert plain.spikes is None and difference(recorded, plain) is None
    spikes, events = recorded.spikes, plain.events
    assert events.size > 1 and np.bincount(spikes["event"]).tolist() == events["size"].tolist()
    firsts = np.searchsorted(spikes["event"], np.arange(events.size))
    np.testing.assert_array_equal(spikes["time"][firsts], plain.times)
    assert (np.diff(spikes["time"]) >= 0).all()

    labels, began = np.zeros(image.shape[:2], int), np.sum(events["period"] < params.periods - 1)
    np.maximum.at(labels, (spikes["y"], spikes["x"]), spikes["event"].astype(int) + 1 - began)
    np.testing.assert_array_equal(labels, plain.avalanches)


@pytest.mark.parametrize("preset", built_presets())
def test_every_rule_gives_its_spikes(preset):
    params = recording(Params.create(preset=preset), ())
    run = run_fixed(scenes.beads(40, 50), params)
    assert np.bincount(run.spikes["event"]).tolist() == run.events["size"].tolist() != []
    numbered = zip(*(run.events[name] for name in "xy"), range(run.events.size), strict=True)
    assert set(numbered) <= set(run.spikes[["x", "y", "event"]].tolist())


def test_astable_cells_of_one_event_have_times_of_their_own():
    """With a delay, the jump takes that long to pass from each cell of a row to the next."""
    params = recording(Params.create(model="astable", threshold=9, window=1), ())
    spikes = run_fixed(scenes.flat(1, 6), params, Arithmetic(options={"delay": 1 / 16})).spikes
    tau = (math.sqrt(1.3 / 3.33) - math.sqrt(0.3 / 3.33)) / 0.9
    assert spikes["x"].tolist() == [*range(6)]
    np.testing.assert_allclose(np.diff(spikes["time"]), tau / 16)


@pytest.mark.parametrize("run", [run_fixed, run_reference])
def test_a_lone_cell_follows_the_closed_form(run):
    """From 1 it fires, loses 1 and Γ, and rises as I − (I + Γ)e⁻ᵗ. A silent one stays near I_N."""
    params = Params.create(threshold=9, window=1, foreground="light", periods=2)
    trace, silent = run(np.uint8([[255, 0]]), recording(params, [(0, 0), (1, 0)])).traces.reshape(
        2, -1
    )
    rising = trace[1:-1]
    np.testing.assert_allclose(rising["state"], 1.025 - 1.035 * np.exp(-rising["time"]), atol=1e-3)
    np.testing.assert_allclose(trace["state"][[0, -2, -1]], [1, 1, -0.01], atol=1e-3)
    assert trace["time"][-1] == pytest.approx(math.log(1.035 / 0.025), abs=0.01)
    assert np.flatnonzero(trace["output"]).tolist() == [1, trace.size - 1]
    inhibited = 0.99 - 0.01 * np.exp(-silent["time"][1:-1])
    np.testing.assert_allclose(silent["state"][1:-1], inhibited, atol=1e-3)


@pytest.mark.parametrize(
    ("model", "values", "options"),
    [("if", {}, {}), ("astable", {}, {"mismatch": 7 / 128}), ("relaxation", SINGULAR, {})],
)
def test_traces_from_words_follow_those_from_floating_point(model, values, options):
    params = recording(paper(model, values))
    fixed = run_fixed(SCENE, params, Arithmetic(word_length=24, options=options)).traces
    real = run_reference(SCENE, params, options).traces
    for ours, theirs in zip(fixed.reshape(3, -1), real.reshape(3, -1), strict=True):
        times, span = np.linspace(0, theirs["time"][-1], 300)[1:-1], np.ptp(theirs["state"])
        for name, tolerance in (("state", span / 100), ("output", 0.01)):
            found, due = (np.interp(times, one["time"], one[name]) for one in (ours, theirs))
            assert np.mean(np.abs(found - due) < tolerance) > 0.97


def test_the_odes_trace_crosses_its_threshold_at_the_spikes():
    run = run_reference(SCENE, recording(paper("relaxation"), PROBES[:1]))
    own = run.spikes[(run.spikes["x"] == 2) & (run.spikes["y"] == 2)]["time"]
    crossings = run.traces["time"][1:][np.diff((run.traces["output"] > 0.5).astype(int)) > 0]
    assert own.size == 3 and np.ptp(run.traces["output"]) > 4
    np.testing.assert_allclose(crossings, own, atol=0.015)


@pytest.mark.parametrize(("name", "column"), [("spikes", "x"), ("traces", "state")])
def test_a_check_notices_one_wrong_or_missing_row(name, column):
    golden = run_fixed(SCENE, recording(paper("if")))
    wrong = getattr(golden, name).copy()
    wrong[column][7] += 1
    for rows, said in ((wrong, "first at row 8"), (wrong[1:], "rows"), (None, "have 0 rows")):
        assert said in difference(replace(golden, **{name: rows}), golden)


def test_a_stream_is_read_as_the_manual_describes_it():
    rows = [(Kind.INSTANT, 0, 0, 1 << 13), (Kind.SPIKES, 4, 4, 0b10_0001)]
    rows += [(Kind.EVENT, 0, 0, 1 << 13), (Kind.END, 0, 0, 3)]

    def read(rows, version=1, probes=()):
        kind, x, y, value = zip(*rows, strict=True)
        stream = SPIKES.results(
            {"version": version, "columns": 4}, kind=kind, x=x, y=y, value=value
        )
        return read_spikes(stream, recording(paper("if"), probes), Arithmetic(), SCENE.shape)

    assert read(rows)["spikes"].tolist() == [(0, 4, 4, 0), (0, 5, 5, 0)]
    for wrong, said in (
        ((rows[1:],), "lost"),
        ((rows[:-1],), "lost"),
        ((rows, 2), "version 2"),
        ((rows, 1, PROBES), "other cells"),
    ):
        with pytest.raises(ValueError, match=said):
            read(*wrong)
