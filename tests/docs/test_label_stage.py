"""Follows "Add a label stage" in a copy of the source, and runs sim/example_stage.py on that."""

import os
import shutil
import subprocess
import sys
from itertools import pairwise

from scripts.pages import ROOT
from tests.docs import manual

PAGE = ROOT / "CONTRIBUTING.md"


def test_two_files_and_a_line_give_results_on_both_transports(tmp_path):
    for package in ("golden", "hw"):
        shutil.copytree(ROOT / package, tmp_path / package)
    spans = manual.spans(PAGE)
    folders = [folder for name, folder in pairwise(spans) if name == "cover.py"]
    files = [code for code in manual.blocks(PAGE, "python") if code.startswith('"""Keeps')]
    for folder, code in zip(folders, files, strict=True):
        (tmp_path / folder / "cover.py").write_text(code, encoding="utf-8")
    listing = tmp_path / "golden/legion_golden/parts/__init__.py"
    before, end, after = listing.read_text(encoding="utf-8").partition("\n)\n")
    listing.write_text(f'{before}\n    "cover",{end}{after}', encoding="utf-8")

    path = [str(tmp_path / "golden"), str(tmp_path / "hw"), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "sim/example_stage.py"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
