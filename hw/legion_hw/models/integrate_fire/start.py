"""The word that a cell starts with."""

from __future__ import annotations

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data

from legion_golden.integrate_fire.spec import INTEGER_BITS

from ...xorshift import random_words


def as_word(coefficient: Value, word_length: int) -> Value:
    """A coefficient with 16 fractional bits, rounded down to those of a cell's word."""
    return coefficient.shift_left(word_length - INTEGER_BITS)[16:]


def start_words(
    m: Module, settings: data.View, word_length: int, *leaders: Value, start: Value, step: Value
) -> list[Signal]:
    """Y = x − I for the cells now offered. `start` begins a frame, and `step` takes them."""
    randoms = random_words(m, settings.seed, len(leaders), start=start, step=step)
    drive, gap = as_word(settings.drive, word_length), as_word(settings.gap, word_length)
    words = [Signal(signed(word_length), name="start_word") for _ in leaders]
    for word, random, leader in zip(words, randoms, leaders, strict=True):
        # Ones above a fraction x make it x − 1.
        x_less_one = Cat(random[INTEGER_BITS - word_length :], Const(-1, INTEGER_BITS))
        one_less_stimulus = Mux(leader, 0, gap) - drive
        with m.If(settings.random_start | leader):
            m.d.comb += word.eq(Mux(settings.random_start, x_less_one, 0) + one_less_stimulus)
    return words
