"""The list of oscillator models."""

from __future__ import annotations

from importlib import import_module

from .errors import require_choice
from .model import Model, Preset

#: Each is a package whose `spec` has a `MODEL`. They build on this list, so it only names them.
_PACKAGES = ("integrate_fire", "astable", "relaxation")

_SPECS = (import_module(f"{__package__}.{name}.spec") for name in _PACKAGES)
_MODELS: dict[str, Model] = {spec.MODEL.name: spec.MODEL for spec in _SPECS}

MODEL_NAMES = tuple(_MODELS)


def get_model(name: str) -> Model:
    """The model of that name."""
    require_choice("model", name, MODEL_NAMES)
    return _MODELS[name]


def all_presets() -> list[tuple[str, Preset]]:
    """Every model's presets, with their names. Several models may have one of the same name."""
    return [item for model in _MODELS.values() for item in model.presets.items()]


def built_presets() -> tuple[str, ...]:
    """The names of the presets that need a build of their own."""
    return tuple(name for name, preset in all_presets() if preset.needs_build)
