"""Cases with made-up frames, so that a test knows every number without running the engine."""

import numpy as np

from wakeline.cases import CaseOpening, CaseStore
from wakeline.eeg import Channel, Samples, SignalInfo, on_grid
from wakeline.messages import Frame, Spectrum
from wakeline.messages.alarms import LogEntry


def opening(bed="1", names=("Fp1", "Fp2"), rate_hz=128.0, identity="amplifier-a", **info):
    channels = tuple(Channel(name) for name in names)
    signal = SignalInfo(rate_hz, channels, **({"name": "Amplifier-A", "kind": "lsl"} | info))
    return CaseOpening(bed, signal, identity, {"measures": "all"}, "0123456789abcdef")


def eeg(first, count, channels=2):
    """The same noise at the same sample numbers, however it is asked for."""
    at = np.arange(first, first + count, dtype=np.int64) + 7919 * np.arange(channels)[:, None]
    return on_grid((at * at * 31 % 1601 - 800) / 8)


def frame(t, state="unconscious", **fields):
    known = {"index": t % 100, "p_awake": 0.25, "measures": {"sef95": float(t), "binding": None}}
    return Frame(t=t, state=state, **(known | fields))


def spectrum(t):
    return Spectrum(t=t, left=[10.0] * 90, right=[-5.0] * 40)


def raised(t, text="Return of consciousness", priority="high"):
    return LogEntry(id=f"a{t}", t=t, at=0, kind="raised", code="roc", text=text, priority=priority)


def record(recorder, first_t, last_t, channels=2, rate_hz=128, make_frame=frame):
    """Add the seconds that end at `first_t` to `last_t`."""
    for t in range(first_t, last_t + 1):
        recorder.add(Samples(eeg((t - 1) * rate_hz, rate_hz, channels)))
        recorder.add(spectrum(t))
        recorder.add(make_frame(t))


def finish(recorder, end=True):
    recorder.close(end, timeout_s=60)
    return recorder.id


def stored_case(data_dir, seconds=10, notes=(), make_frame=frame, **options):
    """Record a case, and give its store and id."""
    store = CaseStore(data_dir)
    begun = opening(**options)
    recorder = store.start(begun)
    for note in notes:
        recorder.add(note)
    record(recorder, 1, seconds, len(begun.info.channels), int(begun.info.rate_hz), make_frame)
    return store, finish(recorder)


def monitored_case(data_dir, info, items, measures="clinical", notes=()):
    """Record what the real engine makes of some items, as a bed does."""
    from wakeline.engine import Engine, EngineSettings

    store, engine = CaseStore(data_dir), Engine(info, EngineSettings(measures=measures))
    recorder = store.start(CaseOpening("or-3", info, "test", {}, engine.model_hash))
    for note in notes:
        recorder.add(note)
    for item in items:
        recorder.add(item)
        for output in engine.feed(item):
            recorder.add(output)
    engine.close()
    return store, finish(recorder)
