"""Fitting the network that weighs a border, in floating point, and rounding it to `Weights`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from legion_golden.parts.scene.spec import BIAS_BITS, FACTOR_BITS, UNIT_SHIFT, UNITS
from legion_golden.parts.scene.weights import Weights

#: More decay than usual, because the borders of one picture are much alike.
_BATCH, _RATE, _DECAY = 512, 0.02, 1.5e-3
#: A feature that hardly varies is not scaled up, since its factors would then not fit.
_LEAST_SPREAD = 8
#: A weight counts this many to one of the log odds.
_PER_LOG_ODDS = 16
_ONE, _LARGEST = 2**UNIT_SHIFT, 2 ** (FACTOR_BITS - 1) - 1


def fit(
    inputs: NDArray,
    chances: NDArray,
    steps: int,
    random: np.random.Generator,
    progress: Callable[[int], object] = int,
) -> Weights:
    """Least cross-entropy with the chances, by Adam (Kingma and Ba 2015) at a falling rate."""
    sample = inputs[random.integers(len(inputs), size=16 * _BATCH)]
    centre = sample.mean(axis=0, dtype=np.float32)
    spread = sample.std(axis=0, dtype=np.float32).clip(min=_LEAST_SPREAD)
    # As in `Weights`, a row for each unit. The output unit is last, and so is each unit's bias.
    units = np.pad(random.normal(0, 0.3, (UNITS + 1, UNITS)), [(0, 0), (0, 1)]).astype(np.float32)
    units[-1] /= 3
    mean, square = np.zeros_like(units), np.zeros_like(units)
    for step in range(steps):
        rows = random.integers(len(inputs), size=_BATCH)
        slope = _slope(units, (inputs.take(rows, 0) - centre) / spread, chances[rows])
        # The constant keeps a dead unit's numbers from becoming subnormal, which is very slow.
        slope += 1e-12
        mean += 0.1 * (slope - mean)
        square += 0.01 * (slope**2 - square)
        units -= _RATE * (1 - step / steps) * mean / (np.sqrt(square) + 1e-8)
        progress(step + 1)
    units[:-1, :-1] /= spread
    units[:-1, -1] -= units[:-1, :-1] @ centre
    return rounded(units.astype(float), sample)


def _slope(units: NDArray, inputs: NDArray, chances: NDArray) -> NDArray:
    hidden = np.maximum(inputs @ units[:-1, :-1].T + units[:-1, -1], 0)
    odds = hidden @ units[-1, :-1] + units[-1, -1]
    error = ((1 + np.tanh(odds / 2)) / 2 - chances) / len(chances)
    blame = np.outer(error, units[-1, :-1]) * (hidden > 0)
    slope = _DECAY * units
    slope[:-1, :-1] += blame.T @ inputs
    slope[-1, :-1] += error @ hidden
    slope[:-1, -1], slope[-1, -1] = blame.sum(axis=0), error.sum()
    return slope


def rounded(units: NDArray, sample: NDArray) -> Weights:
    """Whole numbers for a network that gives log odds. `sample` has some of its usual inputs.

    Each hidden unit is scaled up as far as its factors and its byte allow, and the output unit's
    factor for it is scaled down to match. That factor is rounded first, so it has no error.
    """
    factors, biases, out = units[:-1, :-1], units[:-1, -1], units[-1] * _PER_LOG_ODDS * _ONE
    reach = np.maximum(
        (sample @ factors.T + biases).max(axis=0) / 255,
        np.abs(factors).max(axis=1) * _ONE / _LARGEST,
    )
    whole = np.ceil(np.abs(out[:-1]) * reach).clip(1, _LARGEST)
    scale = _ONE * np.abs(out[:-1]) / whole
    exact = factors * scale[:, None]
    factors = exact.round().clip(-_LARGEST, _LARGEST)
    # Each bias makes up for its factors' errors at the mean input, and for the rounding down.
    biases = np.append(biases * scale + (exact - factors) @ sample.mean(axis=0), out[-1]) + _ONE / 2
    biases = biases.round().clip(1 - 2 ** (BIAS_BITS - 1), 2 ** (BIAS_BITS - 1) - 1)
    rows = np.column_stack([np.vstack([factors, whole * np.sign(out[:-1])]), biases])
    return Weights(tuple(map(tuple, rows.astype(int).tolist())))
