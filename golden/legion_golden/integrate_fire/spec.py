"""Parameters and register fields of the integrate-and-fire model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..errors import InputError
from ..fields import Exceeds, Field
from ..model import Model, Preset, Tuning
from ..parameter import Parameter

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: Bits of a cell's word above the binary point, sign included.
INTEGER_BITS = 3

#: Fractional bits of each 16-bit coefficient.
FRACTION = {"alpha": 16, "gap": 16, "drive": 16, "rate": 8, "growth": 12}

#: An event's stamp is its scale, with the number of halvings that it caused above this bit.
STAMP_SHIFT = 24

FIELDS = (
    Field("alpha", 12, 0, 16, "α × 2¹⁶"),
    Field("gap", 12, 16, 16, "(I_L − I_N) × 2¹⁶, at most 2¹⁵", range(2**15 + 1)),
    Field("drive", 13, 0, 16, "(I_L − 1) × 2¹⁶, at most 2¹⁵", range(2**15 + 1)),
    Field("rate", 13, 16, 16, "2⁸ / (I_L − 1)"),
    Field("growth", 14, 0, 16, "Γ / (I_L − 1) × 2¹²"),
    Field("random_start", 14, 16, 1, "1 to start at random, 0 to start at threshold"),
)


def _check(values: Mapping[str, float]) -> None:
    for name, holds, rule in (
        ("I_L", values["I_L"] > 1, "above 1"),
        ("I_N", values["I_N"] < 1, "below 1"),
        ("alpha", 0 <= values["alpha"] < 1, "at least 0 and below 1"),
        ("Gamma", values["Gamma"] >= 0, "at least 0"),
        ("random_start", values["random_start"] in (0, 1), "0 or 1"),
    ):
        if not holds:
            raise InputError(f"{name} must be {rule}, not {values[name]:g}")


def _encode(params: Tuning) -> dict[str, int]:
    values = params.values
    drive = values["I_L"] - 1
    real = {
        "alpha": values["alpha"],
        "gap": values["I_L"] - values["I_N"],
        "drive": drive,
        "rate": 1 / drive,
        "growth": values["Gamma"] / drive,
    }
    # Within these limits no sum in a cell leaves [-4, 4).
    for what, value, holds, rule in (
        ("I_L", values["I_L"], drive >= 1 / 256, "at least 1.004"),
        ("I_L - I_N", real["gap"], real["gap"] <= 0.5, "at most 0.5"),
        ("Gamma / (I_L - 1)", real["growth"], real["growth"] < 16, "below 16"),
    ):
        if not holds:
            raise InputError(
                f"in fixed point {what} must be {rule}, not {value:g}; "
                "the reference back end has no such limit"
            )
    fields = {name: min(round(real[name] * 2**bits), 0xFFFF) for name, bits in FRACTION.items()}
    return {**fields, "random_start": int(values["random_start"])}


def _times(stamps: NDArray, params: Tuning, word_length: int) -> NDArray:
    import numpy as np

    scale = stamps & (1 << STAMP_SHIFT) - 1
    halvings = np.cumsum(stamps >> STAMP_SHIFT, axis=-1, dtype=np.int64)
    return np.log(scale / 2 ** (word_length - INTEGER_BITS)) + halvings * np.log(2)


_PAPER = {"I_L": 1.025, "I_N": 0.99, "alpha": 0.2, "Gamma": 0.01, "random_start": 1}
_EXACT = {**_PAPER, "alpha": 0.375, "random_start": 0}

MODEL = Model(
    name="if",
    package=__package__,
    code=0,
    engines=("folded", "array"),
    parameters={
        "I_L": Parameter("stimulus of a leader"),
        "I_N": Parameter("stimulus of a follower"),
        "alpha": Parameter("excitation that a cell gets from all its linked neighbours together"),
        "Gamma": Parameter("inhibition after each avalanche"),
        "random_start": Parameter(
            "1: potentials start at random; 0: leaders at 1, followers at I_N", randomises=True
        ),
    },
    presets={
        "exact": Preset(
            values=_EXACT,
            settings={"connectivity": 8, "periods": 1},
        ),
        "paper": Preset(values=_PAPER, settings={"connectivity": 8}),
        # Each avalanche doubles the scale, which keeps the regions in the order of their birth.
        "photo": Preset(
            front_end="edges",
            rule="learnt_links",
            values={**_EXACT, "Gamma": 0.025},
            settings={"detail": 5, "periods": 5, "threshold": 0},
            free=("detail", "periods"),
            chief="detail",
            scales=True,
            has_background=False,
        ),
        "mask": Preset.mask(_EXACT),
        "objects": Preset(
            front_end="objects",
            rule="fire_once",
            stages=("regions", "tracks"),
            alone=True,
            values=_EXACT,
            settings={"periods": 1, "threshold": 0},
            free=("polarity", "cutoff", "shading", "noise", "holes", "neck", "speck"),
            chief="polarity",
        ),
        "scene": Preset(
            front_end="edges",
            rule="fragments",
            stages=("scene", "regions", "tracks"),
            alone=True,
            values=_EXACT,
            settings={"detail": 5, "periods": 6, "threshold": 0},
            free=("detail",),
            chief="detail",
            scales=True,
            has_background=False,
        ),
    },
    check=_check,
    fields=FIELDS,
    encode=_encode,
    times=_times,
    rules=(Exceeds("seed", 0, when="random_start"),),
)
