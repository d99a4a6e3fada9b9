"""Run a frame through every kind of exported core under Icarus Verilog, as cocotb starts it.

The bench is plain Verilog whose inputs all have first values, since those make no event at time
zero in SystemVerilog. The labels must equal the golden model's. `make icarus` runs this.
"""

from __future__ import annotations

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.models import MODEL_NAMES, built_presets, get_model
from legion_golden.params import Params
from legion_golden.parts import STAGES
from legion_golden.simulate import run_fixed
from legion_hw.axi.export import Export, export
from legion_hw.axi.fields import CONTROL_WORD

#: Clocks after which a core is taken to hang.
_PATIENCE = 30_000

_BENCH = """
module bench;
  reg aclk = 0;
  always #5 aclk = !aclk;
{signals}
  legion_core core ({ports});

  task write(input [31:0] address, input [31:0] word);
    begin
      {{s_axi_awaddr, s_axi_wdata, s_axi_awvalid, s_axi_wvalid}} = {{address, word, 2'b11}};
      while (s_axi_awready !== 1) @(negedge aclk);
      @(negedge aclk) {{s_axi_awvalid, s_axi_wvalid}} = 0;
    end
  endtask

  task send(input [31:0] beat, input first, input last);
    begin
      {{s_axis_tdata, s_axis_tuser, s_axis_tlast, s_axis_tvalid}} = {{beat, first, last, 1'b1}};
      while (s_axis_tready !== 1) @(negedge aclk);
      @(negedge aclk) s_axis_tvalid = 0;
    end
  endtask

  initial begin
    repeat (4) @(negedge aclk);
    aresetn = 1;
{steps}
  end

  integer left = {beats}, clocks = 0;
  always @(negedge aclk) begin
    if (m_axis_tvalid) $display("%0d", m_axis_tdata);
    left = left - (m_axis_tvalid === 1);
    clocks = clocks + 1;
    if (left == 0 || clocks == {patience}) $finish(0);
  end
endmodule
"""


def kinds() -> Iterator[tuple[str, CoreConfig]]:
    """A small core of each model on each engine, of each part, and of each kind of input."""

    def small(**given: Any) -> CoreConfig:
        sizes: dict[str, Any] = {"width": 16, "height": 8, "lanes": 1}
        return CoreConfig(**sizes | given)

    for name in MODEL_NAMES:
        model = get_model(name)
        for engine in model.engines:
            yield f"{name}-{engine}", small(model=name, engine=engine, width=4, height=2)
        for preset in (key for key, one in model.presets.items() if one.needs_build):
            yield preset, small(model=name, preset=preset, width=22, height=14)
    needed = {name for stage in STAGES.values() for name in stage.needs}
    for name in sorted(STAGES.keys() - needed - set(built_presets())):
        yield name, small(stages=(name,))
    yield "small-front-end", small(fast_frontend=False)
    yield "wide", small(lanes=4, pixels_per_beat=4)
    yield "live-binned", small(live=True, bin=2)


def _bench(core: Export, config: CoreConfig, params: Params, image: NDArray) -> str:
    colour, beat = image.ndim == 3, config.pixels_per_beat
    values = registers.settings(params, config.width, config.height, colour=colour)
    words = registers.pack(registers.writable_fields(config), values) | {CONTROL_WORD: 1}
    sent = image.repeat(config.bin, 0).repeat(config.bin, 1)
    weights = [1 << 16, 1, 1 << 8] if colour else 256 ** np.arange(beat)
    beats = sent.reshape(len(sent), -1, len(weights)) @ weights
    steps = [f"write({4 * word}, 32'h{value:x});" for word, value in words.items()]
    steps += ["repeat (8) @(negedge aclk);"] + [
        f"send(32'h{value:x}, {int(x == y == 0)}, {int(x == beats.shape[1] - 1)});"
        for (y, x), value in np.ndenumerate(beats)
    ]
    signals = [
        f"reg [{bits - 1}:0] {name} = {-1 if name.endswith(('ready', 'strb')) else 0};"
        if is_input
        else f"wire [{bits - 1}:0] {name};"
        for name, bits, is_input in core.ports
        if name != "aclk"
    ]
    return _BENCH.format(
        signals="\n".join(signals),
        ports=", ".join(f".{port.name}({port.name})" for port in core.ports),
        steps="\n".join(steps),
        beats=config.width * config.height // beat,
        patience=_PATIENCE,
    )


def problem(config: CoreConfig, standard: str) -> str | None:
    """What is wrong with a frame of two light blocks through this core, if anything is."""
    presets = get_model(config.model).presets
    preset = config.made_for or next(iter(presets))
    given: dict[str, Any] = {} if presets[preset].free else {"threshold": 20, "window": 1}
    # The other models' cells take hundreds of clocks for a period.
    given |= {"periods": 2} if config.model != "if" else {}
    stages = [part.name for part in config.label_stages]
    params = Params.create(model=config.model, preset=preset, stages=stages, **given)
    y, x = np.indices((config.height, config.width))
    blocks = (4 * y >= config.height) & (abs(2 * x + 1 - config.width) * 4 > config.width)
    image = np.where(blocks, 220, 30).astype(np.uint8)
    image = np.dstack([image, image // 2, image]) if params.front_end.colour else image
    labels = run_fixed(image, params, config.arithmetic).avalanches
    if len(np.unique(labels)) < 2:
        return "the frame has only one label, and so shows nothing"
    beats = labels.reshape(-1, config.pixels_per_beat).tolist()
    wanted = [str(sum(label << 16 * n for n, label in enumerate(beat))) for beat in beats]

    core = export(config)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "all.v").write_text(_bench(core, config, params, image) + core.verilog)
        for command in (["iverilog", f"-g{standard}", "-o", "all", "all.v"], ["vvp", "-n", "all"]):
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
            if done.returncode:
                return f"{command[0]} failed: {done.stderr.strip()}"
    if len(found := done.stdout.split()) < len(wanted):
        return f"only {len(found)} of {len(wanted)} beats of labels came in {_PATIENCE} clocks"
    return None if found == wanted else "the labels differ from the golden model's"


def main() -> None:
    cores = dict(kinds())
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=cores, help="run just this kind of core")
    parser.add_argument("--standard", choices=("2005", "2012"), default="2012")
    args = parser.parse_args()
    if not shutil.which("iverilog"):
        sys.exit("Icarus Verilog is not installed; run: apt install iverilog, or its equal")
    failed = False
    for name in [args.only] if args.only else cores:
        found = problem(cores[name], args.standard)
        print(f"{name}: {found or 'ok'}", flush=True)
        failed |= found is not None
    sys.exit(failed)


if __name__ == "__main__":
    main()
