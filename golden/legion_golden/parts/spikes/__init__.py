"""Spikes and traces: when each cell fires, and the state of a few."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...part import LabelStage
from .spec import NO_SPIKES, PROBE_FIELDS, SPIKES

PART = LabelStage(
    name="spikes",
    doc="Reports each cell's firings, and traces a few cells",
    code=4,
    # The labels pass untouched. It is the rule's twin that writes a `Journal` of the run.
    twin=lambda frame, params, arithmetic: frame,
    fields=(*(field for probe in PROBE_FIELDS for field in probe), NO_SPIKES),
    streams=(SPIKES,),
)


def fields_for(probes: Sequence[tuple[int, int]], *, spikes: bool = True) -> dict[str, int]:
    """What a host writes to trace the cells at those (x, y), with or without the spikes."""
    fields = {NO_SPIKES.name: int(not spikes)}
    for own, (x, y) in zip(PROBE_FIELDS[: len(probes)], probes, strict=True):
        fields |= {field.name: value for field, value in zip(own, (x, y, 1), strict=True)}
    return fields


def probes_in(fields: Mapping[str, int]) -> list[tuple[int, int]]:
    """The (x, y) of each cell that those fields trace."""
    probes = ([fields.get(field.name, 0) for field in own] for own in PROBE_FIELDS)
    return list(dict.fromkeys((x, y) for x, y, on in probes if on))
