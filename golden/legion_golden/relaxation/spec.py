"""Parameters and register fields of the relaxation model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from ..errors import InputError
from ..fields import Exceeds, Field
from ..model import Model, Preset, Tuning
from ..parameter import Parameter
from .theory import HEIGHT, block_input, capacity

if TYPE_CHECKING:
    from numpy.typing import NDArray

#: Fractional bits of each coefficient. Their unit is 2γ, the range of y.
FRACTION = 16

#: Bits by which the cells' sums outgrow a word and a coefficient, whatever the registers hold.
GUARD_BITS = 4

#: An event's stamp is its scale, with the halvings since the previous event above this bit.
STAMP_SHIFT = 24

#: Bits in a cell's lateral potential, which counts the halvings left until p is below θ.
POTENTIAL_BITS = 6

FIELDS = (
    Field("drive", 12, 0, 16, "I / 2γ × 2¹⁶"),
    Field("inhibition", 12, 16, 16, "W_z / 2γ × 2¹⁶, less than `knee_gap`"),
    Field("quarter", 13, 0, 16, "W_T / 4 / 2γ × 2¹⁶, or W_ik / 2γ × 2¹⁶"),
    Field("third", 13, 16, 16, "`quarter` × 4 / 3, rounded down"),
    Field("knee_gap", 14, 0, 16, "4 / 2γ × 2¹⁶"),
    Field(
        "lifetime",
        14,
        16,
        POTENTIAL_BITS,
        "Halvings of p from 1 to below θ; not 0 unless `quorum` is",
    ),
    Field("quorum", 14, 24, 3, "Active linked neighbours that restore p: θ_p / T_ik, rounded up"),
    Field("normalise", 14, 27, 1, "1 to share W_T among a cell's links, 0 for constant weights"),
)

_RULES = (
    Exceeds("seed", 0),
    Exceeds("knee_gap", "inhibition"),
    Exceeds("lifetime", 0, when="quorum"),
    Exceeds(1, "diagonals"),
)


def _of_ode(doc: str, *needs: str) -> Parameter:
    """One that the singular limit does not have."""
    return Parameter(doc, reference_only=True, needs=("epsilon", *needs))


_PARAMETERS = {
    "I": Parameter("stimulus of a leader"),
    "gamma": Parameter("half the value that y approaches while active"),
    "W_T": Parameter(
        "total weight of a cell's links under dynamic normalisation (Terman and Wang's W_A)",
        unless="W_ik",
    ),
    "W_ik": Parameter("constant weight of each link; 0 normalises to W_T instead"),
    "W_z": Parameter("weight of the global inhibitor"),
    "T_ik": Parameter(
        "permanent weight of each link, for the lateral potential", needs=("theta", "mu")
    ),
    "theta_p": Parameter(
        "permanent weight of active neighbours that restores the lateral potential",
        needs=("theta", "mu"),
    ),
    "theta": Parameter(
        "lateral potential below which the stimulus is cut off; 0 turns the potential off",
        needs=("mu",),
    ),
    "mu": Parameter("decay rate of the lateral potential", needs=("theta",)),
    "epsilon": Parameter(
        "ratio of the time scales; 0 is the singular limit method", reference_only=True
    ),
    "beta": _of_ode("width of the y-nullcline's sigmoid"),
    "lambda": _of_ode("growth rate of the lateral potential", "theta", "mu"),
    "phi": _of_ode("rate of the global inhibitor"),
    "kappa": _of_ode("steepness of the coupling's sigmoid; 0 makes it a step"),
    "theta_x": _of_ode("x above which a cell excites its neighbours"),
    "theta_zx": _of_ode("x above which a cell drives the inhibitor", "W_z"),
    "theta_xz": _of_ode("z above which the inhibitor acts", "W_z"),
    "rho": _of_ode("standard deviation of the noise"),
    "rho_mean": _of_ode("mean of the noise, in units of rho", "rho"),
    "I_minus": _of_ode("stimulus of a cell that is not a leader"),
    "dt": _of_ode("longest Runge–Kutta step, in fast time"),
}


def _check(values: Mapping[str, float]) -> None:
    for name in ("I", "gamma", "beta", "phi", "dt"):
        if values[name] <= 0:
            raise InputError(f"{name} must be above 0, not {values[name]:g}")
    for name in ("W_T", "W_ik", "T_ik", "theta_p", "mu", "lambda", "kappa", "rho"):
        if values[name] < 0:
            raise InputError(f"{name} must be at least 0, not {values[name]:g}")
    # An inhibitor as strong as the cubic is high would push down the very cell that woke it.
    for name, limit in (("W_z", HEIGHT), ("theta", 1), ("epsilon", 1)):
        if not 0 <= values[name] < limit:
            raise InputError(f"{name} must be at least 0 and below {limit}, not {values[name]:g}")
    least = (block_input(values) + HEIGHT) / 2
    if values["gamma"] <= least:
        raise InputError(
            f"with gamma = {values['gamma']:g} an active region never jumps down; "
            f"raise it above {least:g}, or lower the weights"
        )


def _beyond_fixed_point(rule: str) -> InputError:
    return InputError(f"in fixed point {rule}; the reference back end has no such limit")


def _potential(values: Mapping[str, float]) -> dict[str, int]:
    if values["theta"] == 0 or values["mu"] == 0:
        return {"lifetime": 1, "quorum": 0}
    # A cell is restored half a halving, on average, before its count first falls.
    halvings = -math.log2(values["theta"]) / values["mu"]
    if halvings >= (most := 2**POTENTIAL_BITS - 1):
        raise _beyond_fixed_point(f"log2(1 / theta) / mu must be below {most}, not {halvings:g}")
    quorum = sum(count * values["T_ik"] < values["theta_p"] for count in range(5))
    return {"lifetime": math.floor(halvings) + 1, "quorum": quorum}


def _encode(params: Tuning) -> dict[str, int]:
    values = params.values
    if params.connectivity != 4:
        raise _beyond_fixed_point("relaxation cells have connectivity 4")

    def coefficient(value: float) -> int:
        return round(min(value / (2 * values["gamma"]), 2) * 2**FRACTION)

    drive, inhibition, knee_gap = map(coefficient, (values["I"], values["W_z"], HEIGHT))
    quarter = coefficient(values["W_ik"] or values["W_T"] / 4)
    for holds, rule in (
        (drive > 0, "I / gamma must be at least 0.00002"),
        (knee_gap < 2**FRACTION, "gamma must be above 2"),
        (inhibition < knee_gap, f"W_z must be further below {HEIGHT}"),
        (drive + 4 * quarter < 2**FRACTION, "I and a cell's weights must sum to less than 2 gamma"),
    ):
        if not holds:
            raise _beyond_fixed_point(rule)
    return {
        "drive": drive,
        "inhibition": inhibition,
        "quarter": quarter,
        "third": 4 * quarter // 3,
        "knee_gap": knee_gap,
        "normalise": int(values["W_ik"] == 0),
        **_potential(values),
    }


def _times(stamps: NDArray, params: Tuning, word_length: int) -> NDArray:
    import numpy as np

    halvings, scale = np.divmod(stamps.astype(np.int64), 1 << STAMP_SHIFT)
    return np.log(scale) + (halvings.cumsum(axis=-1) - (word_length - 1)) * np.log(2)


_LINSAY_WANG = {
    **{"I": 0.2, "gamma": 6.5, "W_T": 8, "W_ik": 0, "W_z": 1.5},
    **{"T_ik": 2, "theta_p": 7, "theta": 0.001, "mu": 1, "lambda": 0.1},
    **{"epsilon": 0.02, "beta": 0.1, "phi": 3, "kappa": 0, "dt": 0.1},
    **{"theta_x": -0.5, "theta_zx": 0.1, "theta_xz": 0.1},
    **{"rho": 0.02, "rho_mean": -1, "I_minus": 0},
}
_TERMAN_WANG = {
    **_LINSAY_WANG,
    **{"gamma": 6, "W_T": 6, "W_ik": 2.5, "theta": 0, "kappa": 50},
    **{"rho_mean": 0, "I_minus": -0.02},
}

MODEL = Model(
    name="relaxation",
    package=__package__,
    code=2,
    engines=("array", "folded"),
    sweeps=True,
    parameters=_PARAMETERS,
    presets={
        "paper": Preset(values=_LINSAY_WANG),
        "terman-wang": Preset(values=_TERMAN_WANG),
    },
    check=_check,
    fields=FIELDS,
    encode=_encode,
    times=_times,
    rules=_RULES,
    capacity=lambda params: capacity(params.values, params.connectivity),
)
