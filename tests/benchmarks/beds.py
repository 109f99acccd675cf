"""Many live beds on one machine: LSL in, all measures, recording, and a viewer each.

The amplifiers and the viewers run on the same cores as the service. For comparison, the engine
alone is timed on the same signal. The EEG is simulated.
"""

import support  # noqa: F401  (before NumPy and LSL)

# isort: split
import argparse
import asyncio
import json
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
from websockets.asyncio.client import connect

from support.amplifier import Amplifier
from support.server import Server, wait_for
from wakeline.eeg import Samples
from wakeline.engine import Engine, warm_up
from wakeline.engine.refresher import SKIPPED
from wakeline.sources.simulator import Simulation

WINDOW_S = 32


def engine_alone(info, data):
    """CPU seconds for each second of signal, once the research window is full."""
    warm_up()
    engine, split = Engine(info), 2 * WINDOW_S * 250
    list(engine.feed(Samples(data[:, :split])))
    began = time.process_time()
    frames = sum(output.type == "frame" for output in engine.feed(Samples(data[:, split:])))
    return (time.process_time() - began) / frames


async def view(server, bed, amplifier, seconds):
    """The t, delay and completeness of each frame."""
    frames = []
    address = f"ws://127.0.0.1:{server.port}/api/v1/beds/{bed}/stream?waveforms=true"
    async with connect(address, proxy=None, max_size=None) as socket, asyncio.timeout(seconds + 60):
        await asyncio.sleep(1 + np.random.default_rng(bed).uniform(0, 2))
        amplifier.play(chunk_s=0.04)
        async for message in socket:
            if isinstance(message, str) and message.startswith('{"type":"frame"'):
                at, frame = time.time(), json.loads(message)
                delay = at - amplifier.sent_at.get(frame["t"], np.nan)
                blank, skipped = frame["index"] is None, SKIPPED in frame["missing"].values()
                frames.append((frame["t"], delay, blank, skipped))
                if frame["t"] >= seconds:
                    break
    return frames


async def watch(server, amplifiers, seconds):
    process = psutil.Process(server.process.pid)
    viewers = asyncio.gather(*(view(server, n, a, seconds) for n, a in enumerate(amplifiers, 1)))
    await asyncio.sleep(WINDOW_S + 3)
    process.cpu_percent()
    memory = 0
    while not viewers.done():
        memory = max(memory, process.memory_info().rss)
        await asyncio.wait([viewers], timeout=1)
    return await viewers, memory, process.cpu_percent() / 100


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beds", type=int, default=32)
    parser.add_argument("--seconds", type=int, default=90)
    options = parser.parse_args()
    simulation = Simulation(story=[("maintenance", 90)])
    data = simulation.read()
    alone = engine_alone(simulation.info, data)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        amplifiers = [
            stack.enter_context(Amplifier(np.roll(data, 500 * bed, axis=1), simulation.info.names))
            for bed in range(options.beds)
        ]
        config = folder / "beds.toml"
        config.write_text("".join(f'[[beds]]\nlsl = "{each.name}"\n' for each in amplifiers))
        server = stack.enter_context(Server("serve", "--config", config, folder=folder))
        wait_for(lambda: all(each.outlet.have_consumers() for each in amplifiers))
        seen, memory, cores = asyncio.run(watch(server, amplifiers, options.seconds))
        stored = sum(
            case["duration_s"] >= options.seconds - 2 for case in server.get("/api/v1/cases")
        )

    wanted = set(range(1, options.seconds + 1))
    missed = sum(len(wanted - {frame[0] for frame in frames}) for frames in seen)
    _, delays, blank, skipped = np.array(
        [f for frames in seen for f in frames if f[0] > WINDOW_S]
    ).T
    median, high = np.nanpercentile(delays, [50, 99]) * 1000
    print(f"{options.beds} beds, 19 channels at 250 Hz, {options.seconds} s (simulated EEG)")
    print(f"frames missed            {missed} of {len(wanted) * options.beds}")
    print(f"frames with no index     {blank.sum():.0f} of the {len(delays)} after {WINDOW_S} s")
    print(f"frames with no research  {skipped.sum():.0f} of the same")
    print(f"delay to the viewer      median {median:.0f} ms, 99th percentile {high:.0f} ms")
    print(f"cases recorded whole     {stored}")
    print(f"peak memory              {memory / 1e6:.0f} MB")
    print(
        f"CPU                      {cores:.2f} cores; the engines alone {alone * options.beds:.2f}"
    )


if __name__ == "__main__":
    main()
