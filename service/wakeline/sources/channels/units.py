"""From a header's unit to microvolts, checked against the amplitude.

Scalp EEG between 1 and 30 Hz spans about 0.2 µV (isoelectric) to a few hundred, and units lie a
factor of 1,000 apart. So an amplitude usually fits one unit only. Where it fits none or two, the
unit is in doubt and nothing is shown until `--unit` settles it.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from statistics import median

import numpy as np
from numpy.typing import NDArray

from wakeline.eeg import Fault, Floats
from wakeline.messages.remedies import Remedy

MICROVOLTS = {"V": 1e6, "mV": 1e3, "uV": 1.0, "nV": 1e-3}

QUIETEST_UV = 0.15
"""No lead on a head is quieter."""
IMPOSSIBLE_UV = 0.05
"""No amplifier is this quiet, even with its inputs shorted."""
LOUDEST_UV = 1500.0
_TYPICAL_UV = (2.0, 150.0)
_MISFITS_TO_CHANGE = 5
_BAND_HZ = (1.0, 30.0)

_SPELLINGS = {
    "V": r"v|volts?|0|伏特?",
    "mV": r"mv|mill?i ?v(olts?)?|-3|毫伏特?",
    # The micro sign, also as other code pages and double encoding leave it.
    "uV": r"(u|μ|â?μ|î1⁄4|æ|ƒê|\?|\ufffd|mu|mc|mi[ck]ro) ?v(olts?)?|-6|мкв|微伏特?",
    "nV": r"nv|nano ?v(olts?)?|-9",
}
_UNSTATED = r"|n/?a|none|unknown|-+|\?+|a\.?u\.?|arb.*"
_COUNTS = r"u?int_? ?\d+|counts?|raw|adc.*|adu|lsb|bits?"


def parse_unit(text: str) -> str | None:
    """`V`, `mV`, `uV` or `nV` for any spelling of a voltage, a power of ten included."""
    folded = _fold(text)
    return next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, folded)), None)


def is_counts(text: str) -> bool:
    """Whether the unit says that the values are the converter's own."""
    return re.fullmatch(_COUNTS, _fold(text)) is not None


def may_be_voltage(text: str) -> bool:
    """False for a unit that measures something else."""
    return bool(parse_unit(text) or is_counts(text) or re.fullmatch(_UNSTATED, _fold(text)))


