"""The mutants that `plant_faults` draws, and how it judges them."""

import ast
import shutil

from scripts.verification import plant_faults
from scripts.verification.fault_lists import chosen, harmless_counts
from scripts.verification.mutants import mutants
from scripts.verification.plant_faults import ROOT, benches_for, draw
from sim.runner import BUILDS

SOURCE = '''\
"""α: offsets are in bytes."""
BITS = 4
def f(m, a: Signal(9), b):
    if not b:
        raise ValueError(b + 1)
    count = Signal(range(b))
    with m.If(a & ~b):
        m.d.sync += count.eq(
            Mux(a < b, a.any(), 1))
'''


def test_each_kind_of_change(tmp_path):
    (tmp_path / "hw").mkdir()
    path = tmp_path / "hw" / "block.py"
    path.write_text(SOURCE, encoding="utf-8")
    found = {(m.old, m.new): m for m in mutants(tmp_path)}
    assert {new for _, new in found} == {
        *("5", "0", "Signal(range(b))[:-1]", "m.If(1)", "a | ~b", "a", "~b", "b"),
        *("[]", "a.any()", "1", "a <= b", "a.all()"),
    }
    assert not found["4", "5"].lines
    assert list(found["~b", "b"].lines) == [7] and list(found["1", "0"].lines) == [8, 9]
    found["a < b", "a <= b"].plant(tmp_path)
    assert path.read_text(encoding="utf-8") == SOURCE.replace("a < b", "(a <= b)")


def test_every_mutant_of_a_real_file_is_another_program(tmp_path):
    shutil.copytree(ROOT / "hw", tmp_path / "hw")
    path = tmp_path / "hw/legion_hw/control/tally.py"
    text = path.read_bytes()
    for mutant in mutants(tmp_path):
        if mutant.file.endswith("tally.py"):
            mutant.plant(tmp_path)
            assert ast.dump(ast.parse(path.read_bytes())) != ast.dump(ast.parse(text)), mutant
            path.write_bytes(text)


def test_only_benches_that_reach_a_mutant_meet_it():
    mutant = next(m for m in mutants(ROOT) if "folded/marks" in m.file and m.lines)
    survey = [
        {"test": test, "lines": {mutant.file: [line]}, "design": test, "seconds": seconds}
        for test, line, seconds in (
            ("sim/test_link.py::slow", mutant.line, 9),
            ("sim/test_link.py::quick", mutant.line, 1),
            ("sim/test_folded.py::elsewhere", 999, 1),
            ("sim/test_folded.py::own", mutant.line, 99),
        )
    ]
    order = [test.partition("::")[2] for test in benches_for(mutant, survey)]
    assert order == ["own", "quick", "slow"]


def test_verdicts(tmp_path, monkeypatch):
    """On a real bench: a fault, a change that cannot be built, and one to the same Verilog."""
    monkeypatch.setattr(plant_faults, "WORK", tmp_path)
    # Verilator's run-time library would take longer to compile than all the rest.
    (objects := BUILDS / "objects").mkdir(parents=True, exist_ok=True)
    (tmp_path / "sim").mkdir()
    (tmp_path / "sim/objects").symlink_to(objects.resolve())
    bench = "sim/test_blocks.py::test_raster"
    surveyed = plant_faults.survey(ROOT, [bench], map)
    every = {(m.old, m.new): m for m in mutants(ROOT) if m.file.endswith("/raster.py")}
    fault = every["self.x + 1 == self.width", "self.x + 1 != self.width"]
    assert plant_faults.try_mutant(fault, ROOT, surveyed) == ("caught", bench)
    for new, verdict in (("self.y + 'a'", "invalid"), (fault.old, "missed")):
        changed = type(fault)(**vars(fault) | {"new": new})
        assert plant_faults.try_mutant(changed, ROOT, surveyed)[0] == verdict


def test_each_harmless_entry_excuses_just_the_mutants_that_it_means():
    keys = [mutant.key for mutant in mutants(ROOT)]
    assert {key: keys.count(key) for key in harmless_counts()} == harmless_counts()


def test_each_chosen_fault_has_its_place_and_a_bench():
    for fault, benches in chosen(ROOT).items():
        assert benches, fault
        assert all((ROOT / bench.partition("::")[0]).exists() for bench in benches), fault


def test_a_draw_outlasts_edits_and_scatters_like_changes_in_one_line(tmp_path):
    (tmp_path / "hw").mkdir()
    (tmp_path / "hw/a.py").write_text(f"A = {(1,) * 9}\nB = {tuple(range(9))}\n")
    before = [(m.file, m.span) for m in draw(tmp_path, 1, parts=None)]
    (tmp_path / "hw/b.py").write_text(SOURCE, encoding="utf-8")
    after = list(draw(tmp_path, 1, parts=None))
    assert [(m.file, m.span) for m in after if m.file == "hw/a.py"] == before
    alike = [n for n, m in enumerate(after) if m.source.startswith("A =")]
    assert alike[-1] - alike[0] > len(alike)
