"""Reads what the stage `spikes` sends."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .config import Arithmetic
from .models import get_model
from .params import Params
from .parts.spikes.spec import BLOCK, VERSION, Kind
from .recording import CHANGE, START, Recording, wanted
from .streams import Results


def read_spikes(
    results: Results, params: Params, arithmetic: Arithmetic, shape: tuple[int, ...]
) -> dict[str, NDArray | None]:
    """The `spikes` and `traces` of a `Run`. Raises ValueError if the stream is not whole."""
    header, records = results
    if header["version"] != VERSION:
        raise ValueError(f"the spikes are in version {header['version']} of their format")
    kind, value = records["kind"], records["value"]
    if not records.size or (kind[-1], value[-1]) != (Kind.END, (records.size - 1) % 2**32):
        raise ValueError("some of the spikes were lost")

    changes = np.zeros(records.size, CHANGE)
    changes["cell"] = records["y"] * shape[1] + records["x"]
    changes["event"] = np.where(kind == Kind.START, START, np.cumsum(kind == Kind.EVENT))
    instants = kind == Kind.INSTANT
    changes["moment"] = np.append(0, value[instants])[np.cumsum(instants)]
    changes["state"] = value.astype(np.uint32).view(np.int32)
    changes["leader"] = (kind == Kind.START) & (records["flag"] == 1)
    changes["fired"] = (kind == Kind.SPIKES) | (kind == Kind.WORD) & (records["flag"] == 1)

    samples = changes[(kind == Kind.START) | (kind == Kind.WORD)]
    if set(samples["cell"][samples["event"] == START]) != set(wanted(params, shape).probes):
        raise ValueError("the traces are of other cells than were asked for")
    blocks, places = np.nonzero(value[kind == Kind.SPIKES, None] >> np.arange(BLOCK) & 1)
    firings, (rows, columns) = (
        changes[kind == Kind.SPIKES][blocks],
        divmod(places, header["columns"]),
    )
    firings["cell"] += rows * shape[1] + columns

    stamps = value[kind == Kind.EVENT].astype(np.uint32)
    times = get_model(params.model).times(stamps, params, arithmetic.word_length)
    recording = Recording(firings=firings, samples=samples, times=times, stamps=stamps)
    return recording.read(params, arithmetic, shape)
