"""On a first start, Python runs the kernels of the state until they are compiled."""

import numpy as np
import pytest

from support.engine import CLINICAL, feed, info_of, stage
from wakeline.dsp.jit import Kernel
from wakeline.dsp.stand_in import StandIn
from wakeline.eeg import Gap
from wakeline.engine import Engine
from wakeline.sources.simulator import Artefact, Simulation


def simulated(rate, *artefacts, story=(("awake", 14), ("maintenance", 16))):
    simulation = Simulation(0, 2, rate, story, list(map(Artefact.parse, artefacts)))
    return rate, [simulation.read()]


def broken():
    """A lead that is flat, lost, clipped, at full scale and all but flat, beside a sound one."""
    data = stage("maintenance", 30, 2).copy()
    first = data[0].reshape(30, 250)
    first[:3], first[12], first[13, 5:9] = 0, np.nan, np.inf
    first[15:18] = np.clip(20 * first[15:18], -100, 100)
    first[19:22] = 1e6 * np.sign(first[19:22])
    first[24:] = first[24:] > 30
    return 250.0, [data[:, :2600], Gap(30), data[:, 2630:5750], Gap(250), data[:, 6000:]]


SIGNALS = {
    "plain": lambda: simulated(128.0),
    "interference": lambda: simulated(500.0, "pacemaker", "tone", "mains"),
    "suppression": lambda: simulated(89.0769, story=[("maintenance", 10), ("suppression", 20)]),
    "broken": broken,
    "nothing": lambda: (250.0, [np.zeros((2, 12 * 250))]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SIGNALS)
def test_python_gives_the_very_frames_that_the_compiled_kernels_give(name, monkeypatch):
    def outputs():
        rate, items = SIGNALS[name]()
        return feed(Engine(info_of(["Fp1", "Fp2"], rate), CLINICAL), items)

    compiled, ran = outputs(), set()

    def in_python(kernel, *arguments):
        ran.add(kernel)
        with np.errstate(all="ignore"):
            return kernel.__wrapped__(*arguments)

    monkeypatch.setattr(Kernel, "__call__", in_python)
    assert outputs().outputs == compiled.outputs
    assert len(ran) > 10
    assert (compiled.states() == {"no_signal"}) == (name == "nothing")


def test_it_stands_in_for_no_more_signal_than_it_can_keep_up_with():
    def cap(channels, rate):
        return info_of([f"E{number}" for number in range(channels)], rate)

    stand_in = StandIn()
    stand_in.compiler = 1
    assert not stand_in.admits("a", cap(32, 2048))
    assert stand_in.admits("a", cap(40, 500))
    assert stand_in.admits("a", cap(40, 500)), "a signal that begins again counts once"
    assert not stand_in.admits("b", cap(32, 250))
    assert stand_in.admits("c", cap(19, 250))
    stand_in.compiler = None
    assert stand_in.admits("b", cap(256, 1000))
