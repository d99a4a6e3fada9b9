"""Follows "Add an oscillator model" in a copy of the source, and runs sim/example_model.py."""

import subprocess

from scripts.pages import ROOT
from tests.docs import manual
from tests.docs.source_copy import assert_passes, copy_source


def test_two_folders_and_a_name_give_a_model_in_software_and_hardware(tmp_path):
    copy_source(tmp_path)
    (steps,) = (b for b in manual.blocks(ROOT / "CONTRIBUTING.md", "sh") if "phase_model" in b)
    subprocess.run(["sh", "-ec", steps], cwd=tmp_path, check=True)
    listing = tmp_path / "golden/legion_golden/models.py"
    text = listing.read_text(encoding="utf-8")
    listing.write_text(text.replace("_PACKAGES = (", '_PACKAGES = ("phase", '), encoding="utf-8")

    assert_passes("sim/example_model.py", tmp_path)
