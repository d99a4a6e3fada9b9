"""Follows "Add an oscillator model" in a copy of the source, and runs sim/example_model.py."""

import os
import shutil
import subprocess
import sys

from scripts.pages import ROOT
from tests.docs import manual


def test_two_folders_and_a_name_give_a_model_in_software_and_hardware(tmp_path):
    for package in ("golden", "hw", "examples"):
        shutil.copytree(ROOT / package, tmp_path / package)
    (steps,) = (b for b in manual.blocks(ROOT / "CONTRIBUTING.md", "sh") if "phase_model" in b)
    subprocess.run(["sh", "-ec", steps], cwd=tmp_path, check=True)
    listing = tmp_path / "golden/legion_golden/models.py"
    text = listing.read_text(encoding="utf-8")
    listing.write_text(text.replace("_PACKAGES = (", '_PACKAGES = ("phase", '), encoding="utf-8")

    path = [str(tmp_path / "golden"), str(tmp_path / "hw"), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "sim/example_model.py"],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
