"""The options of a script that scores a preset beside its peers."""

from __future__ import annotations

import argparse
from pathlib import Path


def scoring_parser(description: str | None) -> argparse.ArgumentParser:
    """A data set's folder, the split to use, and whether to tune or to write the docs."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--split", default="val")
    parser.add_argument("--tune", action="store_true", help="find the peers' best parameters")
    parser.add_argument("--write", action="store_true", help="put the figures in the docs too")
    return parser
