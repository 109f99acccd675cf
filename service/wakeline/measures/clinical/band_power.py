"""Power in the five EEG bands, and muscle activity."""

import math

import numpy as np

from wakeline.dsp.jit import kernel
from wakeline.eeg import Floats
from wakeline.measures.clinical.window import STEP_HZ, ClinicalWindow, Readings
from wakeline.measures.description import Description

BANDS_HZ = {
    "power_delta": (0.5, 4.0),
    "power_theta": (4.0, 8.0),
    "power_alpha": (8.0, 12.0),
    "power_beta": (13.0, 30.0),
    "power_gamma": (30.0, 45.0),
}
_EDGES_HZ = np.array(list(BANDS_HZ.values()))
_EMG_BANDS_HZ = ((70, 110), (30, 45))
_HUM_HZ = (98, 102)
"""The second harmonic of 50 Hz mains, which is no muscle."""


class BandPower:
    descriptions = tuple(
        Description(
            key,
            f"{key.removeprefix('power_').title()} power",
            "clinical",
            f"Power from {low:g} to {high:g} Hz, relative to 1 µV².",
            "dB",
        )
        for key, (low, high) in BANDS_HZ.items()
    )

    def update(self, window: ClinicalWindow) -> Readings:
        if window.density is None:
            return {
                key: window.lacks(high) or window.problem for key, (_, high) in BANDS_HZ.items()
            }
        powers = _band_powers(window.density)
        return {
            key: window.lacks(high) or _decibels(power)
            for (key, (_, high)), power in zip(BANDS_HZ.items(), powers.tolist(), strict=True)
        }


class Emg:
    descriptions = (
        Description(
            "emg",
            "EMG",
            "clinical",
            "Muscle activity: power from 70 to 110 Hz, or 30 to 45 Hz on a narrower source.",
            "dB",
        ),
    )

    def update(self, window: ClinicalWindow) -> Readings:
        band = emg_band(window)
        if band is None or window.density is None:
            return {"emg": window.lacks(_EMG_BANDS_HZ[-1][1]) or window.problem}
        low, high = float(band[0]), float(band[1])
        power = band_power(window.density, low, high)
        if high > _HUM_HZ[1]:
            power -= band_power(window.density, float(_HUM_HZ[0]), float(_HUM_HZ[1]))
            power *= (high - low) / (high - low - _HUM_HZ[1] + _HUM_HZ[0])
        return {"emg": _decibels(power)}


def emg_band(window: ClinicalWindow) -> tuple[int, int] | None:
    """The band in which muscle activity is measured on this source."""
    for band in _EMG_BANDS_HZ:
        if not window.lacks(band[1]):
            return band
    return None


def _decibels(power: float) -> float | str:
    return round(100 * math.log10(power)) / 10 if power > 0 else "no power in this band"


@kernel
def band_power(density: Floats, low_hz: float, high_hz: float) -> float:
    """The density's integral in µV², by the trapezoid rule. A sine of amplitude a gives a²/2."""
    first, last = int(low_hz / STEP_HZ), int(high_hz / STEP_HZ)
    return (density[first : last + 1].sum() - (density[first] + density[last]) / 2) * STEP_HZ


@kernel
def _band_powers(density: Floats) -> Floats:
    return np.array([band_power(density, low, high) for low, high in _EDGES_HZ])
