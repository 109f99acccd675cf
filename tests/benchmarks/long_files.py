"""A day of 32 channels: how soon it plays, and the time and memory that its analysis takes.

Fills the table in docs/files.md. The files (simulated, 250 Hz) are made in a temporary folder and
need 2.1 GB. `--hours 2.4` is a quick run.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import support  # noqa: F401
from support.edf import Trace, edf_bytes
from wakeline.sources.simulator import Simulation

LOOP_S = 240
# The child reads its own peak: what `getrusage` gives includes the parent's at the fork.
MEASURED = """
import atexit, sys, time
peak = lambda: open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
atexit.register(lambda: print("", time.process_time(), peak(), file=sys.stderr))
"""
COMMAND = "from wakeline.cli.main import main; main()"
FIRST_SAMPLES = """
from wakeline.eeg import Samples
from wakeline.sources.files import open_recording
from wakeline.sources.replay import ReplaySource
next(i for i in ReplaySource(open_recording(sys.argv[1])).run() if isinstance(i, Samples))
"""
PEER = """
import mne
mne.io.read_raw(sys.argv[1], verbose="error").get_data(stop=250)
"""


def write(path, hours):
    """Four simulated minutes, repeated; marked discontinuous, with a time in every record."""
    story = [("maintenance", LOOP_S)]
    simulation = Simulation(channels=32, story=story)
    traces = [Trace(*pair) for pair in zip(simulation.info.names, simulation.read(), strict=True)]
    records = round(hours * 3600)
    raw = edf_bytes(
        traces, LOOP_S, bdf=path.suffix == ".bdf", onsets=range(LOOP_S), record_count=records
    )
    start = 256 * 34
    size = (len(raw) - start) // LOOP_S
    with path.open("wb") as file:
        file.write(raw[:start])
        for record in range(records):
            at = start + record % LOOP_S * size
            file.write(raw[at : at + size - 240] + (b"+%d\x14\x14" % record).ljust(240, b"\0"))


def run(code, *arguments):
    """Seconds by the clock, seconds of CPU, and peak megabytes of a new Python process."""
    began = time.perf_counter()
    command = [sys.executable, "-c", MEASURED + code, *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    cpu_s, peak_kb = map(float, done.stderr.split()[-2:])
    return time.perf_counter() - began, cpu_s, peak_kb / 1024


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=24)
    parser.add_argument("--measures", choices=["clinical", "all"], default="clinical")
    parser.add_argument("--formats", nargs="+", choices=["edf", "bdf"], default=["bdf"])
    options = parser.parse_args()
    print("| File | Size | First samples, CPU | The same with MNE | Analysis, CPU | Peak memory |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:

        def analyze(path):
            return run(COMMAND, "analyze", path, "--measures", options.measures)

        write(warm := Path(folder) / "warm.edf", 0.02)
        analyze(warm)
        for suffix in options.formats:
            for hours in (options.hours / 10, options.hours):
                write(path := Path(folder) / f"long.{suffix}", hours)
                own, peer = (run(c, path)[1] for c in (FIRST_SAMPLES, PEER))
                _, cpu_s, peak_mb = analyze(path)
                print(
                    f"| {suffix.upper()}+, {hours:g} h | {path.stat().st_size / 1e6:.0f} MB "
                    f"| {own:.1f} s | {peer:.1f} s | {cpu_s:.1f} s | {peak_mb:.0f} MB |",
                    flush=True,
                )
                path.unlink()


if __name__ == "__main__":
    main()
