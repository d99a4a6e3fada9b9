"""Run the engines' random frames with the stage `spikes`, and compare every spike and trace."""

from __future__ import annotations

import random
import sys

from legion_fpga.client import Client
from legion_golden import scenes
from legion_golden.compare import difference, ending
from legion_golden.config import CoreConfig
from legion_golden.errors import LegionError
from legion_golden.params import Params
from legion_golden.parts.spikes import fields_for
from legion_golden.parts.spikes.spec import PROBES
from legion_golden.simulate import run_fixed
from scripts.verification import fuzz_engines

BUILDS = {
    name: config.changed(stages=("spikes",))
    for name, config in fuzz_engines.BUILDS.items()
    if config.engine == "folded"
}


def random_frame(seed: int, config: CoreConfig) -> tuple[scenes.Image, Params]:
    """Some frames ask for nothing. A probe may be at another's place, or just outside the frame."""
    rng, (image, params) = random.Random(~seed), fuzz_engines.random_frame(seed, config)
    if rng.random() < 0.1:
        return image, params
    height, width = image.shape[:2]
    count = 0 if params.recipe.needs_build else rng.randint(0, PROBES)
    probes = [(rng.randint(0, width), rng.randint(0, height)) for _ in range(count)]
    filled = fields_for(probes, spikes=rng.random() < 0.8)
    return image, params.changed(stages=(*params.stages, "spikes"), filled=filled)


def compare(client: Client, config: CoreConfig, seed: int) -> int:
    """Run one frame, and return its number of spikes. Raises LegionError on any difference."""
    image, params = random_frame(seed, config)
    run = ending(client.run, image, params, trace=seed % 2 == 0)
    problem = difference(run, ending(run_fixed, image, params, config.arithmetic))
    if problem or client.retries:
        raise LegionError(f"seed {seed}: {problem or 'the frame was sent again'}; {params}")
    return 0 if (spikes := getattr(run, "spikes", None)) is None else spikes.size


if __name__ == "__main__":
    sys.exit(fuzz_engines.fuzz(__doc__, BUILDS, compare, "spikes", 200))
