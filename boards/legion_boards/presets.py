"""Which presets need a build of their own."""

from __future__ import annotations

from legion_golden.config import CoreConfig
from legion_golden.models import MODEL_NAMES, get_model


def needs_build(model: str, preset: str) -> bool:
    """Whether only a core that is made for this preset of that model can run it."""
    return get_model(model).presets[preset].settings.get("detail") is not None


def made_for(config: CoreConfig) -> str | None:
    """The preset that a core is made for, or None if it is a general one."""
    return "photo" if config.photo else None


def built_presets() -> tuple[str, ...]:
    """The names of all the presets that need a build of their own."""
    pairs = ((model, preset) for model in MODEL_NAMES for preset in get_model(model).presets)
    return tuple(dict.fromkeys(preset for model, preset in pairs if needs_build(model, preset)))
