"""Any error as one line."""

from __future__ import annotations

from legion_golden.errors import LegionError

#: Yosys and nextpnr run as WebAssembly, whose engine reserves all 32 bits of a guest's addresses.
_ADDRESS_SPACE = (
    "the FPGA tools must reserve over 4 GB of address space, though they use little of it; "
    "raise the limit, as with: ulimit -v unlimited"
)


def describe(error: BaseException) -> str:
    """What went wrong, and what the user can do."""
    if "mmap failed to reserve" in str(error):
        return _ADDRESS_SPACE
    if isinstance(error, LegionError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; use a smaller input, or fewer jobs"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    # Another program's error may come with its whole traceback, which ends with the cause.
    cause = str(error).strip().splitlines()[-1:]
    return f"{': '.join([type(error).__name__, *cause])}; run again with --debug to see where"
