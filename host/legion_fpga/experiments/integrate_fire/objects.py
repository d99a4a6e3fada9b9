"""Binary scenes: each object falls into step, and the inhibitor keeps the objects apart."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legion_golden import scenes
from legion_golden.frontend import build_network
from legion_golden.integrate_fire import reference
from legion_golden.params import Params
from legion_golden.run import Run
from legion_golden.simulate import run_reference

from ..agreement import agreement
from ..lab import Claim, Lab, experiment
from ..rtl import Scene, folded, run_on_rtl
from .drawing import show_labels

#: The parameters of figure 15.
_VALUES = {"I_L": 1.05, "alpha": 0.2, "Gamma": 0.01}
#: Long enough to see where the network ends up.
_SETTLED = 20


def four_objects() -> NDArray[np.uint8]:
    """A ring, a triangle, a cross and an L on 20×20, numbered from 1."""
    y, x = np.indices((20, 20))
    radius = np.hypot(y - 4.5, x - 4.5)
    shapes = [
        (radius > 1.6) & (radius < 4.2),
        (y >= 1) & (y <= 8) & (abs(x - 14.5) <= y / 2),
        (np.minimum(abs(y - 15), abs(x - 4)) <= 1) & (np.maximum(abs(y - 15), abs(x - 4)) <= 3),
        (y >= 11) & (y <= 18) & (x >= 11) & (x <= 18) & ((x <= 13) | (y >= 16)),
    ]
    return np.select(shapes, [1, 2, 3, 4]).astype(np.uint8)


def many_objects(across: int) -> NDArray[np.int64]:
    """That many rows and columns of 3×3 squares, numbered from 1."""
    side = 4 * across - 1
    y, x = np.indices((side, side)) // 4
    return np.where(scenes.squares(side, side, side=3), 1 + y * across + x, 0)


def _scene(seed: int, objects: NDArray, periods: int) -> Scene:
    params = Params.create(
        preset="paper",
        threshold=1,
        window=1,
        connectivity=4,
        foreground="dark",
        periods=periods,
        seed=seed,
        values=_VALUES,
    )
    return (objects == 0) * np.uint8(255), params


def _run(seed: int, objects: NDArray, periods: int) -> Run:
    image, params = _scene(seed, objects, periods)
    return run_reference(image, params)


def _score(run: Run, objects: NDArray) -> float:
    """The share of the objects' cells that fire with their own object, and with no other."""
    return agreement(run.avalanches[objects > 0], objects[objects > 0])


def _draw_potentials(panels: Any, seed: int, objects: NDArray) -> None:
    """Figure 15C: every cell's potential, object by object."""
    image, params = _scene(seed, objects, 6)
    cells = reference.ReferenceNetwork.of(build_network(image, params), params)
    times, potentials = [], []
    while cells.periods < params.periods:
        began, x = cells.time, cells.potentials
        cells.step()
        elapsed = np.linspace(0, cells.time - began, 12)
        times.append(began + elapsed)
        potentials.append(_VALUES["I_L"] + np.multiply.outer(np.exp(-elapsed), x - _VALUES["I_L"]))
    names = ("ring", "triangle", "cross", "L")
    for number, (axes, name) in enumerate(zip(panels, names, strict=True), 1):
        traces = np.concatenate(potentials)[:, objects == number]
        axes.plot(np.concatenate(times), traces, color="black", linewidth=0.4, alpha=0.5)
        axes.set(ylabel=name, yticks=[0, 1], xlim=(0, cells.time))
        axes.tick_params(labelbottom=name == names[-1])
    panels[0].set(title="potentials")
    panels[-1].set(xlabel="time")


def _draw(lab: Lab, seed: int, four: NDArray, many: NDArray) -> None:
    placeholder = lab.figure(panel=(8.4, 4.6))
    figure = placeholder.figure
    placeholder.remove()
    axes = figure.subplot_mosaic("Aa;Ab;Bc;Bd", width_ratios=(1, 3))
    _draw_potentials([axes[key] for key in "abcd"], seed, four)
    for key, objects in (("A", four), ("B", many)):
        show_labels(axes[key], _run(seed, objects, _SETTLED).avalanches)


def _rtl_claims(seeds: list[int]) -> tuple[Sequence[Run], list[Claim]]:
    four, many = four_objects(), many_objects(11)
    cases = [(seed, scene) for scene in (four, many) for seed in seeds]
    runs, equal = run_on_rtl(folded("if"), [_scene(*case, _SETTLED) for case in cases])
    right = sum(_score(run, scene) == 1 for run, (_, scene) in zip(runs, cases, strict=True))
    found = Claim(
        f"the RTL finds the {four.max()} and the {many.max()} objects too",
        "always",
        f"{right} of {len(cases)}",
        right == len(cases),
    )
    return runs, [equal, found]


def _on_rtl(lab: Lab) -> Iterator[Claim]:
    """Four objects on 20×20, and over a hundred, on the RTL."""
    runs, claims = _rtl_claims(lab.seeds(lab.pick(quick=2, full=10)))
    for axes, run in zip(lab.figure(1, 2, name="virtual"), (runs[0], runs[-1]), strict=True):
        show_labels(axes, run.avalanches, "RTL: ")
    yield from claims


@experiment("if-objects", "Campbell 1997, section 2.9", on_rtl=_on_rtl)
def objects(lab: Lab) -> Iterator[Claim]:
    """Four objects on 20×20, and over a hundred, in software and on the RTL."""
    four, many = four_objects(), many_objects(11)
    seeds = lab.seeds(lab.pick(quick=2, full=10))
    _draw(lab, seeds[0], four, many)

    count = lab.pick(quick=50, full=300)
    early = np.median([_score(run, four) for run in lab.trials(_run, count, four, 3)])
    yield Claim(
        "by the third period four objects are almost perfectly synchronous",
        "95% of cells, in the median",
        f"{early:.1%} of cells",
        early >= 0.95,
    )
    for scene in (four, many):
        right = sum(_score(run, scene) == 1 for run in lab.trials(_run, count, scene, _SETTLED))
        yield Claim(
            f"{scene.max()} objects each fire as one, and apart",
            f"always, by period {_SETTLED}",
            f"{right} of {count}",
            right == count,
        )

    runs = {n * n: _run(seeds[0], many_objects(n), _SETTLED) for n in (2, 4, 8, 11)}
    periods = [_last_period(run) for run in runs.values()]
    yield Claim(
        "the period grows with the number of objects",
        f"rising over {', '.join(map(str, runs))}",
        ", ".join(f"{period:.1f}" for period in periods),
        all(np.diff(periods) > 0),
    )

    yield from _rtl_claims(seeds)[1]


def _last_period(run: Run) -> float:
    return run.times[-1] - run.times[run.events["period"] < run.periods - 1][-1]
