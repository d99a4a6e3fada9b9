"""What a model writes down as it runs, if spikes or traces are wanted."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .config import Arithmetic
from .jit import kernel
from .params import Params
from .recording import CHANGE, START, Recording, wanted
from .run import Network, Run


@kernel(inline="always")
def note(notes: NDArray, cell: int, fired: bool, moment: float, state: float) -> None:
    """`Journal.add` for compiled code. The first row counts those that follow it."""
    if notes.size:
        notes[0, 0] += 1
        row = int(notes[0, 0])
        notes[row, 0], notes[row, 1], notes[row, 2], notes[row, 3] = cell, fired, moment, state


class Journal:
    """Keeps every firing, and every change to a probed cell. Unless it is `on`, it keeps nothing.

    A cell is a raster index. In fixed point a moment is a stamp and a state is a word, and in
    floating point they are the model's own time and variable.
    """

    def __init__(self, network: Network, params: Params) -> None:
        self._network, self._params, self._shape = network, params, network.links.shape
        self.on, self._spikes, self.probes = wanted(params, self._shape)
        #: For `note`. There is room for each cell to jump up and down in an event.
        self.notes = np.zeros((self.on * (2 * network.links.size + 1), 4))
        self._changes = [np.zeros(0, CHANGE)]
        self._event = START

    def start(self, states: NDArray) -> None:
        """Begin with every cell's state at time zero."""
        if self.on:
            self.add(self.probes, False, 0, states.ravel()[self.probes])
            self._changes[-1]["leader"] = self._network.leader.ravel()[self.probes]
        self._event = 0

    def add(self, cells: NDArray, fired: ArrayLike, moments: ArrayLike, states: ArrayLike) -> None:
        """Those cells have taken new states, on the way to the coming event."""
        if self.on:
            changes = np.zeros(cells.size, CHANGE)
            changes["cell"], changes["event"], changes["fired"] = cells, self._event, fired
            changes["moment"], changes["state"] = moments, states
            probed = (cells[:, None] == self.probes).any(axis=1)
            self._changes.append(changes[changes["fired"] & self._spikes | probed])

    def end_event(self) -> None:
        """What has been added or noted since the last call led up to one event."""
        if self.on and (count := int(self.notes[0, 0])):
            self.add(*self.notes[1 : count + 1].T)
            self.notes[0, 0] = 0
        self._event += 1

    def add_events(self, cells: NDArray, events: NDArray) -> None:
        """A whole run of cells that have no state: those that fired, in the order of `events`."""
        self._event = 0
        ends = events["size"].cumsum(dtype=np.int64)
        for end, event in zip(ends, events, strict=True) if self.on else ():
            self.add(cells[end - event["size"] : end], True, event["stamp"], 0)
            self.end_event()

    def complete(self, run: Run, arithmetic: Arithmetic, *, fixed: bool = True) -> Run:
        """The run with its spikes and traces. In floating point only the options matter."""
        if not self.on:
            return run
        self.end_event()
        changes = np.concatenate(self._changes)
        recording = Recording(
            firings=changes[changes["fired"]],
            samples=changes[np.isin(changes["cell"], self.probes)],
            times=run.times,
            stamps=run.events["stamp"] if fixed else None,
        )
        return replace(run, **recording.read(self._params, arithmetic, self._shape))
