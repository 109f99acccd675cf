"""How the classifier bears other amplifiers and noise, and how fast it follows a change.

Needs the real recordings. Each is shown to a model that was fitted without its person, which takes
some minutes. `--shipped` uses the shipped model, which knows them all.
"""

from support import RECORDINGS  # isort: skip

import argparse

import numpy as np
from scipy import signal

from support.engine import ASLEEP, CLINICAL, feed, info_of, noise, sine
from wakeline.engine import Engine
from wakeline.evaluation.batch import run_all
from wakeline.evaluation.dataset import find_cases
from wakeline.evaluation.study import Study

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
NOISE_UV = (3, 6, 12)


def first_stretch(data, fits, seconds):
    starts = np.flatnonzero(np.convolve(fits, np.ones(seconds), "valid") == seconds)
    return data[:, starts[0] * RATE :][:, : seconds * RATE] if len(starts) else None


def delay(frames, start, states):
    return next((f.t - start for f in frames if f.t > start and f.state in states), np.inf)


def spliced(shown, awake, asleep):
    """Seconds until the state follows: to awake, and to asleep."""
    waking, sleeping = shown(np.hstack([asleep, awake])), shown(np.hstack([awake, asleep]))
    return delay(waking.frames, ASLEEP_S, {"awake"}), delay(sleeping.frames, AWAKE_S, ASLEEP)


def try_case(job):
    case, resting, model = job

    def shown(data, rate=RATE):
        return feed(Engine(info_of(["Fpz"], float(rate)), CLINICAL, model=model), [data])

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
        result["The same patient awake"] = spliced(shown, awake, asleep)
    rest = signal.resample_poly(resting.open()[0].read()[:1], 1, 4, axis=1)[:, : AWAKE_S * RATE]
    result["A volunteer with no muscle activity"] = spliced(shown, rest, asleep)
    noisy = (asleep + noise(rms, ASLEEP_S, slope=0.5, rate=RATE) for rms in NOISE_UV)
    return result, [bool(shown(np.hstack([asleep, x, asleep])).events) for x in noisy]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shipped", action="store_true")
    cases = find_cases(
        [RECORDINGS / name for name in ("theatre-bis", "awake-19ch", "awake-64ch")]
    ).cases
    models = dict.fromkeys(case.name for case in cases)
    if not parser.parse_args().shipped:
        models = Study(cases, CLINICAL).held_out_models(8)
    resting, jobs = [case for case in cases if case.group == "awake-19ch"], {}
    for case in (case for case in cases if case.group == "theatre-bis"):
        resting.remove(rest := next(r for r in resting if models[r.name] is models[case.name]))
        jobs[case.name] = case, rest, models[case.name]
    results, false_roc = zip(*run_all(try_case, jobs, "Cases")[0].values(), strict=True)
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
    counts = np.sum(false_roc, axis=0).tolist()
    print(f"\nROC under steady noise of {NOISE_UV} µV: {counts} of {len(false_roc)}")


if __name__ == "__main__":
    main()
