"""Parcels of neighbouring electrodes, and the spectrum of each parcel's mean signal."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import vector_kernel
from wakeline.dsp.window import Signals, Spectra
from wakeline.eeg import Channel
from wakeline.measures.research.measure import Absent, Context
from wakeline.measures.research.regression import Reals

_FEWEST_IN_MONTAGE = 19
_FEWEST_LEFT = 15
_SIZES = 7
_LARGEST_SHARE = 0.75
_LARGEST_SHARE_FOR_DECADE = 0.8
_DECADE_OF_AREA = 100
_MOST_CENTRES = 32


@dataclass(frozen=True)
class Scalp:
    """The channels that have a position."""

    rows: NDArray[np.intp]
    """Their places among all the channels, ordered by position so that ties break the same way."""
    distance_mm: Reals
    """Between each two of them."""
    spacing_mm: float
    """The median distance to the nearest neighbour."""


@dataclass(frozen=True)
class NestedParcels:
    """Round each of some centres, the nearest 1, 2, 4, … electrodes."""

    counts: NDArray[np.intp]
    """How many electrodes a parcel holds, at each size."""
    nearest: NDArray[np.intp]
    """(centres, the largest count): channels, in order of distance from the centre."""
    sizes_mm: Reals
    """The spacing times the square root of each count."""
    plan: NDArray[np.intp]
    """As `parcel_power` takes it."""


def need_positions(context: Context) -> None:
    """Refuse a montage that is too sparse for parcels. One that is not may lose a few leads."""
    if _positions(context.montage) < _FEWEST_IN_MONTAGE:
        raise Absent(f"needs {_FEWEST_IN_MONTAGE} channels with positions")
    if _positions(context.window.channels) < _FEWEST_LEFT:
        raise Absent(f"needs {_FEWEST_LEFT} clean channels with positions")


def _positions(channels: tuple[Channel, ...]) -> int:
    return len({each.position for each in channels if each.position})


@lru_cache(maxsize=16)
def scalp_of(channels: tuple[Channel, ...]) -> Scalp:
    """Measure the distances between the electrodes."""
    placed = sorted((each.position, row) for row, each in enumerate(channels) if each.position)
    points = np.array([position for position, _ in placed], np.float64)
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    spacing = np.median(np.where(distance > 0, distance, np.inf).min(axis=1))
    return Scalp(np.array([row for _, row in placed]), distance, float(spacing))


@lru_cache(maxsize=16)
def nested_parcels(channels: tuple[Channel, ...]) -> NestedParcels:
    """Up to seven sizes that all differ, from one electrode to three quarters of them.

    A montage that can span a decade spans just that, with parcels as large as it allows. The
    smallest parcels are too close to the electrodes' spacing to show the whole exponent.

    >>> grid = tuple(Channel(f"E{i}", position=(i % 8 * 20, i // 8 * 20, 0)) for i in range(64))
    >>> nested_parcels(grid).counts.tolist()
    [1, 2, 4, 7, 13, 25, 48]
    """
    scalp = scalp_of(channels)
    least = int(_LARGEST_SHARE_FOR_DECADE * len(scalp.rows) / _DECADE_OF_AREA)
    most = least * _DECADE_OF_AREA or _LARGEST_SHARE * len(scalp.rows)
    counts = np.unique(np.rint(np.geomspace(least or 1, most, _SIZES)).astype(np.intp))
    # More centres would only repeat one another.
    centres = np.unique(np.linspace(0, len(scalp.rows) - 1, _MOST_CENTRES).round().astype(np.intp))
    around = scalp.distance_mm[centres].round(6)
    order = np.argsort(around, axis=1, kind="stable")[:, : counts[-1]]
    plan = [
        (centre, count, size * len(centres) + centre)
        for centre in range(len(centres))
        for size, count in enumerate(counts)
    ]
    nearest, sizes_mm = np.ascontiguousarray(scalp.rows[order]), scalp.spacing_mm * np.sqrt(counts)
    return NestedParcels(counts, nearest, sizes_mm, np.array(plan, np.intp))


def parcel_power(
    spectra: Spectra, bins: int, nearest: NDArray[np.intp], plan: NDArray[np.intp]
) -> Signals:
    """The power of each parcel's sum, in the first `bins`.

    Args:
        spectra: Of each channel.
        bins: How many are wanted.
        nearest: For each centre, the channels in order of their distance from it.
        plan: A row for each parcel: its centre, how many channels it holds, and its place in the
            result. They are sorted by centre, and then by size.
    """
    powers = np.empty((len(plan), bins), np.float32)
    parts = np.ascontiguousarray(spectra).view(np.float32)
    _accumulate(parts, nearest, plan, np.empty(2 * bins, np.float32), powers)
    return powers


@vector_kernel
def _accumulate(
    spectra: Signals,
    nearest: NDArray[np.intp],
    plan: NDArray[np.intp],
    total: Signals,
    powers: Signals,
) -> None:
    """Each parcel is the last one plus a few electrodes. Real and imaginary parts alternate."""
    held = 0
    for parcel in range(len(plan)):
        centre, count, power = plan[parcel, 0], plan[parcel, 1], powers[plan[parcel, 2]]
        if parcel == 0 or centre != plan[parcel - 1, 0]:
            held = 0
            for i in range(len(total)):
                total[i] = 0
        while held + 1 < count:
            one, other = spectra[nearest[centre, held]], spectra[nearest[centre, held + 1]]
            for i in range(len(total)):
                total[i] += one[i] + other[i]
            held += 2
        if held < count:
            one, held = spectra[nearest[centre, held]], count
            for i in range(len(total)):
                total[i] += one[i]
        for i in range(len(power)):
            power[i] = total[2 * i] * total[2 * i] + total[2 * i + 1] * total[2 * i + 1]