def _fold(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip("\0\t []()")


def amplitudes(values: Floats, rate_hz: float) -> NDArray[np.float64]:
    """Each channel's RMS from 1 to 30 Hz. NaN for one that is flat or mostly missing."""
    count = values.shape[1]
    if count < rate_hz / 4:
        return np.full(len(values), np.nan)
    time, taper, slope, band = _measuring(count, rate_hz)
    filled = np.array(values, np.float64)
    good = np.abs(filled) < 1e30
    for row in np.flatnonzero(~good.all(axis=1)):
        known = good[row]
        filled[row] = np.interp(time, time[known], filled[row, known]) if known.mean() > 0.5 else 0
    changes = (filled[:, 1:] != filled[:, :-1]).sum(axis=1)
    filled -= filled.sum(axis=1, keepdims=True) / count
    filled -= (filled @ slope)[:, None] * time
    rms = np.sqrt((np.abs(np.fft.rfft(filled * taper)[:, band]) ** 2).sum(axis=1))
    return np.where(changes < min(count / 20, 10 * count / rate_hz), np.nan, rms)


@lru_cache(maxsize=64)
def _measuring(count: int, rate_hz: float) -> tuple[Floats, Floats, Floats, slice]:
    """Each sample's place; a taper that scales bins to RMS; the weights of a slope; the band."""
    time, taper = np.arange(count) - (count - 1) / 2, np.hanning(count)
    hertz = np.fft.rfftfreq(count, 1 / rate_hz)
    band = slice(hertz.searchsorted(_BAND_HZ[0]), hertz.searchsorted(_BAND_HZ[1], "right"))
    slope = time * taper / np.sum(time**2 * taper)
    return time, taper * np.sqrt(2 / (count * np.sum(taper**2))), slope, band


def typical(levels: NDArray[np.float64]) -> float | None:
    """The median of those amplitudes that could be measured."""
    measured = levels[levels > 0]
    return float(median(measured.tolist())) if measured.size else None


def rounded(level: float | None) -> float | None:
    """An amplitude to three figures, for showing."""
    return None if level is None else float(f"{level:.3g}")


@dataclass(frozen=True)
class UnitVerdict:
    """The unit to read values in, and what the user should know about it."""

    unit: str
    note: str | None = None
    corrected: bool = False
    doubtful: bool = False


def judge(declared: str | None, amplitude: float | None, by_user: bool = False) -> UnitVerdict:
    """Decide the unit of values whose amplitude, as they stand, is `amplitude`."""
    unit = declared or "uV"
    if amplitude is None:
        return UnitVerdict(unit, None if declared else _unstated(unit))
    level = amplitude * MICROVOLTS[unit]
    size = f"read as {unit}, the EEG would be {_size(level)}"
    if by_user:
        if level < IMPOSSIBLE_UV:
            note = f"{size}, too small to be real: {Remedy.CHECK_UNIT}"
            return UnitVerdict(unit, note, doubtful=True)
        return UnitVerdict(unit, f"{size}: {Remedy.CHECK_UNIT}" if level > LOUDEST_UV else None)
    if QUIETEST_UV <= level <= LOUDEST_UV:
        return UnitVerdict(unit, None if declared else _unstated(unit))
    fitting = _fitting_unit(amplitude, level)
    if fitting is None:
        return _doubt(unit, level)
    if declared is None:
        return UnitVerdict(fitting, _unstated(fitting))
    note = f"the header says {unit}, but the amplitude fits only {fitting}: read as {fitting}"
    return UnitVerdict(fitting, f"{note}; {Remedy.CONFIRM_UNIT.format(fitting)}", corrected=True)


def _fitting_unit(amplitude: float, level: float) -> str | None:
    """Never nV: values that large are as likely to be counts, or leads that hang loose."""
    if IMPOSSIBLE_UV <= level < QUIETEST_UV:
        return None
    for unit in ("uV", "mV", "V"):
        lowest = QUIETEST_UV if unit == "V" else _TYPICAL_UV[0]
        if lowest <= amplitude * MICROVOLTS[unit] <= _TYPICAL_UV[1]:
            return unit
    return None


def _second_opinion(
    verdict: UnitVerdict, declared: str, levels: NDArray[np.float64]
) -> UnitVerdict:
    """A file may be mostly dead or loose leads, and still show its unit in a few windows."""
    windows = [(typical(window) or 0.0) * MICROVOLTS[declared] for window in levels.T]
    if sum(_TYPICAL_UV[0] <= level <= _TYPICAL_UV[1] for level in windows) < 2:
        return verdict
    if verdict.doubtful:
        return UnitVerdict(
            declared, "for most of the file the amplitude is not that of ordinary EEG"
        )
    if verdict.unit != declared:
        note = f"parts of the file fit {declared} and parts {verdict.unit}: --unit settles which"
        return UnitVerdict(declared, note, doubtful=True)
    return verdict


def _doubt(unit: str, level: float) -> UnitVerdict:
    note = (
        f"read as {unit}, the EEG would be {_size(level)}: the unit is wrong or the electrodes "
        f"are off; {Remedy.SETTLE_UNIT}"
    )
    return UnitVerdict(unit, note, doubtful=True)


def _size(level: float) -> str:
    """In words that stay the same from one second to the next."""
    return f"over {LOUDEST_UV:g} µV" if level > LOUDEST_UV else f"under {QUIETEST_UV:g} µV"


def _unstated(unit: str) -> str:
    return f"the header gives no unit: read as {unit}; {Remedy.CHANGE_UNIT}"


class Scale:
    """The factor to microvolts for each channel. Channels that declare one unit share a verdict."""

    factors: NDArray[np.float64]
    """Shaped (channels, 1)."""
    fault: Fault
    """The technical condition; it has no message if all is well."""

    def __init__(self, declared: Sequence[str | None], by_user: bool) -> None:
        self._by_user = by_user
        self._size = len(declared)
        self._groups = {
            unit: [index for index, own in enumerate(declared) if own == unit]
            for unit in dict.fromkeys(declared)
        }
        self._verdicts = {unit: judge(unit, None) for unit in self._groups}
        self._fitted: dict[str | None, UnitVerdict] = {}
        self._misfits = dict.fromkeys(self._groups, 0)
        self._conclude()

    def check(self, levels: NDArray[np.float64]) -> None:
        """Take in amplitudes, shaped (channels,) or (channels, windows), in the values' own unit.

        A live stream calls this again and again. Once a unit has fitted, large values are artefact
        and no reason to doubt it. Impossibly small ones are, and if they last it is decided anew.
        """
        for declared, members in self._groups.items():
            amplitude = typical(levels[members])
            if amplitude is None:
                continue
            verdict = judge(declared, amplitude, self._by_user)
            if levels.ndim == 2 and not self._by_user:
                verdict = _second_opinion(verdict, declared or "uV", levels[members])
            if fitted := self._fitted.get(declared):
                level = amplitude * MICROVOLTS[fitted.unit]
                header_was_right = level > LOUDEST_UV and not verdict.doubtful
                header_was_right &= verdict.unit == (declared or "uV")
                misfit = level < IMPOSSIBLE_UV or header_was_right
                self._misfits[declared] = self._misfits[declared] + 1 if misfit else 0
                if not misfit:
                    verdict = fitted
                elif self._misfits[declared] < _MISFITS_TO_CHANGE or verdict.doubtful:
                    verdict = _doubt(fitted.unit, level)
            self._verdicts[declared] = verdict
            if not verdict.doubtful:
                self._fitted[declared] = verdict
                self._misfits[declared] = 0
        self._conclude()

    def some_channels(self, most: int) -> list[int]:
        """Enough channels to judge by: up to `most` of each declared unit, evenly spread."""
        return [i for group in self._groups.values() for i in group[:: -(-len(group) // most)]]

    @property
    def notes(self) -> list[str]:
        return [verdict.note for verdict in self._verdicts.values() if verdict.note]

    def _conclude(self) -> None:
        self.factors = np.empty((self._size, 1))
        for declared, members in self._groups.items():
            self.factors[members] = MICROVOLTS[self._verdicts[declared].unit]
        worst = max(self._verdicts.values(), key=lambda v: (v.doubtful, v.corrected))
        message = worst.note if worst.doubtful or worst.corrected else None
        self.fault = Fault("unit", message, withholds=worst.doubtful)
