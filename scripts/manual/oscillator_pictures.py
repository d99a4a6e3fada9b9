"""Draw how the oscillators segment a small scene, for docs/using/oscillators.md."""

from __future__ import annotations

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray
from PIL import Image

from legion_fpga import segment
from legion_fpga.pictures.colours import PALETTE
from legion_golden.frontend import build_network
from legion_golden.geometry import NEIGHBOURS
from legion_golden.integrate_fire.reference import ReferenceNetwork
from legion_golden.params import Params
from legion_golden.run import Network, renumber
from legion_golden.simulate import run_fixed

from .readme_pictures import gallery, save_small, shapes

#: Three objects, with a speck in one of them and a blot in another.
_SCENE = (
    "aaaaabbbbbbb",
    "aaaaabbbbbbb",
    "aaoaabbbbbbb",
    "aaaacccbbbbb",
    "aaacccccbbbb",
    "aaacccccbobb",
    "aaacccccbobb",
    "aaacccccbbbb",
)
_GREYS = {"a": 90, "b": 150, "c": 205, "o": 250}
IMAGE = np.array([[_GREYS[mark] for mark in line] for line in _SCENE], np.uint8)
EXACT = Params.create(threshold=16, window=3)
_COLOURS = np.vstack([[0.15] * 3, PALETTE / 255])


def _panels(*titles: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(9, 2.65), layout="constrained")
    panels = list(figure.subplots(1, len(titles)))
    for axes, title in zip(panels, titles, strict=True):
        axes.set(title=title, xticks=[], yticks=[])
    return figure, panels


def _network(network: Network, labels: NDArray) -> Figure:
    figure, (pixels, cells, regions) = _panels("Pixels", "Cells and links", "Labels")
    pixels.imshow(IMAGE, cmap="gray", vmin=0, vmax=255)
    cells.imshow(np.ones((*IMAGE.shape, 3)))
    for bit, (dy, dx) in enumerate(NEIGHBOURS):
        y, x = np.nonzero(network.links >> bit & 1)
        cells.plot([x, x + dx], [y, y + dy], color="0.65", linewidth=0.8)
    kinds = {
        "leader": (network.leader, "o", "black"),
        "follower": (network.stimulated & ~network.leader, "o", "white"),
        "silent": (~network.stimulated, "x", "black"),
    }
    for name, (mask, marker, face) in kinds.items():
        cells.plot(*np.nonzero(mask)[::-1], marker, color="black", mfc=face, ms=6, label=name)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    regions.imshow(_COLOURS[labels])
    for (row, column), label in np.ndenumerate(labels):
        ink = "black" if label else "white"
        regions.text(column, row, str(label), ha="center", va="center", size=8, color=ink)
    return figure


def _rings(network: Network, winner: tuple[int, int]) -> dict[tuple[int, int], int]:
    """Each cell's distance along the links, which with `exact` is the step in which it fires."""
    rings, queue = {winner: 0}, [winner]
    for y, x in queue:
        for bit, (dy, dx) in enumerate(NEIGHBOURS):
            if network.links[y, x] >> bit & 1 and (y + dy, x + dx) not in rings:
                rings[y + dy, x + dx] = rings[y, x] + 1
                queue.append((y + dy, x + dx))
    return rings


def _avalanches(network: Network, labels: NDArray) -> Figure:
    run = run_fixed(IMAGE, EXACT)
    figure, panels = _panels(
        *(f"Avalanche {n}: {size} cells" for n, size in enumerate(run.events["size"], 1))
    )
    for number, (axes, event) in enumerate(zip(panels, run.events, strict=True), 1):
        fired = (run.avalanches == number)[..., None]
        axes.imshow(np.where(fired, _COLOURS[labels], 0.6 + IMAGE[..., None] / 640))
        for (y, x), ring in _rings(network, (int(event["y"]), int(event["x"]))).items():
            axes.text(x, y, str(ring) if ring else "★", ha="center", va="center", size=9)
    key = [Line2D([], [], marker=mark, color="black", ls="", mew=0, ms=10) for mark in ("*", "$1$")]
    names = ["the winner", "steps from the winner"]
    figure.legend(key, names, loc="outside lower center", ncols=2, frameon=False)
    return figure


def _potentials(network: Network, labels: NDArray) -> Figure:
    """Every cell's potential from a random start. Between events it relaxes to its stimulus."""
    params = Params.create(preset="paper", threshold=EXACT.threshold, window=EXACT.window)
    cells = ReferenceNetwork.of(network, params)
    stimulus = np.where(network.leader, params.values["I_L"], params.values["I_N"])
    times, traces, events = [], [], []
    while cells.periods < 4:
        began, start = cells.time, cells.potentials
        cells.step()
        events.append(cells.time)
        for time in np.linspace(began, cells.time, 20):
            times.append(time)
            traces.append(stimulus + (start - stimulus) * np.exp(began - time))
    times.append(cells.time)
    traces.append(cells.potentials)

    figure = Figure(figsize=(9, 4), layout="constrained")
    *rows, inhibitor = figure.subplots(4, sharex=True, height_ratios=(3, 3, 3, 1))
    for label, axes in enumerate(rows, 1):
        axes.plot(times, np.array(traces)[:, labels == label], color=_COLOURS[label], lw=0.6)
        axes.axhline(1, color="0.4", linestyle=":", linewidth=0.8)
        axes.set(ylabel=f"Region {label}", yticks=(0, 1))
    rows[0].set_title("The potential of every cell. A cell fires when it reaches 1")
    inhibitor.vlines(events, 0, 1, color="black", linewidth=0.8)
    inhibitor.set(xlabel="Model time", yticks=[], xlim=(0, cells.time + 0.3))
    inhibitor.set_ylabel("Inhibitor", rotation=0, ha="right", va="center")
    return figure


def main() -> None:
    """Draw them all."""
    network, labels = build_network(IMAGE, EXACT), renumber(run_fixed(IMAGE, EXACT).avalanches)
    drawings = {"network": _network, "avalanches": _avalanches, "potentials": _potentials}
    for name, draw in drawings.items():
        draw(network, labels).savefig(file := io.BytesIO(), format="png", dpi=100)
        save_small(Image.open(file), f"{name}.png")
    results = [
        segment("sample:astronaut", preset="scene"),
        segment("sample:coins", preset="objects"),
        segment(shapes(), preset="exact"),
        segment("sample:page", preset="mask"),
    ]
    save_small(gallery(results, 180), "presets.png")


if __name__ == "__main__":
    main()
