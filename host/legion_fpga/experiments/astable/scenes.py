"""Two bars and two triangles on 4×4 cells, in floating point and on the RTL."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from legion_golden.astable import reference
from legion_golden.config import CoreConfig
from legion_golden.run import renumber
from legion_golden.simulate import run_reference

from ..lab import Claim, Lab, experiment
from ..rtl import folded, run_on_rtl
from .circuits import EPSILON, SOURCE, circuit_of, cycles, draw_activity, pulses, settings

#: Each pixel's object, numbered as labels are. Object 1 is white, and the others black.
SCENES = {
    "two bars": np.array([[1, 1, 2, 2]] * 4),
    "two triangles": np.array([[1, 1, 2, 2], [1, 1, 1, 2], [3, 1, 1, 1], [3, 3, 1, 1]]),
}
_MISMATCH, _CYCLES = 0.1, 4
_ARRAY = CoreConfig(
    engine="array", model="astable", width=4, height=4, options={"mismatch": _MISMATCH}
)


def image_of(objects: NDArray) -> NDArray[np.uint8]:
    """The black and white picture of a scene."""
    return (objects == 1) * np.uint8(255)


def _segmented(seed: int, objects: NDArray, mismatch: float, epsilon: float) -> bool:
    """Whether the fourth period's pulses are the objects."""
    circuit = circuit_of(image_of(objects), seed, mismatch, epsilon=epsilon)
    run = reference.read_out(circuit.network, pulses(circuit), _CYCLES)
    return np.array_equal(renumber(run.avalanches), objects)


def _coincide(seed: int, objects: NDArray) -> bool:
    """Whether objects that had come apart share a pulse again, with figure II.36's parameters."""
    taken = cycles(circuit_of(image_of(objects), seed, 0.25, epsilon=EPSILON, s=1.5), 20)
    mixed = np.array([np.unique(objects.ravel()[pulse["cell"]]).size > 1 for pulse in taken])
    apart = np.convolve(~mixed, np.ones(objects.max()), "valid") == objects.max()
    return bool(apart.any() and mixed[apart.argmax() :].any())


def _most(name: str, passed: list[bool]) -> Claim:
    return Claim(
        name,
        "in 90% of runs",
        f"in {sum(passed)} of {len(passed)}",
        sum(passed) >= 0.9 * len(passed),
    )


def _rtl_claims(config: CoreConfig, seeds: list[int]) -> Iterator[Claim]:
    options = config.options
    truths = [objects for objects in SCENES.values() for _ in seeds]
    scenes = [(image_of(o), settings(seed, _CYCLES)) for o in SCENES.values() for seed in seeds]
    runs, same_bits = run_on_rtl(config, scenes)
    yield same_bits

    labels = [renumber(run.avalanches) for run in runs]
    ideal = [renumber(run_reference(image, params, options).avalanches) for image, params in scenes]
    yield _most("the RTL has the ideal oscillators' labels", [*map(np.array_equal, labels, ideal)])
    yield _most("the RTL segments both scenes", [*map(np.array_equal, labels, truths)])


def _on_rtl(lab: Lab) -> Iterator[Claim]:
    """Two bars and two triangles on the RTL, with identical cells and with 10% mismatch."""
    seeds = lab.seeds(lab.pick(quick=5, full=30))
    for cells, options in (("identical cells", {}), ("10% mismatch", {"mismatch": _MISMATCH})):
        for claim in _rtl_claims(folded("astable").changed(options), seeds):
            yield replace(claim, name=f"with {cells}, {claim.name}")


@experiment("astable-scenes", f"{SOURCE}, section II.5", on_rtl=_on_rtl)
def scenes(lab: Lab) -> Iterator[Claim]:
    """Astable oscillators segment two bars and two triangles in four cycles."""
    count = lab.pick(quick=20, full=200)
    panels = lab.figure(2, 3, width_ratios=[1, 3, 3], panel=(3.2, 2.8))
    (seed,) = lab.seeds(1)
    kinds = {"ideal": 0, "output-delay": EPSILON}
    for (name, objects), (picture, *plots) in zip(SCENES.items(), panels, strict=True):
        picture.imshow(image_of(objects), cmap="gray", vmin=0, vmax=255)
        picture.set(title=name, xticks=[], yticks=[])
        passed = lab.trials(_segmented, count, objects, 0, 0)
        yield _most(f"identical ideal cells segment {name} in four cycles", passed)
        for axes, (kind, epsilon) in zip(plots, kinds.items(), strict=True):
            circuit = circuit_of(image_of(objects), seed, _MISMATCH, epsilon=epsilon)
            draw_activity(axes, cycles(circuit, 8), objects.ravel() - 1, f"{kind} oscillators")
            passed = lab.trials(_segmented, count, objects, _MISMATCH, epsilon)
            yield _most(f"{kind} cells with 10% mismatch segment {name}", passed)

    coincided = lab.trials(_coincide, count, SCENES["two triangles"])
    yield Claim(
        "with 25% mismatch and s = 1.5, separated objects can coincide",
        "in some runs of 20 cycles",
        f"in {sum(coincided)} of {count}",
        any(coincided),
    )
    yield from _rtl_claims(_ARRAY, lab.seeds(lab.pick(quick=5, full=30)))
