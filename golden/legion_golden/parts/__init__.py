"""The list of parts. Each name is a module here, whose `PART` is its declaration."""

from __future__ import annotations

from collections.abc import Iterable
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
    "regions",
    "tracks",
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

#: The part that each setting belongs to, unless it is the core's.
OWNERS: dict[str, Part] = {name: part for part in PARTS.values() for name in part.settings}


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
