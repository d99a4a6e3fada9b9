"""Drawn videos of alike objects that cross the frame, in which it is known which is which."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from legion_golden.parts.regions.twin import measure

WIDTH, HEIGHT = 128, 96
#: The most widths by which an object moves in a frame, and the least by which centres are apart.
FASTEST, CLOSEST = 2, 1.5
_FRAMES = 16
_FRAME = np.array([WIDTH, HEIGHT])


class Frame(NamedTuple):
    """A table of regions, and for each record the object that it shows and its true centre."""

    records: NDArray
    objects: NDArray
    centres: NDArray
    #: The width of every object.
    side: int
    #: The objects' mean velocity, in pixels.
    velocity: NDArray


#: An object's place in the middle frame and its velocity, in pixels.
Course = tuple[NDArray, NDArray]


def _speed(rng: Generator, side: int) -> float:
    """Half of the objects are at or near the limit."""
    return side * rng.choice([rng.uniform(0.1, FASTEST), rng.choice([1.5, FASTEST])])


def _heading(rng: Generator) -> NDArray:
    angle = rng.choice([rng.uniform(0, 2 * np.pi), np.pi / 2 * rng.integers(4)])
    return np.array([np.cos(angle), np.sin(angle)])


def _course(rng: Generator, velocity: NDArray) -> Course:
    """It is somewhere in the frame at some time."""
    return rng.uniform(0, _FRAME) + velocity * rng.uniform(-0.5, 0.5) * _FRAMES, velocity


def _alone(rng: Generator, side: int) -> list[Course]:
    return [_course(rng, _speed(rng, side) * _heading(rng))]


def _lanes(rng: Generator, side: int) -> list[Course]:
    """One object in each lane. They come in within five frames of each other."""
    axis, speed, pitch = rng.integers(2), _speed(rng, side), side * rng.choice([2, 2.5, 3])
    along, across = np.eye(2)[[axis, 1 - axis]]
    sign, lanes = rng.choice([1, -1]), np.arange(rng.uniform(0, pitch), _FRAME @ across, pitch)
    gate, velocity = along * _FRAME * (sign < 0), sign * speed * along
    return [(gate + lane * across + velocity * rng.uniform(1, 6), velocity) for lane in lanes]


def _belt(rng: Generator, side: int) -> list[Course]:
    velocity = _speed(rng, side) * _heading(rng)
    return [_course(rng, velocity) for _ in range(rng.integers(5, 40))]


def _edge(rng: Generator, side: int) -> list[Course]:
    """One runs along the top, which cuts it, while others come in from anywhere."""
    place = np.array([rng.uniform(0, WIDTH), rng.uniform(-0.3, 0.5) * side])
    return [(place, np.array([rng.choice([1, -1]) * _speed(rng, side), 0])), *_crowd(rng, side)[:5]]


def _crowd(rng: Generator, side: int) -> list[Course]:
    return [course for _ in range(rng.integers(5, 20)) for course in _alone(rng, side)]


KINDS: dict[str, Callable[[Generator, int], list[Course]]] = {
    "Alone": _alone,
    "In lanes": _lanes,
    "On a belt": _belt,
    "Along the edge": _edge,
    "In all directions": _crowd,
}


#: The kinds in which all the objects move together.
CARRIED = ("In lanes", "On a belt")


def video(kind: str, seed: int) -> Iterator[Frame]:
    """Squares or discs of one size and one grey. Their labels are in a new order in each frame."""
    rng = np.random.default_rng(seed)
    side, norm = int(rng.choice([4, 6, 8, 12, 16])), (np.maximum, np.hypot)[rng.choice(2)]
    times, paths = np.arange(_FRAMES)[:, None] - _FRAMES / 2, list[NDArray]()
    for place, velocity in KINDS[kind](rng, side):
        path = place + times * velocity
        if all(norm(*abs(path - other).T).min() >= CLOSEST * side for other in paths):
            paths.append(path)

    velocity = np.mean([path[1] - path[0] for path in paths], axis=0)
    for places in np.stack(paths, axis=1):
        labels, order = np.zeros((HEIGHT, WIDTH), np.uint8), rng.permutation(len(places))
        for label, (x, y) in enumerate(places[order], 1):
            across, down = abs(np.arange(WIDTH) - x), abs(np.arange(HEIGHT) - y)
            columns, rows = np.flatnonzero(across < side / 2), np.flatnonzero(down < side / 2)
            inside = np.nonzero(norm(across[columns], down[rows, None]) < side / 2)
            labels[rows[inside[0]], columns[inside[1]]] = label
        records = measure(labels, np.full_like(labels, 200))[1].records
        objects = order[records["label"] - 1]
        yield Frame(records, objects, places[objects], side, velocity)
