"""Tables that scripts keep up to date in the docs."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"


def markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table, as its lines."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def _split(page: str | Path, name: str) -> tuple[str, str, str]:
    """A page's text before a section, in it, and after it."""
    path = DOCS / page
    pattern = rf"(.*?<!-- {re.escape(name)} -->\n)(.*?)(<!-- end -->.*)"
    if not (found := re.fullmatch(pattern, path.read_text(encoding="utf-8"), re.DOTALL)):
        raise ValueError(f"{path} has no section marked <!-- {name} -->")
    return found[1], found[2], found[3]


def replace_section(page: str | Path, name: str, text: str) -> None:
    """Put `text` between `<!-- name -->` and the next `<!-- end -->` of a page of the docs."""
    before, _, after = _split(page, name)
    (DOCS / page).write_text(f"{before}{text}\n{after}", encoding="utf-8", newline="\n")


def read_section(page: str | Path, name: str) -> str:
    """What `replace_section` put there."""
    return _split(page, name)[1].removesuffix("\n")


def read_table(page: str | Path, name: str) -> dict[str, dict[str, str]]:
    """A section's table: each row by its first cell, and each of its cells by the heading."""
    lines = read_section(page, name).replace("**", "").splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if "|" in line]
    return {row[0]: dict(zip(rows[0], row, strict=True)) for row in rows[2:]}
