"""How long a lone bed takes to start, in this checkout and another by turns.

The bed replays a simulated file, with all measures. A first start has an empty cache of kernels, so
it must compile them.
"""

import support  # noqa: F401  (before NumPy and LSL)

# isort: split
import argparse
import os
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from support import ROOT
from support.server import START_S, Server, wait_for
from wakeline.sources.files.edf_writer import write_edf
from wakeline.sources.simulator import Simulation

MOMENTS = ("page", "first frame", "first state", "/health")


def start(checkout, recording, cache, until_state=True):
    """The seconds from the launch until each of `MOMENTS`."""
    variables = {"PYTHONPATH": str(checkout / "service"), "NUMBA_CACHE_DIR": str(cache)}
    with patch.dict(os.environ, variables), tempfile.TemporaryDirectory() as folder:
        began, times = time.monotonic(), {}
        with Server("serve", "--replay", recording, folder=folder, ready=False) as server:

            def has_all():
                bed, is_ready = server.bed(), server.http.get("/health").is_success
                reached = True, bed["t"], bed["index"] is not None, is_ready
                for moment in (m for m, yes in zip(MOMENTS, reached, strict=True) if yes):
                    times.setdefault(moment, time.monotonic() - began)
                return len(times) >= len(MOMENTS) - (not until_state) and is_ready

            wait_for(has_all, START_S)
    return [times.get(moment, np.nan) for moment in MOMENTS]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="another checkout, such as the last release's")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--channels", type=int, default=19)
    parser.add_argument("--rate", type=int, default=250)
    options = parser.parse_args()
    checkouts, rows = {"this": ROOT, "other": options.other.resolve()}, {}
    with tempfile.TemporaryDirectory() as folder:
        recording, story = Path(folder) / "case.edf", [("maintenance", 120)]
        write_edf(Simulation(0, options.channels, options.rate, story), recording)
        for number in range(1 + options.rounds):
            for name, checkout in checkouts.items():
                times = start(checkout, recording, Path(folder) / name, until_state=number < 2)
                rows.setdefault(f"{name}, {'later' if number else 'first'} start", []).append(times)
    print(f"{'Median seconds until':22}" + "".join(f"{moment:>13}" for moment in MOMENTS))
    for name, times in rows.items():
        print(f"{name:22}" + "".join(f"{each:13.2f}" for each in np.nanmedian(times, axis=0)))


if __name__ == "__main__":
    main()
