"""Parameters and register fields of the phase model.

Every cell's phase rises from 0 to 1 in one unit of time. A leader fires when it gets there, and so
does any cell whose linked neighbour fires, unless it is still refractory. Firing resets the phase.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from legion_golden.errors import InputError
from legion_golden.fields import Exceeds, Field
from legion_golden.model import MODEL_WORDS, Model, Preset, Tuning
from legion_golden.parameter import Parameter

if TYPE_CHECKING:
    from numpy.typing import NDArray

FIELD_BITS = 16


def _check(values: Mapping[str, float]) -> None:
    if not 0 <= values["refractory"] < 1:
        raise InputError(f"refractory must be at least 0 and below 1, not {values['refractory']:g}")


def _encode(params: Tuning) -> dict[str, int]:
    return {"refractory": int(params.values["refractory"] * 2**FIELD_BITS)}


def _times(stamps: NDArray, params: Tuning, word_length: int) -> NDArray:
    """A stamp is the time since the event before, as a word."""
    return stamps.cumsum(axis=-1, dtype=float) / 2**word_length


MODEL = Model(
    name="phase",
    package=__package__,
    code=255,  # the project counts up from 0, so count down from here
    engines=("array",),
    parameters={"refractory": Parameter("phase below which a cell ignores its neighbours")},
    presets={"usual": Preset(values={"refractory": 0.1})},
    check=_check,
    fields=(Field("refractory", MODEL_WORDS[0], 0, FIELD_BITS, "The refractory phase × 2¹⁶"),),
    encode=_encode,
    times=_times,
    rules=(Exceeds("seed", 0),),
)
