"""How the shipped model bears other amplifiers, and how fast it follows a change.

Needs the real recordings. The model was trained on them, so this measures steadiness, not accuracy.
"""

from support import RECORDINGS  # isort: skip

import numpy as np
from scipy import signal

from support.engine import ASLEEP, noise, run, sine
from wakeline.evaluation.batch import run_all
from wakeline.evaluation.dataset import find_cases
from wakeline.sources.files import open_recording

RATE = 125
COPIES = {
    "Resampled to 256 Hz": lambda x: (signal.resample_poly(x, 256, RATE, axis=1), 256),
    "Half gain": lambda x: (x / 2, RATE),
    "Double gain": lambda x: (x * 2, RATE),
    "4,200 µV offset": lambda x: (x + 4200, RATE),
    "40 µV of mains": lambda x: (x + sine(50, 40, x.shape[1] / RATE, RATE), RATE),
    "Low-passed at 28 Hz": lambda x: (signal.filtfilt(*signal.butter(6, 28, fs=RATE), x), RATE),
}
AWAKE_S, ASLEEP_S = 60, 120


def shown(data, rate=RATE):
    return run(data, names=["Fpz"], rate=float(rate))


def first_stretch(data, fits, seconds):
    starts = np.flatnonzero(np.convolve(fits, np.ones(seconds), "valid") == seconds)
    return data[:, starts[0] * RATE :][:, : seconds * RATE] if len(starts) else None


def delay(frames, start, states):
    return next((f.t - start for f in frames if f.t > start and f.state in states), np.inf)


def spliced(awake, asleep):
    """Seconds until the state follows: to awake, and to asleep."""
    waking, sleeping = shown(np.hstack([asleep, awake])), shown(np.hstack([awake, asleep]))
    return delay(waking.frames, ASLEEP_S, {"awake"}), delay(sleeping.frames, AWAKE_S, ASLEEP)


def try_case(job):
    case, resting = job
    recording, bis = case.open()
    data = recording.read().astype(float)
    original = shown(data)
    result = {}
    for name, make in COPIES.items():
        events = shown(*make(data)).events
        moved = abs(events[0].t - original.events[0].t) if events else np.inf
        result[name] = (moved, len(events) > len(original.events))
    times = np.arange(len(original.frames))
    now, later = (np.interp(times + shift, bis.times, bis.values) for shift in (0, 40))
    trouble = np.array([frame.quality.get("Fpz", "good") for frame in original.frames])
    awake = first_stretch(data, (np.minimum(now, later) >= 88) & (trouble != "flat"), AWAKE_S)
    steady = (np.maximum(now, later) <= 55) & np.isin(trouble, ("good", "blink")) & (times > 1500)
    asleep = first_stretch(data, steady, ASLEEP_S)
    if awake is not None:
        result["The same patient awake"] = spliced(awake, asleep)
    rest = open_recording(resting)
    rest = signal.resample_poly(rest.read()[:1], 1, 4, axis=1)[:, : AWAKE_S * RATE]
    result["A volunteer with no muscle activity"] = spliced(rest, asleep)
    result["The same, with a theatre amplifier's noise"] = spliced(
        np.round(rest + noise(1.5, AWAKE_S, rate=RATE)), asleep
    )
    return result


def main():
    cases = find_cases([RECORDINGS / "theatre-bis"]).cases
    resting = sorted((RECORDINGS / "awake-19ch").glob("*.edf"))
    jobs = {case.name: (case, rest) for case, rest in zip(cases, resting, strict=False)}
    results = run_all(try_case, jobs, "Cases")[0].values()
    print("| Copy | LOC within 20 s | Median move, s | No more events |\n|---|---|---|---|")
    for name in COPIES:
        moved, more = np.array([each[name] for each in results]).T
        cells = f"{(moved <= 20).sum()} of {len(moved)} | {np.median(moved):g}"
        print(f"| {name} | {cells} | {(more == 0).sum()} of {len(more)} |")
    print("\n| Awake stretch | To awake: median, within 20 s | To asleep |\n|---|---|---|")
    for name in dict.fromkeys(key for each in results for key in each if key not in COPIES):
        delays = np.array([each[name] for each in results if name in each]).T
        cells = (f"{np.median(way):g} s, {(way <= 20).sum()} of {len(way)}" for way in delays)
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
