"""The generator, asked as FuseSoC asks it. `make soc` runs it under FuseSoC itself."""

from pathlib import Path

import pytest
import yaml

from legion_fpga import cli
from legion_fpga.fusesoc import generator
from scripts.pages import DOCS
from tests.docs import manual


@pytest.fixture
def generate(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def generate(**parameters):
        request = {
            "gapi": "1.0",
            "files_root": "/mine",
            "vlnv": "::a-b:1",
            "parameters": parameters,
        }
        Path("in.yml").write_text(yaml.safe_dump(request))
        return generator.main("in.yml")

    return generate


def test_parameters_become_options():
    (block,) = manual.blocks(DOCS / "using/soc.md", "yaml")
    parameters = yaml.safe_load(block)["generate"]["core"]["parameters"]
    parameters |= {"stage": ["regions", "spikes"], "label_bits": 9, "weights": "w", "debug": False}
    words = ["generate", *generator.options(parameters, Path("/mine"))]
    args = cli._make_parser("generate").parse_args(words)
    assert (args.preset, args.size, args.live, args.label_bits) == ("objects", (160, 120), True, 9)
    assert (args.stages, Path(args.weights)) == (["regions", "spikes"], Path("/mine/w"))
    assert not args.debug


def test_the_core_file_lists_what_was_written(generate):
    assert generate(size="2x2", lanes=1, frontend="small", name="eye") == 0
    core = yaml.safe_load(Path("eye.core").read_text())
    files = [name for file in core["filesets"]["core"]["files"] for name in file]
    assert (core["name"], files) == ("::a-b:1", ["eye.v", "eye.h"])
    assert "module eye(" in Path("eye.v").read_text() and "eye_open(" in Path("eye.h").read_text()


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [({"lanes": 3}, "--lanes"), ({"colour": 1}, "--colour"), ({"output": "a.v"}, "its own files")],
)
def test_a_wrong_parameter_writes_nothing(generate, capsys, parameters, cause):
    assert generate(**parameters) == 2 and cause in capsys.readouterr().err
    assert list(Path().iterdir()) == [Path("in.yml")]
