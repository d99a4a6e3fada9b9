"""The record that is kept beside a bitstream."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

#: Keys may be added within a format. Any other change needs a new one.
FORMAT = 1
NAME = "manifest.json"


def file_digest(path: Path) -> str:
    """A file's SHA-256."""
    return hashlib.sha256(path.read_bytes()).hexdigest()


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """A bitstream that met timing. Resources and `fmax_mhz` are from the tools' reports."""

    format: int = FORMAT
    #: Its path. In the stored file this is only a name, so that the folder can be moved.
    bitstream: str
    sha256: str
    board: str
    engine: str
    model: str
    width: int
    height: int
    word_length: int
    #: The preset that it is made for, if that needs a build of its own.
    preset: str | None = None
    #: Whether that preset is `photo`. Older manifests have only this.
    photo: bool = False
    options: dict[str, float]
    #: What the device reports, as eight hex digits.
    build_hash: str
    baud: int
    clock_mhz: float
    fmax_mhz: float
    #: Each other clock's frequency and its fmax, by the name of its domain.
    other_clocks: dict[str, dict[str, float]] = field(default_factory=dict)
    #: For a station: its `sensor`, its `wiring`, and whether it starts with `swap_bytes`.
    camera: dict[str, Any] | None = None
    luts: int
    flip_flops: int
    block_rams: int
    sprams: int
    multipliers: int
    #: The placer's.
    seed: int
    #: Versions, by tool.
    tools: dict[str, str]

    def __post_init__(self) -> None:
        if self.photo and self.preset is None:
            object.__setattr__(self, "preset", "photo")
        object.__setattr__(self, "photo", self.preset == "photo")

    def save(self) -> None:
        """Write it beside the bitstream, whole or not at all."""
        path = Path(self.bitstream)
        partial = path.with_name(f"{NAME}.partial")
        text = json.dumps(asdict(replace(self, bitstream=path.name)), indent=2) + "\n"
        partial.write_text(text, encoding="utf-8", newline="\n")
        partial.replace(path.with_name(NAME))

    @classmethod
    def load(cls, folder: Path) -> Manifest | None:
        """The folder's manifest; None unless it is of this format and its bitstream is intact."""
        try:
            stored = json.loads((folder / NAME).read_bytes())
            manifest = cls(**{key: stored[key] for key in cls.__dataclass_fields__ & stored.keys()})
            path = folder / manifest.bitstream
            if manifest.format == FORMAT and file_digest(path) == manifest.sha256:
                return replace(manifest, bitstream=str(path))
        except (OSError, ValueError, TypeError, AttributeError):
            pass
        return None
