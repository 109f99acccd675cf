"""Keeps the research window, and decides when and where it is computed."""

import logging
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import replace

from wakeline.dsp.ring import Ring
from wakeline.eeg import ENGINE_RATE_HZ, SignalInfo
from wakeline.engine.turns import RESEARCH
from wakeline.measures.research import Refresh, ResearchMeasures, ResearchSettings, Snapshot
from wakeline.measures.research.breaks import breaks_between
from wakeline.measures.research.contract import RINGING_S
from wakeline.messages import ResearchDetail
from wakeline.state import quality
from wakeline.state.front_end import JudgedSecond

REFRESH_S = 2
_SHORT_LOSS_S = 2
_QUEUED_S = 0.05
"""The longest that a frame waits for a refresh that has yet to begin."""
_HOPELESS_S = 1.7
"""With a queue this long, a refresh would not be ready before the next one is due."""
SKIPPED = "skipped: the computer is behind"
_log = logging.getLogger(__name__)


class Refresher:
    """With `wait_s`, the measures run in the research lane, and a frame waits that long at most.

    A refresh that takes longer comes with one of the next two frames, or is skipped.
    """

    def __init__(self, info: SignalInfo, settings: ResearchSettings, wait_s: float | None) -> None:
        self.measures = ResearchMeasures(info.channels, settings)
        self.skipped = 0
        self.wait_s, self._window_s = wait_s, settings.window_s
        self._samples = Ring(len(info.channels), settings.window_s * ENGINE_RATE_HZ)
        self._unfiltered = Ring(len(info.channels), settings.window_s * ENGINE_RATE_HZ)
        self._codes = Ring(len(info.channels), settings.window_s + RINGING_S)
        self._shown: ResearchDetail | None = None
        self._is_live, self._passed_over = wait_s is not None, 0
        self._job: Future[Refresh] | None = None
        self.interrupt()

    def interrupt(self) -> None:
        """A long gap: no window may span it."""
        for ring in (self._samples, self._unfiltered, self._codes):
            ring.clear()
        self.close()
        self._filling, self._late = True, False
        self._latest: Refresh | str = f"needs {self._window_s} s of unbroken signal"

    def update(
        self,
        t: int,
        judged: JudgedSecond,
        bandwidth_hz: float,
        behind: bool,
        clinical: Mapping[str, float | None] | None = None,
    ) -> Refresh | str:
        """Take a second. Give the values to show with it, or the reason why there are none.

        A second of artefact or of lost signal is taken like any other, and the measures leave it
        out. `clinical` holds this second's clinical measures, which get z-scores with the rest.
        """
        self._samples.write(judged.band)
        self._unfiltered.write(judged.unfiltered)
        self._codes.write(judged.codes[:, None])
        if len(self._codes) < self._window_s:
            return self._latest
        is_due, has_come = t % REFRESH_S == 0 or self._filling, False
        if self._late and self._job and (is_due or self._job.done()):
            self._latest, self._late = self._collect(self._job), False
            has_come = not isinstance(self._latest, str)
        if is_due:
            self._filling = False
            if self._is_live and RESEARCH.closed:
                self._latest = RESEARCH.closed
            elif behind or (self._job and not self._job.done()):
                self.skipped += 1
                self._latest = SKIPPED
            elif self._is_live and RESEARCH.is_hopeless(self._passed_over, _HOPELESS_S):
                self._latest = self._pass_over()
            else:
                snapshot = self._snapshot(t, bandwidth_hz, dict(clinical or {}))
                self._latest = self._refresh(snapshot, waits=not has_come)
        if judged.codes.min() >= quality.FLAT and not self._in_short_loss():
            return quality.REASONS[int(judged.codes.min())]
        return self._latest if isinstance(self._latest, str) else self._with_breaks(self._latest)

    def close(self) -> None:
        if self._job:
            self._job.cancel()

    def _in_short_loss(self) -> bool:
        """Whether samples are missing now, but came so lately that the window still stands."""
        best = self._codes.last(_SHORT_LOSS_S + 1).min(axis=0)
        return bool(best[-1] == quality.MISSING and best.min() < quality.FLAT)

    def _refresh(self, snapshot: Snapshot, waits: bool) -> Refresh | str:
        """A frame that has a late refresh to show `waits` for no other, which would hide it."""
        if not self._is_live:
            return self.measures.refresh(snapshot)
        self._job = RESEARCH.submit(lambda: self.measures.refresh(snapshot), self._passed_over)
        self._late = not (waits and RESEARCH.wait(self._job, _QUEUED_S, self.wait_s or 0.0))
        return self._latest if self._late else self._collect(self._job)

    def _collect(self, job: Future[Refresh]) -> Refresh | str:
        if job.cancel() or not job.done():
            return self._pass_over()
        self._passed_over = 0
        if error := job.exception():  # the state and its alarms go on without them
            _log.error("the research measures failed", exc_info=error)
            return "the computation failed: see the service's log"
        return job.result()

    def _pass_over(self) -> str:
        self.skipped, self._passed_over = self.skipped + 1, self._passed_over + 1
        return SKIPPED

    def _with_breaks(self, refresh: Refresh) -> Refresh:
        """Compare with the values last shown, so that a refresh nobody saw hides no break."""
        before, detail = self._shown, refresh.detail
        if detail is before or refresh.measures["phi"] is None:
            return refresh
        self._shown = detail
        breaks = breaks_between(before, detail) if before else {}
        return replace(refresh, detail=detail.model_copy(update={"breaks": breaks}))

    def _snapshot(self, t: int, bandwidth_hz: float, clinical: dict[str, float | None]) -> Snapshot:
        codes = self._codes.last(len(self._codes))
        earlier, codes = codes[:, : -self._window_s], codes[:, -self._window_s :]
        lost = codes.min(axis=0) >= quality.FLAT
        dead = codes >= quality.FLAT
        common = dead.mean(axis=0) > 0.5  # such as a sensor check that not every lead shows
        data, unfiltered = (ring.last(ring.capacity) for ring in (self._samples, self._unfiltered))
        return Snapshot(
            t,
            data,
            usable=dead[:, ~common].sum(axis=1) == 0,
            bandwidth_hz=bandwidth_hz,
            spoilt=(codes > quality.MAINS) & ~lost,
            lost=lost,
            ringing=earlier.max(axis=1, initial=quality.GOOD) > quality.MAINS,
            unfiltered=unfiltered,
            clinical=clinical,
        )
