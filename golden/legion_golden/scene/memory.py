"""What the second layer keeps of a video's last frame, and what each fragment was in it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..geometry import TILE
from ..jit import kernel
from ..parts.scene.spec import CUT_EIGHTHS, OLD_LABEL_BITS, OLD_LUMA_BITS, STILL, TILE_BITS, TINTS


class Memory(NamedTuple):
    """One frame, at the first cell of each tile."""

    shape: tuple[int, ...]
    #: 0 stands for a label that is too high to be kept.
    labels: NDArray
    luma: NDArray
    #: For each of `TINTS`, its sum over all the tiles.
    tints: NDArray

    @classmethod
    def of(cls, labels: NDArray, tiles: NDArray) -> Memory:
        """That of a frame with these labels."""
        kept = labels[::TILE, ::TILE]
        luma = tiles[..., 0] >> TILE_BITS["luma"] - OLD_LUMA_BITS
        tints = tiles[..., [list(TILE_BITS).index(name) for name in TINTS]].sum(axis=(0, 1))
        return cls(labels.shape, np.where(kept >> OLD_LABEL_BITS, 0, kept), luma, tints)

    def pasts(self, fragments: NDArray, tiles: NDArray) -> NDArray[np.int64] | None:
        """For each fragment, its old label with its votes above that, or 0 if it has no votes.

        After a cut there is none. That is when many tiles have changed, or the frame's size or its
        mean colour has.
        """
        if fragments.shape != self.shape:
            return None
        now = Memory.of(fragments, tiles)
        changed = np.abs(now.luma - self.luma) > STILL
        if np.abs(now.tints - self.tints).max() > changed.size:
            return None
        if 8 * np.count_nonzero(changed) > CUT_EIGHTHS * changed.size:
            return None
        heard = ~changed & (self.labels > 0)
        return _vote(fragments[::TILE, ::TILE][heard], self.labels[heard], fragments.max() + 1)


@kernel()
def _vote(voters: NDArray, choices: NDArray, count: int) -> NDArray[np.int64]:
    """The running majority of Boyer and Moore (1991), which needs one label and one counter."""
    labels, votes = np.zeros(count, np.int64), np.zeros(count, np.int64)
    for n in range(voters.size):
        voter = voters[n]
        if not votes[voter]:
            labels[voter] = choices[n]
        votes[voter] += 2 * (labels[voter] == choices[n]) - 1
    return (votes << OLD_LABEL_BITS | labels) * (votes > 0)


def loyalties(pasts: NDArray[np.int64], owners: NDArray, ends: NDArray) -> NDArray[np.int64]:
    """For each border: 1 if its sides were one region, -1 if they were two, and 0 if not known.

    A region has the old label of the fragment that has most votes.
    """
    best = np.zeros_like(pasts)
    np.maximum.at(best, owners, pasts)
    first, second = (best % 2**OLD_LABEL_BITS)[ends].T
    return np.where(first == second, 1, -1) * (first * second > 0)
