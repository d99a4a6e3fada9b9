"""`legion generate`, the register map and the example. sim/test_axi.py runs the Verilog."""

import re
import runpy
import subprocess
from contextlib import chdir
from pathlib import Path

import pytest

from legion_fpga.cli import main
from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError
from legion_golden.models import MODEL_NAMES
from legion_golden.params import Params
from legion_hw.axi import regmap

ROOT = Path(__file__).resolve().parents[2]
SMALL = ["--size", "5x3", "--lanes", "1", "--frontend", "small"]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def test_the_docs_register_map_is_current():
    page = (ROOT / "docs" / "hardware" / "registers.md").read_text(encoding="utf-8")
    assert page == regmap.markdown(), "run python -m scripts.manual.register_map"


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_fields_have_their_own_names_and_bits(model):
    fields = [
        field
        for field, _ in regmap.axi_fields(
            CoreConfig(
                engine="folded" if model == "if" else "array", model=model, photo=model == "if"
            )
        )
    ]
    bits = [(f.word, f.offset + bit) for f in fields for bit in range(f.bits)]
    assert len(set(bits)) == len(bits) and max(bit for _, bit in bits) < 32
    assert len({field.name for field in fields}) == len(fields)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_the_c_header_is_ascii_and_gives_every_field(model):
    config = CoreConfig(engine="array", model=model, width=2, height=2)
    header, rows = regmap.c_header(config, "my_core"), regmap.axi_fields(config)
    assert header.isascii() and max(map(len, header.splitlines())) <= 100
    expected = {"MAGIC": 0x4E47454C, "MAP_VERSION": 1, "LAST_FAILURE_ADDR": 0x94}
    expected |= {"OUTCOME_OK": 0, "OUTCOME_TOO_MANY_REGIONS": 1, "OUTCOME_RUN_LIMIT": 2}
    expected |= {"FOREGROUND_ALL": 0, "FOREGROUND_DARK": 1, "FOREGROUND_LIGHT": 2}
    for field, access in rows:
        name, mask = field.name.upper(), sum(2 ** (field.offset + n) for n in range(field.bits))
        expected |= {f"{name}_ADDR": 4 * field.word, f"{name}_SHIFT": field.offset}
        expected[f"{name}_MASK"] = mask
        assert re.search(rf"/\* {access}: [^#]+ \*/\n#define MY_CORE_{name}_ADDR ", header)
    checks = "".join(f"static_assert(MY_CORE_{k} == {v}u);\n" for k, v in expected.items())
    Path("a.h").write_text(header)
    Path("a.cc").write_text(f'#include "a.h"\n#include "a.h"\n{checks}')
    subprocess.run(["g++", "-std=c++17", "-Wall", "-Werror", "-fsyntax-only", "a.cc"], check=True)
    assert header.startswith("/* Registers of my_core.") and "#define MY_CORE_H\n" in header
    assert ("MY_CORE_MISMATCH_SEED_ADDR 0x58u" in header) == (model == "astable")
    assert "DETAIL" not in header and "PRESET_PHOTO" not in header


def heading(*words):
    """The comment that starts a core, with each run of spaces and line breaks as one space."""
    assert main(["generate", *SMALL, *words, "-o", "a.v"]) == 0
    lines = Path("a.v").read_text(encoding="ascii").partition("\n\n")[0].splitlines()
    assert all(line.startswith("//") and len(line) <= 100 for line in lines)
    return " ".join(" ".join(line[2:] for line in lines).split())


@pytest.mark.parametrize(
    ("words", "present", "absent"),
    [
        (
            "--preset photo --label-bits 9",
            [
                "legion_core: a LEGION image segmenter.",
                "Options: engine=folded, model=if, width=5, height=3, word_length=10, label_bits=9",
                "lanes=1",
                "Registers (map version 1): 0x00 31:0 R magic LEGN in ASCII",
                "RW alpha alpha * 2^16 0x30 31:16 RW gap (I_L - I_N) * 2^16, at most 2^15",
                "Gamma / (I_L - 1) * 2^12",
                "0x80 1 RW abort",
                "write 3 to the word to carry on",
                "exact, for a full frame with threshold 16: 0x20 = 0x00030005 0x24 = 0x01030010",
                "in colour: 0x20 = 0x00030005 0x24 = 0x00030000 0x28 = 0x00050205",
                "of light objects: 0x20 = 0x00030005 0x24 = 0x05000100 0x28 = 0x00000001",
            ],
            ["packing", "options=", "has_options"],
        ),
        ("--model relaxation", ["label_bits=5", "W_z / (2*gamma) * 2^16", "theta_p"], ["lanes"]),
        ("--model astable --option delay=0.1", ["bin=1, delay=0.1", "q*tau", "Theta"], ["photo,"]),
    ],
)
def test_the_verilog_starts_with_its_options_and_its_map(words, present, absent):
    text = heading(*words.split())
    assert [phrase for phrase in present if phrase not in text] == []
    assert [phrase for phrase in absent if phrase in text] == []


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    """A folder in which `generate` has written a small core, and its header."""
    with chdir(folder := tmp_path_factory.mktemp("generated")):
        assert main(["generate", *SMALL, "--word-length", "12", "--header", "a.h"]) == 0
    return folder


