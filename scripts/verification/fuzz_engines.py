"""Run random scenes and settings through builds on the virtual board, against the golden model.

It sees only events and labels, where the benches see every cell, but it runs a thousand times
more clocks, and so reaches rarer coincidences.
"""

from __future__ import annotations

import argparse
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from typing import Any

from legion_boards.virtual import VirtualBoard
from legion_fpga.client import Client
from legion_golden import scenes
from legion_golden.compare import difference, ending
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, LegionError
from legion_golden.geometry import WINDOWS
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.parts import PARTS
from legion_golden.parts.scene.weights import Weights
from legion_golden.photo.rules import STEPS
from legion_golden.settings import DETAILS, FOREGROUNDS
from legion_golden.simulate import run_fixed

_FOLDED = CoreConfig(width=30, height=26, fast_frontend=False)
# A run of these may never end its period, so their counters are short.
_ASTABLE, _RELAXATION = (replace(_FOLDED, model=m, event_bits=9) for m in ("astable", "relaxation"))
_MISMATCH = {"mismatch": 0.3, "mismatch_seed": 0xFFFF_FFF0}
BUILDS = {
    "1": replace(_FOLDED, lanes=1, ram="spram"),
    "2": replace(_FOLDED, lanes=2, word_length=12),
    "4": replace(_FOLDED, lanes=4, word_length=24),
    "8": replace(_FOLDED, lanes=8, fast_frontend=True),
    "16": replace(_FOLDED, lanes=16, word_length=10),
    "photo-1": replace(_FOLDED, lanes=1, photo=True, word_length=13),
    "photo-16": replace(_FOLDED, lanes=16, photo=True, word_length=10, fast_frontend=True),
    "objects-1": replace(_FOLDED, lanes=1, preset="objects"),
    "objects-16": replace(_FOLDED, lanes=16, preset="objects"),
    "scene-1": replace(_FOLDED, lanes=1, preset="scene", label_bits=3),
    "scene-16": replace(_FOLDED, lanes=16, preset="scene"),
    "array": replace(_FOLDED, engine="array", width=7, height=6),
    "astable-1": replace(_ASTABLE, lanes=1, word_length=10, options={"delay": 0.3}),
    "astable-4": replace(_ASTABLE, lanes=4),
    "astable-8": replace(_ASTABLE, lanes=8, word_length=20, options=_MISMATCH),
    "astable-2": replace(_ASTABLE, lanes=2, options={**_MISMATCH, "delay": 0.05}),
    "astable-array": replace(_ASTABLE, engine="array", width=5, height=5, options=_MISMATCH),
    "relaxation-1": replace(_RELAXATION, lanes=1, word_length=11),
    "relaxation-4": replace(_RELAXATION, lanes=4),
    "relaxation-16": replace(_RELAXATION, lanes=16, word_length=24),
    "relaxation-array": replace(_RELAXATION, engine="array", width=5, height=5, word_length=11),
}


def _objects_frame(rng: random.Random, height: int, width: int) -> tuple[scenes.Image, Params]:
    """Each choice is now and then set by its register, and the table is always wanted."""
    image = rng.choice([scenes.beads, scenes.blobs, scenes.noise])(
        height, width, rng.getrandbits(30)
    )
    settings: dict[str, Any] = {
        name: rng.choice(setting.values)
        for name, setting in PARTS["objects"].settings.items()
        if rng.random() < 0.25
    }
    settings |= {"speck": rng.choice([None, 1, 8]), "min_area": rng.choice([1, 2, 12])}
    return image, Params.create(preset="objects", **settings)


def _scene_frame(rng: random.Random, height: int, width: int) -> tuple[scenes.Image, Params]:
    """Blocks or patches of colour, with the default weights or with those shaken."""
    seed, block = rng.getrandbits(30), rng.randint(1, 8)
    blocks = scenes.noise(height, 3 * width, seed).reshape(height, width, 3) >> rng.randrange(4)
    blocks = blocks.repeat(block, 0).repeat(block, 1)[:height, :width]
    image = rng.choice([blocks, blocks, blocks[..., 0], scenes.patches(height, width, seed)])
    reach = rng.choice([0, 2, 20])
    units = [
        (*(max(-128, min(n + rng.randint(-reach, reach), 127)) for n in factors), bias)
        for *factors, bias in Weights.default().units
    ]
    settings = {"detail": rng.choice(DETAILS), "min_area": rng.choice([1, 60])}
    uploads = {"weights": Weights(tuple(units)).words}
    return image.astype("u1"), Params.create(preset="scene", uploads=uploads).changed(**settings)


def _astable_values(rng: random.Random) -> dict[str, float]:
    return {
        "p": rng.uniform(0.05, 1),
        "q": rng.choice([0.01, 0.1, rng.uniform(0.05, 1), 5]),
        "gamma": rng.uniform(0.05, 0.6),
        "s": rng.choice([0, 0.3, 0.5, 2, 4]),
        "i": rng.choice([0, 0.1, 0.4, 0.8]),
        "spread": rng.choice([0, 0.05, 0.3, 1]),
    }


