"""Finding the experiments."""

from __future__ import annotations

import pkgutil
import re
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module

from legion_golden.errors import InputError

from .lab import Experiment

#: Names start with their paper's prefix, and the papers come in this order.
_PAPERS = ("if", "tw", "sl", "astable")


def all_experiments() -> dict[str, Experiment]:
    """Every experiment in or below this package, by name."""
    package = import_module(__name__.rpartition(".")[0])
    found: dict[str, Experiment] = {}
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for value in vars(import_module(module.name)).values():
            if isinstance(value, Experiment) and found.setdefault(value.name, value) is not value:
                raise ValueError(f"two experiments are named {value.name}")
    return {each.name: each for each in sorted(found.values(), key=_place)}


def select(names: Sequence[str]) -> list[Experiment]:
    """The experiments with these names or prefixes (`if`, `sl`), each once. No name means all."""
    known = all_experiments()
    chosen = {} if names else known
    for name in names:
        matches = {key: known[key] for key in known if name in (key, _paper(key))}
        if not matches:
            raise InputError(f"there is no experiment {name!r}; choose from {', '.join(known)}")
        chosen |= matches
    return list(chosen.values())


def select_on_rtl(names: Sequence[str]) -> list[Experiment]:
    """As `select`, with the procedures that run on the RTL. A prefix passes over any without."""
    able = [name for name, each in all_experiments().items() if each.on_rtl]
    for each in select(names):
        if each.name in names and not each.on_rtl:
            raise InputError(
                f"experiment {each.name} runs only in software; on the RTL, "
                f"choose from {', '.join(able)}"
            )
    return [replace(each, procedure=each.on_rtl) for each in select(names) if each.on_rtl]


def _paper(name: str) -> str:
    return name.partition("-")[0]


def _place(experiment: Experiment) -> list[int]:
    """Orders experiments by paper, then by the section numbers in their sources."""
    paper = _paper(experiment.name)
    return [(*_PAPERS, paper).index(paper), *map(int, re.findall(r"\d+", experiment.source))]
