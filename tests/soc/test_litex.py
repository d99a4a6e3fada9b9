"""The LiteX wrapper's reader of frames, and its wiring. `make soc` boots a whole SoC."""

import json
import re
import subprocess
import sys
from functools import cache

import numpy as np
import pytest
from litex.build.generic_platform import Pins
from litex.build.io import CRG
from litex.build.lattice import LatticePlatform
from litex.soc.integration.builder import Builder
from litex.soc.integration.soc_core import SoCMini
from litex.soc.interconnect import wishbone
from migen import passive, run_simulation

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError, LegionError
from legion_hw.axi.export import export
from legion_hw.litex import add_legion
from legion_hw.litex.frames import FrameReader

TINY = CoreConfig(width=2, height=2, lanes=1, fast_frontend=False)
MEMORY = np.random.default_rng(0).integers(256, size=256, dtype=np.uint8)


def expected_beats(config, endianness, address, width, height):
    """Each beat's data, first and last; and the words of memory that hold them."""
    stride = 4 * width if config.colour else -(-width // 4) * 4
    rows = MEMORY[address : address + stride * height].reshape(height, stride)
    if config.colour:
        words = rows.view(">u4" if endianness == "big" else "<u4")
        red, green, blue = (words >> shift & 255 for shift in (16, 8, 0))
        data = red << 16 | blue << 8 | green
    else:
        data = rows[:, :width].copy().view(f"<u{config.pixels_per_beat}")
    beats = [(d, x == y == 0, x == data.shape[1] - 1) for (y, x), d in np.ndenumerate(data)]
    return beats, list(range(address // 4, (address + rows.size) // 4))


@pytest.mark.parametrize(
    ("config", "endianness", "widths"),
    [
        (CoreConfig(), "little", (1, 4, 7)),
        (CoreConfig(pixels_per_beat=2), "big", (2, 6)),
        (CoreConfig(pixels_per_beat=4), "little", (8,)),
        (CoreConfig(preset="scene"), "little", (1, 3)),
        (CoreConfig(preset="photo"), "big", (2,)),
    ],
)
def test_frames_come_from_memory_whoever_stalls(config, endianness, widths):
    bus, rng, beats, fetched = wishbone.Interface(), np.random.default_rng(1), [], []
    reader, frames = FrameReader(bus, config, endianness), [(8 * n, n, 3) for n in widths]

    @passive
    def memory_and_sink():
        source = reader.source
        while True:
            if (yield source.valid) and (yield source.ready):
                beats.append(((yield source.data), (yield source.first), (yield source.last)))
            answers = (yield bus.stb) and not (yield bus.ack) and rng.random() < 0.6
            if answers:
                fetched.append(word := (yield bus.adr))
                yield bus.dat_r.eq(int.from_bytes(MEMORY[4 * word :][:4].tobytes(), endianness))
            yield [bus.ack.eq(bool(answers)), source.ready.eq(bool(rng.random() < 0.5))]
            yield

    def start(*values):
        for register, value in zip(
            (reader.address, reader.width, reader.height), values, strict=True
        ):
            yield register.storage.eq(value)
        yield from reader.start.write(1)

    def processor():
        for frame in frames:
            yield from start(0, 0, 1)
            yield from start(0, 4, 0)
            yield from start(*frame)
            yield from start(100, 12, 1)  # while it is busy
            for _ in range(300):
                if (yield reader.busy.status):
                    yield
            assert not (yield reader.busy.status)

    run_simulation(reader, [processor(), memory_and_sink()])
    expected = [expected_beats(config, endianness, *frame) for frame in frames]
    assert beats == [beat for one, _ in expected for beat in one]
    assert fetched == [word for _, one in expected for word in one]


@pytest.fixture
def soc(monkeypatch):
    """A SoC with no processor. Whatever core is added, the Verilog is that of a tiny one."""
    monkeypatch.setattr("legion_hw.litex.core.export", lambda config, name: tiny(name))
    platform = LatticePlatform("LFE5U-85F-6BG381C", [("clk", 0, Pins("G2"))], toolchain="trellis")
    soc = SoCMini(platform, 25_000_000)
    soc.crg = CRG(platform.request("clk"))
    soc.bus.add_master("host", wishbone.Interface())
    return soc


@cache
def tiny(name):
    return export(TINY, name)


def build(soc, folder):
    """The top level's text, and the SoC's map."""
    Builder(soc, output_dir=folder, compile_software=False).build(build_name="top", run=False)
    return (folder / "gateware/top.v").read_text(), json.loads((folder / "csr.json").read_text())


def test_two_cores_share_a_soc(soc, tmp_path):
    soc.mem_map = soc.mem_map | {"eye": 0x9000_0000}
    first = add_legion(soc, TINY)
    second = add_legion(soc, TINY, name="eye", dma=False, outputs=["labels"])
    assert not hasattr(first, "sink") and not hasattr(second, "dma")
    top, chart = build(soc, tmp_path)
    assert chart["memories"]["eye"] == {"base": 0x9000_0000, "size": 256, "type": "io"}
    assert {n for n in chart["csr_registers"] if "_dma_" in n} == {
        f"legion_core_dma_{name}" for name in ("address", "width", "height", "start", "busy")
    }
    for name, core in (("legion_core", first), ("eye", second)):
        assert (tmp_path / f"gateware/{name}.v").read_text() == tiny(name).verilog
        assert f"{name}.v" in (tmp_path / "gateware/top.ys").read_text()
        assert f"{name}_open(" in (tmp_path / f"software/include/generated/{name}.h").read_text()
        instance = re.search(rf"^{name} \w+\(.*?^\);", top, re.M | re.S)[0]
        wires = dict(re.findall(r"\.(\w+) *\((.*)\)", instance))
        assert wires.keys() == {port.name for port in tiny(name).ports}
        assert (f"assign {wires['m_axis_tready']} = 1'd1;" in top) == (not core.outputs)
        assert f"assign {wires['m_axis_events_tready']} = 1'd1;" in top
    (instance,) = (one for one in second._fragment.specials if getattr(one, "of", "") == "eye")
    for port, end in (("s_axis", second.sink), ("m_axis", second.outputs["labels"])):
        marks = {"tdata": end.data, "tuser": end.first, "tlast": end.last, "tready": end.ready}
        assert all(instance.get_io(f"{port}_{name}") is mark for name, mark in marks.items())


def test_what_cannot_work_is_refused(soc):
    with pytest.raises(InputError, match="regions"):
        add_legion(soc, TINY, outputs=["regions"])
    add_legion(soc, TINY)
    with pytest.raises(InputError, match="another name"):
        add_legion(soc, TINY)
    with pytest.raises(LegionError, match="Builder"):
        soc.finalize()


def test_with_no_litex_the_import_says_what_to_install():
    code = "import sys; sys.modules['litex'] = None; import legion_hw.axi.driver, legion_hw.litex"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install '.[litex]'" in done.stderr
