"""Which region continues which track."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from ...jit import kernel
from . import spec

#: A rank is a class above a cost, and the least is the best.
_CLASS_SHIFT = 48
_SURE, _NEVER = 0, 1 << 62


@kernel()
def choose(seen: NDArray, old: NDArray, right: int, bottom: int) -> None:
    """Give each region that continues a track its number, its age and its new velocity.

    Those tracks move to the front of `old`, in the regions' order. From the first region that is
    not sure of its track, all that are left bid before any of them chooses.
    """
    for track in old:
        track.bid = _NEVER
    free, doubted = 0, False
    for n in range(len(seen)):
        rank, place = _best(seen[n], old, free, right, bottom)
        if _SURE < rank < _NEVER and not doubted:
            _bid(seen[n:], old[free:], right, bottom)
            doubted = True
            rank, place = _best(seen[n], old, free, right, bottom)
        if rank < _NEVER:
            _swap(old, free, place)
            _continue(seen[n], old[free])
            free += 1


@kernel()
def _bid(seen: NDArray, old: NDArray, right: int, bottom: int) -> None:
    """Each region marks the best track for which it has not been outbid."""
    free = 0
    for region in seen:
        rank, place = _best(region, old, free, right, bottom)
        if rank < _NEVER:
            _swap(old, free, place)
            old[free].bid = _as_bid(rank)
            free += rank == _SURE


@kernel()
def _best(region: Any, old: NDArray, free: int, right: int, bottom: int) -> tuple[int, int]:
    """The least rank from `free` on that no bid beats, and the first place that has it."""
    least, best = _NEVER, 0
    for place in range(free, len(old)):
        rank = _rank(region, old[place], right, bottom)
        if rank < least and _as_bid(rank) <= old[place].bid:
            least, best = rank, place
            if rank == _SURE:
                break
    return least, best


@kernel(inline="always")
def _as_bid(rank: int) -> int:
    kind, cost = divmod(rank, 1 << _CLASS_SHIFT)
    return (kind << spec.BID_BITS) + min(cost >> spec.BID_SHIFT, (1 << spec.BID_BITS) - 1)


@kernel(inline="always")
def _swap(old: NDArray, first: int, second: int) -> None:
    kept = old[first : first + 1].copy()
    old[first] = old[second]
    old[second] = kept[0]


@kernel(inline="always")
def _continue(region: Any, track: Any) -> None:
    """A track's first step is its velocity. Each later one is averaged with the velocity."""
    dx, dy = _steps(region, track)
    region.vx, region.vy = (
        (dx, dy) if track.age == spec.YOUNG else (track.vx + dx >> 1, track.vy + dy >> 1)
    )
    region.track, region.age = track.track, track.age


@kernel(inline="always")
def _steps(region: Any, track: Any) -> tuple[int, int]:
    """How far the object moved. If the frame cuts one side of it, the other side shows that."""
    across, down = region.cut_x | track.cut_x, region.cut_y | track.cut_y
    dx = (int(across == spec.LOW) - int(across == spec.HIGH)) * (region.width - track.width)
    dy = (int(down == spec.LOW) - int(down == spec.HIGH)) * (region.height - track.height)
    return region.x - track.x + dx, region.y - track.y + dy


@kernel(inline="always")
def _length(dx: int, dy: int) -> int:
    return max(abs(dx), abs(dy)) + (min(abs(dx), abs(dy)) >> 1)


@kernel()
def _rank(region: Any, track: Any, right: int, bottom: int) -> int:
    """How well a region would continue a track. Until it does, its velocity is the drift."""
    growth = region.log_area - track.log_area
    at_edge, was_at_edge = region.cut_x | region.cut_y > 0, track.cut_x | track.cut_y > 0
    cut = (was_at_edge and growth >= 0) or (at_edge and growth <= 0)
    if abs(growth) > spec.MOST_AREA and not cut:
        return _NEVER

    colour = 0
    if region.sampled and track.sampled:
        colour = abs(region.red - track.red) + abs(region.green - track.green)
        colour += abs(region.blue - track.blue)
    area = min(abs(growth), spec.CUT_AREA) if cut else abs(growth)
    size = max(region.width, region.height, track.width, track.height) + spec.SLACK
    dx, dy = _steps(region, track)
    miss = _length(dx - track.vx, dy - track.vy)
    dx, dy = dx - region.vx, dy - region.vy
    cost = spec.UNIT * min(miss, _length(dx, dy))
    cost += size * (spec.BASE + spec.AREA_WEIGHT * area + colour)

    young, hidden = track.age == spec.YOUNG, track.since > 1
    if cost <= spec.SURE * size and miss <= size >> spec.SURE_SHIFT and not (young or hidden):
        return _SURE
    if cost <= spec.UNIT * size:
        return ((2 if hidden else 0) << _CLASS_SHIFT) + cost

    box = abs(region.width - track.width) + abs(region.height - track.height)
    rigid = box <= spec.JUMP_BOX + (size >> spec.JUMP_BOX_SHIFT)
    octaves = min(region.log_area, track.log_area) >> spec.AREA_BITS
    # If the track was on its way out, a region elsewhere on the edge is another object coming in.
    gone = not (0 <= track.x + track.vx < right and 0 <= track.y + track.vy < bottom)
    if (
        max(abs(dx), abs(dy)) < spec.JUMP_REACH * size
        and (rigid or cut)
        and colour < min(max(spec.JUMP_COLOUR, spec.FEW_SAMPLES >> octaves), spec.OTHER_COLOUR)
        and not (gone and at_edge)
    ):
        return ((1 if young else 3) << _CLASS_SHIFT) + cost
    return _NEVER
