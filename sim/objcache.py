"""A compiler wrapper that compiles Verilator's run-time library and headers once for all benches.

They are most of a small bench's build time. Usage: objcache.py CACHE COMPILER ARG...
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

cache, *command = sys.argv[1:]
source = Path(command[-1])
Path(cache).mkdir(parents=True, exist_ok=True)


def kept_as(suffix, words, file):
    key = hashlib.sha256(" ".join(words).encode() + file.read_bytes()).hexdigest()[:20]
    return Path(cache, key + suffix)


def keep(made, kept):
    """In one step, since other builds may be looking for it."""
    os.replace(shutil.copyfile(made, f"{kept}.{os.getpid()}"), kept)


if source.name.startswith("verilated") and source.suffix == ".cpp":
    kept, target = kept_as(".o", command, source), source.with_suffix(".o").name
    if kept.exists():
        shutil.copyfile(kept, target)
    else:
        subprocess.run(command, check=True)
        keep(target, kept)
    sys.exit()

if source.name in ("Vtop__ALL.cpp", "verilator.cpp"):
    # A compiler that is told to include a header takes the precompiled one beside it.
    folders = (Path(word[2:]) for word in command if word.startswith("-I"))
    library = next(path for folder in folders for path in folder.glob("verilated_config.h"))
    options = command[: command.index("-c")]
    header = kept_as(".h", sorted(options), library)
    if not header.exists():
        own, made = Path(f"{source.stem}.pre.h"), Path(f"{source.stem}.pre")
        own.write_text('#include "verilated.h"\n#include "verilated_dpi.h"\n')
        subprocess.run([*options, "-x", "c++-header", "-o", made, own], check=True)
        keep(made, f"{header}.gch")
        keep(own, header)
        made.unlink()
    command[1:1] = ["-include", str(header)]
os.execvp(command[0], command)
