"""What faulty input comes to on the screen."""

import numpy as np
import pytest

from support.edf import Trace, edf_bytes
from wakeline.engine import Engine, EngineSettings
from wakeline.messages.engine import Frame
from wakeline.sources.files import open_recording
from wakeline.sources.recording import ArrayRecording
from wakeline.sources.simulator import DEMO, Simulation

ASLEEP = Simulation(channels=2, story=[("maintenance", 60)])


def outputs(recording):
    engine = Engine(recording.info, EngineSettings(measures="clinical"))
    return [output for item in recording.items() for output in engine.feed(item)]


def frames(recording):
    return [output for output in outputs(recording) if isinstance(output, Frame)]


@pytest.mark.parametrize(("seed", "channels", "rate"), [(0, 19, 250), (1, 1, 128)])
def test_the_demo_tells_its_whole_story_in_time(seed, channels, rate):
    simulation = Simulation(seed, channels, rate, DEMO)
    seen = outputs(simulation)
    loss, regain = [output for output in seen if output.type == "event"]
    assert (loss.kind, regain.kind) == ("LOC", "ROC")
    assert 26 < loss.t <= 60 and 225 < regain.t < simulation.duration_s <= 300
    assert "suppressed" in {output.state for output in seen if output.type == "frame"}


def test_a_nan_sample_costs_nothing_and_a_nan_channel_returns():
    data = ASLEEP.read()
    data[0, 5000] = data[1, 7500:10_000] = np.nan
    holed, clean = frames(ArrayRecording(data, ASLEEP.info)), frames(ASLEEP)
    assert {frame.state for frame in holed[25:]} == {"unconscious"}
    assert holed[38].quality == {"Fp2": "missing"} and holed[38].state_channels == ["Fp1"]
    assert holed[-1].state_channels == ["Fp1", "Fp2"]
    assert holed[-1].measures["sef95"] == pytest.approx(clean[-1].measures["sef95"], abs=1)


@pytest.mark.parametrize(("factor", "state"), [(1e-6, "unconscious"), (1 / 180, "no_signal")])
def test_small_numbers_under_the_name_of_microvolts_are_never_suppression(tmp_path, factor, state):
    trace = Trace(
        "Fp1", ASLEEP.read()[0] * factor, "uV", (-1e-3, 1e-3) if factor < 1e-3 else (-1, 1)
    )
    (tmp_path / "x.edf").write_bytes(edf_bytes([trace], records=60))
    assert {frame.state for frame in frames(open_recording(tmp_path / "x.edf"))[25:]} == {state}
