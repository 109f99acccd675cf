"""Several beds in one service, and what happens when one of them goes wrong."""

import json
import shutil
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

import support
from support.amplifier import Amplifier
from support.operation import stretches, write_operation
from support.server import Server, wait_for

FAULTY = Path(support.__file__).with_name("faulty_engine.py")


@pytest.fixture(scope="module")
def amplifier():
    labels, _, under = stretches()
    with Amplifier(under, labels).play(speed=5) as playing:
        yield playing


@pytest.fixture(scope="module")
def in_volts():
    labels, _, under = stretches()
    with Amplifier(under * 1e-6, labels).play(speed=5) as playing:
        yield playing


@pytest.fixture(scope="module")
def ward(tmp_path_factory, amplifier, in_volts):
    folder = tmp_path_factory.mktemp("ward")
    write_operation(folder / "woke.edf")
    write_operation(folder / "steady.edf", [("maintenance", 2400)], channels=1)
    shutil.copy(folder / "steady.edf", folder / "brittle.edf")
    (folder / "ward.toml").write_text(
        f"""
        engine.measures = "clinical"
        alarms = {{ index_low = 0, index_high = 100 }}
        server.log_format = "json"
        beds = [
            {{ id = "steady", replay = "steady.edf", speed = 5, outlet = "{amplifier.name}-out" }},
            {{ id = "live", lsl = "{amplifier.name}" }},
            {{ id = "volts", lsl = "{in_volts.name}" }},
            {{ id = "woke", replay = "woke.edf", speed = 1000 }},
            {{ id = "brittle", replay = "brittle.edf" }},
            {{ id = "late", replay = "late.edf" }},
        ]
        """
    )
    arguments = ["serve", "--config", folder / "ward.toml"]
    with Server(*arguments, folder=folder, program=[FAULTY, folder]) as server:
        wait_for(lambda: all(bed["t"] or bed["id"] == "late" for bed in server.get("/api/v1/beds")))
        yield server


def metric(server, name, **labels):
    families = text_string_to_metric_families(server.http.get("/metrics").text)
    samples = (sample for family in families for sample in family.samples)
    return next(s.value for s in samples if s.name == f"wakeline_{name}" and s.labels == labels)


def goes_on_without_a_break(stream):
    stream.until("frame", lambda frame: len(stream.all("frame")) > 5)
    times = [frame["t"] for frame in stream.all("frame")]
    return times == [times[0] + step for step in range(len(times))] and not stream.all("log")


def test_the_overview_puts_the_most_urgent_bed_first_and_sends_each_column_once(ward):
    wait_for(lambda: ward.bed("woke")["phase"] == "ended")
    with ward.socket("/api/v1/overview") as socket:
        first, second = json.loads(socket.recv(60)), json.loads(socket.recv(60))
    assert (first["beds"][0]["id"], first["beds"][0]["alarm"]["code"]) == ("woke", "roc")
    assert first["strips"]["woke"]["end_s"] == 176
    assert "woke" not in second["strips"]


def test_a_bed_that_crashes_alarms_restarts_and_resumes_alone(ward, amplifier):
    case = ward.bed("live")["case"]
    with ward.stream("live") as live, ward.stream("steady") as steady:
        (ward.folder / f"{amplifier.name}.crash").touch()
        live.until("log", kind="raised", code="bed_failed", priority="medium")
        live.until("status", phase="failed")
        assert live.until("status", phase="running")["case"]["id"] == case
        live.until("frame")
        assert goes_on_without_a_break(steady)
    assert metric(ward, "bed_restarts_total", bed="live") == 1
    assert metric(ward, "bed_restarts_total", bed="steady") == 0
    wait_for(lambda: "ZeroDivisionError" in ward.log)
    records = [json.loads(line) for line in ward.log.splitlines() if line.startswith("{")]
    (failure,) = [record for record in records if "error" in record]
    assert (failure["level"], failure["bed"], failure["event"]) == ("error", "live", "failed")
    assert "ZeroDivisionError" in failure["error"]


