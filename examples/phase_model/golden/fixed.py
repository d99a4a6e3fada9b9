"""The bit-exact phase model: the definition of what the array computes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from legion_golden.config import Arithmetic
from legion_golden.errors import RunLimitError, TooManyRegionsError
from legion_golden.geometry import NEIGHBOURS
from legion_golden.journal import Journal
from legion_golden.params import Params
from legion_golden.run import EVENT, Network, Run
from legion_golden.scan import scan_order
from legion_golden.xorshift import random_words

from .spec import FIELD_BITS, MODEL


def _avalanche(network: Network, ready: NDArray, winner: int) -> NDArray:
    """The winner, and every `ready` cell that the firing reaches along the links."""
    links, width, fired = network.links.ravel(), network.links.shape[1], {winner}
    for cell in (queue := [winner]):
        for bit, (dy, dx) in enumerate(NEIGHBOURS):
            other = cell + dy * width + dx
            if links[cell] >> bit & 1 and ready[other] and other not in fired:
                fired.add(other)
                queue.append(other)
    return np.array(queue)


def run(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """Run the network for its periods. One ends when every leader has fired in it."""
    bits, shape = arithmetic.word_length, network.links.shape
    top, refractory = 2**bits - 1, MODEL.encode(params)["refractory"] << bits >> FIELD_BITS
    phases = random_words(params.random_state, network.links.size).astype(np.int64) >> 32 - bits
    (leaders, tiles), tile = scan_order(network.leader), 0
    labels = np.zeros(phases.size, np.int64)
    journal = Journal(network, params)
    journal.start(phases)

    rows: list[tuple[int, ...]] = []
    periods = params.periods if leaders.size else 0
    for period in range(periods):
        labels[:], label = 0, 0
        while not labels[leaders].all():
            if len(rows) == 2**arithmetic.event_bits - 1:
                raise RunLimitError(len(rows))
            if period == periods - 1 and label == 2**arithmetic.label_bits - 1:
                raise TooManyRegionsError(arithmetic.label_bits)
            # The array breaks ties so: first a cell that has not fired in this period, and then
            # the first in scan order from the last winner's tile on.
            place = np.lexsort((tiles < tile, labels[leaders] > 0, -phases[leaders]))[0]
            winner, tile = int(leaders[place]), tiles[place]
            step = int(top - phases[winner])
            phases = phases + step & top  # a follower that reaches 1 starts again, unheard

            fired = _avalanche(network, phases >= refractory, winner)
            label += 1
            phases[fired], labels[fired] = 0, label
            rows.append((winner % shape[1], winner // shape[1], fired.size, period, step))
            journal.add(fired, True, step, 0)
            journal.end_event()

    events = np.array(rows, EVENT)
    result = Run(
        avalanches=labels.reshape(shape),
        events=events,
        times=MODEL.times(events["stamp"], params, bits),
        periods=periods,
        firings=int(events["size"].sum()),
    )
    return journal.complete(result, arithmetic)
