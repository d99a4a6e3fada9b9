"""A picture as the second layer sees it, beside what people saw."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from legion_golden.config import Arithmetic
from legion_golden.jit import kernel
from legion_golden.params import Params
from legion_golden.parts.scene.spec import INHIBITION
from legion_golden.parts.scene.weights import Weights
from legion_golden.photo.edges import edge_network
from legion_golden.scene.avalanches import fire
from legion_golden.scene.fragments import twin as cut
from legion_golden.scene.graph import Graph
from legion_golden.scene.tiles import tile_words
from legion_golden.scene.weighing import features, weigh

from .examples import Example


def periods(
    graph: Graph, weights: Weights, count: int, *, summing: bool = True
) -> Iterator[tuple[Graph, NDArray]]:
    """The graph and its borders' features before each period, and after the last of `count`.

    With no `summing`, negative pulses are lost, so that any one positive pulse fires a region.
    """
    for inhibition in INHIBITION[:count]:
        yield graph, (inputs := features(graph))
        pulses = weigh(inputs, weights) - inhibition
        graph = graph.joined(fire(graph.ends, pulses, len(graph.sums), summing=summing)[0])
    yield graph, features(graph)


@kernel()
def _products(rows: NDArray, pairs: NDArray) -> NDArray[np.float64]:
    sums = np.zeros(len(pairs))
    for n in range(len(pairs)):
        for column in range(rows.shape[1]):
            sums[n] += rows[pairs[n, 0], column] * rows[pairs[n, 1], column]
    return sums


@dataclass(frozen=True)
class Case:
    """The graph of a picture's fragments, and how they overlap each person's regions."""

    graph: Graph
    people: int
    #: Three rows: a fragment, somebody's region, and the pixels that the two share.
    overlaps: NDArray[np.int32]

    @classmethod
    def of(cls, example: Example) -> Case:
        """That of an example which is already of the network's size."""
        fragments, graph = first_layer(example.pixels)
        count, cells = len(graph.sums), fragments.ravel()
        tables = [np.bincount(t.ravel().astype(int) * count + cells) for t in example.truths]
        table = np.concatenate([np.pad(t, (0, -t.size % count)) for t in tables])
        regions, owners = np.divmod(keys := np.flatnonzero(table), count)
        regions = np.unique(regions, return_inverse=True)[1]
        return cls(graph, len(tables), np.array([owners, regions, table[keys]], np.int32))

    @property
    def regions(self) -> int:
        """How many people drew, all together."""
        return int(self.overlaps[1, -1]) + 1

    def _shared(self, graph: Graph) -> NDArray:
        """A row for each of a later graph's regions, and a column for each of people's."""
        fragments, regions, pixels = self.overlaps
        rows, columns = len(graph.sums), self.regions
        places = graph.owners[fragments] * columns + regions
        return np.bincount(places, pixels, rows * columns).reshape(rows, columns)

    def together(self, graph: Graph) -> NDArray[np.float64]:
        """For each border, the chance that a person put a pixel from each side in one region."""
        areas = graph.sums[graph.ends, 0].prod(axis=1)
        return _products(self._shared(graph), graph.ends) / (areas * self.people)

    def covering(self, graph: Graph) -> float:
        """Each person's regions' best overlaps with these, by area (Arbeláez et al. 2011)."""
        shared = self._shared(graph)
        theirs = shared.sum(axis=0)
        overlap = shared / (graph.sums[:, :1] + theirs - shared)
        return float(overlap.max(axis=0) @ theirs / theirs.sum())


def first_layer(pixels: NDArray[np.uint8]) -> tuple[NDArray, Graph]:
    """A picture's fragments, and their graph."""
    run = cut(edge_network(pixels), Params.create(preset="scene"), Arithmetic())
    return run.avalanches, Graph.of(run.avalanches, run.carried["grade"], tile_words(pixels))
