"""The rule `fire_once`: a cell fires as soon as a linked neighbour has, and has no potential."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import RunLimitError, TooManyRegionsError
from ..geometry import NEIGHBOURS, SIDES
from ..integrate_fire.spec import INTEGER_BITS
from ..jit import kernel
from ..journal import Journal
from ..params import Params
from ..run import EVENT, Network, Run
from ..scan import scan_order


@kernel()
def _avalanches(links: NDArray, leaders: NDArray, steps: NDArray) -> tuple[NDArray, NDArray]:
    """Each leader in turn starts an avalanche, unless it has fired. Returns labels and winners."""
    labels, waiting = np.zeros(links.size, np.int32), np.empty(links.size, np.int32)
    winners, count = np.empty_like(leaders), 0
    for leader in leaders:
        if labels[leader]:
            continue
        winners[count] = leader
        count += 1
        labels[leader], waiting[0], left = count, leader, 1
        while left:
            left -= 1
            cell = waiting[left]
            for side in SIDES:
                if links[cell] >> side & 1 and not labels[cell + steps[side]]:
                    labels[cell + steps[side]], waiting[left] = count, cell + steps[side]
                    left += 1
    return labels, winners[:count]


def twin(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """One period, in which each group of linked cells that has a leader is one avalanche."""
    shape = network.links.shape
    steps = np.array([dy * shape[1] + dx for dy, dx in NEIGHBOURS])
    labels, winners = _avalanches(network.links.ravel(), scan_order(network.leader)[0], steps)
    most_events, most_labels = 2**arithmetic.event_bits - 1, 2**arithmetic.label_bits - 1
    if winners.size > min(most_events, most_labels):
        if most_events <= most_labels:
            raise RunLimitError(most_events)
        raise TooManyRegionsError(arithmetic.label_bits)

    events = np.zeros(winners.size, EVENT)
    events["y"], events["x"] = np.divmod(winners, shape[1])
    events["size"] = np.bincount(labels)[1:]
    # Nothing moves time on, so every event has the stamp of time zero: a scale of one.
    events["stamp"] = 1 << arithmetic.word_length - INTEGER_BITS
    journal = Journal(network, params)
    if journal.on:
        journal.add_events(np.argsort(labels)[np.count_nonzero(labels == 0) :], events)
    run = Run(
        avalanches=labels.reshape(shape),
        events=events,
        times=np.zeros(winners.size),
        periods=min(winners.size, 1),
        firings=int(events["size"].sum()),
    )
    return journal.complete(run, arithmetic)
