"""The list of parts. Each name is a module here, whose `PART` is its declaration."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from importlib import import_module
from typing import TypeVar

from ..errors import InputError, require_choice
from ..part import FrontEnd, LabelStage, Part, Rule
from ..settings import SETTINGS, Setting

P = TypeVar("P", bound=Part)

#: Label stages work in this order.
_LISTED = (
    "similarity",
    "edges",
    "objects",
    "fixed_links",
    "learnt_links",
    "fire_once",
    "fragments",
    "scene",
    "regions",
    "tracks",
    "spikes",
)

PARTS: dict[str, Part] = {name: import_module(f"{__name__}.{name}").PART for name in _LISTED}


def _of_kind(kind: type[P]) -> dict[str, P]:
    return {name: part for name, part in PARTS.items() if isinstance(part, kind)}


FRONT_ENDS, RULES, STAGES = _of_kind(FrontEnd), _of_kind(Rule), _of_kind(LabelStage)

#: The parts that have a page of the register map.
PAGED = tuple(part for part in PARTS.values() if part.code is not None)

#: Every run-time setting: the core's own, and those on the parts' pages.
ALL_SETTINGS: dict[str, Setting] = SETTINGS | {
    name: setting for part in PAGED for name, setting in part.settings.items()
}

#: The parts that have each setting, unless it is the core's.
OWNERS: dict[str, tuple[Part, ...]] = {
    name: owners
    for name in ALL_SETTINGS
    if (owners := tuple(part for part in PARTS.values() if name in part.settings))
}

#: The stages that can be added to any preset. The others belong to one.
OPTIONAL_STAGES = tuple(name for name, stage in STAGES.items() if not stage.takes)

UPLOADS = {upload.name: upload for stage in STAGES.values() for upload in stage.uploads}


def stage_names(names: Iterable[str]) -> tuple[str, ...]:
    """Those label stages and any that they need, in the order in which they work."""
    if isinstance(names, str):
        raise InputError(f"stages must be a list of names, such as [{names!r}]")
    wanted = set()
    for name in names:
        if not STAGES:
            raise InputError(f"there is no label stage {name!r}")
        require_choice("a label stage", name, tuple(STAGES))
        wanted |= {name, *stage_names(STAGES[name].needs)}
    return tuple(name for name in STAGES if name in wanted)


def require_together(
    rules: Iterable[Rule], stages: Iterable[LabelStage], uploads: Mapping[str, tuple[int, ...]]
) -> None:
    """Refuse a stage that belongs to another preset, and an upload that no stage would take."""
    carried, taken = {name for rule in rules for name in rule.carries}, set()
    for stage in stages:
        if not carried.issuperset(stage.takes):
            raise InputError(f"stage {stage.name} cannot be added; use --preset {stage.name}")
        taken |= {upload.name for upload in stage.uploads}
    for name, words in uploads.items():
        require_choice("an upload", name, tuple(UPLOADS))
        if name not in taken:
            (owner,) = (stage for stage in STAGES.values() if UPLOADS[name] in stage.uploads)
            raise InputError(f"only --preset {owner.name} has {name}")
        UPLOADS[name].check(words)
