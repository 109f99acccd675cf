"""Recording, review and export of a long case, beside a short one and beside edfio.

    python -m benchmarks.cases [--hours 24] [--channels 19]

The case is simulated: two minutes of the real engine's output, with all measures, over and over.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

from support.server import Server
from wakeline.cases import CaseOpening, CaseStore
from wakeline.eeg import Samples
from wakeline.engine import Engine
from wakeline.messages.alarms import Alarms
from wakeline.sources.simulator import Simulation

RATE_HZ = 250
_EXPORT = """
import sys
from pathlib import Path
from wakeline.cases import CaseStore
from wakeline.cases.exports import as_one_file
with CaseStore(Path(sys.argv[1])).open(sys.argv[2]) as case:
    size = sum(map(len, as_one_file(sys.argv[3]).chunks(case)))
"""
_EDFIO = """
import os, sys, edfio
from pathlib import Path
from wakeline.cases import CaseStore
with CaseStore(Path(sys.argv[1])).open(sys.argv[2]) as case:
    signals = [edfio.BdfSignal(row / 8, 250) for row in case.eeg(0, case.samples)]
size = len(edfio.Bdf(signals).to_bytes())
"""
_PEAK = """
import time
print(size, open("/proc/self/status").read().split("VmHWM:")[1].split()[0], time.process_time())
"""


def engine_seconds(channels, seconds=120):
    """The signal, and for each second after the warm-up its samples and the engine's output."""
    simulation = Simulation(channels=channels, story=[("maintenance", seconds + 40)])
    engine, data = Engine(simulation.info), simulation.read()
    blocks = [Samples(block) for block in data.reshape(channels, -1, RATE_HZ).swapaxes(0, 1)]
    return simulation.info, [(block, list(engine.feed(block))) for block in blocks][40:]


def record(store, info, loop, seconds):
    """Gives the case's id, and the CPU time that a second of it took."""
    recorder, began = store.start(CaseOpening("1", info, "", {}, "")), time.process_time()
    recorder.add(Alarms())
    for t in range(1, seconds + 1):
        block, outputs = loop[t % len(loop)]
        recorder.add(block)
        for output in outputs:
            output.t = t
            recorder.add(output)
        if t % 1000 == 0:
            recorder.flush(600)
    recorder.close(timeout_s=600)
    return recorder.id, (time.process_time() - began) / seconds


def forget(path):
    """Drop a file from the system's cache."""
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def measured(script, *arguments):
    command = [sys.executable, "-c", script + _PEAK, *map(str, arguments)]
    size, peak_kb, cpu_s = map(float, subprocess.check_output(command).split())
    return f"{peak_kb / 1e3:.0f} MB", f"{cpu_s:.0f} s", f"{size / 1e6:.0f} MB"


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--channels", type=int, default=19)
    options = parser.parse_args()
    seconds, long_name = round(options.hours * 3600), f"{options.hours:g} h"
    info, loop = engine_seconds(options.channels)
    with tempfile.TemporaryDirectory() as name:
        store = CaseStore(Path(name) / "data")
        (short, _), (long, cpu_s) = (record(store, info, loop, s) for s in (3600, seconds))
        path = store.folder / f"{long}.sqlite"
        print(f"{long_name} of {options.channels} channels at {RATE_HZ} Hz:", end=" ")
        print(f"{path.stat().st_size / 1e6:.0f} MB; {cpu_s * 1e3:.2f} ms of CPU a second\n")

        row(f"Review of {long_name}, over HTTP", "From disk", "Cached", "CPU time")
        row(*["---"] * 4)
        middle = seconds // 2
        with Server("serve", "--measures", "clinical", folder=name) as server:
            for title, route in {
                "Open: all trends in 2,000 columns": "history?columns=2000",
                "Zoom to 30 minutes": f"history?start_s={middle}&end_s={middle + 1800}",
                "10 s of EEG": f"waveform?start_s={middle}&end_s={middle + 10}",
                "Report": "report",
            }.items():
                forget(path)
                times, process = [], psutil.Process(server.process.pid)
                cpu_s = sum(process.cpu_times()[:2])
                for _ in range(2):
                    began = time.perf_counter()
                    server.http.get(f"/api/v1/cases/{long}/{route}").raise_for_status()
                    times.append(f"{time.perf_counter() - began:.2f} s")
                row(title, *times, f"{(sum(process.cpu_times()[:2]) - cpu_s) / 2:.2f} s")

        print()
        row("Export", "Peak memory, 1 h", f"Peak memory, {long_name}", "CPU time", "Size")
        row(*["---"] * 5)
        for kind in ("bdf", "csv", "fhir", "bids"):
            hour = measured(_EXPORT, store.data_dir, short, kind)
            row(kind, hour[0], *measured(_EXPORT, store.data_dir, long, kind))
        row("BDF by edfio", measured(_EDFIO, store.data_dir, short)[0], "not run", "", "")


if __name__ == "__main__":
    main()
