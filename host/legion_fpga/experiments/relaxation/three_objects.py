"""The sun, the tree and the mountain: clean by Runge–Kutta, and noisy in the singular limit."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation

from legion_golden.settings import MAX_PERIODS

from ..integrate_fire.drawing import show_labels
from ..lab import Claim, Lab, experiment
from ..rtl import folded, run_on_rtl
from . import stage

_WEIGHTINGS = {"constant": {}, "normalised": {"W_ik": 0}}
_CYCLES = 6
_NOISE = 0.2
#: The slow time that Linsay and Wang's figure 5 and table II cover.
_DURATION = 36


def _clean(seed: int, weights: str, periods: int) -> stage.Scene:
    values = _WEIGHTINGS[weights]
    return stage.scene(stage.landscape(20), seed, values, preset="terman-wang", periods=periods)


def _cycles_needed(seed: int, weights: str) -> tuple[float, int]:
    """The cycle from which on the scene is segmented, and how many other cells ever jumped."""
    objects, network = stage.landscape(20), stage.start(*_clean(seed, weights, _CYCLES))
    groups = []
    while not network.finished and network.step():
        groups.append(network.fired)
    labels = np.zeros((_CYCLES, *objects.shape), int)
    for number, cycle in enumerate(network.result().events["period"]):
        labels[cycle][groups[number]] = number + 1
    wrong = [n for n, cycle in enumerate(labels, 1) if not stage.segmented(cycle, objects)]
    needed = np.inf if _CYCLES in wrong else max(wrong, default=0) + 1
    return needed, int(labels[:, objects == 0].any(axis=0).sum())


def _clean_on_rtl(lab: Lab) -> Iterator[Claim]:
    """Three objects on 20×20 on the RTL, which takes the singular limit, with both weightings."""
    objects, seeds = stage.landscape(20), lab.seeds(lab.pick(quick=3, full=10))
    scenes = [_clean(seed, weights, 3) for weights in _WEIGHTINGS for seed in seeds]
    runs, equal = run_on_rtl(folded("relaxation"), scenes)
    yield equal
    each = (run.avalanches for run in runs)
    for weights, axes in zip(_WEIGHTINGS, lab.figure(1, 2, name="virtual"), strict=True):
        found = [next(each) for _ in seeds]
        show_labels(axes, found[0], f"RTL, {weights} weights: ")
        right = sum(stage.segmented(labels, objects) for labels in found)
        name = f"with {weights} weights the objects are segmented in the third cycle"
        yield Claim(name, "in most runs", f"{right} of {len(seeds)}", 2 * right > len(seeds))
    strays = sum(np.count_nonzero(run.avalanches[objects == 0]) for run in runs)
    yield Claim("unstimulated cells stay silent", "none jumps", f"{strays} jumped", strays == 0)


@experiment("tw-scene", "Terman and Wang 1995, section 5", on_rtl=_clean_on_rtl)
def clean_scene(lab: Lab) -> Iterator[Claim]:
    """Three objects on 20×20 by Runge–Kutta, with constant and with normalised weights."""
    objects, seeds = stage.landscape(20), lab.seeds(lab.pick(quick=5, full=50))
    panels = lab.figure(2, 2, panel=(4.4, 2.4), width_ratios=(1, 3))
    times, strays, spreads = np.linspace(0, 32, 1601), 0, []
    for weights, (left, right) in zip(_WEIGHTINGS, panels, strict=True):
        x, z = stage.record(stage.start(*_clean(seeds[0], weights, MAX_PERIODS)), times)
        stage.plot_activity(right, times, x, z, stage.landmark_cells(objects))
        right.set(title=f"{weights} weights")
        third = stage.start(*_clean(seeds[0], weights, 3)).result()
        show_labels(left, third.avalanches, "cycle 3: ")
        spreads.append(_fall_spread(times, x[:, objects == 3]))

        needed, jumped = np.transpose(lab.map(partial(_cycles_needed, weights=weights), seeds))
        strays += int(jumped.sum())
        yield Claim(
            f"with {weights} weights the objects are segmented within three cycles",
            "by cycle 3, in the median",
            f"cycle {np.median(needed):g}; {(needed <= 3).sum()} of {len(seeds)} by cycle 3",
            np.median(needed) <= 3,
        )
    yield Claim("unstimulated cells stay silent", "none jumps", f"{strays} jumped", strays == 0)
    yield Claim(
        "normalised weights bring the mountain's jumps down closer together",
        "a smaller spread in slow time",
        f"{spreads[1]:.2f} against {spreads[0]:.2f}",
        spreads[1] < spreads[0],
    )


def _fall_spread(times: NDArray, x: NDArray) -> float:
    """The time from the first cell's jump down to the last one's, in the last whole fall."""
    active = (x > 0).sum(axis=1)
    down = np.flatnonzero((active[:-1] > 0) & (active[1:] == 0))[-1]
    up = np.flatnonzero(active[: down + 1] == 0)[-1]
    crest = down - np.argmax(active[down:up:-1])
    return times[down + 1] - times[crest]


def noisy(seed: int, periods: int | None = None, **values: float) -> stage.Scene:
    """Linsay and Wang's 50×50 scene, with these values of the model."""
    return stage.scene(
        stage.covered(stage.landscape(50), _NOISE, seed), seed, values, periods=periods
    )


