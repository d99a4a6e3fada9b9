"""A board's pins: its Amaranth platform, and ways to drive them."""

from __future__ import annotations

from copy import copy
from importlib import import_module

from amaranth import Module, Signal
from amaranth.build import Attrs, Pins, Platform, Resource
from amaranth.hdl import ValueLike
from amaranth.lib import io

from .board import Board


def make_platform(board: Board) -> Platform:
    """The board's Amaranth platform, with the definition's corrections. It is good for one use."""
    module, _, name = board.platform.partition(":")
    platform = getattr(import_module(module), name)()
    for key, resource in platform.resources.items():
        if resource.name in board.pin_attrs:
            # The class shares its resources with every other user of amaranth-boards.
            platform.resources[key] = mended = copy(resource)
            mended.attrs = Attrs(**{**resource.attrs, **board.pin_attrs[resource.name]})
    platform.add_resources(
        Resource("held_high", number, Pins(pin, dir="o"), Attrs(**attrs))
        for number, (pin, attrs) in enumerate(board.held_high.items())
    )
    return platform


def drive(m: Module, name: str, port: io.PortLike, value: ValueLike) -> None:
    """Put a value on an output pin, through a buffer of that name."""
    m.submodules[name] = buffer = io.Buffer("o", port)
    m.d.comb += buffer.o.eq(value)


def join_uart(m: Module, platform: Platform, rx: Signal, tx: ValueLike) -> None:
    """Join two signals to the board's UART."""
    uart = platform.request("uart", dir="-")
    m.submodules.rx = buffer = io.Buffer("i", uart.rx)
    m.d.comb += rx.eq(buffer.i)
    drive(m, "tx", uart.tx, tx)


def light_leds(m: Module, platform: Platform, *lit: ValueLike) -> None:
    """Show each value on an LED, from LED 0 on, for as many as the board has."""
    for number, value in enumerate(lit):
        if ("led", number) in platform.resources:
            drive(m, f"led{number}", platform.request("led", number, dir="-"), value)
