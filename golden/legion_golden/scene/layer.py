"""The stage `scene`: period after period of avalanches, under a falling inhibition."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..params import Params
from ..part import Labelled
from ..parts.scene import WEIGHTS
from ..parts.scene.spec import INHIBITION, JOINS, LOYALTY, PERIODS, VERSION
from ..parts.scene.weights import Weights
from .avalanches import fire
from .fragments import most_fragments
from .graph import Graph
from .memory import Memory, loyalties
from .tiles import tile_words
from .weighing import features, weigh


def join(
    graph: Graph, weights: Weights, detail: int, pasts: NDArray | None = None
) -> tuple[Graph, dict[str, NDArray]]:
    """The graph after the last period, and the columns of `JOINS` for each fragment from 0."""
    count = len(graph.sums)
    columns = {column.name: np.zeros(count, np.int64) for column in JOINS.record}
    for period, inhibition in enumerate(INHIBITION[: PERIODS[detail]], 1):
        pulses = weigh(features(graph), weights) - inhibition
        if pasts is not None:
            pulses += LOYALTY * loyalties(pasts, graph.owners, graph.ends)
        leaders, waves, potentials = fire(graph.ends, pulses, count)
        new = {"leader": leaders, "wave": waves, "potential": potentials, "period": period}
        columns = {name: np.where(waves > 0, new[name], old) for name, old in columns.items()}
        graph = graph.joined(leaders)
    return graph, columns


def twin(frame: Labelled, params: Params, arithmetic: Arithmetic) -> Labelled:
    """The frame with its fragments joined. Regions are numbered by their oldest fragments."""
    fragments, tiles = frame.labels, tile_words(frame.pixels)
    weights = Weights.from_words(params.uploads.get(WEIGHTS.name) or WEIGHTS.default())
    memory = frame.memories.get("scene") if params.track else None
    pasts = None if memory is None else memory.pasts(fragments, tiles)
    graph = Graph.of(fragments, frame.carried["grade"], tiles)
    graph, columns = join(graph, weights, params.detail, pasts)

    labels = np.cumsum(graph.sums[:, 0] > 0, dtype=np.int32)[graph.owners][fragments]
    count = len(graph.owners) - 1
    header = {
        "version": VERSION,
        "full": count == most_fragments(arithmetic, fragments.size),
        "remembered": pasts is not None,
        "count": count,
    }
    joins = JOINS.results(header, **{name: values[1:] for name, values in columns.items()})
    frame = frame.giving(labels, joins=joins, weights_check=weights.words[-1])
    return frame.remembering(scene=Memory.of(labels, tiles)) if params.track else frame
