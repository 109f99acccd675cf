"""`inspect`, `simulate`, `streams` and `play`, run as a user runs them."""

import json
import signal
import subprocess
import sys

import numpy as np
import pytest

from support.edf import Trace, edf_bytes, eeg
from support.lsl import Watch, samples_of, unique_name
from wakeline.sources.files import open_recording
from wakeline.sources.live import Connected
from wakeline.sources.lsl.source import LslSource

WAKELINE = [sys.executable, "-m", "wakeline"]


def wakeline(*arguments, status=0):
    done = subprocess.run([*WAKELINE, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
    return done.stderr if status else done.stdout


@pytest.fixture
def file(tmp_path):
    traces = [Trace("EEG T3-Ref", eeg()[0], "mV"), Trace("[b]ECG", eeg()[0])]
    (tmp_path / "x.edf").write_bytes(edf_bytes(traces, onsets=[*range(4), *range(7, 13)]))
    return tmp_path / "x.edf"


def test_inspect_shows_what_is_used_what_is_not_and_why(file):
    report = json.loads(wakeline("inspect", file, "--json"))
    assert (report["channels"], report["rate_hz"]) == (["T7"], 200)
    assert (report["duration_s"], report["gaps"]) == (13, [[4, 7]])
    assert report["ignored"] == {"[b]ECG": "an ECG channel, not EEG"}
    assert "--unit uV" in report["warnings"][0]
    text = wakeline("inspect", file)
    assert all(words in text for words in ("T7", "[b]ECG", "Gap from 4.00 s to 7.00 s", "Warning"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("inspect {}.absent", "No such file"),
        ("inspect {} --unit furlongs", "--unit furlongs"),
        ("play {} --speed 0", "speed of 0"),
        ("simulate {}", "--overwrite"),
        ("streams no-such-stream --wait 0.2", "no LSL stream 'no-such-stream'"),
    ],
)
def test_bad_input_ends_with_a_message_and_changes_nothing(file, arguments, words):
    before = file.read_bytes()
    assert words in wakeline(*(word.format(file) for word in arguments.split()), status=2)
    assert file.read_bytes() == before


def test_a_simulated_file_is_played_from_its_first_sample_and_stays_marked(tmp_path):
    path, name = tmp_path / "s.edf", unique_name()
    wakeline("simulate", path, "--story", "awake:10,maintenance:10", "--channels", 2)
    labels = (tmp_path / "s.labels.tsv").read_text()
    assert labels == "onset\tduration\tstate\n0\t10\tawake\n10\t10\tunconscious\n"
    player = subprocess.Popen([*WAKELINE, "play", path, "--name", name, "--speed", "20"])
    try:
        for _ in range(20):
            if name in wakeline("streams", "--wait", 1):
                break
        else:
            pytest.fail("`streams` never listed the player")
        with Watch(LslSource(name)) as watch:
            watch.until_samples(5000)
        assert player.wait(60) == 0
    finally:
        player.kill()
    assert watch.all(Connected)[0].info.simulated
    np.testing.assert_array_equal(samples_of(watch.seen), open_recording(path).read())


def test_ctrl_c_stops_a_player_that_waits(file):
    command = [*WAKELINE, "play", file, "--name", unique_name()]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as player:
        try:
            assert any("Waiting" in line for line in player.stderr)
            player.send_signal(signal.SIGINT)
            assert player.wait(60) == 130 and "Traceback" not in player.stderr.read()
        finally:
            player.kill()
