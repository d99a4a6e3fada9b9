"""The weights of `scene`, as a user gives them."""

from __future__ import annotations

import os

from legion_golden.errors import InputError
from legion_golden.parts.scene import WEIGHTS
from legion_golden.parts.scene.weights import Weights

#: A file from `legion train`, or `Training.weights`.
WeightsSource = str | os.PathLike[str] | Weights

#: Far more than any such file holds. A video that is named by mistake is not read to its end.
_MOST_BYTES = 1 << 20


def read_weights(source: WeightsSource) -> Weights:
    """Raises an InputError that names the file."""
    if isinstance(source, Weights):
        return source
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(f"weights must be a path, or the `weights` of a training, not a {kind}")
    try:
        with open(source, "rb") as file:
            return Weights.loads(file.read(_MOST_BYTES))
    except (OSError, InputError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"cannot use {os.fsdecode(source)} as weights: {cause}") from None


def uploads_of(source: WeightsSource | None) -> dict[str, tuple[int, ...]]:
    """For `Params.uploads` or `CoreConfig.uploads`."""
    return {} if source is None else {WEIGHTS.name: read_weights(source).words}
