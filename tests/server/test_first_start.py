"""A service that has no compiled kernels yet."""

import pytest

from support.operation import write_operation
from support.server import Server, wait_for
from support.simulated_bed import World
from wakeline.beds.bed import GETTING_READY
from wakeline.dsp import stand_in
from wakeline.engine import warm_up


def test_a_bed_is_monitored_while_its_kernels_are_being_compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache := tmp_path / "kernels"))
    recording = write_operation(tmp_path / "case.edf", [("maintenance", 300)], channels=2)
    server = Server("serve", "--replay", recording, folder=tmp_path, ready=False)
    with server, server.stream() as stream:
        stream.until("frame", lambda frame: frame["measures"]["sef95"])
        assert not list(cache.rglob("spectral_edge.*.nbi")), "the kernel that gave this value"
        wait_for(lambda: list(cache.rglob("filters.*.nbi")))
        assert server.http.get("/health").json()["problems"] == ["starting"]


@pytest.mark.slow
def test_a_signal_too_large_for_python_waits_with_no_case_and_no_gap(tmp_path, monkeypatch):
    warm_up()
    monkeypatch.setattr(stand_in, "MOST_CHANNELS", 1)
    monkeypatch.setattr(stand_in.STAND_IN, "compiler", 1)
    world = World(tmp_path)
    try:
        world.run(20)
        status = world.state.status
        assert (status.phase, status.message, status.case) == ("starting", GETTING_READY, None)
        assert (world.alarms, world.all("frame")) == ({}, [])
        stand_in.STAND_IN.compiler = None
        world.run(12)
        states = [frame.state != "no_signal" for frame in world.all("frame")]
        assert states[:9] == [False] * 7 + [True] * 2
    finally:
        world.close()
