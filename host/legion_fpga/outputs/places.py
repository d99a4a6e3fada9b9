"""Where output files go: never onto an input, and never onto one another."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain, count
from pathlib import Path

from legion_golden.errors import InputError

from ..files import atomic_write, is_device
from ..images import Frame
from ..images.sources import SAMPLE_PREFIX, has_image_suffix
from ..segmentation import Segmentation
from .film import SUFFIX as FILM
from .formats import KINDS, render

#: Bytes of an input's name that are kept. File systems allow 255, and we add to it.
_NAME_BYTES = 200

#: The kind of the CSV that takes every frame's tracks.
TRACKS = "tracks"

_OUR_NAMES = re.compile(
    "|".join(rf".*\.{kind.tag}{re.escape(end)}" for kind in KINDS.values() for end in kind.suffixes)
)


@dataclass(frozen=True)
class Target:
    """One file to write."""

    path: Path
    #: Names its format. A device's path does not.
    suffix: str


def is_output(path: Path) -> bool:
    """Whether a file has a name of the form that outputs get by default."""
    return bool(_OUR_NAMES.fullmatch(path.name))


class Places:
    """Turns the paths that the user gave, by kind, into files for each frame.

    A path is a folder if one is there, or if it has no extension or ends in a slash. In a
    `batch`, of more than one frame, a file's path gets each frame's name before its extension.
    """

    def __init__(
        self,
        paths: Mapping[str, str | os.PathLike[str]],
        inputs: Iterable[Path],
        *,
        batch: bool,
        film: bool = False,
    ) -> None:
        self._batch = batch
        self._inputs = {identity for path in inputs if (identity := _identity(path))}
        self._taken: set[str] = set()
        #: The last number that was tried for each name, so that none is tried twice.
        self._tried: dict[tuple[str, str], int] = {}
        self._reserved: dict[str, Target] = {}
        self._paths = {kind: Path(path) for kind, path in paths.items()}
        self._folders = {kind for kind, path in paths.items() if _means_folder(os.fspath(path))}

        #: The one video that takes every frame's picture, if the caller can write a `film`.
        self.film = (
            path
            if film
            and (path := self._paths.get("picture"))
            and path.suffix.lower() == FILM
            and "picture" not in self._folders
            else None
        )

        files: dict[str, str] = {}
        for kind, path in self._paths.items():
            if is_device(path):
                continue
            _require_writable(path if kind in self._folders else path.parent)
            if kind in self._folders:
                continue
            if (
                path.suffix.lower() not in (suffixes := KINDS[kind].suffixes)
                and path is not self.film
            ):
                raise InputError(
                    f"{path}: the {kind} file's name must end in {', '.join(suffixes)}"
                )
            if _identity(path) in self._inputs:
                raise InputError(f"{path} is an input; write the {kind} somewhere else")
            if (other := files.setdefault(_key(path), kind)) != kind:
                raise InputError(f"{path} is named for both {other} and {kind}; give each its own")

    def reserve(self, kind: str, given: str | os.PathLike[str], name: str) -> Path:
        """The place of one further file for all frames. In a folder, it has this `name`."""
        path, suffix = Path(given), Path(name).suffix
        if not is_device(path):
            path = path / name if _means_folder(os.fspath(given)) else path
            self._require_free(kind, path, suffix)
            self._taken.add(_key(path))
        self._reserved[kind] = Target(path, suffix)
        return path

    def _require_free(self, kind: str, path: Path, suffix: str) -> None:
        _require_writable(path.parent)
        if path.suffix.lower() != suffix:
            raise InputError(f"{path}: the {kind} file's name must end in {suffix}")
        if _identity(path) in self._inputs:
            raise InputError(f"{path} is an input; write the {kind} somewhere else")
        for other, its in self._paths.items():
            if _key(its) == _key(path):
                raise InputError(f"{path} is named for both {other} and {kind}; give each its own")

    def assign(self, frame: Frame) -> dict[str, Target]:
        """This frame's files. They share one name, lengthened until all of them are free."""
        source = Path((frame.source or "image").removeprefix(SAMPLE_PREFIX))
        stem = _clipped(source.stem if has_image_suffix(source) else source.name)
        number = f"-{frame.number:04}" if frame.count > 1 else ""
        names = chain([stem, _clipped(source.name)], self._numbered(stem, number))
        while True:
            name = next(names)
            targets = {kind: self._target(kind, name, number) for kind in self._paths}
            paths = [
                target.path
                for target in targets.values()
                if not is_device(target.path) and target.path is not self.film
            ]
            keys = set(map(_key, paths))
            onto_input = self._inputs.intersection(map(_identity, paths))
            if len(keys) == len(paths) and not keys & self._taken and not onto_input:
                self._taken |= keys
                return targets | self._reserved

    def _numbered(self, stem: str, number: str) -> Iterator[str]:
        for n in count(self._tried.get((stem, number), 1) + 1):
            self._tried[stem, number] = n
            yield f"{stem}_{n}"

    def _target(self, kind: str, name: str, number: str) -> Target:
        path, default = self._paths[kind], KINDS[kind].suffixes[0]
        if path is self.film:
            return Target(path, FILM)
        if is_device(path):
            return Target(path, default)
        if kind in self._folders:
            return Target(path / f"{name}{number}.{KINDS[kind].tag}{default}", default)
        if self._batch:
            path = path.with_stem(f"{path.stem}-{name}{number}")
        return Target(path, path.suffix.lower())


def save(result: Segmentation, paths: Mapping[str, str | os.PathLike[str]]) -> None:
    """Write one result's files."""
    frame = result.frame
    places = Places(paths, [frame.path] if frame.path else [], batch=False)
    for kind, target in places.assign(frame).items():
        write(target, render(result, kind, target.suffix))


def write(target: Target, contents: bytes) -> None:
    """Put rendered contents in their place."""
    with atomic_write(target.path) as file:
        file.write(contents)


def _means_folder(path: str) -> bool:
    return os.path.isdir(path) or path.endswith(("/", os.sep)) or not Path(path).suffix


def _identity(path: Path) -> tuple[int, int] | None:
    """The same for every link to a file, and every spelling of its path."""
    try:
        status = os.stat(os.path.realpath(path))
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _key(path: Path) -> str:
    """The same for paths that some file system would take for the same."""
    return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()


def _clipped(name: str) -> str:
    while len(os.fsencode(name)) > _NAME_BYTES:
        name = name[:-1]
    return name


def _require_writable(folder: Path) -> None:
    """Found out now, and not after the work. Folders that are missing will be made."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder; choose another place")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"no permission to write in {nearest.absolute()}; choose another place")
