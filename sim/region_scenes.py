"""Frames of labels that try the table of regions, with pixels to match."""

import numpy as np


def corners(height, width):
    """Label images of this size, by name. None has a label above 15."""
    y, x = np.indices((height, width))
    ends = (x == 0) & (y == 0) | (x == width - 1) & (y == height - 1)
    return {
        "one pixel": np.ones((1, 1), int),
        "no region": np.zeros((1, 1), int),
        "the largest sums": np.ones_like(x),
        "the largest moments": np.where(ends, 1, 2 * ends[::-1]),
        "a row": 1 + x[:1] % 2,
        "a column": 1 + y[:, :1] % 3,
        "unused numbers": np.array([[0, 6, 6], [3, 0, 6]]),
    }


def noise(rng, height, width, labels):
    """Runs of any length, and regions of very unequal areas, which need not be connected."""
    height, width = rng.integers(1, (height, width), endpoint=True)
    most = rng.choice([3, 8, labels])
    chosen = rng.choice(most + 1, height * width, p=rng.dirichlet(np.ones(most + 1)))
    lengths = rng.geometric(rng.choice([0.3, 1]), chosen.size)
    return np.repeat(chosen, lengths)[: chosen.size].reshape(height, width)
