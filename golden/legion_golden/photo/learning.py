"""The bit-exact network of `photo`: integrate-and-fire cells whose links are learnt.

Time, pulses and resets are those of `integrate_fire.fixed`. What is new is who hears whom. A cell
is *free* until an avalanche is learnt, and *bound* to that region ever after. A free cell rests at
Y = 0, and hears its lowest neighbour, or all four if its edge strength is within the period's
level. A bound cell hears the neighbours that last fired with it.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..config import Arithmetic
from ..errors import RunLimitError, TooManyRegionsError
from ..geometry import LINK_MASK, NEIGHBOURS, SIDES
from ..integrate_fire.fixed import LINK_COUNT, Coefficients, advance, current_y, inhibit, pulse
from ..integrate_fire.spec import MODEL, STAMP_SHIFT
from ..jit import kernel
from ..journal import Journal
from ..params import Params
from ..run import EVENT, Network, Run
from ..scan import scan_order
from . import rules

_ALL_SIDES = LINK_MASK[4]
_NO_LEVEL = 2**rules.STRENGTH_BITS

#: `y` is right as of halving number `epoch`. `fired` is the last event, from 1, that fired it, and
#: `joined` the one that bound it. The grid has a border of cells with no links and no level.
_CELL = np.dtype(
    [
        *((name, "i4") for name in ("y", "epoch", "fired", "joined")),
        ("strength", "i2"),
        ("links", "u1"),
    ],
    align=True,
)


@kernel(inline="always")
def _heard_links(cell: np.void, level: int) -> int:
    return _ALL_SIDES if not cell["joined"] and cell["strength"] <= level else cell["links"]


@kernel(inline="always")
def _fired(cells: NDArray, steps: NDArray, index: int, event: int) -> int:
    """The link bits of a cell's neighbours that have fired in this event."""
    bits = 0
    for side in SIDES:
        bits |= (cells[index + steps[side]]["fired"] == event) << side
    return bits


@kernel()
def _avalanche(
    cells: NDArray,
    steps: NDArray,
    queue: NDArray,
    winner: int,
    event: int,
    level: int,
    quorum: int,
    k: Coefficients,
    scale: int,
    top: int,
    epoch: int,
) -> int:
    """Fire the winner and every cell that the pulses lift to threshold. Returns how many.

    If they reach the quorum they are bound. Otherwise, being free, they return to rest.
    """
    pulses = [pulse(k, scale, count) for count in range(1, len(SIDES) + 1)]
    threshold = top + (scale * k.gap >> 16)
    cells[winner]["fired"], queue[0], size, done = event, winner, 1, 0
    while done < size:
        for side in SIDES:
            target = queue[done] - steps[side]
            cell = cells[target]
            if cell["fired"] == event:
                continue
            links = _heard_links(cell, level)
            if links >> side & 1:
                short, weight = threshold - current_y(cell, epoch), pulses[LINK_COUNT[links] - 1]
                heard = (
                    1 << side if weight >= short else links & _fired(cells, steps, target, event)
                )
                if weight * LINK_COUNT[heard] >= short:
                    cell["fired"], queue[size] = event, target
                    size += 1
        done += 1

    if size < quorum:
        return size
    for index in queue[:size]:
        cell, together = cells[index], _fired(cells, steps, index, event)
        links = _heard_links(cell, level)
        gain = LINK_COUNT[links & together] * pulses[LINK_COUNT[links] - 1]
        cell["y"], cell["epoch"] = current_y(cell, epoch) + gain - scale, epoch
        cell["links"], cell["joined"] = together, cell["joined"] or event
    return size


@kernel()
def _next_candidate(cells: NDArray, order: NDArray, place: int, highest: int, began: int) -> int:
    """From `place` on, the first free cell that is low enough to lead and has not just fired."""
    while place < order.size:
        cell = cells[order[place]]
        if not cell["joined"] and cell["strength"] <= highest and cell["fired"] <= began:
            break
        place += 1
    return place


