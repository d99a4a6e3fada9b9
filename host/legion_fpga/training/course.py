"""The course of a training. Each round fits the borders that the last round's weights lead to."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from legion_golden.errors import InputError, require_int
from legion_golden.params import Params
from legion_golden.parts.scene.spec import PERIODS
from legion_golden.parts.scene.weights import Weights

from ..backends import Choice
from ..files import atomic_write
from ..images import Source
from ..images.scaling import Size
from . import network, views
from .cases import Case, periods
from .examples import Sources, pairs, read_example

#: Each picture is seen in enough views to make this many in all, within these bounds.
_VIEWS, _FEWEST_VIEWS, _MOST_VIEWS = 1600, 2, 32
#: One picture in this many is held out.
_HELD_OUT = 5
#: Each round takes one in so many of the views, runs so many periods, and fits for so many steps.
#: The first has no weights to run with, so it sees only the borders between fragments.
_ROUNDS = ((8, 0, 400), (8, 13, 800), (3, 13, 2000), (1, 13, 8000))
#: Borders drawn from each view. Each one's chance is this power of the area on its smaller side.
_DRAWN, _POWER = 768, 0.8

#: Is told the name of a step, how much of it is done, and how much there is.
Progress = Callable[[str, int, int], object]
_Sample = tuple[NDArray[np.uint8], NDArray[np.float32]]


@dataclass(frozen=True, kw_only=True)
class Training:
    """What `train` learnt, and how well that does."""

    #: For the keyword `weights`. They were fitted last of all, to every picture.
    weights: Weights
    pictures: int
    #: For each picture that was held out, its covering by weights that had not seen it.
    covering: NDArray[np.float64]
    #: The same pictures' covering by the default weights.
    default_covering: NDArray[np.float64]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the file that `--weights` reads."""
        with atomic_write(path) as file:
            file.write(self.weights.dumps().encode())


def train(
    images: Sources,
    labels: Sources,
    *,
    seed: int = 0,
    size: Size | None = None,
    progress: Progress | None = None,
) -> Training:
    """Learn weights for preset="scene" from pictures and their label images.

    Give two folders whose files have the same names, or two lists of paths or arrays. Each
    connected area of one value is a region. `size` is as for `segment`. `progress(step, done,
    total)` is called as the work goes on. Raises `InputError` for labels that do not match.
    """
    require_int("seed", seed, 0, 2**32 - 1)
    return Course(seed, size, progress).run(pairs(images, labels))


class Course:
    """One training. Switching `summing` off is for measuring what it is worth."""

    def __init__(
        self, seed: int, size: Size | None, progress: Progress | None, *, summing: bool = True
    ) -> None:
        params = Params.create(preset="scene")
        build = Choice(size=size).config(params)
        self._largest, self._periods = (build.width, build.height), PERIODS[params.detail]
        self._seed, self._random = seed, np.random.default_rng(seed)
        self._progress, self._summing = progress or (lambda *_: None), summing

    def run(self, sources: Sequence[tuple[Source, Source]]) -> Training:
        """Learn from most of the pictures, score on the others, and then learn from all."""
        if (count := len(sources)) < 2:
            raise InputError(f"training needs at least 2 pictures, to hold one out, not {count}")
        pictures = self._read(sources)
        pictures = [pictures[n] for n in self._random.permutation(count)]
        held, taught = pictures[: (cut := max(count // _HELD_OUT, 1))], pictures[cut:]

        cases = [case for seen in zip(*taught, strict=True) for case in seen]
        if all(case.people == case.regions for case in cases):
            raise InputError(
                "the labels make each picture one region, so there is nothing to learn"
            )
        weights = Weights.default()
        for number, (stride, length, steps) in enumerate(_ROUNDS, 1):
            name, some = f"round {number} of {len(_ROUNDS) + 1}", max(len(cases) // stride, 64)
            samples = self._sample(name, cases[:some], weights, length)
            weights = self._fit(name, samples, steps)
        scores = [[self._covering(s[0], w) for s in held] for w in (weights, Weights.default())]

        name = f"round {number + 1} of {number + 1}"
        samples += self._sample(name, [case for seen in held for case in seen], weights, length)
        note = f"From {count} pictures, at up to {'x'.join(map(str, self._largest))}, "
        return Training(
            weights=replace(self._fit(name, samples, steps), note=f"{note}with seed {self._seed}"),
            pictures=count,
            covering=np.array(scores[0]),
            default_covering=np.array(scores[1]),
        )

    def _read(self, sources: Sequence[tuple[Source, Source]]) -> list[list[Case]]:
        """Each picture's views, of which the first is the picture as it is."""
        each = min(max(_VIEWS // len(sources), _FEWEST_VIEWS), _MOST_VIEWS)
        pictures = []
        for place, (image, labels) in enumerate(sources, 1):
            example = read_example(image, labels, place)
            seen = [views.fitted(example, self._largest)]
            example = views.fitted(example, (2 * self._largest[0], 2 * self._largest[1]))
            seen += [views.varied(example, self._largest, self._random) for _ in range(each - 1)]
            pictures.append([Case.of(view) for view in seen])
            self._progress("reading", place, len(sources))
        return pictures

    def _sample(self, name: str, cases: list[Case], weights: Weights, length: int) -> list[_Sample]:
        samples = []
        for done, case in enumerate(cases, 1):
            met = [
                (inputs, case.together(graph), graph.sums[graph.ends, 0].min(axis=1))
                for graph, inputs in periods(case.graph, weights, length, summing=self._summing)
            ]
            inputs, chances, areas = map(np.concatenate, zip(*met, strict=True))
            if areas.size:
                ends = np.cumsum(areas**_POWER)
                rows = ends.searchsorted((np.arange(_DRAWN) + 0.5) * ends[-1] / _DRAWN)
                samples.append((inputs[rows].astype(np.uint8), chances[rows].astype(np.float32)))
            self._progress(f"{name}, joining", done, len(cases))
        return samples

    def _fit(self, name: str, samples: list[_Sample], steps: int) -> Weights:
        if not samples:
            raise InputError("the pictures are too small or too flat to have any borders to weigh")
        inputs, chances = map(np.concatenate, zip(*samples, strict=True))
        steps = min(steps, 12 * len(samples))  # more would only learn a few pictures by heart

        def tell(done: int) -> None:
            self._progress(f"{name}, fitting", done, steps)

        return network.fit(inputs, chances, steps, self._random, tell)

    def _covering(self, case: Case, weights: Weights) -> float:
        *_, (graph, _) = periods(case.graph, weights, self._periods, summing=self._summing)
        return case.covering(graph)
