"""Real worker processes that die, hang, or are brought down by one of their beds.

The tests of one service build on each other, so each first reads which worker has which bed.
"""

import os
import signal
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest

import support
from support.amplifier import Amplifier
from support.operation import stretches, write_operation
from support.server import Server, wait_for
from wakeline.cases import CaseStore

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

FAULTY = Path(support.__file__).with_name("faulty_engine.py")
LIVE = ("woke", "steady", "crashes", "hangs")


class Ward(Server):
    """One worker has `woke`, `played` and `crashes`. The other has `steady` and `hangs`."""

    def __init__(self, folder, amplifiers):
        self.amplifiers = amplifiers
        write_operation(folder / "played.edf", [("maintenance", 600)], channels=1)
        beds = {bed: f'lsl = "{amplifier.name}"' for bed, amplifier in amplifiers.items()}
        beds["played"] = 'replay = "played.edf"'
        (folder / "ward.toml").write_text(
            'engine.measures = "clinical"\nserver.workers = 2\n'
            "alarms = { index_low = 0, index_high = 100 }\n"
            + "".join(
                f'[[beds]]\nid = "{bed}"\n{beds[bed]}\n'
                for bed in ("woke", "steady", "played", "hangs", "crashes")
            )
        )
        arguments = ["serve", "--config", folder / "ward.toml"]
        super().__init__(*arguments, folder=folder, program=[FAULTY, folder])

    def hello(self, bed):
        return self.get(f"/api/v1/beds/{bed}")

    def break_engine(self, bed, how):
        (path := self.folder / f"{self.amplifiers[bed].name}.{how}").touch()
        return path

    def until_well(self):
        def is_well():
            phases = {bed["phase"] for bed in self.get("/api/v1/beds")}
            return phases == {"running"} and self.http.get("/health").is_success

        wait_for(is_well, step_s=0.2)

    @contextmanager
    def unharmed(self, bed):
        """The bed keeps its worker, misses no frame and is never called failed."""
        worker = self.workers[bed]
        with self.stream(bed) as stream:
            stream.until("frame")
            yield
            now = self.bed(bed)["t"]
            stream.until("frame", lambda frame: frame["t"] > now)
        assert self.workers[bed] == worker
        assert set(np.diff([frame["t"] for frame in stream.all("frame")])) == {1}
        assert not [s for s in stream.all("status") if s["phase"] == "failed"]

    @contextmanager
    def resumed(self, bed, reason):
        """The bed alarms and is blank, and then goes on with its case in another worker."""
        worker, case = self.workers[bed], self.bed(bed)["case"]
        with self.stream(bed) as stream:
            stream.until("frame")
            yield stream
            assert stream.until("status", phase="failed")["message"] == reason
            stream.until("alarms", lambda a: any(reason in x["text"] for x in a["active"]))
            assert stream.until("status", phase="running")["case"]["id"] == case
            stream.until("frame")
        assert self.workers[bed] != worker
        times = [frame["t"] for frame in stream.all("frame")]
        assert times == sorted(set(times))


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    labels, awake, under = stretches(2)
    signals = dict.fromkeys(LIVE, under) | {"woke": np.hstack([under, *[awake] * 20])}
    with ExitStack() as stack:
        amplifiers = {bed: stack.enter_context(Amplifier(signals[bed], labels)) for bed in LIVE}
        ward = stack.enter_context(Ward(tmp_path_factory.mktemp("workers"), amplifiers))
        wait_for(lambda: all(each.outlet.have_consumers() for each in amplifiers.values()))
        for bed, amplifier in amplifiers.items():
            amplifier.play(speed=30 if bed == "woke" else 1, chunk_s=0.1)
        wait_for(lambda: (ward.bed("woke")["alarm"] or {}).get("code") == "roc", step_s=0.2)
        amplifiers["woke"].pause()
        amplifiers["woke"].play(chunk_s=0.1)
        yield ward


