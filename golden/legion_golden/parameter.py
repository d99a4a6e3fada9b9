"""One of a model's parameters or generator options, and when it makes no difference."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass


@dataclass(frozen=True)
class Parameter:
    """A host gives a notice if a parameter is changed where it can have no effect."""

    doc: str
    _: KW_ONLY
    #: Fixed point ignores it, and so does the hardware.
    reference_only: bool = False
    #: It acts only while each of these others is not zero, and `unless` is zero.
    needs: tuple[str, ...] = ()
    unless: str | None = None
    #: If a model has such a parameter, its cells start at random only while that is not zero.
    randomises: bool = False

    def idle_while(self, values: Mapping[str, float]) -> str | None:
        """The condition among those values that leaves it with no effect, if there is one."""
        if self.unless and values.get(self.unless):
            return f"{self.unless} is not 0"
        return next((f"{name} is 0" for name in self.needs if not values.get(name)), None)
