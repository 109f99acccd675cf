"""The critical temperature of spins with H = −(1/N) Σ over i<j of Jᵢⱼσᵢσⱼ, by Monte Carlo.

Many replicas run side by side, so that each step is a vector operation. They all run at one
temperature, the mean-field estimate, and reweighting their energies gives the variance of the
magnetisation at the temperatures round it. If the peak proves too far off for that, they run again.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.jit import vector_kernel

Singles = NDArray[np.float32]

_REPLICAS = 64
_SEED = 1907
_NOISE_LENGTH = 2**16
_ENERGY_BINS = 128
_MOST_RUNS = 8
_GRID = np.linspace(-1.5, 1.5, 31)
"""Changes of 1/T, in units of one over the spread of the energy: the reach of reweighting."""
_TRUSTED = 0.7


def critical_temperature(couplings: NDArray[np.floating], seed: int = _SEED) -> float:
    """The temperature at which the variance of |Σσ|/N peaks; NaN if no peak is found.

    `couplings` is symmetric and not negative, with a zero diagonal.
    """
    spins = len(couplings)
    mean_field = _largest_eigenvalue(couplings) / spins
    if not mean_field > 0:
        return math.nan
    temperature = mean_field * (1 - 0.42 / spins**0.33)  # small systems peak below it
    for _ in range(_MOST_RUNS):
        energy, magnetisation = _sample(
            (couplings / (spins * temperature)).astype(np.float32), seed
        )
        reach = min(1 / energy.std(), 0.4)
        shift = _peak(energy, magnetisation, reach)
        temperature /= 1 + shift * reach
        if abs(shift) < _TRUSTED:
            return float(temperature)
    return math.nan


def _largest_eigenvalue(couplings: NDArray[np.floating]) -> float:
    """Near enough for a first guess, by a few steps of power iteration."""
    vector, length = np.ones(len(couplings)), 0.0
    for _ in range(6):
        vector = couplings @ vector
        length = math.sqrt(vector @ vector)
        if not length > 0:
            break
        vector /= length
    return length


def _sample(scaled: Singles, seed: int) -> tuple[Singles, Singles]:
    """The energy over T, and |Σσ|/N, of each replica after each sweep, once they have settled."""
    spins = len(scaled)
    settling, sweeps = 10 + int(3 * math.sqrt(spins)), 96
    noise = _logistic_noise(seed)
    offsets = _offsets(seed, spins * (settling + sweeps))
    state = np.ones((spins, _REPLICAS), np.float32)
    samples = np.zeros((2, settling + sweeps, _REPLICAS), np.float32)
    _heat_bath(scaled, state, scaled @ state, noise, offsets, np.empty_like(state[0]), samples)
    energy, magnetisation = samples[:, settling:].reshape(2, -1)
    return energy, np.abs(magnetisation / spins, dtype=np.float32)


@vector_kernel
def _heat_bath(
    scaled: Singles,
    state: Singles,
    field: Singles,
    noise: Singles,
    offsets: NDArray[np.uint32],
    change: Singles,
    samples: Singles,
) -> None:
    spins = len(scaled)
    for sweep in range(samples.shape[1]):
        for spin in range(spins):
            thresholds = noise[offsets[sweep * spins + spin] :]
            for replica in range(_REPLICAS):
                up = field[spin, replica] > thresholds[replica]
                chosen = np.float32(1) if up else np.float32(-1)
                change[replica] = chosen - state[spin, replica]
                state[spin, replica] = chosen
            for other in range(spins):
                coupling = scaled[spin, other]
                for replica in range(_REPLICAS):
                    field[other, replica] += coupling * change[replica]
        for spin in range(spins):
            for replica in range(_REPLICAS):
                value = state[spin, replica]
                samples[0, sweep, replica] -= np.float32(0.5) * value * field[spin, replica]
                samples[1, sweep, replica] += value


def _peak(energy: Singles, magnetisation: Singles, reach: float) -> float:
    """Where on the grid the reweighted variance is greatest, between its points."""
    lowest, width = energy.min(), np.ptp(energy) / (_ENERGY_BINS - 1) + 1e-9
    bins = np.rint((energy - lowest) / width).astype(np.intp)
    sums = [
        np.bincount(bins, each, _ENERGY_BINS) for each in (None, magnetisation, magnetisation**2)
    ]
    levels = lowest - energy.mean() + width * np.arange(_ENERGY_BINS)
    total, first, second = np.array(sums) @ np.exp(-np.outer(levels, reach * _GRID))
    variance = second / total - (first / total) ** 2
    top = int(variance.argmax())
    if top in (0, len(_GRID) - 1):
        return float(_GRID[top])
    before, at, after = variance[top - 1 : top + 2]
    return _GRID[top] + (_GRID[1] - _GRID[0]) * (before - after) / (2 * (before - 2 * at + after))


@lru_cache(maxsize=2)
def _logistic_noise(seed: int) -> Singles:
    """A spin turns up when its field exceeds one of these. Even quantiles, so none is favoured."""
    quantiles = (np.arange(_NOISE_LENGTH) + 0.5) / _NOISE_LENGTH
    noise = np.random.default_rng(seed).permutation(np.arctanh(2 * quantiles - 1))
    return np.append(noise, noise[:_REPLICAS]).astype(np.float32)


@lru_cache(maxsize=8)
def _offsets(seed: int, count: int) -> NDArray[np.uint32]:
    return np.random.default_rng(seed + 1).integers(_NOISE_LENGTH, size=count, dtype=np.uint32)
