"""Score `scene` against people's segmentations, for docs/using/scene.md.

    python -m scripts.accuracy.score_scene FOLDER [--split val] [--write]
    python -m scripts.accuracy.score_scene FOLDER --split train --tune

FOLDER is as for score_photo. --tune finds the parameters of the other rows on every fourth picture.
Before that it trains the layer with no summing on all of them, and rewrites unsummed.json.
"""

from __future__ import annotations

import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.graph import RAG, merge_hierarchical, rag_boundary
from skimage.segmentation import watershed

from legion_fpga import segment
from legion_fpga.cli.console import report_error
from legion_fpga.training.cases import first_layer, periods
from legion_fpga.training.course import Course
from legion_fpga.training.examples import pairs
from legion_fpga.weights import read_weights
from legion_golden.errors import LegionError
from scripts.accuracy.arguments import scoring_parser
from scripts.accuracy.score_photo import cases, lead_table, measure, score_table, tune
from scripts.benchmarks.segmenters import PHOTO, Image, Segmenter, colour_slopes, in_process
from scripts.pages import replace_section

UNSUMMED_WEIGHTS = Path(__file__).with_name("unsummed.json")
_MARKERS = 250


def unsummed(image: Image, count: int) -> NDArray:
    """`scene` for so many periods, if any one positive pulse fired a region."""
    fragments, graph = first_layer(image)
    *_, (graph, _) = periods(graph, read_weights(UNSUMMED_WEIGHTS), count, summing=False)
    return graph.owners[fragments]


def _shared_border(graph: RAG, source: int, target: int, other: int) -> dict[str, Any]:
    edges = [graph[end][other] for end in (source, target) if other in graph[end]]
    count = sum(edge["count"] for edge in edges)
    return {"count": count, "weight": sum(edge["count"] * edge["weight"] for edge in edges) / count}


def graph_merge(image: Image, blur: float, colour: float, level: float) -> NDArray:
    """Merge a watershed's basins, weakest border first, up to `level` times the mean slope."""
    slopes = colour_slopes(image, blur, colour)
    basins = watershed(slopes, _MARKERS)
    if basins.min() == basins.max():
        return basins
    return merge_hierarchical(
        basins,
        rag_boundary(basins, slopes),
        level * np.mean(slopes),
        rag_copy=False,
        in_place_merge=True,
        merge_func=lambda *_: None,
        weight_func=_shared_border,
    )


SCENE = Segmenter(
    "**`scene`**", partial(in_process, lambda image: segment(image, preset="scene").labels)
)
TUNED = (
    Segmenter(
        "`scene` with no summing", partial(in_process, unsummed), (12,), (tuple(range(7, 15)),)
    ),
    Segmenter(
        "scikit-image's `merge_hierarchical`",
        partial(in_process, graph_merge),
        (1, 4, 1.8),
        ((1, 1.5, 2, 3), (1.5, 2.5, 4), (1.2, 1.4, 1.6, 1.8, 2, 2.3)),
    ),
)
SEGMENTERS = (SCENE, TUNED[0], PHOTO._replace(name="`photo`"), TUNED[1])


def main() -> int:
    args = scoring_parser(__doc__).parse_args()
    try:
        data = list(cases(args.folder, args.split))
        if args.tune:
            sources = pairs(
                *(args.folder / part / args.split for part in ("images", "groundTruth"))
            )
            Course(0, None, None, summing=False).run(sources).save(UNSUMMED_WEIGHTS)
            for other in TUNED:
                covering, values = tune(other, data[::4])
                print(f"{other.name}: covering {covering:.3f} with {values}", flush=True)
            return 0
        measured = {segmenter.name: measure(segmenter, data) for segmenter in SEGMENTERS}
    except LegionError as error:
        return report_error(error)
    tables = score_table(measured, SEGMENTERS), lead_table(measured, SCENE, SEGMENTERS[1:])
    for name, text in zip(("scores", "leads"), tables, strict=True):
        print(text, end="\n\n")
        if args.write:
            replace_section("using/scene.md", name, text)
    return 0


if __name__ == "__main__":
    sys.exit(main())
