"""How many segments the network can keep apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from legion_golden.config import CoreConfig
from legion_golden.relaxation.theory import capacity
from legion_golden.run import renumber

from ..integrate_fire.drawing import show_labels
from ..lab import Claim, Lab, experiment
from ..rtl import folded, run_on_rtl
from . import stage

_NOISE = 0.1
_GAMMAS: tuple[float, ...] = (6, 6.5, 7, 8, 9, 10)

#: Nine touching 3×3 squares of different greys: each has one cell that can keep its potential.
_SQUARES = np.arange(1, 10).reshape(3, 3).repeat(3, axis=0).repeat(3, axis=1)
_ARRAY = CoreConfig(engine="array", model="relaxation", width=9, height=9, fast_frontend=False)


def _scene(seed: int, gamma: float, epsilon: float) -> stage.Scene:
    stimulated = stage.covered(stage.nine_patterns(), _NOISE, seed)
    return stage.scene(stimulated, seed, {"gamma": gamma, "epsilon": epsilon})


def _labels(seed: int, gamma: float, epsilon: float = 0) -> NDArray:
    return stage.start(*_scene(seed, gamma, epsilon)).result().avalanches


def _predicted(gamma: float) -> int | None:
    return capacity(stage.settings(0, {"gamma": gamma}).values)


def _segments(runs: Sequence[NDArray]) -> list[int]:
    return [int(renumber(labels).max()) for labels in runs]


def _five(name: str, runs: Sequence[NDArray], objects: NDArray) -> Claim:
    counts = _segments(runs)
    right = sum(n == 5 and stage.whole(run, objects) for n, run in zip(counts, runs, strict=True))
    tally = sorted(Counter(counts).items())
    others = "".join(f"; {times} gave {n} segments" for n, times in tally if n != 5)
    return Claim(
        name,
        "5 segments and no pattern split, in 90% of runs",
        f"in {right} of {len(runs)}{others}",
        right >= 0.9 * len(runs),
    )


def _equation(gammas: Sequence[float], found: list[int]) -> Claim:
    predicted = list(map(_predicted, gammas))
    return Claim(
        f"the most segments at γ = {', '.join(map(str, gammas))} follow equation 11",
        ", ".join(map(str, predicted)),
        ", ".join(map(str, found)),
        found == predicted,
    )


def _on_rtl(lab: Lab) -> Iterator[Claim]:
    """Nine patterns on the RTL give four segments at γ = 6.5, and five at γ = 8."""
    seeds, gammas = lab.seeds(lab.pick(quick=3, full=10)), lab.pick(quick=(6.5, 8), full=_GAMMAS)
    scenes = [_scene(seed, gamma, 0) for gamma in gammas for seed in seeds]
    on_rtl, equal = run_on_rtl(folded("relaxation"), scenes)
    yield equal
    labels = (run.avalanches for run in on_rtl)
    runs = {gamma: [next(labels) for _ in seeds] for gamma in gammas}
    yield _five("nine patterns on 30×30 with 10% noise, at γ = 8", runs[8], stage.nine_patterns())
    yield _equation(gammas, [max(_segments(labels)) for labels in runs.values()])
    for axes, gamma in zip(lab.figure(1, 2, name="virtual"), (6.5, 8), strict=True):
        show_labels(axes, runs[gamma][0], f"RTL, γ = {gamma}: ")


@experiment("sl-capacity", "Linsay and Wang 1998, figure 6 and equation 11", on_rtl=_on_rtl)
def nine_patterns(lab: Lab) -> Iterator[Claim]:
    """Nine patterns give five segments at γ = 8, in software and on the RTL."""
    objects, seeds = stage.nine_patterns(), lab.seeds(lab.pick(quick=10, full=100))
    runs = {gamma: lab.map(partial(_labels, gamma=gamma), seeds) for gamma in _GAMMAS}
    yield _five("nine patterns on 30×30 with 10% noise, at γ = 8", runs[8], objects)
    few = seeds[: lab.pick(quick=3, full=20)]
    by_ode = lab.map(partial(_labels, gamma=8, epsilon=0.02), few)
    yield _five("the same by Runge–Kutta, at ε = 0.02", by_ode, objects)

    found = [max(_segments(labels)) for labels in runs.values()]
    yield _equation(_GAMMAS, found)

    squares = (25 * _SQUARES).astype(np.uint8)
    on_rtl, equal = run_on_rtl(_ARRAY, [(squares, stage.settings(s, {"gamma": 8})) for s in few])
    yield equal
    yield _five("nine squares on a 9×9 array, at γ = 8", [r.avalanches for r in on_rtl], _SQUARES)

    panels = lab.figure(1, 4, panel=(2.7, 2.7))
    panels[0].imshow(_scene(seeds[0], 8, 0)[0], cmap="gray", interpolation="nearest")
    panels[0].set(title="input", xticks=[], yticks=[])
    show_labels(panels[1], runs[8][0], "γ = 8: ")
    show_labels(panels[2], on_rtl[0].avalanches, "RTL: ")
    gammas = np.linspace(_GAMMAS[0], _GAMMAS[-1], 200)
    panels[3].plot(gammas, list(map(_predicted, gammas)), color="grey", label="equation 11")
    panels[3].plot(_GAMMAS, found, "o", label="measured")
    panels[3].set(xlabel="γ", ylabel="most segments")
    panels[3].legend()
