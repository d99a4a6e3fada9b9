"""The golden model's entry point: pixels through the twins of a preset's parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from numpy.typing import NDArray

from .config import Arithmetic
from .errors import InputError
from .frontend import build_network
from .models import get_model
from .params import Params
from .part import Labelled
from .parts import STAGES
from .run import Network, Run


def model_module(name: str, module: str) -> ModuleType:
    """One of a model's modules. They load on demand, because Numba is slow to import."""
    if not find_spec(path := f"{get_model(name).package}.{module}"):
        raise InputError(f"model {name} has no {module}: there is no module {path}")
    return import_module(path)


def run_model(network: Network, params: Params, arithmetic: Arithmetic) -> Run:
    """The twin of the rule `fixed_links`: the model's own cells."""
    return model_module(params.model, "fixed").run(network, params, arithmetic)


def run_fixed(
    image: NDArray,
    params: Params,
    arithmetic: Arithmetic | None = None,
    memories: Mapping[str, Any] | None = None,
) -> Run:
    """What hardware with this arithmetic does, bit for bit.

    To go on with a video, give the `memories` of its last frame's run.
    """
    arithmetic, network = arithmetic or Arithmetic(), build_network(image, params)
    run = params.rule.run_twin(network, params, arithmetic)
    run = replace(run, status={**(network.status or {}), **run.status}, memories=memories or {})
    return _through_stages(run, image, params, arithmetic)


def _through_stages(run: Run, image: NDArray, params: Params, arithmetic: Arithmetic) -> Run:
    passed = {name: getattr(run, name) for name in ("results", "status", "carried", "memories")}
    frame = Labelled(labels=run.avalanches, pixels=image, **passed)
    for name in params.stages:
        frame = STAGES[name].run_twin(frame, params, arithmetic)
    labels = frame.labels[:0] if params.no_labels else frame.labels
    passed = {name: getattr(frame, name) for name in passed}
    return replace(run, avalanches=labels, unstaged=run.avalanches, **passed)


def require_reference(params: Params) -> None:
    """Refuse what has no model in floating point."""
    if not params.rule.has_reference:
        raise InputError(
            f"preset {params.preset} is defined in fixed point; use the golden back end"
        )


def run_reference(
    image: NDArray,
    params: Params,
    options: Mapping[str, float] | None = None,
    memories: Mapping[str, Any] | None = None,
) -> Run:
    """What the model does in floating point, with its generator options."""
    require_reference(params)
    model = model_module(params.model, "reference")
    run = model.run(build_network(image, params), params, *[options] if options else [])
    return _through_stages(replace(run, memories=memories or {}), image, params, Arithmetic())
