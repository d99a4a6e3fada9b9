"""The floating-point astable network: ideal oscillators, or output-delay ones if ε is not 0."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import InputError
from ..journal import Journal
from ..params import Params
from ..run import EVENT, Network, Run
from . import delayed, ideal
from .circuit import Circuit
from .options import Options


def read_out(network: Network, pulses: Iterator[NDArray], periods: int) -> Run:
    """Label each cell by the pulse of the inhibitor in which it last jumped up."""
    leader = network.leader.ravel()
    avalanches = np.zeros(leader.size, np.uint32)
    events, times = [], []
    periods = periods if leader.any() else 0
    for period in range(periods):
        avalanches[:], label, waiting = 0, 0, int(leader.sum())
        while waiting:
            switches = next(pulses)
            jumps = switches[switches["up"]]
            cells = np.unique(jumps["cell"])
            waiting -= int(np.sum(leader[cells] & (avalanches[cells] == 0)))
            avalanches[cells] = label = label + 1
            y, x = divmod(jumps["cell"][0], network.leader.shape[1])
            events.append((x, y, cells.size, period, 0))
            times.append(jumps["time"][0])
    return Run(
        avalanches=avalanches.reshape(network.leader.shape),
        events=np.array(events, EVENT),
        times=np.array(times, np.float64),
        periods=periods,
        firings=sum(size for _, _, size, _, _ in events),
    )


def _written_down(pulses: Iterator[NDArray], journal: Journal) -> Iterator[NDArray]:
    for switches in pulses:
        journal.add(switches["cell"], switches["up"], switches["time"], switches["y"])
        journal.end_event()
        yield switches


def run(network: Network, params: Params, options: Mapping[str, float] | None = None) -> Run:
    """Run the network for its periods. `options` give it the mismatch of such a build."""
    chosen = Options.of(options)
    if chosen.delay:
        raise InputError("the reference has no delay option; set the parameter epsilon instead")
    circuit = Circuit.of(network, params, chosen)
    journal, slow = Journal(network, params), params.values["epsilon"]
    journal.start(circuit.y)
    pulses = delayed.pulses(circuit, arbitrate=True) if slow else ideal.pulses(circuit)
    result = read_out(network, _written_down(pulses, journal), params.periods)
    return journal.complete(result, Arithmetic(options=options or {}), fixed=False)
