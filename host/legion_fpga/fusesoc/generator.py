"""What FuseSoC runs for the generator in legion.core: `legion generate`, and a core file."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from legion_fpga import cli
from legion_fpga.cli.console import report_error
from legion_golden.errors import InputError


def options(parameters: Mapping[str, Any], root: Path) -> Iterator[str]:
    """The parameters as options. `root` is the folder of the core file that gave them."""
    for key, given in parameters.items():
        if key in ("output", "header", "driver", "help"):
            raise InputError(f"the generator names its own files, and has no parameter {key}")
        option = "--" + key.replace("_", "-")
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                yield option
            elif value is not False:
                yield f"{option}={root / str(value) if key == 'weights' else value}"


def main(request_file: str) -> int:
    """Answer FuseSoC's request, in the current folder. The status is that of `legion generate`."""
    request = yaml.safe_load(Path(request_file).read_text(encoding="utf-8"))
    parameters = request.get("parameters") or {}
    name = parameters.get("name", "legion_core")
    try:
        words = list(options(parameters, Path(request["files_root"])))
    except InputError as error:
        return report_error(error)
    if status := cli.main(["generate", *words, f"--output={name}.v", f"--driver={name}.h"]):
        return status
    files = [
        {f"{name}.v": {"file_type": "verilogSource"}},
        # Firmware needs the driver, and no simulator or synthesiser may take it for a source.
        {f"{name}.h": {"file_type": "user", "copyto": f"{name}.h"}},
    ]
    core = {
        "name": request["vlnv"],
        "filesets": {"core": {"files": files}},
        "targets": {"default": {"filesets": ["core"]}},
    }
    Path(f"{name}.core").write_text(
        "CAPI=2:\n" + yaml.safe_dump(core), encoding="utf-8", newline="\n"
    )
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
