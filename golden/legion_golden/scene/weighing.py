"""A border's weight, which is the log odds that people would put its two sides together."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..parts.scene import spec
from ..parts.scene.weights import Weights
from .graph import Graph
from .scales import logarithm


def features(graph: Graph) -> NDArray[np.int64]:
    """A row of `FEATURES` for each border. Of two sides of one size, the younger is the small."""
    area, (length, ridge) = np.maximum(graph.sums[:, 0], 1), graph.borders.T
    size, (older, younger) = logarithm(area), graph.ends.T
    sides = np.where(size[older] < size[younger], [older, younger], [younger, older])
    means = ((graph.sums[:, 1:] << spec.FRACTION) // area[:, None]).T
    own = dict(zip(spec.MEAN_BITS, means[:, sides], strict=True))
    own |= {"area": size[sides], "texture": own["across"] + own["down"] >> 1}
    own["grain"] = own["across"] - own["down"]

    steps = {name: np.abs(small - large) for name, (small, large) in own.items()}
    steps["colour"] = sum(share * steps[name] for name, share in spec.COLOUR_SHARES.items())
    steps |= {name: logarithm(steps[name] + floor) for name, floor in spec.STEP_FLOORS.items()}
    named = {
        "length": logarithm(length),
        "ridge": (ridge << spec.FRACTION) // length,
        "redness": own["red"].sum(axis=0) >> spec.FRACTION,
        "greenness": own["green"].sum(axis=0) >> spec.FRACTION,
    }
    own["luma"] = own["luma"] >> spec.FRACTION + 1
    for name, (small, large) in own.items():
        named |= {f"small_{name}": small, f"large_{name}": large}
    named |= {f"{name}_step": step for name, step in steps.items()}
    return np.stack([named[name] for name in spec.FEATURES], axis=1)


def weigh(inputs: NDArray, weights: Weights) -> NDArray[np.int64]:
    """The weight of each row of features."""
    units = np.array(weights.units)

    def sums(values: NDArray, rows: NDArray) -> NDArray:
        return values @ rows[:, :-1].T + rows[:, -1] >> spec.UNIT_SHIFT

    return sums(sums(inputs, units[:-1]).clip(0, 255), units[-1:])[:, 0].clip(-128, 127)
