"""A central station that follows many simulated beds, through a real broker on loopback.

    python -m benchmarks.station [--beds 500] [--seconds 40]

Each bed records its case and publishes with the product's own code, but has no engine or EEG: it
repeats real frames of 19 channels with all measures. Beds share machines, 25 to a connection, and
all of them share this computer with the broker, the station and the viewers.
"""

import argparse
import json
import multiprocessing
import resource
import socket
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.cases import engine_seconds, row
from support.server import Server, wait_for
from support.ward import Broker, alarm
from wakeline.cases import CaseOpening, CaseStore
from wakeline.messages.alarms import Alarms
from wakeline.server.feed import Feed
from wakeline.server.protocol.bed import CaseStatus, SourceStatus
from wakeline.ward.publisher import Publisher
from wakeline.ward.settings import NatsSettings

BEDS_ON_A_MACHINE = 25
WATCHED = 10
ALARM_EVERY_S = 4
LONGEST_RUN_S = 900


def run_machine(folder, url, ids, info, loop, phase_s):
    """Some beds, spread evenly over the second. Every tenth raises an alarm now and then."""
    store, feeds = CaseStore(folder), {bed: Feed(bed, f"Bed {bed}") for bed in ids}
    Publisher(NatsSettings(url=url), store, feeds).start()
    recorders = {bed: store.start(CaseOpening(bed, info, "", {}, "")) for bed in ids}
    source = SourceStatus(kind="lsl", name="Amplifier", simulated=True, channels=info.channels)
    for bed, feed in feeds.items():
        case = CaseStatus(id=recorders[bed].id, started_at=time.time())
        update = {"phase": "running", "case": case, "source": source}
        feed.publish(feed.status.model_copy(update=update))
    began = time.time() // 1 + 1 + phase_s
    for t in range(1, LONGEST_RUN_S):
        for place, (bed, feed) in enumerate(feeds.items()):
            time.sleep(max(began + t + place / len(ids) - time.time(), 0))
            messages = [output.model_copy(update={"t": t}) for output in loop[t % len(loop)][1]]
            if int(bed) % 10 == 0 and (beat := (t + int(bed) // 10) % ALARM_EVERY_S) in (0, 2):
                messages.append(Alarms() if beat else alarm(f"{bed}-{t}"))
            for message in messages:
                feed.publish(message)
                recorders[bed].add(message)


def watch(station, path, until, delays):
    """Note how old each alarm is when it first shows, and count tiles that are stale."""
    seen, began = set(), time.time()
    with station.socket(path) as viewer:
        while time.time() < until:
            message, now = json.loads(viewer.recv(60)), time.time()
            tiles = message.get("beds", [])
            delays.setdefault("stale", []).extend(t["id"] for t in tiles if t["phase"] == "stale")
            for raised in [*message.get("active", []), *(tile["alarm"] for tile in tiles)]:
                if raised and raised["id"] not in seen and raised["at"] > began:
                    seen.add(raised["id"])
                    delays.setdefault("tile" if tiles else "stream", []).append(now - raised["at"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=500)
    parser.add_argument("--seconds", type=int, default=40)
    options = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    info, loop = engine_seconds(19, 20)
    ids = [str(number) for number in range(options.beds)]
    with socket.create_server(("127.0.0.1", 0)) as free:
        monitor_port = free.getsockname()[1]

    def traffic():
        return httpx.get(f"http://127.0.0.1:{monitor_port}/varz", trust_env=False).json()

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = stack.enter_context(Broker(folder / "broker", "-m", monitor_port))
        station = stack.enter_context(
            Server("central", "--nats", broker.url, folder=folder / "central")
        )
        for first in range(0, len(ids), BEDS_ON_A_MACHINE):
            own = ids[first : first + BEDS_ON_A_MACHINE]
            arguments = (folder / own[0], broker.url, own, info, loop, first / len(ids) / len(own))
            machine = multiprocessing.get_context("fork").Process(
                target=run_machine, args=arguments
            )
            machine.start()
            stack.callback(machine.join)
            stack.callback(machine.kill)

        def shown():
            return sum(tile["index"] is not None for tile in station.get("/api/v1/beds"))

        wait_for(lambda: time.sleep(1) or shown() == len(ids), 120, "every bed")
        time.sleep(5)
        processes = {"Station": station.process, "Broker": broker.process}
        processes = {name: psutil.Process(process.pid) for name, process in processes.items()}
        for process in processes.values():
            process.cpu_percent()
        psutil.cpu_percent()
        before, began, delays = traffic(), time.time(), {}
        paths = ["/api/v1/overview", *(f"/api/v1/beds/{b}/stream" for b in ids[::10][:WATCHED])]
        until = began + options.seconds
        viewers = [threading.Thread(target=watch, args=(station, p, until, delays)) for p in paths]
        for step in (threading.Thread.start, threading.Thread.join):
            for viewer in viewers:
                step(viewer)
        after, bed_seconds = traffic(), (time.time() - began) * len(ids)

        def rate(key):
            return (after[key] - before[key]) / bed_seconds

        row(f"{len(ids)} simulated beds for {options.seconds} s", "Measured")
        row("---", "---")
        for key, title in {"stream": "a bed's view", "tile": "the overview"}.items():
            median, worst = np.percentile(delays[key], [50, 100])
            figures = f"median {median:.2f} s, longest {worst:.2f} s, of {len(delays[key])}"
            row(f"From an alarm to {title} at the station", figures)
        row("Beds ever shown stale", str(len(set(delays["stale"]))))
        for name, process in processes.items():
            memory_mb = process.memory_info().rss / 1e6
            row(name, f"{process.cpu_percent():.0f}% of a core, {memory_mb:.0f} MB")
        row("The whole computer", f"{psutil.cpu_percent():.0f}% of {psutil.cpu_count()} cores")
        for way, title in {"in": "Into the broker", "out": "Out of the broker"}.items():
            figures = f"{rate(f'{way}_msgs'):.1f} messages, {rate(f'{way}_bytes') / 1e3:.1f} kB"
            row(f"{title}, a bed and second", figures)
        stored = [seen["jetstream"]["stats"]["storage"] for seen in (before, after)]
        row(
            "Stored by the broker, a bed and day",
            f"{np.diff(stored)[0] / bed_seconds * 0.0864:.0f} MB",
        )
        behind, holes = [], 0
        for bed in ids:
            t = station.get(f"/api/v1/beds/{bed}")["frame"]["t"]
            history = station.get(f"/api/v1/beds/{bed}/history", measures="")
            behind.append(t - history["until_s"])
            holes += history["state"].count("-") + history["start_s"]
        row("Trends", f"{holes:.0f} seconds missing, at most {max(behind):.0f} s behind")


if __name__ == "__main__":
    main()
