"""Draw the pictures that open the pages on astable cells, relaxation cells, and spikes."""

from __future__ import annotations

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from legion_fpga import Result, segment
from legion_fpga.pictures.colours import PALETTE

from .readme_pictures import FOLDER, save_small

#: The scene that the pages' commands read, and a pixel of each of its objects.
SCENE = FOLDER / "three-objects.png"
PROBES = [(12, 4), (37, 16), (25, 38)]
_COLOURS = np.vstack([[0.15] * 3, PALETTE / 255])


def three_objects() -> Image.Image:
    """A ring, a triangle and a cross."""
    y, x = np.indices((50, 50))
    ring = abs(np.hypot(x - 12, y - 12) - 7.5) < 2.6
    triangle = (y < 23) & (abs(x - 37) < (y - 1) / 2)
    cross = (abs(y - 38) < 3) & (abs(x - 25) < 17) | (abs(x - 25) < 4) & (abs(y - 38) < 10)
    return Image.fromarray((ring | triangle | cross) * np.uint8(255))


def _figure(results: dict[str, Result], state: str) -> Figure:
    """For each run: its regions, its spikes, and the trace of a cell of each object."""
    figure = Figure(figsize=(9, 3.3 * len(results)), layout="constrained")
    parts = figure.subfigures(len(results), squeeze=False).ravel()
    for part, (title, result) in zip(parts, results.items(), strict=True):
        spikes, traces = result.spikes, result.traces
        assert spikes is not None and traces is not None
        panels = part.subplot_mosaic("LS;LT", width_ratios=(1, 2.6))
        part.suptitle(title)
        panels["L"].imshow(_COLOURS[result.labels])
        panels["L"].plot(*zip(*PROBES, strict=True), "k+")
        panels["L"].set(xlabel="Regions, and the traced cells", xticks=[], yticks=[])

        rows = np.unique(spikes[["region", "y", "x"]], return_inverse=True)[1]
        panels["S"].scatter(spikes["time"], rows, 1, _COLOURS[spikes["region"]], marker="|")
        panels["S"].set(ylabel="Spikes, by cell", yticks=[], ylim=(rows.max() + 9, -9))
        panels["S"].tick_params(labelbottom=False)
        for trace, (x, y) in zip(traces.reshape(len(PROBES), -1), PROBES, strict=True):
            colour = _COLOURS[result.labels[y, x]]
            panels["T"].plot(trace["time"], trace[state], color=colour, linewidth=1)
        panels["T"].sharex(panels["S"])
        panels["T"].set(xlabel="Model time", ylabel="y" if state == "state" else "x")
    return figure


def _run(model: str, backend: str = "golden") -> Result:
    settings: dict[str, Any] = {"preset": "paper", "foreground": "light", "window": 1, "periods": 5}
    return segment(SCENE, model=model, backend=backend, spikes=True, probes=PROBES, **settings)


def main() -> None:
    """Draw them all."""
    three_objects().save(SCENE)
    figures = {
        "astable": _figure({"Astable cells take turns": _run("astable")}, "state"),
        "relaxation": _figure(
            {"Relaxation cells, by the ODE": _run("relaxation", "reference")}, "output"
        ),
        "spikes": _figure({"Relaxation cells in fixed point": _run("relaxation")}, "state"),
    }
    for name, figure in figures.items():
        figure.savefig(file := io.BytesIO(), format="png", dpi=100)
        save_small(Image.open(file), f"{name}.png")


if __name__ == "__main__":
    main()
