"""A host's work with each kind of device that came after the first release."""

from legion_boards.virtual import VirtualBoard
from legion_fpga import connect
from legion_hw import CoreConfig
from tests.release.observe import DEVICE, colour_scene, outcome, overheard, scene

_PHOTO = {"width": 64, "height": 48, "lanes": 4, "photo": True, "word_length": 10, "label_bits": 11}
_ASTABLE = {"engine": "array", "model": "astable", "width": 3, "height": 2, "word_length": 11}
_ASTABLE |= {"fast_frontend": False}
_ASTABLE["options"] = {"mismatch": 0.3, "mismatch_seed": 4_000_000_001, "delay": 0.16}

_GREY_FRAMES = [(scene(), {}), (scene(), {"preset": "mask"})]
_PHOTO_FRAMES = [
    (colour_scene(24, 32, 16), {"preset": "photo", "detail": 7}),
    (colour_scene(24, 32, 12)[..., 1], {"preset": "photo", "detail": 9}),
    (colour_scene(9, 12, 6), {"preset": "paper"}),
]
_TINY_FRAMES = [(scene()[6:8, 5:8], {"preset": "paper", "threshold": 9, "window": 1, "periods": 2})]

#: Each device's build, its clock if not the slowest, and the frames that it is sent. Those with a
#: faster clock take PACKED frames, and the astable one reports its generator options.
DEVICES = {
    "packing": (DEVICE, 21_000_000, _GREY_FRAMES),
    "photo": (_PHOTO, None, _PHOTO_FRAMES),
    "packing_photo": (_PHOTO, 12_000_000, _PHOTO_FRAMES),
    "astable": (_ASTABLE, None, _TINY_FRAMES),
}
_INFO = "engine model max_width max_height word_length label_bits photo packing options clock_hz"


def start(name):
    build, clock_hz, _ = DEVICES[name]
    return VirtualBoard(CoreConfig(**build), clock_hz=clock_hz)


def converse(name, port):
    with connect(port) as device:
        results = [device.segment(image, events=True, **given) for image, given in DEVICES[name][2]]
        return {
            "info": {key: getattr(device.info, key) for key in _INFO.split()},
            "results": [outcome(result) | {"cycles": result.cycles} for result in results],
        }


def exchanges(name):
    return overheard(start(name), lambda port: converse(name, port))
