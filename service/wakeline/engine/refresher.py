"""Keeps the research window, and decides when and where it is computed."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from wakeline.dsp.ring import Ring
from wakeline.eeg import ENGINE_RATE_HZ, SignalInfo
from wakeline.measures.research import Refresh, ResearchMeasures, ResearchSettings, Snapshot
from wakeline.state import quality
from wakeline.state.front_end import Judged

REFRESH_S = 2
SKIPPED = "skipped: the computer is behind"
_log = logging.getLogger(__name__)


class Refresher:
    """With `wait_s`, the measures run on a worker thread and a frame waits that long at most.

    A refresh that takes longer comes with the next frame, or is skipped.
    """

    def __init__(self, info: SignalInfo, settings: ResearchSettings, wait_s: float | None) -> None:
        self.measures = ResearchMeasures(info.channels, settings)
        self.skipped = 0
        self.wait_s, self._window_s = wait_s, settings.window_s
        self._samples = Ring(len(info.channels), settings.window_s * ENGINE_RATE_HZ)
        self._codes = Ring(len(info.channels), settings.window_s)
        self._worker = None if wait_s is None else ThreadPoolExecutor(1, "research")
        self._job: Future[Refresh] | None = None
        self.interrupt()

    def interrupt(self) -> None:
        """A gap: no window may span it."""
        self._samples.clear()
        self._codes.clear()
        self._filling, self._late = True, False
        self._latest: Refresh | str = f"needs {self._window_s} s of unbroken signal"

    def update(self, t: int, judged: Judged, bandwidth_hz: float, behind: bool) -> Refresh | str:
        """Take a second. Give the values to show with it, or the reason why there are none."""
        self._samples.write(judged.second.band)
        self._codes.write(judged.codes[:, None])
        if len(self._codes) < self._window_s:
            return self._latest
        if self._late and self._job:
            self._latest, self._late = _outcome(self._job), False
            self.skipped += self._latest == SKIPPED
        if t % REFRESH_S == 0 or self._filling:
            self._filling = False
            self._latest = self._refresh(t, bandwidth_hz, behind)
        if judged.codes.min() >= quality.FLAT:
            return quality.REASONS[int(judged.codes.min())]
        return self._latest

    def close(self) -> None:
        if self._worker:
            self._worker.shutdown(wait=False, cancel_futures=True)

    def _refresh(self, t: int, bandwidth_hz: float, behind: bool) -> Refresh | str:
        if behind or (self._job and not self._job.done()):
            self.skipped += 1
            return SKIPPED
        snapshot = self._snapshot(t, bandwidth_hz)
        if self._worker is None:
            return self.measures.refresh(snapshot)
        self._job = self._worker.submit(self.measures.refresh, snapshot)
        self._late = not wait([self._job], self.wait_s).done
        return self._latest if self._late else _outcome(self._job)

    def _snapshot(self, t: int, bandwidth_hz: float) -> Snapshot:
        codes = self._codes.last(self._window_s)
        railed = (codes == quality.CLIPPING).mean(axis=1) > 0.5
        usable = (codes.max(axis=1) < quality.FLAT) & ~railed
        artefact = float((codes[usable] > quality.MAINS).mean()) if usable.any() else 1.0
        data = np.array(self._samples.last(self._samples.capacity), order="C")
        return Snapshot(t, data, usable, bandwidth_hz, artefact)


def _outcome(result: Future[Refresh]) -> Refresh | str:
    if not result.done():
        return SKIPPED
    if error := result.exception():  # the state and its alarms go on without them
        _log.error("the research measures failed", exc_info=error)
        return "the computation failed: see the service's log"
    return result.result()
