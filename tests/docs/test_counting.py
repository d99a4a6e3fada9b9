"""The walk-through that counts the objects in a video, run as its page gives it."""

import av
import numpy as np

from legion_fpga.cli import main
from scripts.pages import DOCS
from tests.docs import manual

PAGE = DOCS / "using/counting.md"
#: Where each disc starts. The first leaves the frame, and the last two come into it later.
DISCS = ((250, 50), (120, 120), (20, 190), (-80, 60), (-170, 150))


def write_belt(path):
    y, x = np.indices((240, 320))
    with av.open(path, "w") as video:
        stream = video.add_stream("mpeg4", rate=30, width=320, height=240)
        for time in range(40):
            inside = np.any([np.hypot(x - a - 7 * time, y - b) < 18 for a, b in DISCS], axis=0)
            greys = np.where(inside, 200, 60).astype(np.uint8)
            video.mux(stream.encode(av.VideoFrame.from_ndarray(greys, format="gray")))
        video.mux(stream.encode())


def test_each_frame_and_the_whole_video_are_counted(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_belt("belt.mp4")
    (command,), (promised,), (code,) = (manual.blocks(PAGE, k) for k in ("sh", "text", "python"))
    _, *arguments = next(manual.commands(command))
    assert main([*arguments, "--jobs", "1"]) == 0
    assert capsys.readouterr().out.startswith(promised)
    exec(code, {})
    assert capsys.readouterr().out == f"{len(DISCS)} objects\n"
