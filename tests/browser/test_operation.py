"""A whole operation, from `wakeline play` over LSL to the screen."""

import re
import subprocess
import sys
from contextlib import contextmanager
from uuid import uuid4

import numpy as np
from playwright.sync_api import expect

from support.browser import CLINICAL
from support.operation import write_operation
from support.server import Server, wait_for


@contextmanager
def playing(path, name, speed):
    command = ["-m", "wakeline", "play", str(path), "--name", name, "--speed", str(speed)]
    with subprocess.Popen([sys.executable, *command], stdout=subprocess.DEVNULL) as player:
        try:
            yield player
        finally:
            player.kill()


def test_loc_is_a_notice_and_roc_a_high_alarm_that_one_viewer_clears_for_all(view, tmp_path):
    story = [
        ("awake", 40),
        ("induction", 8),
        ("maintenance", 80),
        ("emergence", 10),
        ("awake", 1800),
    ]
    path, name = write_operation(tmp_path / "operation.edf", story), f"eeg-{uuid4().hex}"
    with Server("serve", "--lsl", name, *CLINICAL, folder=tmp_path) as server:
        first, second = view(server.link), view(server.link)
        expect(first.state).to_have_text("Waiting")
        expect(first.page.locator(".overlay")).to_contain_text(name)
        first.turn_sound_on()
        second.turn_sound_on()

        with playing(path, name, speed=20):
            for screen in (first, second):
                expect(screen.alarm("Return of consciousness")).to_have_class("alarm high")
                screen.hears(10)
            expect(first.state).to_have_text("Awake")
            expect(first.index).to_have_text(re.compile(r"^\d+$"))
            assert 1.4 <= first.probe("flashHertz", ".alarm.high")[0] <= 2.8
            assert first.probe("tones") == 1
            wait_for(lambda: min(first.ink(".traces")[1:8]) > 0.01, what="the EEG")
            wait_for(lambda: first.ink(".spectrogram")[1] > 0.3, what="the spectrogram")

            first.press("Acknowledge")
            expect(second.alarm("Return of consciousness")).to_have_count(0)
            # The index alarm may begin a moment later, and sounds its own three pulses.
            wait_for(lambda: second.probe("sounding") != 10, what="the high alarm to fall silent")
            log = [row for row in second.log() if "consciousness" in row]
            assert re.search(r"notice\s+Loss of consciousness", log[0])
            assert re.search(r"high alarm\s+Return of consciousness", log[1])


def test_a_real_operation_raises_loc_at_induction_and_roc_at_emergence(view, recordings, tmp_path):
    onset, bis = np.genfromtxt(recordings / "theatre-bis/case22.bis.tsv", skip_header=1).T
    under = onset[(bis > 0) & (bis < 60)]
    name, end_s = f"eeg-{uuid4().hex}", onset[-1]
    with Server("serve", "--lsl", name, *CLINICAL, folder=tmp_path) as server:
        screen = view(server.link)
        expect(screen.state).to_have_text("Waiting")
        with playing(recordings / "theatre-bis/case22.edf", name, speed=120):
            expect(screen.state).to_have_text("Unconscious")
            expect(screen.index).to_have_text(re.compile(r"^\d+$"))
            wait_for(lambda: screen.page.wait_for_timeout(500) or server.bed()["t"] > end_s, 180)
        expect(screen.alarm("Return of consciousness")).to_have_class("alarm high")
        wait_for(lambda: min(screen.ink(".spectrogram")[1:8]) > 0.3, what="the whole spectrogram")
        screen.page.locator(".index-trend").hover(position={"x": 60, "y": 60})
        expect(screen.page.locator(".index-trend output")).to_contain_text("Awake · Index")
        assert any("Loss of consciousness" in row for row in screen.log())
        events = server.get("/api/v1/beds/1/history")["events"]

    assert (events[0]["kind"], events[-1]["kind"]) == ("LOC", "ROC")
    assert under[0] - 120 < events[0]["t"] < under[0] + 120
    assert under[-1] - 120 < events[-1]["t"] < under[-1] + 300
