"""What an experiment is, and what it works with: seeded trials, figures and claims."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

if TYPE_CHECKING:
    from matplotlib.figure import Figure

T = TypeVar("T")

#: A map is sent out in at most this many pieces, so that short trials do not drown in messages.
_PIECES = 32


@dataclass(frozen=True)
class Claim:
    """One statement from a paper, beside what we measured."""

    name: str
    #: The paper's value, and the tolerance that `holds` allows.
    expected: str
    measured: str
    holds: bool

    def __post_init__(self) -> None:
        object.__setattr__(self, "holds", bool(self.holds))


def close_to(name: str, expected: float, measured: float, *, within: float) -> Claim:
    """The claim that a number is within a fraction of the expected one."""
    holds = abs(measured - expected) <= within * abs(expected)
    return Claim(name, f"{expected:.4g} ± {100 * within:g}%", f"{measured:.4g}", holds)


class Lab:
    """One run of one experiment."""

    def __init__(self, name: str, executor: Executor, *, quick: bool, seed: int = 0) -> None:
        self.quick = quick
        #: By file name, without its extension.
        self.figures: dict[str, Figure] = {}
        self._name, self._executor = name, executor
        self._entropy = np.random.SeedSequence([seed, zlib.crc32(name.encode())])

    def pick(self, *, quick: T, full: T) -> T:
        """Whichever of two sizes this run calls for."""
        return quick if self.quick else full

    def seeds(self, count: int) -> list[int]:
        """New 32-bit seeds, fixed by the run's seed, the experiment's name and the calls so far."""
        return self._entropy.spawn(1)[0].generate_state(count).tolist()

    def map(self, function: Callable[..., T], *arguments: Iterable[Any]) -> list[T]:
        """The built-in `map`, on the executor. The function must be at a module's top level."""
        calls = list(zip(*arguments, strict=True))
        step = -(-len(calls) // _PIECES) or 1
        pieces = [
            self._executor.submit(_call_each, function, calls[first : first + step])
            for first in range(0, len(calls), step)
        ]
        return [result for piece in pieces for result in piece.result()]

    def trials(self, function: Callable[..., T], count: int, *arguments: Any) -> list[T]:
        """`function(seed, *arguments)` for `count` new seeds, on the executor."""
        return self.map(function, self.seeds(count), *([value] * count for value in arguments))

    def figure(
        self,
        rows: int = 1,
        columns: int = 1,
        *,
        name: str | None = None,
        panel: tuple[float, float] = (4.2, 3.2),
        **options: Any,
    ) -> Any:
        """The axes of a new figure, as from `Figure.subplots`. `panel` is in inches.

        The figure is saved under the experiment's name, followed by `name` if there is one.
        """
        from matplotlib.figure import Figure

        key = self._name if name is None else f"{self._name}-{name}"
        if key in self.figures:
            raise ValueError(f"there is already a figure {key}; give this one a name")
        figure = Figure(figsize=(panel[0] * columns, panel[1] * rows), layout="constrained")
        self.figures[key] = figure
        return figure.subplots(rows, columns, **options)


def _call_each(function: Callable[..., T], calls: Sequence[tuple[Any, ...]]) -> list[T]:
    return [function(*call) for call in calls]


Procedure = Callable[[Lab], Iterable[Claim]]


@dataclass(frozen=True)
class Experiment:
    """A procedure that yields claims, under its name on the command line."""

    name: str
    #: The paper, and the place in it.
    source: str
    procedure: Procedure
    #: If it is about segmentation, the same experiment with every run made by the RTL.
    on_rtl: Procedure | None = None

    @property
    def summary(self) -> str:
        """The first line of the procedure's docstring."""
        return (self.procedure.__doc__ or "").strip().partition("\n")[0]


def experiment(
    name: str, source: str, *, on_rtl: Procedure | None = None
) -> Callable[[Procedure], Experiment]:
    """Make a function an experiment, which `catalog` then finds."""
    return lambda procedure: Experiment(name, source, procedure, on_rtl)
