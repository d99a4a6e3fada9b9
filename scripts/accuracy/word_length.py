"""Measure fixed point against floating point and the oracle, for docs/research/accuracy.md.

Twelve of scikit-image's photographs are cropped square and reduced to 128×128. Each runs at its
automatic threshold and at the paper's 19, with a 7×7 window and ten seeds: 240 runs a row. That
takes about two CPU minutes.

Agreement is the percentage of pixels that match once regions are paired one to one, largest
overlap first, and background only with background. A region cut in half agrees on half its pixels.
"""

from __future__ import annotations

import argparse
import runpy
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from legion_fpga.experiments.agreement import agreement
from legion_fpga.images import load_image
from legion_golden.config import Arithmetic
from legion_golden.frontend import auto_threshold, build_network
from legion_golden.integrate_fire import fixed, reference
from legion_golden.integrate_fire.spec import FRACTION, MODEL
from legion_golden.params import Params
from legion_golden.run import Network, Run
from scripts.pages import ROOT, markdown_table, replace_section

oracle_for = runpy.run_path(str(ROOT / "tests" / "oracle.py"))["oracle_for"]

SAMPLES = (
    "astronaut brick camera cat cell coffee coins immunohistochemistry moon page retina rocket"
)
SIDE = 128
PAPER_THRESHOLD = 19
WORD_LENGTHS = range(10, 25)
PERIODS = (1, 3, 6, 25, 100)
SUMMARY = ("median", "mean", "worst", "identical")

Model = Callable[[Network, Params], Run]


@dataclass(frozen=True)
class Case:
    """One image, threshold and seed, with the two answers that a run is held against."""

    network: Network
    params: Params
    oracle: NDArray
    ideal: Run


def make_cases(samples: Iterable[str], seeds: int) -> list[Case]:
    cases = []
    for name in samples:
        whole = Image.fromarray(load_image(f"sample:{name}"))
        image = np.asarray(ImageOps.fit(whole, (SIDE, SIDE), Image.Resampling.BOX))
        for threshold in (auto_threshold(image), PAPER_THRESHOLD):
            params = Params.create(preset="paper", threshold=threshold)
            network, oracle = build_network(image, params), oracle_for(image, params)
            for seeded in (params.changed(seed=seed) for seed in range(seeds)):
                cases.append(Case(network, seeded, oracle, reference.run(network, seeded)))
    return cases


def fixed_point(word_length: int) -> Model:
    return lambda network, params: fixed.run(network, params, Arithmetic(word_length=word_length))


def rounded_coefficients(network: Network, params: Params) -> Run:
    """The reference, with the parameters that the registers can hold."""
    real = {name: MODEL.encode(params)[name] / 2**bits for name, bits in FRACTION.items()}
    values = {
        "I_L": 1 + real["drive"],
        "I_N": 1 + real["drive"] - real["gap"],
        "alpha": real["alpha"],
        "Gamma": real["growth"] * real["drive"],
    }
    return reference.run(network, params.changed(values={**params.values, **values}))


def another_seed(network: Network, params: Params) -> Run:
    return reference.run(network, params.changed(seed=params.seed + 2**16))


def in_step(a: Run, b: Run) -> int:
    """How many avalanches have the same sizes in both runs before the first that does not."""
    count = min(a.events.size, b.events.size)
    return int(np.append(a.events["size"][:count] == b.events["size"][:count], False).argmin())


def summary(scores: Sequence[float]) -> list[str]:
    """Median, mean and worst agreement, and the share of runs that agree on every pixel."""
    shares = (np.median(scores), np.mean(scores), min(scores))
    return [f"{100 * share:.1f}" for share in shares] + [f"{100 * np.equal(scores, 1).mean():.0f}"]


def by_word_length(cases: Sequence[Case]) -> str:
    models: dict[str, Model] = {f"{bits} bits": fixed_point(bits) for bits in WORD_LENGTHS}
    models["reference, rounded coefficients"] = rounded_coefficients
    models["reference, another seed"] = another_seed
    rows = []
    for name, model in models.items():
        pairs = [(model(case.network, case.params), case) for case in cases]
        rows.append(
            [
                name,
                *summary([agreement(run.avalanches, case.ideal.avalanches) for run, case in pairs]),
                f"{np.median([in_step(run, case.ideal) for run, case in pairs]):.0f}",
                *summary([agreement(run.avalanches, case.oracle) for run, case in pairs])[1:3],
            ]
        )
    events = np.median([case.ideal.events.size for case in cases])
    header = ["Model", *SUMMARY, "events in step", "oracle, mean", "oracle, worst"]
    caption = f"Each row is {len(cases)} runs of six periods, with a median of {events:.0f} events."
    return f"{caption}\n\n{markdown_table(header, rows)}"


def against_oracle(
    cases: Sequence[Case], models: Mapping[str, Model], periods: Sequence[int], **values: float
) -> str:
    rows = []
    for (name, model), count in product(models.items(), periods):
        scores = []
        for case in cases:
            params = case.params.changed(periods=count, values={**case.params.values, **values})
            scores.append(agreement(model(case.network, params).avalanches, case.oracle))
        rows.append([name, count, *summary(scores)])
    return markdown_table(["Model", "periods", *SUMMARY], rows)


def check_exact(cases: Sequence[Case]) -> str:
    models = [reference.run, *map(fixed_point, WORD_LENGTHS)]
    scores = [
        agreement(
            model(c.network, Params.create(threshold=c.params.threshold)).avalanches, c.oracle
        )
        for model, c in product(models, cases)
    ]
    return (
        f"`exact` gives the oracle's labels in {scores.count(1)} of {len(scores)} runs, which "
        "cover the reference and every word length."
    )


def sections(cases: Sequence[Case], seeds: int) -> Iterator[tuple[str, str]]:
    """The page's tables, by name."""
    usual = {"16 bits": fixed_point(16)}
    yield "exact", check_exact(cases[::seeds])
    yield "word-length", by_word_length(cases)
    yield "periods", against_oracle(cases, {"reference": reference.run, **usual}, PERIODS)
    yield "alpha", against_oracle(cases, usual, (6, 25), alpha=0.375)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--seeds", type=int, default=10, help="for each image and threshold")
    parser.add_argument("--samples", nargs="+", default=SAMPLES.split(), metavar="NAME")
    parser.add_argument("--write", action="store_true", help="put the tables in the docs too")
    args = parser.parse_args(argv)
    if args.seeds < 1:
        parser.error("--seeds must be 1 or more")
    for name, text in sections(make_cases(args.samples, args.seeds), args.seeds):
        print(f"## {name}\n\n{text}\n", flush=True)
        if args.write:
            replace_section("research/accuracy.md", name, text)


if __name__ == "__main__":
    main()