class LearningNetwork:
    """A network that can be stepped by event, as `FixedNetwork` can."""

    def __init__(self, network: Network, params: Params, arithmetic: Arithmetic) -> None:
        assert network.strength is not None
        self._params, self._arithmetic = params, arithmetic
        self._k = k = Coefficients.of(params, arithmetic.word_length)
        height, width = network.links.shape
        self._grid = np.zeros((height + 2, width + 2), _CELL)
        self._grid["strength"] = _NO_LEVEL + 1
        #: Every cell of the frame.
        self.cells = self._grid[1:-1, 1:-1]
        self.cells["strength"], self.cells["links"] = network.strength, network.links
        self._steps = np.array([dy * (width + 2) + dx for dy, dx in NEIGHBOURS])
        self._queue = np.empty(network.links.size, np.int32)
        order = scan_order(network.stimulated)[0]
        self._order = order + 2 * (order // width) + np.int32(width + 3)

        total = int(network.strength.sum(dtype=np.int64)) + rules.FLOOR * network.links.size
        self._mean = (total << rules.MEAN_FRACTION) // network.links.size
        #: The cell that leads each region, oldest first.
        self._leaders: list[int] = []
        self._top, self._base, self._epoch = -(k.one * k.drive >> 16), k.one, 0
        self._period = self._began = 0
        self._events: list[tuple[int, ...]] = []
        self._turns = self._take_turns()
        self._journal = Journal(network, params)
        self._journal.start(self.cells["y"])

    @property
    def words(self) -> NDArray[np.int32]:
        """Every cell's Y."""
        return self.cells["y"] >> np.minimum(self._epoch - self.cells["epoch"], 31)

    def step(self) -> NDArray:
        """Run the next event and return it, or none if the last period has ended."""
        done = len(self._events)
        next(self._turns, None)
        return np.array(self._events[done:], EVENT)

    def result(self) -> Run:
        """Run whatever is left, and read the labels off the last period's avalanches."""
        for _ in self._turns:
            pass
        events = np.array(self._events, EVENT)
        run = Run(
            avalanches=np.maximum(self.cells["fired"] - self._began, 0),
            joined=self.cells["joined"].copy(),
            events=events,
            times=MODEL.times(events["stamp"], self._params, self._arithmetic.word_length),
            periods=self._params.periods,
            firings=int(events["size"].sum()),
        )
        return self._journal.complete(run, self._arithmetic)

    def _take_turns(self) -> Iterator[None]:
        """Each period's events: the regions fire, and then free cells try to start more.

        The region that fired longest ago has the greatest Y, so they keep the order of their birth.
        """
        cells, most = self._grid.ravel(), 2**self._arithmetic.label_bits
        for period in range(self._params.periods):
            self._period, self._began = period, len(self._events)
            level, highest, quorum = self._rule()
            for leader in self._leaders:
                self._fire(leader, self._word(cells[leader]), level, 0)
                yield
            place = 0
            while (
                place := _next_candidate(cells, self._order, place, highest, self._began)
            ) < self._order.size:
                # One region more than a label can count is enough to fail the last period.
                needed = quorum if len(self._leaders) < most else cells.size
                if self._fire(int(self._order[place]), self._top, level, needed) >= needed:
                    self._leaders.append(int(self._order[place]))
                yield

    def _word(self, cell: np.void) -> int:
        return int(cell["y"]) >> self._epoch - int(cell["epoch"])

    def _rule(self) -> tuple[int, int, int]:
        """This period's level, the highest strength of a new leader, and the quorum."""
        if self._period >= min(rules.LEVELS, self._params.periods - 1):
            return _NO_LEVEL, _NO_LEVEL, 0
        step = rules.STEPS[self._params.detail][self._period]
        level = self._mean * step.ratio >> rules.MEAN_FRACTION + rules.RATIO_FRACTION
        return min(level, _NO_LEVEL), min(level * step.eighths >> 3, _NO_LEVEL), step.quorum

    def _fire(self, winner: int, winner_y: int, level: int, quorum: int) -> int:
        """One event. A new leader's stimulus puts it at threshold: level with the last winner."""
        limits, count = self._arithmetic, len(self._events)
        if count == 2**limits.event_bits - 1:
            raise RunLimitError(count)
        last = self._period == self._params.periods - 1
        if last and count - self._began == 2**limits.label_bits - 1:
            raise TooManyRegionsError(limits.label_bits)
        scale, halvings = advance(self._k, self._base, self._top, winner_y)
        self._epoch += halvings
        self._top, self._base = winner_y >> halvings, inhibit(self._k, scale)
        state = (self._k, scale, self._top, self._epoch)
        cells = self._grid.ravel()
        size = _avalanche(cells, self._steps, self._queue, winner, count + 1, level, quorum, *state)
        y, x = divmod(winner, self._grid.shape[1])
        self._events.append((x - 1, y - 1, size, self._period, halvings << STAMP_SHIFT | scale))
        if self._journal.on:
            rows, columns = np.divmod(self._queue[:size], self._grid.shape[1])
            fired = (rows - 1) * self.cells.shape[1] + columns - 1
            self._journal.add(fired, True, self._events[-1][-1], 0)
            self._journal.end_event()
        return size


def twin(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """The rule `learnt_links`, run to its end."""
    return LearningNetwork(network, params, arithmetic).result()