@pytest.fixture(autouse=True)
def _well(request):
    if "ward" in request.fixturenames:
        request.getfixturevalue("ward").until_well()


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_after_a_kill_the_case_goes_on_with_its_limits_phase_and_latched_alarm(ward):
    ward.post("/api/v1/beds/woke/alarms/limits", index_low=5, suppression_high=30)
    ward.post("/api/v1/beds/woke/case/context", drugs=["propofol"])
    ward.post("/api/v1/beds/played/emergence")
    before = {bed: ward.hello(bed) for bed in ("woke", "played")}
    with (
        ward.unharmed("steady"),
        ward.resumed("woke", "its process was killed") as woke,
        ward.resumed("played", "its process was killed") as played,
    ):
        os.kill(ward.workers["woke"], signal.SIGKILL)
    for bed, earlier in before.items():
        now = ward.hello(bed)
        assert now["status"]["case"] == earlier["status"]["case"]
        assert all(now["alarms"][key] == earlier["alarms"][key] for key in ("limits", "phase"))
    (roc,) = [alarm for alarm in before["woke"]["alarms"]["active"] if alarm["code"] == "roc"]
    assert all(roc in alarms["active"] for alarms in woke.all("alarms"))
    assert set(np.diff([frame["t"] for frame in played.all("frame")])) == {1}

    failed_at = woke.seen.index(woke.all("status")[0])
    last_shown = max(m["t"] for m in woke.seen[:failed_at] if m["type"] == "frame")
    store, ids = CaseStore(ward.data_dir), {bed: ward.bed(bed)["case"] for bed in before}
    wait_for(lambda: ward.get(f"/api/v1/cases/{ids['woke']}")["duration_s"] > last_shown + 5)
    with store.open(ids["woke"]) as case:
        gap_s = list(case.gaps())[-1][0] / case.info.rate_hz
        assert last_shown - 1 <= gap_s <= last_shown + 1
        assert "-" not in case.history().state
        assert ("raised", "bed_failed") in [(e.kind, e.code) for e in case.history().log]
    with store.open(ids["played"]) as case:
        assert list(case.gaps()) == []


def test_a_bed_that_brings_its_worker_down_gets_one_to_itself(ward):
    """It comes before the hang, which moves any bed that was being computed just then."""
    assert ward.workers["crashes"] == ward.workers["woke"]
    with ward.unharmed("steady"), ward.resumed("crashes", "its process crashed"):
        ward.break_engine("crashes", "segfault")
    ward.until_well()
    assert list(ward.workers.values()).count(ward.workers["crashes"]) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a thread's CPU time is not known")
def test_a_bed_that_spins_moves_and_so_does_the_neighbour_that_it_would_slow(ward):
    worker = psutil.Process(ward.workers["woke"])
    assert ward.workers["played"] == worker.pid
    with ward.resumed("played", "its process is being replaced"), ward.unharmed("steady"):
        with ward.resumed("woke", "it was stuck"):
            ward.break_engine("woke", "spin")
        wait_for(lambda: is_gone(worker))
    assert ward.workers["played"] != ward.workers["woke"]


def test_a_worker_that_hangs_is_replaced_and_an_alarm_can_be_answered_meanwhile(ward):
    worker = psutil.Process(ward.workers["woke"])
    with ward.unharmed("steady"), ward.stream("woke") as stream:
        worker.suspend()
        stream.until("status", phase="failed", message="its process hung")
        assert (ward.bed("woke")["state"], ward.bed("woke")["index"]) == ("no_signal", None)
        assert "bed woke is restarting" in ward.http.get("/health").json()["problems"]
        ward.post("/api/v1/beds/woke/alarms/acknowledge")
        stream.until("status", phase="running")
    assert is_gone(worker)
    active = {alarm["code"]: alarm for alarm in ward.hello("woke")["alarms"]["active"]}
    assert active["bed_failed"]["acknowledged"]
    assert "roc" not in active


def test_a_bed_that_is_stuck_moves_and_its_neighbour_stays(ward):
    assert ward.workers["hangs"] == ward.workers["steady"]
    with ward.unharmed("steady"), ward.resumed("hangs", "it was stuck"):
        ward.break_engine("hangs", "block")
    assert "in _block" in ward.log


def test_a_worker_that_is_told_to_end_is_replaced_and_loses_nothing(ward):
    with ward.resumed("hangs", "its process is being replaced"):
        os.kill(ward.workers["hangs"], signal.SIGTERM)
    assert "event=lost" not in ward.log


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a stopped worker cannot end itself")
def test_no_worker_outlives_the_service_not_even_one_that_is_stopped(ward):
    """It kills the service, so it comes last."""
    children = psutil.Process(ward.process.pid).children(recursive=True)
    assert set(ward.workers.values()) <= {child.pid for child in children}
    os.kill(ward.workers["woke"], signal.SIGSTOP)
    ward.process.kill()
    try:
        wait_for(lambda: all(map(is_gone, children)), 20)
    finally:
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()


UNGUARDED = """
import multiprocessing, sys
from wakeline.server.service import serve
from wakeline.settings import load_settings

print("the script ran", flush=True)
multiprocessing.current_process().daemon = True  # as it is inside a pool
flags = {"server": {"port": 0, "data_dir": sys.argv[-1]}, "engine": {"measures": "clinical"}}
serve(load_settings(None, flags | {"bed": {"simulate": True}}))
"""


def test_a_script_with_no_main_guard_can_embed_the_service(tmp_path):
    (script := tmp_path / "monitor.py").write_text(UNGUARDED)
    with Server(folder=tmp_path, program=[script]) as server, server.stream() as stream:
        stream.until("frame")
        children = psutil.Process(server.process.pid).children()
        assert server.stop() == 0
    assert server.output.count("the script ran") == 1
    assert "Traceback" not in server.log
    wait_for(lambda: all(map(is_gone, children)))
