"""Prints tables of regions, as CSV or as JSON lines."""

from __future__ import annotations

import io
import json

from ..outputs.formats import write_table
from ..table import RECORD, Table
from .console import notice, output


def show_heading() -> None:
    """The first line of the CSV."""
    output(",".join(("frame", *(RECORD.names or ()))))


def show(table: Table, as_json: bool, **further: object) -> None:
    """One frame's notices and records. JSON gets the `further` keys too."""
    for text in table.notices:
        notice(f"{table.frame.title}: {text}")
    if as_json:
        output(json.dumps(table.summary() | further))
        return
    write_table(table.records, 3, rows := io.BytesIO())
    for row in rows.getvalue().decode().splitlines()[1:]:
        output(f"{table._place},{row}")
