"""Parameters and register fields of the astable model."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from ..errors import InputError
from ..fields import Exceeds, Field
from ..model import MODEL_WORDS, Model, Preset, Tuning
from ..parameter import Parameter
from .options import OPTION_FIELDS, OPTIONS, decode_options, encode_options
from .theory import Values, level, switching_level, width

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: Every share of a cell's linked neighbours that can be active at connectivity 4.
SHARES = tuple(sorted({Fraction(n, links) for links in range(1, 5) for n in range(links + 1)}))

#: Bits in each field. All are values of y, as fractions of a full scale that `encode` chooses.
FIELD_BITS = 16
#: Random bits in a cell's starting y.
START_BITS = 8

_MEANINGS = {
    "rise": "p·τ, where τ = Θ / max(p, q) is the longest time step",
    "fall": "q·τ",
    "start": "Γ, the least starting y",
    "spread": "Range of the starting y; with 0 the start is not random",
    "rest": "A leader jumps up below this y while the inhibitor is off",
    **{
        f"{name}{index}": f"A cell {does} this y with the inhibitor on and excitation {share}·s"
        for name, does in (("low", "jumps up below"), ("high", "jumps down from"))
        for index, share in enumerate(SHARES)
    },
}
FIELDS = tuple(
    Field(name, MODEL_WORDS[place // 2], place % 2 * FIELD_BITS, FIELD_BITS, meaning)
    for place, (name, meaning) in enumerate(_MEANINGS.items())
)


def finest_step(word_length: int) -> int:
    """Time steps are τ / 2ᵇ, for b from 0 to this. The last of them is a stamp's unit."""
    return min(word_length, 18) - 2


def longest_step(values: Values) -> float:
    """τ, in model time."""
    return width(values) / max(values["p"], values["q"])


def full_scale(values: Values) -> float:
    """The y that a word cannot quite hold. It leaves room for the longest delay's overshoot."""
    highest = switching_level(values, max(values["s"] - values["i"], 0), active=True)
    return highest * 17 / 16 + width(values) / 2


def _check(values: Values) -> None:
    rules = [(name, values[name] > 0, "above 0") for name in ("p", "q", "gamma", "theta", "k")]
    rules += [(name, values[name] >= 0, "at least 0") for name in ("s", "epsilon")]
    rules += [
        # Otherwise a cell's own inhibition would end its pulse before y had risen at all.
        ("i", 0 <= values["i"] < values["theta"], "at least 0 and below theta"),
        ("C", 0 < values["C"] < 0.5, "above 0 and below 0.5"),
        ("R", values["C"] < values["R"] < 1 - values["C"], "between C and 1 - C"),
        ("spread", 0 <= values["spread"] <= 1, "from 0 to 1"),
    ]
    for name, holds, rule in rules:
        if not holds:
            raise InputError(f"{name} must be {rule}, not {values[name]:g}")
    if not (0 < longest_step(values) < math.inf and full_scale(values) < math.inf):
        raise InputError("these parameters overflow floating point; bring them nearer to 1")


def _encode(params: Tuning) -> dict[str, int]:
    values = params.values
    unit, step = full_scale(values) / 2**FIELD_BITS, longest_step(values)

    def threshold(shift: float, *, active: bool) -> int:
        """A comparator is on while its word is below this, so 0 keeps it off."""
        y = switching_level(values, shift, active=active)
        return round(y / unit) + (not active) if y >= 0 else 0

    fields = {
        "rise": round(values["p"] * step / unit),
        "fall": round(values["q"] * step / unit),
        "start": round(level(values, values["gamma"]) / unit),
        "spread": round(values["spread"] * width(values) / unit),
        "rest": threshold(0, active=False),
    }
    for index, share in enumerate(SHARES):
        shift = values["s"] * share - values["i"]
        fields[f"low{index}"] = threshold(shift, active=False)
        fields[f"high{index}"] = threshold(shift, active=True)

    for what, size, remedy in (
        ("the slower of p and q", min(fields["rise"], fields["fall"]), "bring p and q closer"),
        ("an inhibited cell's swing", fields["high0"] - fields["rest"], "lower i"),
    ):
        if size < 256:
            raise InputError(
                f"{what} is too small for fixed point; {remedy}, raise theta, "
                "or use the reference back end"
            )
    return fields


def _times(stamps: NDArray, params: Tuning, word_length: int) -> NDArray:
    import numpy as np

    ticks = np.cumsum(np.mod(np.diff(stamps.astype(np.int64), prepend=0), 2**32), axis=-1)
    return ticks * longest_step(params.values) / 2 ** finest_step(word_length)


def _capacity(params: Tuning) -> int | None:
    values = params.values
    if values["i"] > values["gamma"]:
        return None
    # A period has room for p/q + 1 pulses only if they follow each other with no gap.
    return max(math.floor(round(values["p"] / values["q"], 6)) - 1, 1)


_PAPER = {
    **{"p": 0.9, "q": 0.1, "gamma": 0.3, "theta": 1, "k": 3.33, "s": 0.5, "i": 0.1},
    **{"epsilon": 0, "R": 0.3, "C": 0.05, "spread": 0.05},
}
_EXACT = {**_PAPER, "s": 4, "i": 0.4, "spread": 0}

MODEL = Model(
    name="astable",
    package=__package__,
    code=1,
    engines=("array", "folded"),
    sweeps=True,
    parameters={
        "p": Parameter("slope at which y rises while a cell is active"),
        "q": Parameter("slope at which y falls while a cell is silent"),
        "gamma": Parameter("the comparator's low threshold on z = k·y²"),
        "theta": Parameter("width of the comparator's hysteresis"),
        "k": Parameter("gain from y² to z"),
        "s": Parameter("excitation that a cell gets from all its linked neighbours together"),
        "i": Parameter("inhibition while any cell is active"),
        "epsilon": Parameter("time constant of the output; 0 is the ideal oscillator"),
        "R": Parameter("the output above which a cell is active", needs=("epsilon",)),
        "C": Parameter("width of the limiters on the output", needs=("epsilon",)),
        "spread": Parameter(
            "part of a lone cell's range of y over which the cells start at random", randomises=True
        ),
    },
    presets={
        "exact": Preset(values=_EXACT, settings={"periods": 1}),
        "paper": Preset(values=_PAPER),
        "mask": Preset.mask(_EXACT),
    },
    check=_check,
    fields=FIELDS,
    encode=_encode,
    times=_times,
    rules=(Exceeds("seed", 0, when="spread"),),
    options=OPTIONS,
    option_fields=OPTION_FIELDS,
    encode_options=encode_options,
    decode_options=decode_options,
    capacity=_capacity,
)
