"""The numbers of a report, counted over every recorded second."""

import json
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakeline.cases.case import Case
from wakeline.cases.codec import STATES, unpack_trends
from wakeline.cases.history import Note
from wakeline.measures.catalogue import CATALOGUE
from wakeline.measures.description import Description


class LimitsFrom(NamedTuple):
    """The index limits from `t` until the next change."""

    t: float
    low: int
    high: int
    armed: bool


class InRange(NamedTuple):
    """Seconds with an index."""

    below: int
    within: int
    above: int


class Median(NamedTuple):
    measure: Description
    value: float | None


class Exponent(NamedTuple):
    """The medians of a fitted measure and of its interval's ends."""

    measure: Description
    value: float | None
    low: float | None
    high: float | None
    passed_s: int
    fitted_s: int


@dataclass(frozen=True)
class Figures:
    recorded_s: int
    not_saved_s: int
    state_s: dict[str, int]
    limits: list[LimitsFrom]
    in_range: InRange
    in_range_armed: InRange
    isoelectric_s: float | None
    peak_suppression: float | None
    gap_s: float
    artefact_s: int
    """Gaps aside."""
    research_s: int
    """Seconds whose research window was not flagged as unreliable. The medians are of these."""
    medians: list[Median]
    exponents: list[Exponent]
    classifier: str


def _median(values: NDArray[np.float32]) -> float | None:
    present = values[np.isfinite(values)]
    return float(np.median(present)) if present.size else None


class _Columns:
    """A case's trends, without their spectra."""

    def __init__(self, case: Case) -> None:
        self._keys = case.trend_keys
        self._numbers = np.empty((case.last_t, len(self._keys)), np.float32)
        t, state = np.zeros((2, case.last_t), np.int32)
        count = 0
        for rows in case.trend_pages():
            page, into = unpack_trends(rows, len(self._keys)), slice(count, count + len(rows))
            t[into], state[into], self._numbers[into] = page.t, page.state, page.numbers
            count = into.stop
        self.t, self.state = t[:count], state[:count]

    def __getitem__(self, key: str) -> NDArray[np.float32]:
        if key not in self._keys:
            return np.full(len(self.t), np.nan, np.float32)
        return self._numbers[: len(self.t), self._keys.index(key)]


def _limits(notes: list[Note]) -> list[LimitsFrom]:
    changes: list[LimitsFrom] = []
    for note in notes:
        if note["type"] == "alarms":
            low, high = note["limits"]["index_low"], note["limits"]["index_high"]
            change = LimitsFrom(note["t"], low, high, note["phase"] == "armed")
            if not changes or changes[-1][1:] != change[1:]:
                changes.append(change)
    return changes


def _in_range(columns: _Columns, limits: list[LimitsFrom], only_armed: bool) -> InRange:
    if not limits:
        return InRange(0, 0, 0)
    since, low, high, armed = np.array(limits).T
    in_force = np.maximum(np.searchsorted(since, columns.t) - 1, 0)
    index = np.where(armed[in_force] >= only_armed, columns["index"], np.nan)
    below, above = int((index < low[in_force]).sum()), int((index > high[in_force]).sum())
    return InRange(below, int(np.isfinite(index).sum()) - below - above, above)


def _qualifies(measure: Description, fitted: list[Description]) -> bool:
    """Whether it is an exponent's interval or pass rate, which stand beside the exponent."""
    ends = ("_low", "_high", "_pass_rate")
    return any(measure.key == other.key + end for other in fitted for end in ends)


def figures_of(case: Case, notes: list[Note]) -> Figures:
    columns, limits, rate_hz = _Columns(case), _limits(notes), case.info.rate_hz
    suppression = columns["suppression_ratio"][np.isfinite(columns["suppression_ratio"])]
    in_gap = np.zeros(case.last_t + 2, bool)
    for first, count in case.gaps():
        in_gap[int(first / rate_hz) + 1 : int(np.ceil((first + count) / rate_hz)) + 1] = True
    in_gap = in_gap[columns.t]
    reliable = columns["research.unreliable"] == 0
    research = [m for m in CATALOGUE if m.family != "clinical" and m.key in case.trend_keys]

    def median(key: str) -> float | None:
        return _median(columns[key][reliable])

    def exponent(measure: Description) -> Exponent:
        passed = columns[f"{measure.key}.passed"][reliable]
        value, low, high = (median(measure.key + end) for end in ("", ".low", ".high"))
        counts = int((passed == 1).sum()), int(np.isfinite(passed).sum())
        return Exponent(measure, value, low, high, *counts)

    fitted = [measure for measure in research if f"{measure.key}.passed" in case.trend_keys]
    counts = np.bincount(columns.state, minlength=len(STATES)).tolist()
    last = case.frame_at(case.last_t)
    return Figures(
        recorded_s=len(columns.t),
        not_saved_s=case.last_t - case.first_t + 1 - len(columns.t) if case.last_t else 0,
        state_s=dict(zip(STATES, counts, strict=True)),
        limits=limits,
        in_range=_in_range(columns, limits, only_armed=False),
        in_range_armed=_in_range(columns, limits, only_armed=True),
        isoelectric_s=float(suppression.sum(dtype=np.float64)) / 100 if suppression.size else None,
        peak_suppression=float(suppression.max()) if suppression.size else None,
        gap_s=int(in_gap.sum()),
        artefact_s=int((columns["artefact"][~in_gap] == 1).sum()),
        research_s=int(reliable.sum()),
        medians=[
            Median(m, median(m.key))
            for m in research
            if m not in fitted and not _qualifies(m, fitted)
        ],
        exponents=[exponent(measure) for measure in fitted],
        classifier=json.loads(last.body)["classifier"] if last else "default",
    )
