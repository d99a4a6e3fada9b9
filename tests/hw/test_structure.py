"""Parts meet only at their ports. `lint-imports` checks what they may import."""

import ast
import re

from legion_golden.models import MODEL_NAMES, get_model
from legion_golden.parts import PARTS
from legion_hw.parts import hardware
from scripts.pages import ROOT

HARDWARE = ROOT / "hw" / "legion_hw"


def trespasses(*sources):
    """Private attributes that a class uses, though they are another object's or its parent's."""
    for tree in map(ast.parse, sources):
        for owner in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
            nodes = list(ast.walk(owner))
            private = [
                n for n in nodes if isinstance(n, ast.Attribute) and re.match("_[^_]", n.attr)
            ]
            own = {n.attr for n in private if isinstance(n.ctx, ast.Store)}
            driven = {
                inner
                for node in nodes
                if isinstance(node, ast.Attribute) and node.attr == "eq"
                for inner in ast.walk(node.value)
            }
            for node in private:
                ours = isinstance(node.value, ast.Name) and node.value.id == "self"
                foreign = not ours and node.attr != "_replace"
                if foreign or (node in driven and node.attr not in own):
                    yield f"{owner.name}: {ast.unparse(node)}"


def test_no_class_drives_or_reads_anothers_private_signals():
    assert not list(trespasses(*(path.read_bytes() for path in HARDWARE.rglob("*.py"))))


def test_a_trespass_is_noticed():
    source = "class B(A):\n def f(self, core):\n  self._own = 1\n  self._own.eq(core._settings)\n"
    source += "  self._found.eq(1)"
    assert sorted(trespasses(source)) == ["B: core._settings", "B: self._found"]


def test_no_engine_names_a_preset_or_a_part():
    names = {name for model in MODEL_NAMES for name in get_model(model).presets} | {*PARTS}
    names |= {"detail"}
    for path in (HARDWARE / "engines").rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert not re.findall(rf"[`\"'.]({'|'.join(names)})\b|photo", text), path


def test_every_part_has_hardware():
    assert all(callable(hardware(part)) for part in PARTS.values())
