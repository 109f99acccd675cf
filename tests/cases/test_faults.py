"""The real service, killed and starved of disk."""

import json
import os
import random
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import pytest
from websockets.sync.client import connect

from support import ROOT
from support.amplifier import Amplifier
from support.server import Server, Stream, wait_for
from wakeline.cases import CaseStore
from wakeline.cases.exports.bdf import bdf_chunks
from wakeline.engine import Engine, EngineSettings
from wakeline.sources.files import open_recording
from wakeline.sources.simulator import Simulation


@contextmanager
def launcher():
    script = ROOT / "tests" / "support" / "cases_forking.py"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, script], text=True, bufsize=1, **pipes) as process:
        yield process


@contextmanager
def doomed_service(forks, arguments):
    """Gives a viewer's stream; at the end the service gets SIGKILL."""
    print(json.dumps(arguments), file=forks.stdin)
    lines = iter(forks.stdout.readline, "")
    pid = int(next(lines))
    with ExitStack() as viewer:
        try:
            link = next(line for line in lines if line.startswith(("Dashboard", "ended")))
            address = f"ws{link.split()[1].removeprefix('http')}api/v1/beds/1/stream"
            socket = connect(address, proxy=None, open_timeout=60, close_timeout=0.1)
            yield Stream(viewer.enter_context(socket))
        finally:
            os.kill(pid, signal.SIGKILL)
    assert "ended\n" in lines


def assert_whole(store):
    """There is one case, and its frames, which are returned, cover every second of its EEG."""
    (summary,) = store.cases(on_damage=pytest.fail)
    with store.open(summary.id) as case:
        with closing(sqlite3.connect(f"{case.path.as_uri()}?mode=ro", uri=True)) as connection:
            assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        frames = [json.loads(row.body) for row in case.messages({"frame"})]
        assert [frame["t"] for frame in frames] == list(range(1, int(case.duration_s) + 1))
        assert [row.seq for row in case.messages()] == list(range(1, case.last_seq + 1))
        assert "-" not in case.history().state
    return frames


def test_twenty_kills_at_random_moments_leave_one_whole_case(tmp_path):
    """The EEG comes at 40 times its rate, so that many of the kills land in a commit."""
    chance, store = random.Random(7), CaseStore(tmp_path)
    eeg = Simulation(channels=2, story=[("awake", 40), ("maintenance", 60), ("emergence", 15)])
    with launcher() as forks, Amplifier(eeg.read(), eeg.info.names) as amplifier:
        amplifier.play(speed=40)
        arguments = ["serve", "--lsl", amplifier.name, "--measures", "clinical", "--markers", ""]
        arguments += ["--port", "0", "--data-dir", str(tmp_path)]
        for kill in range(20):
            shown = []
            with doomed_service(forks, arguments) as stream:
                stream.until("frame", test=lambda frame: frame["state_channels"])
                until = time.monotonic() + chance.uniform(0, 0.4) + (2.1 if kill % 10 == 0 else 0)
                while time.monotonic() < until:
                    shown.append((stream.until("frame"), time.monotonic()))
                killed_at = time.monotonic()
            wait_for(lambda: store.cases()[0].status == "interrupted", step_s=0.01)
            frames = assert_whole(store)
            for frame, seen_at in shown:
                if killed_at - seen_at > 2 or frame["t"] <= len(frames):
                    assert frames[int(frame["t"]) - 1] == frame

    with store.open(store.ids()[0]) as case:
        assert len(list(case.gaps())) >= 19
        assert [entry.code for entry in case.history().log].count("resumed") == 19
        live = [json.loads(row.body) for row in case.messages({"frame", "event"})]
        (tmp_path / "case.bdf").write_bytes(b"".join(bdf_chunks(case)))
    recording = open_recording(tmp_path / "case.bdf")
    engine = Engine(recording.info, EngineSettings(measures="clinical"))
    again = [out.model_dump() for item in recording.items() for out in engine.feed(item)]

    def states_and_events(messages):
        kept = (m for m in messages if m["type"] in ("frame", "event"))
        return [(m["t"], m.get("kind"), m.get("state"), m.get("index")) for m in kept]

    assert states_and_events(again) == states_and_events(live)


_ON_A_SMALL_DISK = """
import os, sys
disk = sys.argv[-1]
mount = 'mount -t tmpfs -o size=24m tmpfs "$0" && exec "$@"'
command = ["unshare", "-rm", "sh", "-c", mount, disk, sys.executable, "-m", "wakeline"]
os.execvp("unshare", command + sys.argv[1:])
"""


def can_mount(folder):
    command = ["unshare", "-rm", "mount", "-t", "tmpfs", "tmpfs", folder]
    return sys.platform == "linux" and not subprocess.run(command, capture_output=True).returncode


def test_a_full_disk_alarms_monitoring_goes_on_and_nothing_is_lost(tmp_path):
    (tmp_path / "data").mkdir()
    if not can_mount(tmp_path / "data"):
        pytest.skip("this system lets no user mount a small file system in a namespace")
    config = tmp_path / "bed.toml"
    config.write_text(
        '[engine]\nmeasures = "clinical"\n[cases]\nlow_disk_mb = 0\n'
        "[[beds]]\nsimulate = true\nspeed = 4\n"
    )
    program = ["-c", _ON_A_SMALL_DISK]
    with (
        Server("serve", "--config", config, folder=tmp_path, program=program) as server,
        server.stream() as stream,
    ):
        disk = Path(f"/proc/{server.process.pid}/root{server.data_dir}")
        case = wait_for(lambda: [c["id"] for c in server.get("/api/v1/cases") if c["duration_s"]])[
            0
        ]

        def disk_alarms():
            active = server.get("/api/v1/beds/1")["alarms"]["active"]
            return [alarm for alarm in active if "disk" in alarm["text"].lower()]

        with pytest.raises(OSError, match="No space"):
            (disk / "ballast").write_bytes(bytes(25 * 2**20))
        (alarm,) = wait_for(disk_alarms)
        assert alarm["technical"]
        server.post("/api/v1/beds/1/marks", text="while the disk was full")
        t = server.bed()["t"] + 8
        assert stream.until("frame", t=t)["index"] is not None
        assert server.get(f"/api/v1/cases/{case}")["duration_s"] < t - 4
        assert server.http.get(f"/api/v1/cases/{case}/eeg").status_code == 200

        (disk / "ballast").unlink()
        wait_for(lambda: not disk_alarms())
        wait_for(lambda: server.get(f"/api/v1/cases/{case}")["duration_s"] >= t)
        history = server.get(f"/api/v1/cases/{case}/history")
        assert "-" not in history["state"]
        assert "while the disk was full" in [mark["text"] for mark in history["marks"]]
        eeg = server.get(f"/api/v1/cases/{case}/waveform", start_s=0, end_s=min(t, 60))
        assert None not in eeg["samples"][0]
