"""Checks for any engine: a frame that is cut short, at whatever point, leaves nothing behind.

Each takes a `CoreDriver`, and `scene(seed)`, which gives a small frame of several events.
"""

from contextlib import suppress
from itertools import count, groupby

from amaranth import Cat

from legion_golden.registers import Outcome
from sim.runner import Simulation, arguments, driven_signals


def _machines(fragment, path):
    """The register of each state machine in a fragment or below it, by the path to it."""
    for signal in driven_signals(fragment):
        if signal.name == "fsm_state":
            yield path, signal
    for sub, name, _ in fragment.subfragments:
        yield from _machines(sub, f"{path}.{name}")


def _state_names(signal):
    with suppress(KeyError):
        for code in count():
            yield signal.decoder(code).partition("/")[0]


class CoreSimulation(Simulation):
    """A `LegionCore` that shows its engine's states, and whose count of events can be set."""

    def __init__(self, core, probes=None):
        #: The bits and the states' names of each machine in the probe `states`, lowest first.
        self.machines = {}

        def states(fragment):
            (engine,) = (sub for sub, name, _ in fragment.subfragments if name == "engine")
            found = dict(_machines(engine, "engine"))
            self.machines = {path: (len(one), [*_state_names(one)]) for path, one in found.items()}
            return Cat(found.values())

        super().__init__(core, {**(probes or {}), "states": states}, writable={"tally": ["events"]})


def states_of(dut):
    """Such as {"engine.SPREAD", "engine.rule.search.IDLE"}. The bench must be given `machines`."""
    bits, found = int(dut.states.value), set()
    for path, (width, names) in arguments()["machines"].items():
        bits, code = divmod(bits, 2**width)
        found.add(f"{path}.{names[code]}")
    return found


async def _check_good_frame(driver, frame):
    (await driver.run(frame)).check(driver.config)
    assert frame.outcome == Outcome.OK and frame.events


async def check_interruptions(driver, scene, spared=()):
    """Abort a frame in each state of each of the engine's machines, unless it is `spared`."""
    machines = arguments()["machines"].items()
    left = {f"{path}.{name}" for path, (_, names) in machines for name in names} - {*spared}
    while left:
        await driver.begin(scene(1))
        seen = None
        while driver.running:
            await driver.clock()
            if seen != (seen := int(driver.dut.states.value)) and left & states_of(driver.dut):
                left -= states_of(driver.dut)
                break
        else:
            raise AssertionError(f"never reached: {', '.join(sorted(left))}")
        await driver.abort()
        await _check_good_frame(driver, scene(2))


async def check_failures(driver, scene):
    """Fill the event counter at the first, a middle and the last event of each period.

    Unlike an abort, that resets nothing. It also takes the counter to its greatest value.
    """
    whole, most = await driver.run(scene(1)), 2**driver.config.event_bits - 1
    periods = groupby(range(len(whole.events)), lambda n: whole.events[n]["period"])
    places = (list(numbers) for _, numbers in periods)
    counts = {numbers[n] + 1 for numbers in places for n in (0, len(numbers) // 2, -1)}
    assert whole.outcome == Outcome.OK and len(counts) > 2
    for room in sorted(counts - {len(whole.events)}):
        await driver.begin(frame := scene(1))
        while frame.first_clock is None or driver.cycle < frame.first_clock + 3:
            await driver.clock()
        driver.dut.dut.tally.events.value = most - room
        while driver.running:
            await driver.clock()
        assert (frame.outcome, frame.events) == (Outcome.RUN_LIMIT, whole.events[:room])
        await _check_good_frame(driver, scene(2))


async def check_recovery(driver, scene, spared=()):
    """Both of those."""
    await check_failures(driver, scene)
    await check_interruptions(driver, scene, spared)
