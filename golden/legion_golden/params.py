"""Everything that is chosen at run time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, make_dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Unpack

from .errors import InputError, require_choice
from .model import Preset
from .models import all_presets, get_model
from .part import FrontEnd, Part, Rule
from .parts import ALL_SETTINGS, FRONT_ENDS, OWNERS, RULES, STAGES, require_together, stage_names
from .settings import RunSettings, random_state

if TYPE_CHECKING:

    class _Settings:
        def __getattr__(self, name: str) -> Any: ...
else:
    _fields = [(name, Any, setting.default) for name, setting in ALL_SETTINGS.items()]
    _Settings = make_dataclass("_Settings", _fields, frozen=True, kw_only=True)


def presets_with(part: Part) -> list[str]:
    """The names of the presets that have this front end or rule."""
    return [name for name, preset in all_presets() if part.name in (preset.front_end, preset.rule)]


@dataclass(frozen=True, kw_only=True)
class Params(_Settings):
    """One run: these fields, and one for each setting. `create` fills in a preset."""

    model: str
    preset: str
    #: The model's own parameters, under the paper's names.
    values: Mapping[str, float]
    #: The label stages that work on the frame. Giving one of a stage's settings adds it to these.
    stages: tuple[str, ...] = ()
    #: Give only what those stages report. The run's labels are then an empty array.
    no_labels: bool = False
    #: The parts' further fields, which a host fills in for each frame. Any that is left out is 0.
    filled: Mapping[str, int] = field(default_factory=dict)
    #: The words of each upload, by its name. Any that is left out is the part's default.
    uploads: Mapping[str, tuple[int, ...]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        model = get_model(self.model)
        for name, setting in ALL_SETTINGS.items():
            setting.check(name, getattr(self, name))
        for name, value in self.values.items():
            require_choice(f"a parameter of model {self.model}", name, tuple(model.parameters))
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value!r}")
        model.check(self.values)
        changed = [name for name in OWNERS if getattr(self, name) != ALL_SETTINGS[name].default]
        for name in changed:
            if (switch := ALL_SETTINGS[name].needs) and not getattr(self, switch):
                raise InputError(f"{name} has no effect without {switch}; add --{switch}")
        implied = [part.name for name in changed for part in OWNERS[name] if part.name in STAGES]
        implied += [name for name in self.recipe.stages if STAGES[name].takes]
        object.__setattr__(self, "stages", stage_names([*stage_names(self.stages), *implied]))
        require_together([self.rule], (STAGES[name] for name in self.stages), self.uploads)
        if self.no_labels and not self.stages:
            raise InputError("with no labels and no label stage, a frame would give nothing")
        self._check_preset(changed)

    def _check_preset(self, changed: list[str]) -> None:
        """Refuse settings that the preset fixes, or that belong to a part that it lacks."""
        preset = self.recipe
        if preset.free is None:
            for name in changed:
                if not any(part in self.parts for part in OWNERS[name]):
                    use = presets_with(OWNERS[name][0])
                    raise InputError(f"preset {self.preset} has no {name}; use --preset {use[0]}")
            return
        staged = {name for name, owners in OWNERS.items() if owners[0].name in STAGES}
        defaults = {name: s.default for name, s in ALL_SETTINGS.items() if name not in staged}
        own = defaults | {**preset.settings, **preset.values}
        for name, value in (vars(self) | dict(self.values)).items():
            if name in own and value != own[name] and (name not in preset.free or value is None):
                *others, last = preset.free
                raise InputError(
                    f"preset {self.preset} sets its own {name}; leave that out, and change "
                    f"{', '.join(others)}{' or ' * bool(others)}{last} if need be"
                )

    @property
    def recipe(self) -> Preset:
        """What `preset` names. A name of the caller's own stands for the usual parts."""
        return get_model(self.model).presets.get(self.preset, Preset(values={}))

    @property
    def front_end(self) -> FrontEnd:
        """The part that makes a network of the pixels."""
        return FRONT_ENDS[self.recipe.front_end]

    @property
    def rule(self) -> Rule:
        """The part that says how the cells fire."""
        return RULES[self.recipe.rule]

    @property
    def parts(self) -> tuple[Part, ...]:
        """All that work on the frame, in order."""
        return (self.front_end, self.rule, *(STAGES[name] for name in self.stages))

    @classmethod
    def create(
        cls,
        *,
        model: str = "if",
        preset: str | None = None,
        values: Mapping[str, float] | None = None,
        stages: Iterable[str] | None = None,
        uploads: Mapping[str, tuple[int, ...]] | None = None,
        **settings: Unpack[RunSettings],
    ) -> Params:
        """Whatever is not given is taken from the preset, or else from the setting's default."""
        presets = get_model(model).presets
        preset = next(iter(presets)) if preset is None else preset
        require_choice(f"the preset of model {model}", preset, tuple(presets))
        chosen = presets[preset]
        given = {name: value for name, value in settings.items() if value is not None}
        values = {**chosen.values, **(values or {})}
        merged: dict[str, Any] = {**chosen.settings, **given}
        merged |= {"stages": stage_names(stages or ()), "uploads": uploads or {}}
        return cls(model=model, preset=preset, values=values, **merged)

    def changed(self, **fields: Any) -> Params:
        """A copy with other values."""
        return replace(self, **fields)

    @property
    def random_state(self) -> int:
        """The `seed` register."""
        return random_state(self.seed)
