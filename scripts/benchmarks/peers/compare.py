"""Putting a scene to each peer, and checking what comes back against our labels."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

from legion_fpga.experiments.agreement import agreement
from legion_golden.frontend import build_network
from legion_golden.geometry import NEIGHBOURS
from legion_golden.integrate_fire.reference import ReferenceNetwork
from legion_golden.params import Params
from legion_golden.run import renumber
from legion_golden.simulate import run_fixed

from .environment import REQUIREMENTS, last_words, peer_python

Image = NDArray[np.uint8]

#: The time that a peer gets, and the further time that it may spend starting and compiling.
_MINUTE, _START_UP = 60, 540
#: pyclustering integrates every cell at every step, and takes about 10 s for 20×20.
_PYCLUSTERING_CELLS = 48 * 48
#: Brian2's time is cells × steps. On smaller scenes it stops itself when its minute is up.
_BRIAN2_CELLS = 1024 * 1024


class Timing(TypedDict):
    """One peer on one scene. If it did not run, `note` says why and the figures are None."""

    scene: str
    peer: str
    version: str
    wall_seconds: float | None
    cpu_seconds: float | None
    regions: int | None
    #: The share of pixels on which it agrees with our labels for the scene's own parameters.
    agreement: float | None
    #: The same, with our network set to the peer's task: no leader test for cc3d, nor for
    #: pyclustering, which has 4 neighbours. Below 1, the peer's output is wrong on its own terms.
    like_for_like: float | None
    note: str


class _UnfitError(Exception):
    """The peer cannot take this scene."""


def _plain(params: Params) -> Params:
    """Plain 4-connected components, as our network finds them."""
    return Params.create(
        threshold=params.threshold, window=1, connectivity=4, foreground=params.foreground
    )


def _leaderless(params: Params) -> Params:
    """Connected components with the scene's own neighbours."""
    return _plain(params).changed(connectivity=params.connectivity)


def _for_pyclustering(image: Image, params: Params) -> dict[str, Any]:
    if params.foreground is None:
        raise _UnfitError("takes only a binary stimulus, not grey levels")
    if image.shape[0] != image.shape[1]:
        raise _UnfitError("takes only square grids")
    if image.size > _PYCLUSTERING_CELLS:
        raise _UnfitError(f"over {_PYCLUSTERING_CELLS} cells would take more than about a minute")
    return {"stimulus": build_network(image, _plain(params)).stimulated}


def _for_brian2(image: Image, params: Params) -> dict[str, Any]:
    if image.size > _BRIAN2_CELLS:
        raise _UnfitError(f"over {_BRIAN2_CELLS} cells would take more than about a minute")
    network, values = build_network(image, params), params.values
    if not network.leader.any() or not network.links.any():
        raise _UnfitError("there is no leader or no link, and so no network to run")
    sources = [np.flatnonzero(network.links >> bit & 1) for bit in range(len(NEIGHBOURS))]
    steps = [dy * image.shape[1] + dx for dy, dx in NEIGHBOURS]
    return {
        "source": np.concatenate(sources),
        "target": np.concatenate([cells + s for cells, s in zip(sources, steps, strict=True)]),
        "stimulus": np.where(network.leader, values["I_L"], values["I_N"] * network.stimulated),
        "start": ReferenceNetwork.of(network, params).potentials,
        "alpha": values["alpha"],
        "inhibition": values["Gamma"],
        "periods": params.periods,
        "patience": _MINUTE,
    }


def _for_cc3d(image: Image, params: Params) -> dict[str, Any]:
    if params.threshold == 0:
        raise _UnfitError("cannot part equal pixels, as threshold 0 asks")
    # To cc3d a pixel of 0 is background.
    present = build_network(image, _plain(params)).stimulated
    return {
        "image": (image + np.uint16(1)) * present,
        "delta": params.threshold - 1,
        "connectivity": params.connectivity,
    }


@dataclass(frozen=True)
class _Peer:
    distribution: str
    inputs: Callable[[Image, Params], dict[str, Any]]
    #: Our parameters for what it computes.
    task: Callable[[Params], Params]
    note: str


_PEERS = {
    "pyclustering": _Peer(
        "pyclustering",
        _for_pyclustering,
        _plain,
        "relaxation oscillators in its C++ core, 1000 steps over 1000 time units; simulation only",
    ),
    "brian2": _Peer(
        "brian2",
        _for_brian2,
        replace,
        "our cells and event rules, Cython, step 0.01; simulation loop only, with no front end",
    ),
    "cc3d": _Peer(
        "connected-components-3d",
        _for_cc3d,
        _leaderless,
        "components with our connectivity, and no leader test or oscillators; best of many runs",
    ),
}
PEERS = tuple(_PEERS)


def time_peers(
    scenes: Mapping[str, tuple[Image, Params]], peers: Iterable[str] = PEERS
) -> list[Timing]:
    """Run each peer on each scene, whose parameters must be the integrate-and-fire model's."""
    peers = tuple(peers)
    return [_time(peer, name, *scene) for name, scene in scenes.items() for peer in peers]


def _time(name: str, scene: str, image: Image, params: Params) -> Timing:
    peer = _PEERS[name]
    timing = Timing(
        scene=scene,
        peer=name,
        version=REQUIREMENTS[peer.distribution],
        wall_seconds=None,
        cpu_seconds=None,
        regions=None,
        agreement=None,
        like_for_like=None,
        note=peer.note,
    )
    try:
        labels, seconds = call_worker(name, peer.inputs(image, params))
    except _UnfitError as reason:
        timing["note"] = str(reason)
        return timing
    labels = renumber(labels.reshape(image.shape))
    timing["wall_seconds"], timing["cpu_seconds"] = seconds.tolist()
    timing["regions"] = int(labels.max())
    timing["agreement"] = agreement(labels, _ours(image, params))
    timing["like_for_like"] = agreement(labels, _ours(image, peer.task(params)))
    return timing


def _ours(image: Image, params: Params) -> NDArray:
    return run_fixed(image, params).avalanches


def call_worker(name: str, inputs: dict[str, Any]) -> tuple[NDArray, NDArray]:
    """A process for each run, because a peer can crash."""
    command = [str(peer_python()), "-I", str(Path(__file__).resolve().with_name("worker.py")), name]
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder, "in.npz"), **inputs)
        try:
            done = subprocess.run(
                command, cwd=folder, capture_output=True, text=True, timeout=_MINUTE + _START_UP
            )
        except subprocess.TimeoutExpired as error:
            raise _UnfitError(f"stopped after {error.timeout:g} s") from None
        if done.returncode:
            raise _UnfitError(f"gave no result: {last_words(done)}")
        with np.load(Path(folder, "out.npz")) as output:
            return output["labels"], output["seconds"]