def test_a_bed_that_hangs_shows_no_number_and_fails_the_health_check(ward, amplifier):
    stall = ward.folder / f"{amplifier.name}.stall"
    with ward.stream("live") as live, ward.stream("steady") as steady:
        stall.touch()
        live.until("log", kind="raised", code="stalled")
        health = ward.http.get("/health")
        assert (health.status_code, health.json()["problems"]) == (503, ["bed live has stalled"])
        assert (ward.bed("live")["state"], ward.bed("live")["index"]) == ("no_signal", None)
        ward.post("/api/v1/beds/live/alarms/acknowledge")
        live.until("alarms", sound=None)
        assert goes_on_without_a_break(steady)
        stall.unlink()
        live.until("log", kind="cleared", code="stalled")
    assert ward.http.get("/health").status_code == 200


def test_a_file_that_breaks_in_mid_replay_alarms_and_does_not_pass_for_its_end(ward):
    (ward.folder / "brittle.edf").write_bytes(b"")
    with ward.stream("brittle") as brittle:
        ward.post("/api/v1/beds/brittle/replay", position_s=1000)
        assert "brittle.edf" in brittle.until("log", kind="raised", code="no_eeg")["text"]


def test_a_bed_whose_file_is_missing_fails_alone_and_keeps_trying(ward):
    wait_for(lambda: metric(ward, "bed_restarts_total", bed="late") > 1)
    bed = ward.bed("late")
    assert (bed["phase"], bed["state"], bed["alarm"]["code"]) == (
        "failed",
        "no_signal",
        "bed_failed",
    )
    assert "late.edf" in bed["alarm"]["text"]


def test_volts_called_microvolts_raise_the_unit_alarm_and_are_never_suppression(ward):
    wait_for(lambda: ward.bed("volts")["t"] > 30)
    history = ward.get("/api/v1/beds/volts/history")
    assert ("raised", "unit") in [(entry["kind"], entry["code"]) for entry in history["log"]]
    assert "s" not in history["state"]


def test_the_outlet_publishes_what_the_viewers_get(ward, amplifier):
    import pylsl

    (found,) = pylsl.resolve_byprop("name", f"{amplifier.name}-out", timeout=30)
    with ward.stream("steady") as stream:
        stream.until("frame", state="unconscious")
        inlet = pylsl.StreamInlet(found, recover=False)
        t, _, index, p_awake, *_ = inlet.pull_sample(30)[0]
        inlet.close_stream()
        frame = stream.until("frame", t=t)
    assert (index, p_awake) == (frame["index"], frame["p_awake"])


def test_metrics_count_frames_viewers_and_disk(ward):
    wait_for(lambda: ward.bed("woke")["phase"] == "ended")
    assert metric(ward, "frames_total", bed="woke") == 178
    assert metric(ward, "frame_delay_seconds_count", bed="woke") == 178
    assert metric(ward, "skipped_refreshes_total", bed="woke") == 0
    assert metric(ward, "disk_free_bytes", folder="cases") > 1e6
    with ward.stream("woke"), ward.stream("steady"):
        wait_for(lambda: metric(ward, "viewers") == 2)


def test_monitoring_and_its_trends_go_on_when_no_case_can_be_written(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "cases").symlink_to(tmp_path / "unplugged" / "disk")
    path = write_operation(tmp_path / "operation.edf")
    arguments = ["serve", "--replay", path, "--speed", 1000, "--measures", "clinical"]
    with Server(*arguments, folder=tmp_path) as server:

        def codes():
            return [alarm["code"] for alarm in server.get("/api/v1/beds/1")["alarms"]["active"]]

        wait_for(lambda: server.bed()["phase"] == "ended" and codes() == ["roc", "disk_failing"])
        assert len(server.get("/api/v1/beds/1/history")["index"]) == 178
        (tmp_path / "unplugged" / "disk").mkdir(parents=True)
        wait_for(lambda: "disk_failing" not in codes())