def _specks(seed: int) -> NDArray:
    """The noise that lies more than three cells from any object."""
    objects = stage.landscape(50)
    return stage.covered(objects, _NOISE, seed) & ~binary_dilation(objects, iterations=3)


def _noisy_labels(seed: int, theta: float) -> NDArray:
    return stage.start(*noisy(seed, epsilon=0, theta=theta)).result().avalanches


def _noise_claims(seeds: list[int], kept: list[NDArray], lost: list[NDArray]) -> Iterator[Claim]:
    """From each seed's labels, with the potential and without."""
    objects = stage.landscape(50)

    def oscillating(runs: list[NDArray]) -> float:
        cells = [labels[_specks(seed)] for seed, labels in zip(seeds, runs, strict=True)]
        return float(np.mean(np.concatenate(cells) > 0))

    def mostly(name: str, count: int) -> Claim:
        return Claim(name, "in 90% of runs", f"{count} of {len(seeds)}", count >= 0.9 * len(seeds))

    right = sum(stage.segmented(labels, objects) for labels in kept)
    yield mostly("with the potential each object is one segment, apart from the others", right)
    share = oscillating(kept)
    yield Claim("with it the noise stops", "under 5% oscillates", f"{share:.1%}", share < 0.05)
    share = oscillating(lost)
    yield Claim("without it the noise goes on", "all oscillates", f"{share:.1%}", share == 1)
    right = sum(stage.segmented(labels, objects) for labels in lost)
    measured = f"segmented in {right} of {len(seeds)}"
    yield Claim(
        "without it objects share segments", "in most runs", measured, right < len(seeds) / 2
    )
    four = sum(np.unique(labels[labels > 0]).size == 4 for labels in lost)
    yield mostly("without it there are four segments", four)


def _noisy_on_rtl(lab: Lab) -> Iterator[Claim]:
    """Three objects on 50×50 with 20% noise on the RTL, with and without the lateral potential."""
    seeds = lab.seeds(lab.pick(quick=3, full=10))
    scenes = [noisy(seed, theta=theta) for theta in (0.001, 0) for seed in seeds]
    runs, equal = run_on_rtl(folded("relaxation"), scenes)
    yield equal
    labels = [run.avalanches for run in runs]
    kept, lost = labels[: len(seeds)], labels[len(seeds) :]
    yield from _noise_claims(seeds, kept, lost)
    most = max(run.cycles for run in runs)
    name = "six periods take few clocks (our own aim, and not the paper's)"
    yield Claim(name, "under 1,000,000", f"at most {most:,}", most < 1_000_000)

    left, right = lab.figure(1, 2, name="virtual")
    show_labels(left, lost[0], "RTL, no potential: ")
    show_labels(right, kept[0], "RTL, potential: ")