def test_the_ports_keep_the_releases_order(generated):
    """Verilog may connect them by position, so any new one goes last."""
    text = (generated / "legion_core.v").read_text()
    listed = re.search(r"^module legion_core\((.*?)\);", text, re.M | re.S)[1]
    names = re.findall(r"\w+", listed)
    assert names[0] == "aresetn" and names[-3:] == ["irq", "aclk", "m_axis_events_tlast"]
    buses = re.findall(r"^  (?:in|out)put \[(\d+):0\] ([sm]_axis?_[a-z_]+);", text, re.M)
    widths = {name: int(high) + 1 for high, name in buses if "__" not in name}
    assert len(names) == 34 and widths == {
        **{"s_axis_tdata": 8, "m_axis_tdata": 16, "m_axis_events_tdata": 128},
        **{"s_axi_awaddr": 8, "s_axi_wdata": 32, "s_axi_wstrb": 4, "s_axi_bresp": 2},
        **{"s_axi_araddr": 8, "s_axi_rdata": 32, "s_axi_rresp": 2},
    }


def test_the_header_compiles_and_gives_the_hosts_words(generated):
    Path("a.cc").write_text(
        '#include <cstdio>\n#include "a.h"\nunsigned words[][2] = LEGION_CORE_PRESET_PAPER;\n'
        'int main() { for (auto w : words) printf("%u %u\\n", w[0], w[1]);\n'
        'printf("%u %u\\n", LEGION_CORE_HEIGHT_ADDR + 1000, LEGION_CORE_HEIGHT_MASK); }'
    )
    subprocess.run(["g++", "-Wall", "-Werror", "-I", generated, "-o", "a", "a.cc"], check=True)
    printed = subprocess.run(["./a"], capture_output=True, text=True, check=True).stdout
    values = registers.settings(Params.create(preset="paper", threshold=16), 5, 3)
    words = registers.pack(registers.setting_fields("if"), values)
    expected = {4 * word: value for word, value in words.items()} | {1032: 0xFFFF0000}
    assert dict(map(int, line.split()) for line in printed.splitlines()) == expected

    verilog = (generated / "legion_core.v").read_text()
    assert "word_length=12" in verilog and "0x20 = 0x00030005" in verilog


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--name", "a b"], "a module's name"),
        (["--word-length", "9"], "word_length must be"),
        (["--option", "colour=1"], "colour"),
        (["-o", "same", "--header", "./same"], "two names"),
        (["--header", "a.h", "--driver", "a.h"], "the header and the driver are both"),
    ],
)
def test_a_wrong_call_writes_nothing(capsys, words, cause):
    assert main(["generate", *SMALL, *words]) == 2
    assert cause in capsys.readouterr().err
    assert list(Path().iterdir()) == []


def test_the_example_counts_its_objects(capsys):
    runpy.run_path(str(ROOT / "examples" / "count_objects.py"), run_name="__main__")
    assert re.findall(r"(\d+) objects", capsys.readouterr().out) == ["4", "2", "0"]


def test_ram_is_only_what_the_rows_need_and_is_not_listed(capsys):
    def kilobits(size):
        assert main(["generate", "--size", size, "-o", "a.v"]) == 0
        return int(re.search(r"needs (\S+) kbit", capsys.readouterr().err)[1].replace(",", ""))

    cell_bits = 16 + 10 + 16
    assert cell_bits < kilobits("640x480") * 1000 / (640 * 480) < 1.2 * cell_bits
    assert Path("a.v").stat().st_size < 1e6 and "initial begin" not in Path("a.v").read_text()


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("--engine array --size 512x512", "24 million LUTs"),
        ("--pixels-per-beat 4 --size 30x30", "a multiple of 4, not 30"),
        ("--pixels-per-beat 4 --lanes 2", "at least 4 lanes"),
        ("--pixels-per-beat 2 --preset photo", "neither photo nor binning"),
        ("--live --frontend small", "live input must have the folded engine and the fast"),
        ("--live --engine array", "the folded engine"),
        ("--stage nothing", "nothing"),
        ("--bin 9", "from 1 to 8"),
    ],
)
def test_cores_that_cannot_be_made(words, said, capsys):
    assert main(["generate", *words.split()]) == 2
    assert said in capsys.readouterr().err and not list(Path().glob("*.v"))


def test_live_input_with_spram_is_refused_for_that():
    with pytest.raises(InputError, match="live input must have its cells in block RAM, not in"):
        CoreConfig(live=True, ram="spram")


@pytest.mark.parametrize(("engine", "noticed"), [("array", True), ("folded", False)])
def test_lanes_on_an_array_get_a_notice(engine, noticed, capsys):
    assert main(["generate", "--engine", engine, "--size", "1x1", "--lanes", "1"]) == 0
    assert ("the array engine does not use --lanes" in capsys.readouterr().err) == noticed
