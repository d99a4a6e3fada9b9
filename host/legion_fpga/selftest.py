"""Known scenes on a device, each compared bit for bit with the golden model."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from legion_golden import scenes, wire
from legion_golden.compare import Ending, difference, ending
from legion_golden.config import Arithmetic
from legion_golden.models import get_model
from legion_golden.params import Params
from legion_golden.parts.scene.weights import Weights
from legion_golden.parts.tracks import fields_after
from legion_golden.run import Run
from legion_golden.simulate import run_fixed

from .client import Client, DeviceInfo, LinkError
from .weights import uploads_of

#: Scenes with many events are no larger than this on a side, so that tracing them is quick.
_SMALL = 24


@dataclass(frozen=True)
class Case:
    """Frames that are sent as one stream."""

    name: str
    images: list[scenes.Image]
    params: Params
    trace: bool = True

    def frames(self) -> Iterator[tuple[scenes.Image, Params]]:
        """Each image with its parameters, which for a video say where it begins."""
        for before, image in enumerate(self.images):
            filled = fields_after(before) if self.params.track else self.params.filled
            yield image, self.params.changed(filled=filled)


@dataclass(frozen=True)
class Verdict:
    """How a case went. `problem` is None if the device gave the golden model's answer."""

    name: str
    size: str
    problem: str | None
    cycles: int
    retries: int
    seconds: float


def cases(info: DeviceInfo) -> list[Case]:
    """Scenes that between them use every cell, every setting and every kind of reply."""
    full = height, width = info.max_height, info.max_width
    small = min(height, _SMALL - 1), min(width, _SMALL)
    reserved = np.array([wire.FLAG, wire.ESCAPE, 0x00, 0xFF], np.uint8)[scenes.noise(*small) % 4]
    if info.made_for == "objects":
        return _objects_cases(full, reserved)
    if info.made_for == "scene":
        return _scene_cases(full, reserved)

    def params(threshold: int = 12, window: int = 3, **more: Any) -> Params:
        return Params.create(model=info.model, threshold=threshold, window=window, **more)

    stream = [scenes.blobs(*size, seed=n) for n, size in enumerate([small, full, small])]
    found = [
        Case("one pixel", [scenes.flat(1, 1)], params(window=1)),
        Case("one row", [scenes.blobs(1, width)], params(window=1)),
        Case("one column", [scenes.blobs(height, 1)], params(window=1)),
        Case("reserved bytes", [reserved], params(1, 1)),
        Case("no leader", [scenes.noise(*small)], params(2, 9)),
        Case("checkerboard", [scenes.checkerboard(*small)], params(window=1, connectivity=4)),
        Case("squares", [scenes.squares(*small)], params(window=1, foreground="light")),
        Case("flat", [scenes.flat(*full)], params()),
        Case("spiral", [scenes.spiral(*full)], params(window=1), trace=False),
        *(
            Case(f"preset {name}", [scenes.blobs(*full)], params(preset=name, periods=2), False)
            for name, preset in get_model(info.model).presets.items()
            if preset.free is None
        ),
        Case("overlapped frames", stream, params(window=5), trace=False),
    ]
    if info.photo:
        fine, colours = Params.create(preset="photo", detail=9), scenes.patches(*small)
        found += [
            Case("photo, thin frames", [colours[:1, :1], colours[:1], colours[:, :1]], fine),
            Case("photo, grey and RGB", [colours[..., 0], colours, reserved], fine),
            Case("preset photo", [scenes.patches(*full)], Params.create(preset="photo"), False),
        ]
    return found


def _objects_cases(full: tuple[int, int], reserved: scenes.Image) -> list[Case]:
    """For a build that runs nothing but `objects`."""
    usual, beads = Params.create(preset="objects"), scenes.beads(*full)
    some = scenes.beads(min(full[0], 2 * _SMALL), min(full[1], 2 * _SMALL), seed=1)
    everything = usual.changed(polarity="light", cutoff=1, speck=1)
    by_hand = usual.changed(polarity="dark", shading=9, noise=30, holes=3, neck=2, speck=12)
    return [
        Case("thin frames", [beads[:1, :1], beads[:1], beads[:, :1]], usual.changed(speck=1)),
        Case("reserved bytes", [reserved], usual),
        Case("no object", [scenes.noise(*some.shape)], usual),
        Case("one object fills the frame", [scenes.flat(*full)], everything),
        Case("every choice set", [some], by_hand),
        Case("preset objects", [beads], usual),
        Case("table of regions", [beads], usual.changed(min_area=40)),
        Case("overlapped frames", [some, ~beads, ~some], usual, trace=False),
    ]


def _scene_cases(full: tuple[int, int], reserved: scenes.Image) -> list[Case]:
    """For a build that runs nothing but `scene`."""
    usual, patches = Params.create(preset="scene"), scenes.patches(*full)
    some = patches[: 3 * _SMALL, : 3 * _SMALL]
    *hidden, output = Weights.default().units
    opposite = Weights((*hidden, tuple(~number for number in output)))
    video = [some, np.roll(some, 1, axis=1), np.roll(some, 2, axis=1), ~some, ~some]
    return [
        Case("thin frames", [patches[:1, :1], patches[:1], patches[:, :1]], usual),
        Case("reserved bytes", [reserved], usual),
        Case("flat", [scenes.flat(*full)], usual, trace=False),
        Case("noise", [scenes.noise(*full)], usual.changed(detail=1), trace=False),
        Case("grey and RGB", [some[..., 0], some], usual.changed(detail=9)),
        Case("other weights", [some], usual.changed(uploads=uploads_of(opposite))),
        Case("preset scene", [patches], usual, trace=False),
        Case("table of regions", [patches], usual.changed(min_area=40), trace=False),
        Case("video with a cut", video, usual.changed(track=True), trace=False),
    ]


def _answers(case: Case, arithmetic: Arithmetic) -> Iterator[Ending]:
    memories = None
    for image, params in case.frames():
        yield (answer := ending(run_fixed, image, params, arithmetic, memories))
        memories = getattr(answer, "memories", None)


def _compare(client: Client, case: Case, answers: list[Ending]) -> tuple[str | None, int]:
    """The first problem, if any, and the clocks that the device took."""
    cycles = 0
    runs = client.stream(case.frames(), trace=case.trace)
    for expected in answers:
        try:
            run = ending(next, runs)
        except LinkError as error:
            return str(error), cycles
        cycles += getattr(run, "cycles", 0)
        # A limit ends the stream, even when it is the right answer.
        if (mismatch := difference(run, expected)) or not isinstance(run, Run):
            return mismatch, cycles
    return None, cycles


def run_selftest(client: Client, arithmetic: Arithmetic) -> Iterator[Verdict]:
    """Run every case, against a golden model with that arithmetic."""
    for case in cases(client.info):
        answers = list(_answers(case, arithmetic))
        began, retries = time.monotonic(), client.retries
        problem, cycles = _compare(client, case, answers)
        seconds, retries = round(time.monotonic() - began, 3), client.retries - retries
        height, width = max(image.shape[:2] for image in case.images)
        yield Verdict(case.name, f"{width}x{height}", problem, cycles, retries, seconds)
