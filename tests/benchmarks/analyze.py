"""How fast `wakeline analyze` runs, as a whole command, on simulated EEG.

The peer is the least that a script could do: read the file with edfio, and take SciPy's Welch
spectrum of the last 4 s once a second. It gives no quality, no measure and no state.
"""

import support  # noqa: F401  # isort: skip

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wakeline.sources.edf_writer import write_edf
from wakeline.sources.simulator import Simulation

PEER = """
import sys, edfio, numpy, scipy.signal
signals = edfio.read_edf(sys.argv[1]).signals
data, rate = numpy.array([each.data for each in signals]), int(signals[0].sampling_frequency)
for end in range(4 * rate, data.shape[1], rate):
    scipy.signal.welch(data[:, end - 4 * rate : end], rate, nperseg=2 * rate)
"""
CASES = [("clinical", 1, 125, 21_600), ("clinical", 1, 125, 2400), ("all", 64, 500, 180)]


def best_of_two(*words):
    times = []
    for _ in range(2):
        start = time.perf_counter()
        subprocess.run([sys.executable, *words], check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    print("| `--measures` | Signal | Wakeline, × real time | Welch alone, × real time |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for measures, channels, rate, seconds in CASES:
            path = str(Path(folder) / "case.edf")
            story = [("awake", seconds // 6), ("maintenance", seconds - seconds // 6)]
            write_edf(Simulation(0, channels, rate, story), Path(path))
            ours = best_of_two("-m", "wakeline", "analyze", path, "--measures", measures)
            peer = best_of_two("-c", PEER, path)
            signal = f"{channels} ch, {rate} Hz, {seconds // 60} min"
            print(f"| {measures} | {signal} | {seconds / ours:,.0f} | {seconds / peer:,.0f} |")


if __name__ == "__main__":
    main()
