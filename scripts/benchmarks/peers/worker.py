# mypy: disable-error-code="import-not-found"
"""Runs one peer, inside the peers' environment, from in.npz to out.npz in the current folder.

Each peer returns a group number for every cell, and its wall and CPU seconds.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Output = tuple[NDArray, NDArray]


def _clocks() -> NDArray:
    return np.array([time.perf_counter(), time.process_time()])


def run_cc3d(image: NDArray, delta: NDArray, connectivity: NDArray) -> Output:
    import cc3d

    # A single run on a small image is too short for the clocks.
    repeats = 1 + 2_000_000 // image.size
    batches = []
    for _ in range(5):
        began = _clocks()
        for _ in range(repeats):
            labels = cc3d.connected_components(
                image, connectivity=int(connectivity), delta=int(delta)
            )
        batches.append((_clocks() - began) / repeats)
    return labels, np.min(batches, axis=0)


def run_opencv(values: NDArray, repeats: NDArray, **images: NDArray) -> Output:
    """Several images at once: their labels end to end, and each one's least wall time."""
    import cv2

    cv2.setNumThreads(1)
    scale, sigma, least = values.tolist()
    segmenter = cv2.ximgproc.segmentation.createGraphSegmentation(sigma, scale, int(least))
    labels, seconds = [], []
    for image in images.values():
        times = []
        for _ in range(repeats):
            began = time.perf_counter()
            found = segmenter.processImage(image)
            times.append(time.perf_counter() - began)
        labels.append(found.ravel())
        seconds.append(min(times))
    return np.concatenate(labels), np.array(seconds)


def run_blobs(**images: NDArray) -> Output:
    """Otsu's level, then connected components with their statistics. Returns as `run_opencv`."""
    import cv2

    cv2.setNumThreads(1)
    labels, seconds = [], []
    for image in images.values():
        times = []
        for _ in range(200):
            began = time.perf_counter()
            mask = cv2.threshold(image, 0, 255, cv2.THRESH_BINARY | cv2.THRESH_OTSU)[1]
            found = cv2.connectedComponentsWithStats(mask)[1]
            times.append(time.perf_counter() - began)
        labels.append(found.ravel())
        seconds.append(min(times))
    return np.concatenate(labels), np.array(seconds)


def run_pyclustering(stimulus: NDArray) -> Output:
    from pyclustering.core.wrapper import ccore_library
    from pyclustering.nnet import conn_type
    from pyclustering.nnet.legion import legion_network, legion_parameters

    if not ccore_library.workable():
        sys.exit("its C++ core does not load on this machine")
    parameters = legion_parameters()
    # Turns the lateral potential off. ENABLE_POTENTIONAL = False would too, but crashes.
    parameters.teta = 0
    network = legion_network(stimulus.size, parameters, conn_type.GRID_FOUR, ccore=True)
    began = _clocks()
    # About four cycles. It synchronises each object, but tends to leave several in one group, and
    # neither a third of the step nor the values of its own segmentation example part them.
    dynamic = network.simulate(1000, 1000, stimulus.astype(float).ravel().tolist())
    seconds = _clocks() - began

    labels = np.zeros(stimulus.size, int)
    for number, cells in enumerate(dynamic.allocate_sync_ensembles(), 1):
        labels[cells] = number
    # Its ensembles include the unstimulated cells.
    return labels * stimulus.ravel(), seconds


def run_brian2(
    source: NDArray,
    target: NDArray,
    stimulus: NDArray,
    start: NDArray,
    alpha: NDArray,
    inhibition: NDArray,
    periods: NDArray,
    patience: NDArray,
) -> Output:
    """A step moves either the potentials on, or an avalanche by one ring.

    An avalanche takes no time in the model, and only one tied cell may start one. A network that
    left out these two rules would not segment.
    """
    import brian2 as b2

    b2.prefs.codegen.target = "cython"
    b2.prefs.codegen.runtime.cython.cache_dir = str(Path(sys.prefix, "cython"))
    b2.defaultclock.dt = 0.01 * b2.second
    cells = b2.NeuronGroup(
        stimulus.size,
        """
        dx/dt = flowing * (stimulus - x) / second : 1
        stimulus : 1 (constant)
        weight : 1 (constant)
        fired : integer
        reached : integer
        flowing : 1 (shared)
        event : integer (shared)
        """,
        threshold="x >= 1 and reached == event and fired != event",
        reset="x -= 1; fired = event",
        method="euler",
        name="cells",
    )
    cells.x, cells.stimulus, cells.flowing = start.ravel(), stimulus.ravel(), 1
    cells.weight = alpha / np.maximum(np.bincount(target, minlength=stimulus.size), 1)
    links = b2.Synapses(
        cells, cells, on_pre="x_post += weight_post; reached_post = event_post", name="links"
    )
    links.connect(i=source, j=target)

    x, fired, reached, flowing, event = (
        cells.variables[name].get_value() for name in ("x", "fired", "reached", "flowing", "event")
    )
    leaders = np.flatnonzero(stimulus > 1)
    period_starts, marks = [0], []

    @b2.network_operation(when="end")
    def inhibitor() -> None:
        marks.append(_clocks())
        if marks[-1][1] - marks[0][1] > patience:
            sys.exit(f"stopped after {patience} CPU seconds")
        if flowing[0] and x.max() >= 1:
            # Of tied leaders, one that has not fired in this period wins.
            winner = leaders[np.argmax(x[leaders] + 1e-12 * (fired[leaders] <= period_starts[-1]))]
            event[0] += 1
            reached[winner], flowing[0] = event[0], 0
        elif not flowing[0] and not len(cells.spikes):
            x[:] -= inhibition
            flowing[0] = 1
            if fired[leaders].min() > period_starts[-1]:
                period_starts.append(int(event[0]))
                if len(period_starts) > periods:
                    network.stop()

    network = b2.Network(cells, links, inhibitor)
    network.run(1e7 * b2.second, namespace={})
    return np.maximum(fired - period_starts[-2], 0), marks[-1] - marks[0]


if __name__ == "__main__":
    labels, seconds = globals()[f"run_{sys.argv[1]}"](**np.load("in.npz"))
    np.savez("out.npz", labels=labels, seconds=seconds)
