"""Finds the hardware of the parts that `legion_golden.parts` declares."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from legion_golden.models import get_model
from legion_golden.part import FrontEnd, LabelStage, Part, Rule

_FOLDERS = {FrontEnd: "frontend", Rule: "rules", LabelStage: "stages"}


def hardware(part: Part) -> Any:
    """The `HARDWARE` of the module that has the part's name, in the folder for its kind."""
    return import_module(f"{__package__}.{_FOLDERS[type(part)]}.{part.name}").HARDWARE


def array_cells(model: str) -> Any:
    """The `Oscillators` of the package in `models` that has the name of the model's golden one."""
    name = get_model(model).package.rpartition(".")[2]
    return import_module(f"{__package__}.models.{name}.array").Oscillators
