"""What the software's benchmark says of a command."""

import numpy as np
import pytest

from legion_golden.errors import LegionError
from scripts.benchmarks.software import _whole_command

IMAGE = np.zeros((32, 32), np.uint8)


def test_peak_memory_is_the_commands_and_not_the_benchmarks():
    ballast = np.ones(10**9, np.uint8)
    _, gigabytes = _whole_command(IMAGE)
    assert 0.03 < gigabytes < ballast.nbytes / 1e9


def test_a_command_that_fails_gives_no_figures():
    with pytest.raises(LegionError, match="failed"):
        _whole_command(IMAGE, "--detail", "99")
