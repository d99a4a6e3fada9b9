"""Hardware takes parameters and formats from the golden model, and does its own arithmetic.

`lint-imports` says which modules it may import. These tests say what it may call in them.
"""

import subprocess
import sys

import numpy as np

from legion_golden.astable.circuit import grades
from legion_golden.astable.options import Options
from legion_golden.astable.words import share_index
from legion_hw.models.astable.constants import grade_at, lag_steps, nearest_share

#: They describe a build, check it, or turn its options into register fields.
ALLOWED = {
    *(f"CoreConfig.{name}" for name in ("arithmetic", "colour", "parts", "paged_parts")),
    *(f"{kind}_fields" for kind in ("option", "page", "status", "upload", "writable")),
    *(f"CoreConfig.{name}" for name in ("front_ends", "rules", "label_stages", "sweeps")),
    "capacity",
    "colour_step",
    "encode_options",
    "get_model",
    *(f"LabelStage.{name}" for name in ("reader", "route", "writer")),
    "<lambda>",  # an upload's default words
    "Model.<lambda>",
    "place",
    "require_int",
    "table_size",
}

#: In a process of its own, so that calls made while hardware's modules load are seen too.
_TRACE = """
import gc, sys
from amaranth import Fragment
from legion_golden.config import CoreConfig

def note(frame, *_):
    if frame.f_globals.get("__name__", "").startswith("legion_golden"):
        if frame.f_back.f_globals.get("__name__", "").startswith("legion_hw"):
            print(frame.f_code.co_qualname)

small = {"width": 2, "height": 2}
options = {"mismatch": 0.2, "delay": 0.2}
exported = CoreConfig(**small, lanes=4, bin=2, live=True, stages=("tracks",))
linked = [
    CoreConfig(**small, lanes=1, photo=True, fast_frontend=False),
    *(CoreConfig(**small, lanes=1, preset=name) for name in ("objects", "scene")),
    *(CoreConfig(**small, engine="array", model=model) for model in ("if", "relaxation")),
    CoreConfig(**small, engine="array", model="astable", options=options),
    CoreConfig(**small, lanes=1, model="astable", options=options),
    CoreConfig(**small, lanes=1, model="relaxation"),
]
gc.disable()
sys.settrace(note)  # which sees only calls, as it returns no tracer for their lines
from legion_hw.axi import LegionAxi
from legion_hw.link.top import LegionTop

Fragment.get(LegionAxi(exported), None)
for config in linked:
    Fragment.get(LegionTop(config, clock_hz=60_000_000, baud=1_000_000), None)
"""


def test_hardware_calls_none_of_the_golden_models_arithmetic():
    traced = subprocess.run([sys.executable, "-c", _TRACE], stdout=subprocess.PIPE, check=True)
    # Declaring a register field is no computation.
    assert set(traced.stdout.decode().split()) - {"__create_fn__.<locals>.__init__"} == ALLOWED


def test_the_astable_cells_constants_equal_the_golden_models():
    for seed in (0, 5, 2**32 - 1):
        wired = [[grade_at(seed, x, y) for x in range(40)] for y in range(30)]
        np.testing.assert_array_equal(wired, grades(Options(mismatch_seed=seed), (30, 40)))
    for links in range(1, 9):
        for active in range(links + 1):
            assert nearest_share(active, links) == share_index(active, links)
    for delay in range(129):
        steps = lag_steps(delay)
        assert steps == sorted(set(steps)) and sum(256 >> b for b in steps) == delay
