"""What so many beds cost, and whether they keep up: all measures, recording, and a viewer each.

The amplifiers and the viewers run on the same cores as the service. A delay counts from when a
second's last sample was due, so it includes any lateness of theirs. The EEG is simulated.
"""

import support  # noqa: F401  (before NumPy and LSL)

# isort: split
import argparse
import asyncio
import time

import numpy as np

from benchmarks.load import RATE_HZ, SETTLED_S, STORY, load
from wakeline.eeg import Samples
from wakeline.engine import Engine, warm_up
from wakeline.sources.simulator import Simulation


def engine_alone():
    """CPU seconds for each second of signal, once the research window is full."""
    warm_up()
    simulation = Simulation(story=STORY)
    engine, data, split = Engine(simulation.info), simulation.read(), SETTLED_S * RATE_HZ
    list(engine.feed(Samples(data[:, :split])))
    began = time.process_time()
    frames = sum(output.type == "frame" for output in engine.feed(Samples(data[:, split:])))
    return (time.process_time() - began) / frames


def fixed_job_ms():
    """A machine that shares its host is not always as fast."""
    values, began = np.ones(50), time.thread_time()
    for _ in range(300):
        (values * values).sum()
    return 1000 * (time.thread_time() - began)


async def cost(running, seconds):
    """The service's cores and peak memory, the cores of the load, and the host's speed."""

    def clocks():
        cpu_s = sum(sum(process.cpu_times()[:2]) for process in running.processes)
        return np.array([cpu_s, time.process_time(), time.monotonic()])

    await asyncio.sleep(SETTLED_S)
    before, memory, processes, jobs_ms = clocks(), 0, running.processes, []
    while time.monotonic() - before[2] < seconds - SETTLED_S - 10:
        memory = max(memory, sum(process.memory_info().rss for process in processes))
        jobs_ms.append(fixed_job_ms())
        await asyncio.sleep(1)
    service_s, own_s, passed_s = clocks() - before
    return service_s / passed_s, memory, own_s / passed_s, np.percentile(jobs_ms, [5, 50, 95])


def in_ms(delays):
    if not delays:
        return "none"
    median, high, most = np.percentile(delays, [50, 99, 100]) * 1000
    return f"median {median:.0f} ms, 99th percentile {high:.0f} ms, most {most:.0f} ms"


def measure(beds, source, seconds, alone):
    with load(beds, source, seconds) as running:
        cores, memory, own, job = asyncio.run(running.run(seconds, cost(running, seconds)))
        cases = running.server.get("/api/v1/cases")
        lines = running.server.http.get("/metrics").text.splitlines()
    lost = sum(float(x.split()[1]) for x in lines if x.startswith("wakeline_lost_samples_total"))
    seen, span = running.seen, range(SETTLED_S, seconds - 1)
    missed = sum(len(set(range(min(s.frames), seconds)) - s.frames.keys()) for s in seen)
    wanted = {t for t in span if t % 2 == 0}
    unrefreshed = sum(len(wanted - s.refreshes) for s in seen)
    delays = [at - s.began_at - t for s in seen for t, at in s.frames.items() if t in span]
    alarms = [(code, at - s.began_at - t) for s in seen for code, t, at in s.alarms]
    roc = [delay for code, delay in alarms if code == "roc"]
    behind = sum(code in ("behind", "stalled", "bed_failed") for code, _ in alarms)
    whole = sum(case["duration_s"] >= seconds - 2 for case in cases)

    print(f"{beds} {source} beds, 19 channels at 250 Hz, {seconds} s (simulated EEG)")
    print(f"frames missed          {missed} of {sum(len(s.frames) for s in seen) + missed}")
    print(
        f"frames with no state   {sum(t in span for s in seen for t in s.blank)} of {len(delays)}"
    )
    print(f"refreshes missed       {unrefreshed} of {len(wanted) * beds}")
    print(f"sample to frame        {in_ms(delays)}")
    print(f"sample to ROC alarm    {in_ms(roc)}, of {len(roc)}")
    print(f"alarms of overload     {behind}")
    print(f"cases recorded whole   {whole}, with {lost:.0f} samples lost")
    print(f"peak memory            {memory / 1e6:.0f} MB, all processes")
    print(f"a fixed job took       {job[1]:.2f} ms; 5th to 95th: {job[0]:.2f} to {job[2]:.2f}")
    print(f"cores                  {cores:.2f}; engines alone {alone * beds:.2f}; load {own:.2f}\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, nargs="+", default=[1, 10, 100])
    parser.add_argument("--source", choices=["lsl", "replay"], default="lsl")
    parser.add_argument("--seconds", type=int, default=120)
    options = parser.parse_args()
    alone = engine_alone()
    for beds in options.beds:
        measure(beds, options.source, options.seconds, alone)


if __name__ == "__main__":
    main()
