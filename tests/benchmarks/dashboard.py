"""The dashboard with a day-long case from a real service. Fills the table in docs/dashboard.md.

cd tests && python -m benchmarks.dashboard
"""

import support  # noqa: F401, I001  (one BLAS thread, LSL on loopback)

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from support.browser import Screen, chromium
from support.server import Server, wait_for
from wakeline.sources.edf_writer import write_edf
from wakeline.sources.recording import ArrayRecording
from wakeline.sources.simulator import Simulation

HOUR = [("awake", 300), ("induction", 30), ("maintenance", 2400), ("cautery", 30)]
HOUR += [("suppression", 600), ("emergence", 240)]
REPLAY = "/api/v1/beds/1/replay"
FULL_SPEED = 100_000
ACCELERATED = 300
MEMORY_HOURS = 3
TRACED_S = 10
TRACE = ["devtools.timeline", "disabled-by-default-devtools.timeline"]

REDRAW_ALWAYS = """async () => {
  const { prefer } = await import("./base/preferences.js");
  const invalidate = () => { prefer({}); requestAnimationFrame(invalidate); };
  invalidate();
}"""

# The page's clock starts with the navigation.
TIME_TO_TREND = """{
  const { drawImage } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.drawImage = function (image, x, y, columns, ...rest) {
    if (columns > 600) globalThis.trendAt ??= performance.now();
    return drawImage.call(this, image, x, y, columns, ...rest);
  };
}"""


def repeated(hours):
    """One simulated hour, over and over."""
    hour = Simulation(channels=4, rate_hz=128, story=HOUR)
    return ArrayRecording(np.tile(hour.read(), hours), hour.info)


def play_until(server, t, speed):
    server.post(REPLAY, speed=speed)
    wait_for(lambda: (server.bed()["t"] or 0) >= t, 1800)
    server.post(REPLAY, speed=1)


def opening_ms(screen):
    """The first visit has an empty cache."""
    times = []
    for _ in range(4):
        times.append(wait_for(lambda: screen.page.evaluate("globalThis.trendAt")))
        screen.page.reload()
    return times


def frame_row(label, screen, browser):
    """CPU time of the tasks that hold an animation frame: script, style, layout, paint, commit."""
    screen.page.wait_for_timeout(3000)
    browser.start_tracing(page=screen.page, categories=TRACE)
    screen.page.wait_for_timeout(1000 * TRACED_S)
    events = json.loads(browser.stop_tracing())["traceEvents"]
    frames = [event for event in events if event["name"] == "FireAnimationFrame"]
    starts = np.sort([frame["ts"] for frame in frames])
    costs = [
        task["tdur"] / 1000
        for task in events
        if (task["name"], task["tid"]) == ("RunTask", frames[0]["tid"])
        and "tdur" in task
        and np.diff(np.searchsorted(starts, [task["ts"], task["ts"] + task["dur"]]))[0]
    ]
    figures = " | ".join(f"{ms:.1f}" for ms in np.percentile(costs, [50, 99, 100]))
    print(f"| {label} | {figures} | {len(costs) / TRACED_S:.0f} |")


def memory(session):
    session.send("HeapProfiler.collectGarbage")
    heap = session.send("Runtime.getHeapUsage")
    megabytes = (heap["usedSize"] + heap.get("backingStorageSize", 0)) / 1e6
    return f"{megabytes:.2f} MB, {session.send('Memory.getDOMCounters')['nodes']} nodes"


def measure(server, browser, day_s):
    play_until(server, day_s, FULL_SPEED)
    screen = Screen(browser, server.link, size=(1920, 1080), script=TIME_TO_TREND)
    first, *later = opening_ms(screen)
    print(f"A case of {server.bed()['t'] / 3600:.1f} h, simulated, 4 channels, at 1920×1080.")
    print(f"Whole case on screen: {first:.0f} ms at first, {np.median(later):.0f} ms on reload.\n")

    print(
        "| View | Median ms | 99th percentile ms | Slowest ms | Frames/s |\n|---|---|---|---|---|"
    )
    frame_row("Bedside", screen, browser)
    screen.page.goto(f"{server.url}/#/bed/1/research/clinical")
    frame_row("Research, clinical measures", screen, browser)
    screen.page.goto(f"{server.url}/#/bed/1")
    screen.page.evaluate(REDRAW_ALWAYS)
    frame_row("Bedside, if it drew anew in each frame", screen, browser)

    screen.page.reload()
    session = screen.context.new_cdp_session(screen.page)
    print(f"\nMemory after garbage collection, in play at {ACCELERATED}×:")
    for hour in range(1, MEMORY_HOURS + 1):
        play_until(server, day_s + hour * 3600, ACCELERATED)
        screen.page.wait_for_timeout(500)
        print(f"  after {hour} h: {memory(session)}")
    assert not screen.faults, screen.faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    hours = parser.parse_args().hours
    with tempfile.TemporaryDirectory() as folder:
        write_edf(repeated(hours + MEMORY_HOURS + 1), path := Path(folder) / "day.edf")
        (config := Path(folder) / "day.toml").write_text("[engine]\nmeasures = 'clinical'\n")
        with (
            Server("serve", "--config", config, "--replay", path, folder=folder) as server,
            chromium() as browser,
        ):
            measure(server, browser, hours * 3600)


if __name__ == "__main__":
    main()
