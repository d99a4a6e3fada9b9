"""What a user must be told of a run's parameters: those that did nothing, and an overload."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from legion_golden.models import MODEL_NAMES, get_model
from legion_golden.params import Params
from legion_golden.settings import SETTINGS


def _no_effect(names: list[str]) -> str:
    return f"{', '.join(names)} {'has' if len(names) == 1 else 'have'} no effect"


def ignored_parameters(params: Params, backend: str) -> tuple[str, ...]:
    """A notice for each reason for which values that are not the preset's made no difference."""
    declared, values = get_model(params.model).parameters, params.values
    reasons: dict[str, list[str]] = defaultdict(list)
    for name, parameter in declared.items():
        if parameter.randomises and not values[name] and params.seed != SETTINGS["seed"].default:
            reasons[f"while {name} is 0"].append("seed")
        if values[name] == params.recipe.values.get(name, values[name]):
            continue
        if parameter.reference_only and backend != "reference":
            reasons[f"on the {backend} back end; use --backend reference"].append(name)
        elif condition := parameter.idle_while(values):
            reasons[f"while {condition}"].append(name)
    return tuple(f"{_no_effect(names)} {reason}" for reason, names in reasons.items())


def ignored_options(options: Mapping[str, float]) -> list[str]:
    """A notice for each of those generator options that another leaves with no effect."""
    return [
        f"{_no_effect([name])} while {condition}"
        for model in map(get_model, MODEL_NAMES)
        for name, option in model.options.items()
        if name in options and (condition := option.idle_while(options))
    ]


def overload(model: str, regions: int, capacity: int) -> str:
    """For a run with at least as many labels as there is room for objects in the model's cycle."""
    room = f"with these parameters a cycle of the {model} model has room for about {capacity}"
    if regions > capacity:
        return (
            f"the network is over its capacity: {room} objects, but its cells fired in {regions:,} "
            "groups, so a label may cover several objects, or only part of one; "
            "the 'if' model has no such limit"
        )
    return (
        f"the network is at its capacity: {room} objects, so separate objects may share a "
        "label; the 'if' model has no such limit"
    )
