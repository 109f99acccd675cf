"""How fast `wakeline analyze` runs, as a whole command, on simulated EEG.

It is set beside the release ac16c0d, which git unpacks, and beside the least that a script could
do: read the file with edfio, and take SciPy's Welch spectrum of the last 4 s once a second.
"""

import support  # noqa: F401  # isort: skip

import os
import subprocess
import sys
import tempfile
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
ROUNDS = 3
CASES = [
    ("clinical", 1, 125, 86_400),
    ("clinical", 1, 125, 21_600),
    ("clinical", 1, 125, 7200),
    ("clinical", 1, 125, 2400),
    ("all", 64, 500, 180),
]


def cpu_s(words, environment):
    before = os.times()
    subprocess.run(
        [sys.executable, *words], check=True, capture_output=True, env=os.environ | environment
    )
    return sum(os.times()[2:4]) - sum(before[2:4])


def main():
    print("| `--measures` | Signal | × real time | ac16c0d | Against ac16c0d | Peer |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        released = {"PYTHONPATH": str(unpack_release(Path(folder)))}
        for measures, channels, rate, seconds in CASES:
            path = str(Path(folder) / "case.edf")
            story = [("awake", seconds // 6), ("maintenance", seconds - seconds // 6)]
            write_edf(Simulation(0, channels, rate, story), Path(path))
            analyze = "-m", "wakeline", "analyze", path, "--measures", measures
            runs = (analyze, {}), (analyze, released), (("-c", PEER, path), {})
            rounds = [[cpu_s(*run) for run in runs] for _ in range(ROUNDS + 1)][1:]  # one compiles
            ours, before, peer = seconds / np.median(rounds, axis=0)
            signal = f"{channels} ch, {rate} Hz, {seconds // 60} min"
            cells = f"{ours:,.0f} | {before:,.0f} | {ours / before:.2f} times | {peer:,.0f}"
            print(f"| {measures} | {signal} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
