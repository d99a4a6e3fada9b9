"""The generator options of the astable array: imperfections that are built into its cells."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

from ..errors import InputError, require_int
from ..fields import Field
from ..model import check_options
from ..parameter import Parameter

OPTIONS = {
    "mismatch": Parameter("spread of the cells' q, fastest less slowest, over q; 0 to 0.5"),
    "mismatch_seed": Parameter("decides which cell gets which q", needs=("mismatch",)),
    "delay": Parameter("time from a comparator to its output, over τ = Θ / max(p, q); 0 to 0.5"),
}

#: A mismatched cell has one of this many evenly spaced values of q.
GRADES = 8
#: Fractional bits of the `mismatch` and `delay` fields.
MISMATCH_BITS, DELAY_BITS = 12, 8
_MOST = 0.5

OPTION_FIELDS = (
    Field("mismatch_seed", 22, 0, 32, "The generator option"),
    Field("mismatch", 23, 0, 8, "The generator option / 14 × 2¹², which is half a grade of q"),
    Field("delay", 23, 8, 8, "The generator option × 2⁸"),
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """`CoreConfig.options`, checked. OPTIONS says what each means."""

    mismatch: float = 0
    mismatch_seed: int = 0
    delay: float = 0

    @classmethod
    def of(cls, options: Mapping[str, float] | None) -> Options:
        """Refuses unknown names and values out of range."""
        given = dict(options or {})
        check_options("astable", OPTIONS, given)
        seed = given.pop("mismatch_seed", 0)
        if isinstance(seed, float) and seed.is_integer():
            seed = int(seed)
        require_int("mismatch_seed", seed, 0, 2**32 - 1)
        for name, value in given.items():
            if not isinstance(value, Real) or not 0 <= value <= _MOST:
                raise InputError(f"{name} must be a number from 0 to {_MOST}, not {value!r}")
        return cls(mismatch_seed=int(seed), **given)


def encode_options(options: Mapping[str, float]) -> dict[str, int]:
    """The value of each of OPTION_FIELDS."""
    chosen = Options.of(options)
    return {
        "mismatch_seed": chosen.mismatch_seed,
        "mismatch": round(chosen.mismatch / (2 * GRADES - 2) * 2**MISMATCH_BITS),
        "delay": round(chosen.delay * 2**DELAY_BITS),
    }


def decode_options(fields: Mapping[str, int]) -> dict[str, float]:
    """The options with the fewest decimal places that encode to these fields."""

    def shortest(name: str, unit: float) -> float:
        values = (min(round(fields[name] * unit, places), _MOST) for places in (1, 2, 3))
        for value in values:
            if encode_options({name: value})[name] == fields[name]:
                return value
        raise ValueError(f"no {name} is stored as {fields[name]}")

    return {
        "mismatch": shortest("mismatch", (2 * GRADES - 2) / 2**MISMATCH_BITS),
        "mismatch_seed": fields["mismatch_seed"],
        "delay": shortest("delay", 2**-DELAY_BITS),
    }