@experiment("sl-noise", "Linsay and Wang 1998, figures 4 and 5", on_rtl=_noisy_on_rtl)
def noisy_scene(lab: Lab) -> Iterator[Claim]:
    """Three objects on 50×50 with 20% noise, with and without the lateral potential."""
    objects, seeds = stage.landscape(50), lab.seeds(lab.pick(quick=20, full=200))
    kept, lost = (lab.map(partial(_noisy_labels, theta=theta), seeds) for theta in (0.001, 0))

    panels = lab.figure(1, 4, panel=(2.9, 2.7), width_ratios=(1, 1, 1, 2))
    panels[0].imshow(noisy(seeds[0])[0], cmap="gray", interpolation="nearest")
    panels[0].set(title="input", xticks=[], yticks=[])
    show_labels(panels[1], lost[0], "no potential: ")
    show_labels(panels[2], kept[0], "potential: ")
    times = np.linspace(0, _DURATION, 721)
    x, z = stage.record(stage.start(*noisy(seeds[0], MAX_PERIODS, epsilon=0)), times)
    groups = {**stage.landmark_cells(objects), "noise": _specks(seeds[0])}
    stage.plot_activity(panels[3], times, x, z, groups)
    panels[3].set(title="x, with the potential")
    yield from _noise_claims(seeds, kept, lost)


def _seconds(work: Callable[[], object], repeats: int) -> float:
    """The least CPU time of some calls."""
    taken = []
    for _ in range(repeats):
        began = time.thread_time()
        work()
        taken.append(time.thread_time() - began)
    return max(min(taken), time.get_clock_info("thread_time").resolution)


@experiment("sl-speedup", "Linsay and Wang 1998, table II")
def speedup(lab: Lab) -> Iterator[Claim]:
    """CPU time of the singular limit method against our Runge–Kutta, on the noisy 50×50 scene."""
    (seed,), frames = lab.seeds(1), np.linspace(0, _DURATION, 361)
    ode, limit = noisy(seed, MAX_PERIODS), noisy(seed, MAX_PERIODS, epsilon=0)
    for scene in (ode, limit):  # compiling is no part of the time
        stage.start(*scene).run_until(1)

    slow = _seconds(lambda: stage.start(*ode).run_until(_DURATION), lab.pick(quick=1, full=3))
    ways: dict[str, tuple[int, Callable[[], object]]] = {
        "no x": (245, lambda: stage.start(*limit).run_until(_DURATION)),
        "piecewise-linear x": (163, lambda: stage.record(stage.start(*limit), frames, linear=True)),
        "cubic x": (113, lambda: stage.record(stage.start(*limit), frames)),
    }
    ratios = {name: slow / _seconds(work, 5) for name, (_, work) in ways.items()}

    axes, places = lab.figure(), np.arange(len(ways))
    axes.bar_label(
        axes.bar(places - 0.2, [paper for paper, _ in ways.values()], 0.4, label="paper")
    )
    axes.bar_label(axes.bar(places + 0.2, ratios.values(), 0.4, label="measured"), fmt="%.0f")
    axes.set_xticks(places, labels=ways)
    axes.set(ylabel="times faster than Runge–Kutta")
    axes.margins(y=0.1)
    axes.legend()
    for name, (paper, _) in ways.items():
        yield Claim(
            f"speed-up, recording {name}" + ("" if name == "no x" else f" {len(frames)} times"),
            f"over 100× (the paper has {paper}×)",
            f"{ratios[name]:.0f}×",
            ratios[name] > 100,
        )
