import asyncio

import pytest

from wakeline.messages import Mark
from wakeline.server import hub
from wakeline.server.hub import Hub, Viewer

MEGABYTE = "x" * 1_000_000


def take(viewer, count):
    async def read():
        return [await asyncio.wait_for(viewer.get(), 10) for _ in range(count)]

    return asyncio.run(read())


def test_a_viewer_that_never_reads_is_dropped_and_the_other_gets_everything():
    async def scene():
        fan, reader, sleeper = Hub(), Viewer(False), Viewer(False)
        fan.join(reader)
        fan.join(sleeper)
        times = []
        for t in range(20):
            await asyncio.to_thread(fan.send, Mark(t=t, text=MEGABYTE))
            times.append(Mark.model_validate_json(await reader.get()).t)
        return times, reader.overflowed.is_set(), sleeper.overflowed.is_set(), fan.is_congested()

    assert asyncio.run(scene()) == (list(range(20)), False, True, False)


@pytest.mark.parametrize(
    ("waited_s", "dropped"), [(hub.STUCK_S - 1, False), (hub.STUCK_S + 1, True)]
)
def test_a_viewer_that_stays_stuck_is_dropped_before_its_queue_is_full(waited_s, dropped):
    viewer = Viewer(False)
    viewer.put("a", now=0)
    viewer.put("b", now=waited_s)
    viewer.wake()
    assert viewer.overflowed.is_set() == dropped


def test_a_late_viewer_loses_waveforms_and_no_message():
    viewer = Viewer(True)
    for payload, now in [("a", 0), (b"1", 0.5), (b"2", 1.5), ("b", 1.5)]:
        viewer.put(payload, now)
    assert take(viewer, 3) == ["a", b"1", "b"]


def test_only_a_viewer_that_is_far_behind_and_still_reading_is_waited_for():
    viewer = Viewer(False)
    for _ in range(8):
        viewer.put(MEGABYTE, now=0)
    assert not viewer.is_catching_up(now=1)
    viewer.put(MEGABYTE, now=0)
    assert viewer.is_catching_up(now=1)
    assert not viewer.is_catching_up(now=hub.READING_S + 1)
