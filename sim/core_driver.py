"""Drives a LegionCore's ports as a user's design would, a clock at a time."""

from dataclasses import dataclass, field

import numpy as np

from legion_golden import registers
from legion_golden.compare import difference, ending
from legion_golden.errors import RunLimitError, TooManyRegionsError
from legion_golden.registers import Outcome
from legion_golden.run import EVENT, Run
from legion_golden.simulate import run_fixed
from legion_golden.wire_bodies import reported
from legion_hw.interfaces import event_layout, label_layout
from sim.streams import Sink, Source, edge, reset, settle

_OUTCOMES = {
    Run: Outcome.OK,
    TooManyRegionsError: Outcome.TOO_MANY_REGIONS,
    RunLimitError: Outcome.RUN_LIMIT,
}


def pixel_words(image, bits):
    """Pixels for the ports: green, blue and red from the low byte, or grey below litter."""
    image = image.astype(int)
    if image.ndim == 2:
        return (image * 0x1F3D01 + 0x5A00) % 2**bits
    return image[..., 1] | image[..., 2] << 8 | image[..., 0] << 16


@dataclass
class Frame:
    """An image and its settings, then what the core made of them."""

    image: np.ndarray
    params: object
    trace: bool = True
    events: list = field(default_factory=list)
    outcome: Outcome | None = None
    labels: list = field(default_factory=list)
    status: dict = field(default_factory=dict)
    first_clock: int | None = None
    last_clock: int | None = None

    @property
    def avalanches(self):
        return np.reshape(self.labels, self.image.shape[:2])

    def check(self, config):
        """Compare how the run ended with the golden model's."""
        golden = ending(run_fixed, self.image, self.params, config.arithmetic)
        assert self.outcome == self.status["outcome"] == _OUTCOMES[type(golden)]
        if self.outcome != Outcome.OK:
            assert not self.labels
            return
        assert len(self.events) == self.status["events"] * self.trace
        events = np.array([tuple(event.values()) for event in self.events], EVENT)
        found = reported(self.status, events, self.avalanches, self.params, config.word_length)
        assert difference(Run(**found, status=self.status), golden) is None


class CoreDriver:
    """`on_clock()` is called before each edge, and `on_event(frame, event)` at each event."""

    def __init__(self, dut, config, rng, idle=0.0, stall=0.0):
        self.dut, self.config, self.cycle = dut, config, 0
        self.pixels = Source(dut, "i", rng, idle)
        self.sinks = [Sink(dut, name, rng, stall) for name in ("events", "result", "o")]
        self.running = self.reading = None
        self.on_clock = lambda: None
        self.on_event = lambda frame, event: None
        self._event, self._label = event_layout(config), label_layout(config)

    async def reset(self):
        await reset(self.dut, abort=0, bus__addr=0, bus__w_data=0, bus__w_strobe=0)

    async def clock(self, clocks=1):
        for _ in range(clocks):
            for end in (self.pixels, *self.sinks):
                end.drive()
            await settle()
            self.on_clock()
            if self.pixels.sample() and self.running.first_clock is None:
                self.running.first_clock = self.cycle
            event, outcome, label = (sink.sample() for sink in self.sinks)
            if label is not None:
                self._take_label(self._label.from_bits(label))
            if event is not None:
                event = self._event.from_bits(event)
                self.running.events.append({name: event[name] for name, _ in self._event})
                self.on_event(self.running, self.running.events[-1])
            if outcome is not None:
                assert self.reading is None, f"cycle {self.cycle}: a result before the last label"
                self.running.outcome = Outcome(outcome)
                self.reading = self.running if outcome == Outcome.OK else None
                self.running = None
            await edge(self.dut)
            self.cycle += 1

    def _take_label(self, word):
        frame = self.reading
        assert frame is not None, f"cycle {self.cycle}: a label that belongs to no frame"
        frame.labels += list(word.label) if self.config.pixels_per_beat > 1 else [word.label]
        assert word.line_end == (len(frame.labels) % frame.image.shape[1] == 0)
        assert word.last == (len(frame.labels) == frame.image.shape[0] * frame.image.shape[1])
        if word.last:
            frame.last_clock, self.reading = self.cycle, None

    async def write(self, words, strobe=0b1111):
        for address, word in words.items():
            self.dut.bus__addr.value, self.dut.bus__w_data.value = address, word
            self.dut.bus__w_strobe.value = strobe
            await self.clock()
        self.dut.bus__w_strobe.value = 0

    async def read(self, fields):
        words = {}
        for address in sorted({f.word for f in fields}):
            self.dut.bus__addr.value = address
            await self.clock()
            words[address] = int(self.dut.bus__r_data.value)
        return registers.unpack(fields, words)

    async def begin(self, frame):
        """Write the settings and start offering the pixels."""
        height, width = frame.image.shape[:2]
        values = registers.settings(
            frame.params, width, height, trace=frame.trace, colour=frame.image.ndim == 3
        )
        fields = registers.setting_fields(self.config.model)
        await self.write(registers.pack(fields + registers.page_fields(self.config.parts), values))
        self.running = frame
        beat = self.config.pixels_per_beat
        pixels = pixel_words(frame.image, len(self.pixels.payload) // beat).reshape(-1, beat)
        self.pixels.queue.extend(pixels @ 256 ** np.arange(beat))

    async def run(self, frame, *, overlap=False):
        """Segment a frame. With `overlap`, return at its result, while its labels still flow."""
        await self.begin(frame)
        while self.running or (self.reading and not overlap):
            await self.clock()
        frame.status = await self.read(registers.status_fields(self.config))
        return frame

    async def drain(self):
        while self.reading:
            await self.clock()

    def forget(self):
        """Stop sending and expecting the frames in progress."""
        self.pixels.queue.clear()
        self.pixels.offering = False
        self.dut.i__valid.value = 0
        self.running = self.reading = None
        for sink in self.sinks:
            sink.refused = None

    async def abort(self):
        self.forget()
        for level in (1, 0):
            self.dut.abort.value = level
            await settle()
            await edge(self.dut)
