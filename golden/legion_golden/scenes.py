"""Drawn scenes that strain the network, for benches, benchmarks and a board's self-test."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.uint8]


def _binary(mask: NDArray[np.bool_]) -> Image:
    return mask * np.uint8(255)


def flat(height: int, width: int) -> Image:
    """One grey: the largest avalanche."""
    return np.full((height, width), 100, np.uint8)


def noise(height: int, width: int, seed: int = 0) -> Image:
    """Uniform noise: at a low threshold, no leader."""
    return np.random.default_rng(seed).integers(0, 256, (height, width), np.uint8)


def _nearest(height: int, width: int, count: int, rng: np.random.Generator) -> NDArray:
    """For each pixel, which of `count` random points is nearest."""
    y, x = np.indices((height, width))[..., None]
    distance = np.hypot(y - rng.uniform(0, height, count), x - rng.uniform(0, width, count))
    return distance.argmin(axis=2)


def blobs(height: int, width: int, seed: int = 0) -> Image:
    """Noisy patches of a few greys: at threshold 12, leaders, followers and silent cells."""
    rng = np.random.default_rng(seed)
    count = 2 + height * width // 40
    nearest = _nearest(height, width, count, rng)
    image = rng.integers(0, 6, count)[nearest] * 45
    image += rng.integers(0, 16, image.shape)
    return np.where(rng.random(image.shape) < 0.06, noise(height, width, seed), image).astype("u1")


def patches(height: int, width: int, seed: int = 0) -> Image:
    """Noisy patches of colour, large enough to be regions for `photo`."""
    rng = np.random.default_rng(seed)
    nearest = _nearest(height, width, 2 + height * width // 150, rng)
    colours = rng.integers(0, 240, (nearest.max() + 1, 3))
    return (colours[nearest] + rng.integers(0, 17, (height, width, 3))).astype(np.uint8)


def beads(height: int, width: int, seed: int = 0) -> Image:
    """Discs on a noisy, shaded ground, for `objects`. Some touch, and some have a hole.

    They are dark if the seed is odd.
    """
    rng = np.random.default_rng(seed)
    y, x = np.indices((height, width))
    discs = np.zeros((height, width))
    for _ in range(1 + height * width // 500):
        distance = np.hypot(y - rng.uniform(0, height), x - rng.uniform(0, width))
        radius = rng.uniform(3, 9)
        bead = (distance < radius) & (distance > rng.uniform(-4, radius / 3))
        discs[bead] = rng.uniform(70, 150)
    ground = 20 + rng.uniform(0, 40) * x / width + rng.uniform(0, 30) * y / height
    image = (ground + discs + rng.integers(0, 9, discs.shape)).astype(np.uint8)
    return ~image if seed % 2 else image


def checkerboard(height: int, width: int) -> Image:
    """Two regions woven together at connectivity 8, and a region for each pixel at 4."""
    return _binary(np.indices((height, width)).sum(axis=0) % 2 == 0)


def squares(height: int, width: int, side: int = 2) -> Image:
    """Light squares one pixel apart. Side 2 is the densest in which a 7×7 window finds leaders."""
    y, x = np.indices((height, width)) % (side + 1)
    return _binary((y < side) & (x < side))


def spiral(height: int, width: int) -> Image:
    """A light and a dark path, each one pixel wide: the longest avalanches."""
    y, x = np.indices((height, width))
    ring = np.minimum.reduce([y, x, height - 1 - y, width - 1 - x])
    # Flipping the pixel below each ring's top-left corner cuts it open and joins it to the next.
    return _binary((ring % 2 == 0) ^ ((x == ring) & (y == ring + 1)))
