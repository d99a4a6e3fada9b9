"""One period of the second layer, in which each region is an integrate-and-fire oscillator."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..jit import kernel
from ..parts.scene.spec import RISE


@kernel()
def fire(
    ends: NDArray, pulses: NDArray, count: int, rise: int = RISE, summing: bool = True
) -> tuple[NDArray, NDArray, NDArray]:
    """For each of `count` regions: its leader, its wave, and its potential as it fired.

    The oldest region that has not fired leads, in wave 0. Each region of a wave sends a pulse
    across each of its borders. Those whose potential is then above zero are the next wave. When a
    wave is empty the avalanche is over, and the potentials of those that did not fire are reset.

    Every pulse but the leader's loses `rise`. With no `summing`, negative pulses are lost, so that
    any positive one fires a region. That is only for measuring what the sums are worth.
    """
    sources = np.concatenate((ends[:, 0], ends[:, 1]))
    targets, links = np.concatenate((ends[:, 1], ends[:, 0])), np.argsort(sources)
    first = np.searchsorted(sources[links], np.arange(count + 1))
    leaders, waves = np.zeros(count, np.int64), np.zeros(count, np.int64)
    potentials, pulsed_for = np.zeros(count, np.int64), np.zeros(count, np.int64)
    firing, pulsed = np.empty(count, np.int64), np.empty(links.size, np.int64)
    for leader in range(1, count):
        if leaders[leader]:
            continue
        leaders[leader], firing[0], size, wave = leader, leader, 1, 0
        while size:
            reached, wave = 0, wave + 1
            for region in firing[:size]:
                for link in links[first[region] : first[region + 1]]:
                    target = targets[link]
                    if leaders[target]:
                        continue
                    if pulsed_for[target] != leader:
                        potentials[target], pulsed_for[target] = 0, leader
                    pulse = pulses[link % pulses.size] - rise * (region != leader)
                    potentials[target] += pulse if summing else max(pulse, 0)
                    pulsed[reached] = target
                    reached += 1
            size = 0
            for target in pulsed[:reached]:
                if potentials[target] > 0 and not leaders[target]:
                    leaders[target], waves[target], firing[size] = leader, wave, target
                    size += 1
    return leaders, waves, potentials
