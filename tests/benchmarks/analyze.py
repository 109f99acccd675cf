"""How fast `wakeline analyze` runs, as a whole command, on simulated EEG.

It is set beside the release ac16c0d, which git unpacks, and beside the least that a script could
do: read the file with edfio, and take SciPy's Welch spectrum of the last 4 s once a second.

The three run over and over, at the same time and on the same core, and are timed by their CPU time.
So they meet the same machine, even if its speed is not steady. It needs Linux.
"""

import support  # noqa: F401  # isort: skip

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from support.release import unpack_release
from wakeline.sources.files.edf_writer import write_edf
from wakeline.sources.simulator import Simulation

PEER = """
import sys, edfio, numpy, scipy.signal
signals = edfio.read_edf(sys.argv[1]).signals
data, rate = numpy.array([each.data for each in signals]), int(signals[0].sampling_frequency)
for end in range(4 * rate, data.shape[1], rate):
    scipy.signal.welch(data[:, end - 4 * rate : end], rate, nperseg=2 * rate)
"""
LEAST_S = 40
CASES = [
    ("clinical", 1, 125, 86_400),
    ("clinical", 1, 125, 21_600),
    ("clinical", 1, 125, 7200),
    ("clinical", 1, 125, 2400),
    ("all", 64, 500, 180),
]


def cpu_s(words, environment):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, *words], env=os.environ | environment, **quiet)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"{words} failed")
    return usage.ru_utime + usage.ru_stime


def side_by_side(runs):
    """The mean CPU time of each, once `LEAST_S` have passed and all have ended at least once."""
    times, until = [[] for _ in runs], time.monotonic() + LEAST_S

    def repeat(run, taken):
        try:
            while time.monotonic() < until or not all(times):
                taken.append(cpu_s(*run))
        finally:
            taken += [] if taken else [np.nan]  # or the others would wait for it for ever

    with ThreadPoolExecutor(len(runs)) as pool:
        list(pool.map(repeat, runs, times))
    return np.array([np.mean(taken) for taken in times])


def main():
    print("| `--measures` | Signal | × real time | ac16c0d | Against ac16c0d | Peer |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        released = {"PYTHONPATH": str(unpack_release(Path(folder)))}
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
        path = str(Path(folder) / "case.edf")
        write_edf(Simulation(0, 64, 500, [("maintenance", 40)]), Path(path))
        for environment in ({}, released):  # so that both have compiled their kernels
            cpu_s(("-m", "wakeline", "analyze", path), environment)
        for measures, channels, rate, seconds in CASES:
            story = [("awake", seconds // 6), ("maintenance", seconds - seconds // 6)]
            write_edf(Simulation(0, channels, rate, story), Path(path))
            analyze = "-m", "wakeline", "analyze", path, "--measures", measures
            runs = (analyze, {}), (analyze, released), (("-c", PEER, path), {})
            ours, before, peer = seconds / side_by_side(runs)
            signal = f"{channels} ch, {rate} Hz, {seconds // 60} min"
            cells = f"{ours:,.0f} | {before:,.0f} | {ours / before:.2f} times | {peer:,.0f}"
            print(f"| {measures} | {signal} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
