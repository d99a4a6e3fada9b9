"""Put a full run of `legion reproduce` into docs/research/claims.md: tables and main figures.

legion reproduce --json > claims.jsonl
python -m scripts.manual.reproduce_page claims.jsonl legion-figures

The claims of a run with `--backend virtual` go into a table of their own, with --virtual.
"""

from __future__ import annotations

import argparse
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from PIL import Image

from legion_fpga.experiments.catalog import all_experiments
from legion_fpga.experiments.lab import Experiment
from scripts import pages

FIGURES = "img/reproduce"
_HEADER = ("Claim", "Expected", "Measured", "Holds")


def _row(claim: dict[str, Any]) -> list[str]:
    texts = (re.sub(r"([|*<])", r"\\\1", claim[key]) for key in ("claim", "expected", "measured"))
    return [*texts, "yes" if claim["holds"] else "**no**"]


def _tally(claims: list[dict[str, Any]]) -> str:
    return f"{sum(claim['holds'] for claim in claims)} of {len(claims)} claims hold."


def section(experiment: Experiment, claims: list[dict[str, Any]]) -> str:
    table = pages.markdown_table(_HEADER, map(_row, claims))
    return f"## {experiment.name}\n\n{experiment.source}. {experiment.summary}\n\n{table}"


def on_rtl(claims: list[dict[str, Any]]) -> str:
    """The section for a run with `--backend virtual`."""
    rows = [[f"`{claim['name']}`", *_row(claim)] for claim in claims]
    table = pages.markdown_table(["Experiment", *_HEADER], rows)
    return f"{_tally(claims)}\n\n{table}"


def shrink(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    with Image.open(source) as image:
        image.convert("RGB").quantize(255, Image.Quantize.FASTOCTREE).save(target, optimize=True)


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("results", type=Path, help="the output of legion reproduce --json")
    parser.add_argument("figures", type=Path, help="the folder of that run's figures")
    parser.add_argument("--virtual", action="store_true", help="the run was on the RTL")
    args = parser.parse_args(argv)
    claims = [json.loads(line) for line in args.results.read_text("utf-8").splitlines()]
    experiments = {n: e for n, e in all_experiments().items() if e.on_rtl or not args.virtual}
    if missing := experiments.keys() - {claim["name"] for claim in claims}:
        parser.error(f"{args.results} lacks {', '.join(sorted(missing))}; run every experiment")
    if args.virtual:
        pages.replace_section("research/claims.md", "on-rtl", on_rtl(claims))
        return

    parts = [_tally(claims)]
    for name, experiment in experiments.items():
        parts.append(section(experiment, [claim for claim in claims if claim["name"] == name]))
        figure = args.figures / f"{name}.png"
        if figure.exists():
            shrink(figure, pages.DOCS / FIGURES / figure.name)
            parts.append(f"![{name}](../{FIGURES}/{figure.name})")
    pages.replace_section("research/claims.md", "results", "\n\n".join(parts))


if __name__ == "__main__":
    main()
