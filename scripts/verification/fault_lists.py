"""What `plant_faults` is told: the benches of each part, and the chosen and harmless faults."""

from __future__ import annotations

import tomllib
from pathlib import Path
from typing import Any

from scripts.verification.mutants import Mutant, named

_SWEEP = ("sim/test_sweep.py",)

#: The benches that answer for a part, by how its files' paths begin in legion_hw/. The first match
#: counts. Whole cores reach these parts too, but take several times as long to build.
OWN_BENCHES: dict[str, tuple[str, ...]] = {
    "stages/regions/stage.py": ("sim/test_regions.py",),
    "stages/regions/": ("sim/test_regions_blocks.py",),
    "stages/tracks/stage.py": ("sim/test_tracks.py",),
    "stages/tracks/": ("sim/test_tracks_blocks.py",),
    "stages/scene/": ("sim/test_scene_layer.py",),
    "stages/spikes/": ("sim/test_spikes_stage.py",),
    "frontend/objects/": ("sim/test_objects_frontend.py",),
    "rules/fire_once.py": ("sim/test_objects.py",),
    "rules/fragments/": ("sim/test_fragments.py",),
    "engines/sweep/jumps.py": ("tests/hw/test_spikes.py",),
    "engines/sweep/": ("sim/test_sweep_blocks.py", *_SWEEP),
    **{f"models/astable/{name}.py": _SWEEP for name in ("dials", "grades", "lane", "sweep")},
    **{f"models/relaxation/{name}.py": _SWEEP for name in ("lane", "sweep")},
    **{f"link/{name}.py": ("sim/test_link_parts.py",) for name in ("live", "pages", "results")},
}

_BLOCKS, _WHOLE = "sim/test_station_blocks.py", "sim/test_station.py"
#: The same, for what lies between a camera and a screen.
STATION_BENCHES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("camera/sccb.py", "camera/setup.py"), ("sim/test_camera_setup.py",)),
    **{f"camera/{name}.py": (_BLOCKS,) for name in ("pattern", "port", "shrinker")},
    **{f"station/{name}.py": (_BLOCKS,) for name in ("controls", "feeder")},
    "screen/tmds.py": ("tests/hw/test_tmds.py",),
    "screen/dvi.py": (_BLOCKS,),
    "screen/serialiser.py": (_WHOLE,),
    "screen/": ("sim/test_screen.py",),
}
GROUPS = {"core": OWN_BENCHES, "station": STATION_BENCHES}


def own_benches(mutant: Mutant, group: str | None = None) -> tuple[str, ...] | None:
    """None, if its part is not listed in that group, or with none given in any."""
    path = mutant.file.removeprefix("hw/legion_hw/")
    parts = GROUPS[group] if group else OWN_BENCHES | STATION_BENCHES
    return next((own for start, own in parts.items() if path.startswith(start)), None)


def _entries(name: str) -> list[dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name(name).read_text(encoding="utf-8"))["mutant"]


def _key(entry: dict[str, Any]) -> tuple[str, str, str, str]:
    return entry["file"], entry["source"], entry["old"], entry["new"]


def harmless() -> dict[tuple[str, str, str, str], str]:
    """Why a mutant changes nothing, by its `key`."""
    return {_key(entry): entry["reason"] for entry in _entries("harmless.toml")}


def harmless_counts() -> dict[tuple[str, str, str, str], int]:
    """How many mutants each of those keys is meant to excuse."""
    return {_key(entry): entry.get("times", 1) for entry in _entries("harmless.toml")}


def chosen(root: Path) -> dict[Mutant, tuple[str, ...]]:
    """Each chosen fault, and the benches that must catch it: its part's, unless it names one."""
    found = {named(root, *_key(entry)): entry.get("bench") for entry in _entries("chosen.toml")}
    return {one: (bench,) if bench else own_benches(one) or () for one, bench in found.items()}
