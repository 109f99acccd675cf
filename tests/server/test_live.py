"""A real service on real LSL."""

import json
import subprocess
import sys
from uuid import uuid4

import numpy as np
import pytest

from support.amplifier import Amplifier
from support.operation import SECONDS, stretches, write_operation
from support.server import Server, wait_for
from wakeline.engine.refresher import SKIPPED

BED = "/api/v1/beds/1"
WAKELINE = [sys.executable, "-m", "wakeline"]
CLINICAL = ["--measures", "clinical", "--markers", ""]


@pytest.fixture(scope="module")
def eeg():
    return stretches()


def has(code):
    return lambda alarms: code in [alarm["code"] for alarm in alarms["active"]]


def test_live_frames_and_events_equal_those_of_analyze(tmp_path):
    path, name = write_operation(tmp_path / "operation.edf"), f"test-{uuid4().hex}"
    lines = subprocess.run([*WAKELINE, "analyze", path], capture_output=True, check=True).stdout
    analysed = [json.loads(line) for line in lines.splitlines()]
    with Server("serve", "--lsl", name, folder=tmp_path) as server, server.stream() as stream:
        wait_for(lambda: name in server.bed()["reason"])
        assert (server.bed()["phase"], server.bed()["state"]) == ("waiting", "no_signal")
        play = [*WAKELINE, "play", path, "--name", name, "--speed", "40"]
        subprocess.run(play, capture_output=True, check=True, timeout=120)
        stream.until("frame", t=SECONDS)

    assert [event["kind"] for event in stream.all("event")] == ["LOC", "ROC"]
    assert stream.all("event") == [message for message in analysed if message["type"] == "event"]
    expected = [message for message in analysed if message["type"] == "frame"]
    for live, frame in zip(stream.all("frame"), expected, strict=True):
        windows = [(each["research"] or {}).get("t") for each in (live, frame)]
        if SKIPPED in live["missing"].values() or windows[0] != windows[1]:
            break  # on a busy machine; later research values may then rest on another history
        assert live == frame
    for key in ("state", "p_awake", "index"):
        assert [frame[key] for frame in stream.all("frame")] == [frame[key] for frame in expected]


def test_a_sender_that_falls_silent_and_returns_continues_the_case_unless_it_was_ended(
    tmp_path, eeg
):
    labels, _, under = eeg
    with (
        Amplifier(under, labels) as amplifier,
        Server("serve", "--lsl", amplifier.name, *CLINICAL, folder=tmp_path) as server,
        server.stream() as stream,
    ):
        wait_for(amplifier.outlet.have_consumers)
        amplifier.play(speed=20)
        stream.until("frame", state="unconscious")
        case = server.bed()["case"]
        amplifier.pause()
        stream.until("alarms", has("no_eeg"), sound="medium")
        bed = server.bed()
        assert (bed["state"], bed["index"], bed["phase"]) == ("no_signal", None, "silent")
        stream.until("frame", state="no_signal")

        amplifier.play(speed=20)
        stream.until("log", kind="cleared", code="no_eeg")
        assert server.bed()["case"] == case
        times = [frame["t"] for frame in stream.all("frame")]
        assert times == list(range(1, len(times) + 1))
        lost = server.http.get("/metrics").text.split('lost_samples_total{bed="1"} ')[1]
        assert float(lost.split()[0]) >= 250

        server.post(f"{BED}/case/end")
        amplifier.pause()
        wait_for(lambda: server.bed()["phase"] == "silent")
        assert (server.bed()["case"], server.bed()["alarm"]) == (None, None)
        amplifier.play()
        wait_for(lambda: server.bed()["case"] not in (case, None))


def test_a_chosen_stream_and_its_case_outlast_a_kill(tmp_path, eeg):
    labels, awake, under = eeg
    with Amplifier(np.hstack([under, *[awake] * 20]), ["a", "b", "c", "d"]) as amplifier:
        with Server("serve", *CLINICAL, folder=tmp_path) as server, server.stream() as stream:
            wait_for(lambda: server.bed()["phase"] == "no_source")
            assert server.http.post(f"{BED}/marks", json={"text": "early"}).status_code == 409
            wait_for(lambda: amplifier.name in [s["name"] for s in server.get("/api/v1/streams")])
            server.post(f"{BED}/source", name=amplifier.name, labels=labels, unit="uV")
            wait_for(amplifier.outlet.have_consumers)
            amplifier.play(speed=30)
            status = stream.until("status", lambda status: status["case"])
            assert [channel["name"] for channel in status["source"]["channels"]] == labels
            server.post(f"{BED}/alarms/limits", index_high=75)
            roc = stream.until("alarms", has("roc"))["active"][0]
            stored = f"/api/v1/cases/{status['case']['id']}/history"
            wait_for(lambda: server.get(stored)["until_s"] > roc["t"])
            amplifier.pause()
            server.kill()

        amplifier.play()
        with Server("serve", *CLINICAL, folder=tmp_path) as server:
            wait_for(lambda: server.bed()["phase"] == "running")
            hello, history = server.get(BED), server.get(f"{BED}/history")
            assert hello["status"]["case"]["id"] == status["case"]["id"]
            assert hello["alarms"]["active"][0] == roc
            assert hello["alarms"]["limits"]["index_high"] == 75
            assert "uuuu" in history["state"]
            assert history["state"].endswith("n")
            assert "-" not in history["state"]


def test_a_different_amplifier_is_taken_only_when_the_user_says_so(tmp_path, eeg):
    labels, _, under = eeg
    first = Amplifier(under, labels).play()
    with Server("serve", "--lsl", first.name, *CLINICAL, folder=tmp_path) as server:
        case = wait_for(lambda: server.bed()["case"])
        assert server.http.post(f"{BED}/source/accept").status_code == 409
        first.close()
        with Amplifier(under[:2], labels[:2], name=first.name).play():
            wait_for(lambda: server.bed()["phase"] == "refused")
            assert (server.bed()["case"], server.bed()["alarm"]["code"]) == (case, "no_eeg")
            server.post(f"{BED}/source/accept")
            wait_for(lambda: server.bed()["case"] not in (case, None))
            assert server.get("/api/v1/cases")[0]["status"] == "ended"
