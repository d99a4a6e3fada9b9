"""Finds the hardware of the parts that `legion_golden.parts` declares."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from legion_golden.config import CoreConfig
from legion_golden.models import get_model
from legion_golden.part import FrontEnd, LabelStage, Part, Rule

_FOLDERS = {FrontEnd: "frontend", Rule: "rules", LabelStage: "stages"}


def hardware(part: Part) -> Any:
    """The `HARDWARE` of the module that has the part's name, in the folder for its kind."""
    return import_module(f"{__package__}.{_FOLDERS[type(part)]}.{part.name}").HARDWARE


def _model_module(model: str, module: str) -> Any:
    """From the package in `models` that has the name of the model's golden one."""
    name = get_model(model).package.rpartition(".")[2]
    return import_module(f"{__package__}.models.{name}.{module}")


def array_cells(model: str) -> Any:
    """The model's `Oscillators`, for the array."""
    return _model_module(model, "array").Oscillators


def sweep_rule(model: str) -> Any:
    """The model's `Rule`, for the sweeping engine."""
    return _model_module(model, "sweep").Rule


def sweep_traits(config: CoreConfig) -> Any:
    """That rule's `Traits`, with no hardware made."""
    return _model_module(config.model, "lane").traits(config)