def _relaxation_values(rng: random.Random) -> dict[str, float]:
    return {
        "I": rng.choice([0.05, 0.2, 1.2, 2]),
        "gamma": rng.uniform(6.5, 12),
        "W_T": rng.choice([0, 3, 6, 8]),
        "W_ik": rng.choice([0, 0, 1, 2.5]),
        "W_z": rng.choice([0, 0.1, 1.5, 3]),
        "theta_p": rng.choice([1, 4, 5, 7, 9]),
        "theta": rng.choice([0, 0.001, 0.1]),
        "mu": rng.choice([0.5, 1, 1.7, 4]),
    }


def _oscillator_params(rng: random.Random, model: str, **settings: Any) -> Params:
    """A preset of the astable or the relaxation model, with some of its values changed."""
    presets = [name for name, preset in get_model(model).presets.items() if preset.free is None]
    draw = {"astable": _astable_values, "relaxation": _relaxation_values}[model]
    while True:
        share = rng.choice([0, 0.3, 1])
        values = {name: value for name, value in draw(rng).items() if rng.random() < share}
        with suppress(InputError):
            params = Params.create(
                model=model,
                preset=rng.choice(presets),
                window=rng.choice([1, 1, 3, 5]),
                connectivity=rng.choice([4, 8]),
                foreground=rng.choice([None] * 3 + [*FOREGROUNDS]),
                periods=rng.randint(1, 4),
                values=values,
                **settings,
            )
            get_model(model).encode(params)
            return params


def random_frame(seed: int, config: CoreConfig) -> tuple[scenes.Image, Params]:
    """A scene that fits the build, with any settings that fixed point allows."""
    rng = random.Random(seed)
    size = [rng.randint(1, min(side, 30)) for side in (config.height, config.width)]
    if config.made_for == "objects":
        return _objects_frame(rng, *size)
    if config.made_for == "scene":
        return _scene_frame(rng, *size)
    if config.photo and rng.random() < 0.7:
        block = rng.randint(1, 8)
        image = scenes.noise(size[0], 3 * size[1], seed).reshape(*size, 3)
        image = image.repeat(block, 0).repeat(block, 1)[: size[0], : size[1]]
        image = rng.choice([image, image[..., 0], scenes.patches(size[0], size[1], seed)])
        detail, periods = rng.choice([9, 9, *STEPS]), rng.choice([5, rng.randint(1, 8)])
        return image, Params.create(preset="photo", detail=detail, periods=periods)
    if rng.random() < 0.5:
        image, threshold = scenes.blobs(size[0], size[1], seed), rng.randint(6, 20)
    else:  # from lone cells, through thin winding regions, to one region
        image, threshold = scenes.noise(size[0], size[1], seed), rng.randint(10, 110)
    if config.model != "if":
        return image, _oscillator_params(rng, config.model, threshold=threshold, seed=seed)

    values = {}
    if rng.random() < 0.4:
        drive = rng.choice([0.004, 0.025, 0.11, 0.45])
        values = {
            "I_L": 1 + drive,
            "I_N": 1 - rng.uniform(0.001, 0.04),
            "alpha": rng.uniform(0, 0.99),
            "Gamma": drive * rng.choice([0, 0.05, 0.4, 3, 15]),
        }
    return image, Params.create(
        threshold=threshold,
        preset=rng.choice(["exact", "paper", "paper"]),
        window=rng.choice([1, 1, 3, *WINDOWS]),
        connectivity=rng.choice([4, 8]),
        foreground=rng.choice([None] * 6 + [*FOREGROUNDS]),
        periods=rng.randint(1, 4),
        seed=seed,
        values=values,
    )


def compare(client: Client, config: CoreConfig, seed: int) -> int:
    """Run one frame, and return its number of events. Raises LegionError on any difference."""
    image, params = random_frame(seed, config)
    run = ending(client.run, image, params, trace=True)
    if problem := difference(run, ending(run_fixed, image, params, config.arithmetic)):
        raise LegionError(f"seed {seed}: {problem}; {params}")
    return getattr(run, "event_count", 0)


@contextmanager
def _on_board(config: CoreConfig) -> Iterator[Client]:
    with VirtualBoard(config) as board, Client(board.port) as client:
        yield client


def fuzz(
    description: str | None,
    builds: Mapping[str, CoreConfig],
    check: Callable[[Any, CoreConfig, int], int],
    counted: str,
    frames: int,
    start: Callable[[CoreConfig], AbstractContextManager[Any]] = _on_board,
) -> int:
    """A fuzzer's command. `check` runs a seed on what `start` gives, and returns a count."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--build", choices=builds, action="append", help="default: all")
    parser.add_argument("--frames", type=int, default=frames)
    parser.add_argument("--first-seed", type=int, default=0)
    args = parser.parse_args()
    for name in args.build or builds:
        config, seeds = builds[name], range(args.first_seed, args.first_seed + args.frames)
        try:
            with start(config) as device:
                total = sum(check(device, config, seed) for seed in seeds)
        except LegionError as error:
            print(f"build {name}: {error}")
            return 1
        print(f"build {name}: {args.frames} seeds and {total} {counted} agree", flush=True)
    return 0


def main() -> int:
    return fuzz(__doc__, BUILDS, compare, "events", 1000)


if __name__ == "__main__":
    sys.exit(main())
