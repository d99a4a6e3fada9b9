"""Follows "Add a label stage" in a copy of the source, and runs sim/example_stage.py on that."""

from itertools import pairwise

from scripts.pages import ROOT
from tests.docs import manual
from tests.docs.source_copy import assert_passes, copy_source

PAGE = ROOT / "CONTRIBUTING.md"


def test_two_files_and_a_line_give_results_on_both_transports(tmp_path):
    copy_source(tmp_path)
    spans = manual.spans(PAGE)
    folders = [folder for name, folder in pairwise(spans) if name == "cover.py"]
    files = [code for code in manual.blocks(PAGE, "python") if code.startswith('"""Keeps')]
    for folder, code in zip(folders, files, strict=True):
        (tmp_path / folder / "cover.py").write_text(code, encoding="utf-8")
    listing = tmp_path / "golden/legion_golden/parts/__init__.py"
    before, end, after = listing.read_text(encoding="utf-8").partition("\n)\n")
    listing.write_text(f'{before}\n    "cover",{end}{after}', encoding="utf-8")

    assert_passes("sim/example_stage.py", tmp_path)
