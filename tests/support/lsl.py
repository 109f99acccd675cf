"""Real LSL outlets on loopback, and a source read on a thread."""

import threading
import time
import uuid

import numpy as np
import pylsl

from wakeline.eeg import Gap, Samples
from wakeline.sources.live import Status


def unique_name():
    return f"test-{uuid.uuid4().hex[:12]}"


def open_outlet(name, count, rate=250, channels=(), type="EEG", format="float32", source_id="amp"):
    """`channels` is a list of dicts, such as {"label": "Fp1", "unit": "microvolts"}."""
    info = pylsl.StreamInfo(name, type, count, rate, format, source_id)
    described = info.desc().append_child("channels")
    for fields in channels:
        channel = described.append_child("channel")
        for key, value in fields.items():
            channel.append_child_value(key, str(value))
    return pylsl.StreamOutlet(info)


class Watch:
    """Runs a source, and keeps all that it yields."""

    def __init__(self, source):
        self.source = source
        self.seen = []
        self._error = None
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.source.stop()
        self._thread.join(30)
        assert not self._thread.is_alive()

    def _run(self):
        try:
            for item in self.source.run():
                self.seen.append(item)
        except Exception as error:
            self._error = error

    def all(self, kind):
        return [item for item in list(self.seen) if isinstance(item, kind)]

    def until(self, condition, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not condition():
            if self._error:
                raise self._error
            assert time.monotonic() < deadline, self.all(Status)[-1:]
            time.sleep(0.02)

    def until_status(self, phase, words=""):
        def reached():
            latest = self.all(Status)[-1:]
            return latest and latest[0].phase == phase and words in latest[0].message

        self.until(reached)

    def until_samples(self, count):
        self.until(lambda: sum(item.data.shape[1] for item in self.all(Samples)) >= count)


def samples_of(items):
    """All samples, joined: (channels, samples)."""
    return np.hstack([item.data for item in items if isinstance(item, Samples)])


def gaps_of(items):
    """The start and length of each gap, in samples. Gaps that touch are one."""
    gaps, position = [], 0
    for item in items:
        if isinstance(item, Gap):
            start = gaps.pop()[0] if gaps and sum(gaps[-1]) == position else position
            position += item.samples
            gaps.append((start, position - start))
        elif isinstance(item, Samples):
            position += item.data.shape[1]
    return gaps
