"""A copy of the source, in which a test can follow the steps for contributors."""

import os
import shutil
import subprocess
import sys

from scripts.pages import ROOT

_PACKAGES = ("golden", "hw")


def copy_source(folder):
    """The packages that those steps change, and the examples that they start from."""
    for name in (*_PACKAGES, "examples"):
        shutil.copytree(ROOT / name, folder / name)


def assert_passes(tests, folder):
    """Run a file of the checkout's tests on the copy in `folder`."""
    path = [*(str(folder / name) for name in _PACKAGES), os.environ.get("PYTHONPATH", "")]
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", tests],
        cwd=ROOT,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
