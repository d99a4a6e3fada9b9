"""Parameters, configurations and the register map."""

import pytest

from legion_golden import registers
from legion_golden.config import CoreConfig
from legion_golden.errors import InputError
from legion_golden.models import MODEL_NAMES
from legion_golden.params import Params


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"threshold": 257}, "threshold .* 0 to 256, not 257"),
        ({"threshold": 2.5}, "threshold .* not 2.5"),
        ({"window": 4}, "window must be one of 1, 3, 5, 7, 9, not 4"),
        ({"connectivity": 6}, "connectivity"),
        ({"foreground": "grey"}, "foreground"),
        ({"periods": 0}, "periods"),
        ({"seed": -1}, "seed"),
        ({"model": "hopf"}, "model must be one of if, "),
        ({"preset": "fast"}, "exact, paper, photo, mask, objects, scene, not 'fast'"),
        ({"values": {"beta": 1}}, "I_L, I_N, alpha, Gamma"),
        ({"values": {"alpha": float("nan")}}, "alpha must be a finite number"),
        ({"values": {"I_L": 1}}, "I_L must be above 1"),
    ],
)
def test_bad_parameters_are_named(chosen, message):
    with pytest.raises(InputError, match=message):
        Params.create(**{"threshold": 5, **chosen})


@pytest.mark.parametrize("values", [{"I_L": 1.001}, {"I_N": 0.2}, {"Gamma": 0.5}])
def test_what_fixed_point_cannot_hold_is_refused(values):
    with pytest.raises(InputError, match="in fixed point"):
        registers.settings(Params.create(threshold=5, values=values), 4, 4)


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"width": 0}, "width"),
        ({"word_length": 9}, "word_length .* 10 to 24, not 9"),
        ({"lanes": 3}, "lanes"),
        ({"model": "astable", "ram": "spram"}, "astable cells in RAM must have them in block RAM"),
        ({"model": "relaxation", "pixels_per_beat": 2}, "2 pixels a beat must have model if"),
        ({"options": {"delay": 1}}, "model if has no option 'delay'"),
    ],
)
def test_bad_configurations_are_named(chosen, message):
    with pytest.raises(InputError, match=message):
        CoreConfig(**chosen)


@pytest.mark.parametrize("model", MODEL_NAMES)
def test_no_two_fields_share_a_bit_or_a_name(model):
    writable = registers.setting_fields(model)
    fields = registers.IDENTITY + registers.LINK + writable + registers.STATUS
    bits = [(f.word, bit) for f in fields for bit in range(f.offset, f.offset + f.bits)]
    assert len(set(bits)) == len(bits)
    assert all(word < registers.WORDS and bit < 32 for word, bit in bits)
    assert len({f.name for f in fields}) == len(fields)
    assert {f.word for f in writable} <= set(registers.SETTING_WORDS)


def test_settings_keep_the_layout_of_map_version_1():
    """Flashed bitstreams read these words. Never change them; add a version."""
    params = Params.create(threshold=19, preset="paper", foreground="light")
    values = registers.settings(params, 256, 128, trace=True)
    assert registers.pack(registers.setting_fields("if"), values) == {
        8: 0x0080_0100,
        9: 0x0503_0013,
        10: 0x0000_0106,
        11: 0xFE45_DE26,
        12: 0x08F6_3333,
        13: 0x2800_0666,
        14: 0x0001_0666,
    }
