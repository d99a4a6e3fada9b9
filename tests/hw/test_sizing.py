"""What a build is said to need, against what it is made of. No waveform shows these."""

from unittest import mock

import pytest
from amaranth import Shape
from amaranth.back import rtlil

from legion_hw import CoreConfig, LegionCore
from legion_hw.engines.folded.tiles import Tiling
from legion_hw.link.link import buffer_bytes
from legion_hw.link.unpacker import least_bits
from legion_hw.ram import sprams
from legion_hw.sizing import large_rams


def netlist(**options):
    return rtlil.convert(LegionCore(CoreConfig(**options)), platform=object(), emit_src=False)


def test_the_large_rams_are_those_that_are_built():
    options = {"width": 12, "height": 7, "lanes": 1, "ram": "spram"}
    with mock.patch.object(Tiling, "word_ram", autospec=True, side_effect=Tiling.word_ram) as made:
        text = netlist(**options)
    built = [(Shape.cast(call.args[1]).width, call.args[0].words) for call in made.call_args_list]
    rams = large_rams(CoreConfig(**options))
    assert sorted(rams) == sorted(built) and {words for _, words in rams} == {3 * 2 * 16}
    assert text.count("cell \\SB_SPRAM256KA") == sum(sprams(*ram) for ram in rams)


def test_an_spram_is_16384_words_of_16_bits():
    sizes = (1, 1), (16, 16384), (17, 16384), (16, 16385), (33, 32768)
    assert [sprams(*size) for size in sizes] == [1, 1, 2, 2, 6]


@pytest.mark.parametrize(("lut_ram", "inboxes"), [(False, 0), (True, 8)])
def test_only_the_inboxes_go_into_luts(lut_ram, inboxes):
    text = netlist(width=8, height=8, lanes=1, lut_ram=lut_ram)
    assert text.count('ram_style "distributed"') == inboxes


@pytest.mark.parametrize(
    ("width", "height", "expected"),
    [
        (5, 5, 512),
        (128, 1, 512),
        (129, 1, 1024),
        (64, 128, 1024),
        (64, 129, 2048),
        (256, 256, 8192),
        (1920, 1080, 8192),
        (2048, 4, 8192),
    ],
)
def test_the_links_buffer_holds_four_lines_and_an_eighth_of_a_frame(width, height, expected):
    assert buffer_bytes(CoreConfig(width=width, height=height)) == expected


def test_the_shortest_code_follows_the_uarts_pace():
    fast, slow = (CoreConfig(packing=True, fast_frontend=fast) for fast in (True, False))
    assert [least_bits(fast, clocks) for clocks in (1, 2, 3, 4, 20)] == [0, 3, 2, 1, 1]
    assert [least_bits(slow, clocks) for clocks in (3, 4, 5, 6, 7, 12, 13)] == [0, 4, 3, 3, 2, 2, 1]
    assert least_bits(CoreConfig(packing=False), 20) == 0
    assert least_bits(CoreConfig(engine="array", width=4, height=4, packing=True), 20) == 0
