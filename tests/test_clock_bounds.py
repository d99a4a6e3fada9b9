"""A bench may get quicker, but not slower without a reason."""

import json

import pytest

from sim import clocks

NAME = "test_a.py::test_b"


@pytest.mark.parametrize(
    ("before", "record", "taken", "after"),
    [
        (100, "", 100, 100),
        (100, "", 90, 100),
        (100, "", 101, "over 100"),
        (100, "1", 90, 90),
        (100, "1", 101, "the reason"),
        (100, "a deeper pipeline", 101, [101, "a deeper pipeline"]),
        ([101, "a deeper pipeline"], "", 102, "over 101"),
        (None, "", 5, "no bound"),
        (None, "1", 5, 5),
    ],
)
def test_bounds(before, record, taken, after, tmp_path, monkeypatch):
    (path := tmp_path / "clocks.json").write_text(json.dumps({NAME: before} if before else {}))
    for name, value in {"RECORD": path, "RECORDING": record, "_test": lambda: NAME}.items():
        monkeypatch.setattr(clocks, name, value)
    if isinstance(after, str):
        with pytest.raises(AssertionError, match=after):
            clocks.check(taken, tmp_path / "lock")
    else:
        clocks.check(taken, tmp_path / "lock")
        assert json.loads(path.read_text()) == {NAME: after}
