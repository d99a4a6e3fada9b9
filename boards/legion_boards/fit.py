"""Refusing a design that is too large, before the slow steps, and saying what would fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from math import ceil

from legion_golden.config import CoreConfig
from legion_golden.errors import InputError

from .board import Board
from .catalog import BOARD_NAMES, get_board

#: What people call each `Chip` resource.
RESOURCES = {
    "luts": "LUTs",
    "block_rams": "block RAMs",
    "sprams": "SPRAMs",
    "multipliers": "multipliers",
}


def least_needs(board: Board, config: CoreConfig) -> dict[str, int]:
    """Lower bounds on a build's resources, so that what they refuse could never have fitted."""
    if config.engine == "array":
        # Every model updates each bit of a cell's state, through an adder and a multiplexer.
        return {"luts": config.width * config.height * 2 * config.word_length}
    from legion_hw.ram import sprams
    from legion_hw.sizing import large_rams  # slow to import, and help needs this module

    if config.ram == "spram":
        return {"sprams": sum(sprams(*ram) for ram in large_rams(config))}
    total = sum(bits * words for bits, words in large_rams(config))
    return {"block_rams": ceil(total / board.chip.block_bits)}


def require_fit(
    board: Board, config: CoreConfig, needs: Mapping[str, int], *, at_least: bool = False
) -> None:
    """Refuse `needs` that are more than the chip's datasheet offers."""
    for resource, needed in needs.items():
        offered = getattr(board.chip, resource)
        if needed > offered:
            raise InputError(
                f"a {config.width}x{config.height} {config.engine} build needs "
                f"{'at least ' * at_least}{needed} {RESOURCES[resource]}, and {board.name} has "
                f"{offered}; {what_fits(board, config)}"
            )


def what_fits(board: Board, config: CoreConfig) -> str:
    """The remedy: builds from the boards' definitions that are nearest to what was asked."""
    own = _default(board, config) or config
    ways = [f"--size {own.width}x{own.height}"]
    if replace(config, width=own.width, height=own.height, stages=own.stages) != own:
        ways[0] += " with the board's defaults for the other options"
    elif config.stages or _covers(own, config):
        ways = ["a smaller --size"]
    if config.engine == "array" and (folded := _default(board, config, "folded")):
        ways.append(f"--engine folded (up to {folded.width}x{folded.height})")
    for other in map(get_board, BOARD_NAMES):
        theirs = _default(other, config)
        if other.name != board.name and theirs and _covers(theirs, config):
            ways.append(f"--board {other.name}")
    return f"use {', or '.join(ways)}"


def _default(board: Board, config: CoreConfig, engine: str | None = None) -> CoreConfig | None:
    """The board's own build of that model and preset, if it has one."""
    try:
        return board.core_config(engine or config.engine, config.model, preset=config.made_for)
    except InputError:
        return None


def _covers(large: CoreConfig, small: CoreConfig) -> bool:
    return large.width >= small.width and large.height >= small.height
