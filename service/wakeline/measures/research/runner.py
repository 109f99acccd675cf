"""Runs every research measure on one window after another."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wakeline.dsp.window import PartCache, Signals, Window
from wakeline.eeg import ENGINE_RATE_HZ, Channel
from wakeline.errors import InputError
from wakeline.measures.research.contract import Refresh, Snapshot
from wakeline.measures.research.history import (
    KEPT_H,
    MIN_BASELINE_WINDOWS,
    Baseline,
    ResearchHistory,
)
from wakeline.measures.research.listing import DESCRIPTIONS, MEASURES
from wakeline.measures.research.measure import Absent, Context, Measure, Values, lacking, too_few
from wakeline.measures.research.screening import UNRELIABLE_SHARE, screen
from wakeline.measures.research.settings import ResearchSettings
from wakeline.measures.research.surrogates import surrogates
from wakeline.messages.research import Chance, ResearchDetail

_REFRESH_S = 2
_LEAST_CLEAN_SHARE = 1 / 3
_COPY_CORRELATION = 1 - 1e-5
_KEYS = [each.key for each in DESCRIPTIONS]
_QUALIFIERS = {each.key for each in DESCRIPTIONS if each.about} | {"signal_quality"}
"""Keys that describe another value, or the signal. They get no z-score and no chance level."""


class ResearchMeasures:
    """The research measures of one case. Windows must come in order; any may be skipped."""

    def __init__(self, channels: Sequence[Channel], settings: ResearchSettings) -> None:
        self._channels = tuple(channels)
        self._settings = settings
        self._history = ResearchHistory()
        self._marked: tuple[float, float] | None = None
        self._baselines: dict[tuple[float, float], Baseline | None] = {}
        self._parts: PartCache = {}
        self._last: tuple[int, Signals] | None = None

    @property
    def baseline(self) -> Baseline | None:
        """The values of the marked baseline, once it is in effect."""
        return self._baselines.get(self._marked) if self._marked else None

    def mark_baseline(self, start_s: float, end_s: float, known: Baseline | None = None) -> None:
        """Take this stretch, past or to come, as the patient awake. Any thread may call this.

        A resumed case gives the values that were `known` of it before.
        """
        check_baseline(start_s, end_s, self._settings)
        if known:
            self._baselines = {(start_s, end_s): known}
        self._marked = (float(start_s), float(end_s))

    def refresh(self, snapshot: Snapshot) -> Refresh:
        """Measure the clean part of one window."""
        detail = ResearchDetail(t=snapshot.t, unreliable=snapshot.artefact_share > UNRELIABLE_SHARE)
        with np.errstate(all="ignore"):  # a value that is not finite is caught, and made absent
            try:
                window = self._window(snapshot, detail)
            except Absent as reason:
                return Refresh(dict.fromkeys(_KEYS), dict.fromkeys(_KEYS, str(reason)), detail)
            context = Context(
                window,
                snapshot.bandwidth_hz,
                self._settings,
                detail,
                self._history,
                self._baseline(detail),
                montage=self._channels,
            )
            _run_all(context)
            if self._settings.surrogates:
                detail.chance = _chance(context)
        self._set_against_baseline(context, snapshot)
        measures = {key: _rounded(context.values.get(key)) for key in _KEYS}
        return Refresh(measures, context.missing, detail)

    def _window(self, snapshot: Snapshot, detail: ResearchDetail) -> Window:
        """The clean seconds of the sound and distinct channels, with what is known of its parts."""
        data, stretches, left_out = screened = screen(snapshot)
        channels, start_s = self._channels, snapshot.t - len(stretches.clean)
        detail.left_out_channels = {channels[at].name: why for at, why in left_out.items()}
        detail.left_out_seconds = (start_s + 1 + np.flatnonzero(~stretches.clean)).tolist()
        detail.unreliable |= screened.is_unreliable
        if len(left_out) == len(channels):
            raise Absent("no usable channel in the window")
        if len(stretches.part_starts) < _LEAST_CLEAN_SHARE * len(stretches.clean):
            raise Absent("too little clean signal in the window")

        window = Window(data, channels, stretches=stretches, unfiltered=snapshot.unfiltered)
        kept = np.array([at not in left_out for at in range(len(channels))])
        alike = np.abs(window.correlation) > _COPY_CORRELATION
        copies = kept & np.tril(alike & kept, -1).any(axis=1)
        detail.duplicates = [channels[index].name for index in np.flatnonzero(copies)]
        kept &= ~copies
        average = self._settings.reference == "average"
        if average and kept.sum() < 3:
            raise Absent("average reference needs 3 channels")
        if average or not kept.all():
            window = window.of_channels(np.flatnonzero(kept), average_reference=average)
        self._keep_parts(start_s, window)
        window.share_parts(self._parts, start_s)
        return window

    def _keep_parts(self, start_s: int, window: Window) -> None:
        """Keep the results of earlier parts only where the very same samples are here again."""
        last, self._last = self._last, (start_s, window.recorded)
        same: set[int] = set()
        if last is not None and start_s >= last[0] and len(last[1]) == len(window.recorded):
            overlap = last[1][:, (start_s - last[0]) * ENGINE_RATE_HZ :]
            equal = (overlap == window.recorded[:, : overlap.shape[1]]).all(axis=0)
            seconds = np.flatnonzero(equal.reshape(-1, ENGINE_RATE_HZ).all(axis=1))
            same = set((start_s + seconds).tolist())
        self._parts = {at: part for at, part in self._parts.items() if {at, at + 1} <= same}

    def _baseline(self, detail: ResearchDetail) -> Baseline | None:
        marked = self._marked
        if marked is None:
            return None
        start_s, end_s = marked
        if detail.t <= end_s:
            detail.baseline_problem = "the baseline is still being recorded"
            return None
        if marked not in self._baselines:
            first_s = start_s + self._settings.window_s
            self._baselines = {marked: Baseline.of(self._history, first_s, end_s)}
        baseline = self._baselines[marked]
        if baseline is None:
            detail.baseline_problem = (
                f"the baseline holds too little clean EEG from the last {KEPT_H} h: mark another"
            )
        else:
            detail.baseline = marked
        return baseline

    def _set_against_baseline(self, context: Context, snapshot: Snapshot) -> None:
        """Give each value its z-score, and remember it for a baseline that is marked later."""
        detail, baseline = context.detail, context.baseline
        for key, value in {**snapshot.clinical, **context.values}.items():
            if value is None or key in _QUALIFIERS or not context.counts(key):
                continue
            series, value = context.comparable.get(key, (key, value))
            if not detail.unreliable:
                self._history.add(series, snapshot.t, value)
            if baseline and series in baseline.mean:
                z = (value - baseline.mean[series]) / baseline.deviation[series]
                detail.z[key] = round(z, 2) + 0.0


def check_baseline(start_s: float, end_s: float, settings: ResearchSettings) -> None:
    """Refuse a stretch that cannot hold enough windows to give a spread."""
    shortest_s = settings.window_s + MIN_BASELINE_WINDOWS * _REFRESH_S
    if not (start_s >= 0 and shortest_s <= end_s - start_s < math.inf):
        raise InputError(
            f"a baseline from {start_s:g} s to {end_s:g} s will not do: mark at least "
            f"{shortest_s} s of the case, and better 2 minutes, while the patient is awake"
        )


def _chance(real: Context) -> dict[str, Chance]:
    """What each measure of this window gives on its surrogates, whether or not their fits pass."""
    t, found = real.detail.t, defaultdict(list)
    settings = real.settings.model_copy(update={"c_index_draws": 0})
    for window in surrogates(real.window, settings.surrogates, int(t)):
        fresh = Context(window, real.bandwidth_hz, settings, ResearchDetail(t=t), ResearchHistory())
        context = replace(fresh, baseline=real.baseline, montage=real.montage)
        _run_all(context)
        for key, value in context.values.items():
            found[key].append(value)
    levels = {
        key: [float(f"{level:.4g}") for level in np.percentile(values, (50, 2.5, 97.5))]
        for key, values in found.items()
        if key in real.values and key not in _QUALIFIERS
    }
    return {key: Chance(median=a, low=b, high=c) for key, (a, b, c) in levels.items()}


def _run_all(context: Context) -> None:
    for measure in MEASURES:
        _run(measure, context)


def _run(measure: Measure, context: Context) -> None:
    """Give each of the measure's keys a finite value or a reason."""
    values: Values
    try:
        reason = too_few(context, measure.channels) or lacking(measure.band, context.bandwidth_hz)
        if reason:
            raise reason
        values = measure.compute(context)
    except Absent as absent:
        values = {description.key: Absent(str(absent)) for description in measure.descriptions}
    for key, value in values.items():
        if isinstance(value, Absent):
            context.missing[key] = str(value)
        elif math.isfinite(value):
            context.values[key] = float(value)
        else:
            context.missing[key] = "too little signal in its band"


def _rounded(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")
