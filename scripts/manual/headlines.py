"""Write the tables that sum up figures recorded elsewhere in the docs. Nothing is measured here."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from scripts.pages import DOCS, ROOT, markdown_table, read_table, replace_section

_PERFORMANCE = "hardware/performance.md"
_WIDE = "--pixels-per-beat 4"

#: The largest board's clock, and the sizing page's frames.
_CLOCK_HZ = 60_000_000
_SIZES = ((256, 256), (320, 240), (640, 480), (1920, 1080))


def _beside_peers() -> str:
    scores = read_table("using/photo.md", "scores")
    cores, peers = (read_table(_PERFORMANCE, name) for name in ("cores", "cores-peers"))
    ours, cc3d = peers.pop("`photo`"), peers.pop("cc3d")

    def covering(method: str) -> str:
        # A peer's row has its parameters after its name.
        (row,) = (row for name, row in scores.items() if name.startswith(method))
        return row["Covering"]

    def core(title: str, options: str, preset: str) -> list[str]:
        row = cores[options]
        chip = f"simulated ECP5, {row['fmax, MHz']} MHz"
        return [f"**{title}**", chip, covering(preset), row[time]]

    time, cpu = "ns a pixel", "one CPU core"
    untimed = {time: "not timed"}
    layered = read_table("using/scene.md", "scores")["`scene`"]["Covering"]
    paces = read_table("hardware/scene.md", "scene-peers")
    clock = f"{_CLOCK_HZ / 1e6:g} MHz"
    chip, on_chip = f"simulated ECP5, {clock}", paces[f"The core at {clock}"]
    rows = [
        ["**Our `scene` core**", chip, layered, on_chip[time]],
        ["Our `scene` in Python", cpu, layered, paces["The golden model"][time]],
        core("Our `photo` core", "--preset photo", "`photo`"),
        ["Our `photo` in Python", cpu, covering("`photo`"), ours[time]],
        *(
            [name, cpu, covering(name), peers.get(name, untimed)[time]]
            for name in read_table("using/photo.md", "leads")
        ),
        core("Our `exact` core, four pixels a clock", _WIDE, "`exact`"),
        ["cc3d's connected components", cpu, "not scored", cc3d[time]],
    ]
    return markdown_table(["Segmenter", "Runs on", "Quality", time], rows)


def _frame_rates() -> str:
    rows = []
    for options, row in read_table(_PERFORMANCE, "cores").items():
        clocks = float(row["Clocks per pixel"].split()[0])
        rates = (f"{_CLOCK_HZ / (width * height * clocks):,.0f}" for width, height in _SIZES)
        rows.append([options, f"{clocks:.2f}", *rates])
    sizes = (f"{width}×{height}" for width, height in _SIZES)
    return markdown_table(["Frames a second", "Clocks per pixel", *sizes], rows)


def sections() -> Iterator[tuple[Path, str, str]]:
    """Each table's page, name and text."""
    yield ROOT / "README.md", "headlines", _beside_peers()
    yield DOCS / "hardware/sizing.md", "rates", _frame_rates()


if __name__ == "__main__":
    for section in sections():
        replace_section(*section)
