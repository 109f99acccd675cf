"""The dashboard with a day-long case from a real service. Fills the table in docs/dashboard.md.

cd tests && python -m benchmarks.dashboard
"""

import support  # noqa: I001  (one BLAS thread, LSL on loopback)

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np

from support.amplifier import Amplifier
from support.browser import CLINICAL, Screen, chromium
from support.server import Server, wait_for
from wakeline.cases import CaseOpening, CaseStore
from wakeline.eeg import Samples
from wakeline.engine import Engine, EngineSettings
from wakeline.sources.simulator import Simulation

HOUR = [("awake", 300), ("induction", 30), ("maintenance", 2400), ("cautery", 30)]
HOUR += [("suppression", 600), ("emergence", 240)]
RATE_HZ = 128
ACCELERATED = 200
MEMORY_HOURS = 3
WARD_BEDS = 500
TRACED_S = 8
SIZE = (1920, 1080)
VISITS, RELOADS = 3, 2
TRACE = ["devtools.timeline", "disabled-by-default-devtools.timeline"]

# The page's clock starts with the navigation. The frame after the spectrogram's draws the trend.
TIME_TO_TREND = """{
  const { drawImage } = CanvasRenderingContext2D.prototype;
  const afterFrames = (count) =>
    count ? requestAnimationFrame(() => afterFrames(count - 1)) : (trendAt ||= performance.now());
  globalThis.trendAt = 0;
  CanvasRenderingContext2D.prototype.drawImage = function (image, x, y, columns, ...rest) {
    if (columns > 600) afterFrames(2);
    return drawImage.call(this, image, x, y, columns, ...rest);
  };
}"""


def store_day(data_dir, hour, seconds):
    """Leave an interrupted case for the service to resume: the engine's hour, over and over."""
    store = CaseStore(data_dir)
    with store.open(store.cases()[-1].id) as case:
        opening = CaseOpening("1", hour.info, case.header.identity, {}, "")
    engine, data = Engine(hour.info, EngineSettings(measures="clinical")), hour.read()
    blocks = [Samples(block) for block in np.split(data, data.shape[1] // RATE_HZ, axis=1)]
    loop = [[block, *engine.feed(block)] for block in blocks]
    recorder = store.start(opening)
    for t in range(1, seconds + 1):
        block, *outputs = loop[(t - 1) % len(loop)]
        recorder.add(block)
        for output in outputs:
            output.t = t
            recorder.add(output)
        if t % 1000 == 0:
            recorder.flush(600)
    recorder.close(end=False, timeout_s=600)


def opening_ms(browser, url):
    """Until both plots are drawn: with an empty cache, and then on each reload."""
    with browser.new_context(viewport={"width": SIZE[0], "height": SIZE[1]}) as context:
        context.add_init_script(TIME_TO_TREND)
        page, times = context.new_page(), []
        page.wait_for_timeout(1000)  # a browser that is open already
        for visit in range(1 + RELOADS):
            page.reload() if visit else page.goto(url)
            page.wait_for_timeout(2000)
            times.append(wait_for(lambda: page.evaluate("trendAt")))
        return times


def frame_row(label, screen, browser):
    """CPU time of the tasks that hold an animation frame: script, style, layout, paint, commit."""
    screen.page.wait_for_timeout(2000)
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


def measure(server, amplifier, browser):
    visits = np.array([opening_ms(browser, server.link) for _ in range(VISITS)])
    print(f"A case of {server.bed()['t'] / 3600:.1f} h, simulated, 4 channels, at 1920×1080.")
    for label, times in [("first visit", visits[:, 0]), ("reload", visits[:, 1:])]:
        print(f"After a {label}: median {np.median(times):.0f} ms, at most {times.max():.0f}")

    print("\n| View | Median ms | 99th percentile ms | Slowest ms | Frames/s |")
    print("|---|---|---|---|---|")
    screen = Screen(browser, server.link, size=SIZE)
    for span in ("10 min", "30 min", "Case"):
        screen.press(span)
        frame_row(f"Bedside, {span}", screen, browser)
    screen.page.goto(f"{server.url}/#/bed/1/research/clinical")
    frame_row("Research, clinical measures", screen, browser)
    screen.page.goto(f"{server.url}/#/bed/1")

    screen.page.reload()
    session = screen.context.new_cdp_session(screen.page)
    print(f"\nMemory after garbage collection, in play at {ACCELERATED}×:")
    for hour in range(1, MEMORY_HOURS + 1):
        amplifier.pause()
        until_s = server.bed()["t"] + 3590
        amplifier.play(ACCELERATED)
        wait_for(lambda until_s=until_s: server.bed()["t"] >= until_s, 600)
        print(f"  after {hour} h: {memory(session)}")
    assert not screen.faults, screen.faults


def measure_all_channels(browser, folder):
    cap = Simulation(channels=64, story=[("maintenance", 30)])
    with (
        Amplifier(cap.read(), cap.info.names).play() as amplifier,
        Server("serve", "--lsl", amplifier.name, *CLINICAL, folder=folder) as server,
    ):
        screen = Screen(browser, f"{server.url}/#/bed/1/eeg", size=SIZE)
        wait_for(lambda: server.bed()["t"])
        print()
        frame_row("All channels, 64 at 250 Hz, in a new case", screen, browser)


def measure_ward(browser, folder):
    program = [Path(support.__file__).with_name("many_beds.py")]
    with Server(WARD_BEDS, folder, folder=folder, program=program) as station:
        screen = Screen(browser, station.link, size=SIZE)
        screen.page.locator(".tile").nth(WARD_BEDS - 1).wait_for()
        session = screen.context.new_cdp_session(screen.page)
        session.send("Performance.enable")

        def cpu_s():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "ThreadTime")

        before = cpu_s()
        screen.page.wait_for_timeout(1000 * TRACED_S)
        share = (cpu_s() - before) / TRACED_S
        print(
            f"\nThe overview of {WARD_BEDS} made-up beds keeps the page's thread {share:.0%} busy."
        )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    day_s = round(parser.parse_args().hours * 3600)
    hour = Simulation(channels=4, rate_hz=RATE_HZ, story=HOUR)
    with (
        tempfile.TemporaryDirectory() as folder,
        Amplifier(hour.read(), hour.info.names, RATE_HZ).play() as amplifier,
    ):
        serve = ("serve", "--lsl", amplifier.name, *CLINICAL)
        with Server(*serve, folder=folder) as server:
            wait_for(lambda: server.bed()["t"])
        store_day(server.data_dir, hour, day_s)
        with Server(*serve, folder=folder) as server, chromium() as browser:
            wait_for(lambda: (server.bed()["t"] or 0) > day_s and server.bed()["index"] is not None)
            measure(server, amplifier, browser)
    for part in (measure_all_channels, measure_ward):
        with tempfile.TemporaryDirectory() as folder, chromium() as browser:
            part(browser, folder)


if __name__ == "__main__":
    main()
