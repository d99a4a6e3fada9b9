"""A parameter gets a notice exactly when changing it changes nothing."""

from dataclasses import replace

import numpy as np
import pytest

from legion_fpga import segment
from legion_fpga.notices import ignored_parameters
from legion_golden import models, scenes
from legion_golden.integrate_fire import spec
from legion_golden.params import Params
from legion_golden.simulate import run_reference
from tests.golden.test_relaxation import CHANGES, ODE_CHANGES, grey_stripes
from tests.host.fixtures import squares

_ASTABLE = models.get_model("astable").presets["paper"].values
#: Another value for each of a model's parameters.
OTHERS = {
    "if": {"I_L": 1.05, "I_N": 0.9, "alpha": 0.3, "Gamma": 0.02, "random_start": 0},
    "astable": {name: 1.5 * value or 0.05 for name, value in _ASTABLE.items()},
    "relaxation": CHANGES | ODE_CHANGES,
}
#: Between them, these switch off everything that a parameter needs.
SWITCHES = [
    *(("if", values) for values in ({}, {"random_start": 0})),
    *(("astable", values) for values in ({}, {"epsilon": 0.1}, {"spread": 0})),
    *(("relaxation", {name: 0}) for name in ("epsilon", "theta", "mu", "rho", "W_z")),
    *(("relaxation", values) for values in ({}, {"W_ik": 2.5})),
]


def changes(model, switch):
    """The usual run's parameters, and for each name those with only that changed."""
    usual = Params.create(model=model, preset="paper", values=switch, threshold=19, window=5)
    usual = usual.changed(periods=2)
    others = {name: value for name, value in OTHERS[model].items() if name not in switch}
    changed = {n: usual.changed(values={**usual.values, n: v}) for n, v in others.items()}
    return usual, changed | {"seed": usual.changed(seed=5)}


def told(name, params, backend):
    return any(
        name in text.split(" ha")[0].split(", ") for text in ignored_parameters(params, backend)
    )


@pytest.mark.parametrize(("model", "switch"), SWITCHES, ids=str)
def test_in_fixed_point_a_notice_means_that_the_registers_are_the_same(model, switch):
    (usual, changed), described = changes(model, switch), models.get_model(model)

    def encode(params):
        return described.encode(params), described.times(np.uint32([9000]), params, 16).tolist()

    del changed["seed"]
    for name, params in changed.items():
        assert told(name, params, "golden") == (encode(params) == encode(usual)), name


@pytest.mark.parametrize(("model", "switch"), SWITCHES, ids=str)
def test_in_floating_point_a_notice_means_that_the_events_are_the_same(model, switch):
    (usual, changed), image = changes(model, switch), grey_stripes()[:6, :11]
    times = run_reference(image, usual).times
    for name, params in changed.items():
        # With a coupling switched off, this one scene cannot show that the rest still act.
        if (idle := told(name, params, "reference")) or not switch:
            assert idle == np.array_equal(run_reference(image, params).times, times), name


def test_the_notices_reach_the_user(caplog):
    result = segment(scenes.flat(4, 4), model="relaxation", params={"rho": 0.5, "I": 0.3})
    assert result.notices == ("rho has no effect on the golden back end; use --backend reference",)
    assert result.notices[0] in caplog.text
    assert not segment(scenes.flat(4, 4), model="relaxation", preset="terman-wang").notices
    segment(squares(), model="astable", options={"mismatch_seed": 3}, baud=9600)
    assert "mismatch_seed has no effect while mismatch is 0" in caplog.text
    assert "the golden back end does not use baud" in caplog.text


def test_more_labels_than_the_capacity_are_not_said_to_reach_it(monkeypatch):
    monkeypatch.setitem(models._MODELS, "if", replace(spec.MODEL, capacity=lambda _: 2))
    (notice,) = segment(squares()).notices
    assert "over its capacity" in notice and "about 2 objects" in notice and "4 groups" in notice
