"""Fragments and weights that strain the second layer, for its benches and its oracle's tests."""

import numpy as np
from scipy import ndimage

from legion_golden.parts.scene.spec import BIAS_BITS, FEATURES, UNIT_SHIFT, UNITS
from legion_golden.parts.scene.weights import Weights


def cells(height, width, count, seed=0):
    """So many fragments of ragged shape, numbered in no order."""
    rng = np.random.default_rng(seed)
    labels = np.zeros(height * width, np.int32)
    labels[rng.choice(labels.size, count, replace=False)] = np.arange(1, count + 1)
    labels = labels.reshape(height, width)
    while not labels.all():
        grown = ndimage.grey_dilation(labels, footprint=ndimage.generate_binary_structure(2, 1))
        labels = np.where((labels == 0) & (rng.random(labels.shape) < 0.5), grown, labels)
    return labels


def bricks(height, width):
    """A wall, in which each fragment has six neighbours: as many as a plane allows on average."""
    y, x = np.indices((height, width))
    return np.unique(y * width + (x + y % 2) // 2, return_inverse=True)[1].astype(np.int32) + 1


def combs(height, width):
    """Two fragments whose teeth interlock, which makes the longest border."""
    y, x = np.indices((height, width))
    return np.int32(1) + ((y > 0) & ((x % 2 == 1) | (y == height - 1)))


def spokes(height, width):
    """Two long fragments, with a short one in each column between them."""
    labels = np.tile(np.arange(3, width + 3, dtype=np.int32), (height, 1))
    labels[0], labels[-1] = 1, 2
    return labels


def uniform(factor, bias, output_factor, output_bias):
    """Weights in which all hidden units are alike."""
    hidden, output = (factor,) * UNITS + (bias,), (output_factor,) * UNITS + (output_bias,)
    return Weights((hidden,) * UNITS + (output,))


def random_weights(seed, size=12):
    """Each feature has a say, and borders get weights on both sides of the inhibition."""
    rng = np.random.default_rng(seed)
    factors = rng.integers(-size, size + 1, (UNITS + 1, len(FEATURES)))
    biases = (80 << UNIT_SHIFT) - factors.sum(axis=1) * 48
    biases[-1] = (8 << UNIT_SHIFT) - factors[-1].sum() * 80
    return Weights(tuple(map(tuple, np.c_[factors, biases].tolist())))


_MOST = 2 ** (BIAS_BITS - 1)
#: Every border has the greatest weight, by the greatest sums.
JOINING = uniform(127, _MOST - 1, 127, _MOST - 1)
#: Every border has the least: by the least sum in the output unit, or in the hidden ones.
PARTING = uniform(127, 0, -128, -_MOST)
SILENT = uniform(-128, -_MOST, 127, -_MOST)
