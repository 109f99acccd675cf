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
from wakeline.measures.research.regression import Reals

Singles = NDArray[np.float32]

_REPLICAS = 64
_AT_ONCE = 8
"""How many spins are added to a field in one pass over the replicas."""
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
        shift, reach = _peak(*_sample(couplings / (spins * temperature), seed))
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


def _sample(scaled: NDArray[np.floating], seed: int) -> tuple[Singles, Singles]:
    """The energy over T, and |Σσ|/N, of each replica after each sweep, once they have settled."""
    spins = len(scaled)
    settling, sweeps = 10 + int(3 * math.sqrt(spins)), 96
    padded = np.zeros((spins, -(-spins // _AT_ONCE) * _AT_ONCE), np.float32)
    padded[:, :spins] = scaled
    state = np.ones(padded.shape[1] * _REPLICAS, np.float32)
    samples = np.empty((2, 1 + settling + sweeps, _REPLICAS), np.float32)
    samples[0, 0], samples[1, 0] = -scaled.sum() / 2, spins
    noise = _logistic_noise(seed), _offsets(seed, spins * (settling + sweeps))
    _heat_bath(padded, state, *noise, np.zeros(_REPLICAS, np.float32), samples)
    energy, magnetisation = samples[:, 1 + settling :].reshape(2, -1)
    return energy, np.abs(magnetisation / spins, dtype=np.float32)


@vector_kernel
def _heat_bath(
    scaled: Singles,
    state: Singles,
    noise: Singles,
    offsets: NDArray[np.uint32],
    field: Singles,
    samples: Singles,
) -> None:
    """`state` holds the replicas of one spin after another. `samples` begins with their sums."""
    spins = len(scaled)
    for sweep in range(1, samples.shape[1]):
        energy, magnetisation = samples[0, sweep], samples[1, sweep]
        for replica in range(_REPLICAS):
            energy[replica] = samples[0, sweep - 1, replica]
            magnetisation[replica] = samples[1, sweep - 1, replica]
        for spin in range(spins):
            for other in range(0, scaled.shape[1], _AT_ONCE):
                couplings, others = scaled[spin, other:], state[other * _REPLICAS :]
                for replica in range(_REPLICAS):
                    total = field[replica]
                    for k in range(_AT_ONCE):
                        total += couplings[k] * others[k * _REPLICAS + replica]
                    field[replica] = total
            thresholds = noise[offsets[(sweep - 1) * spins + spin] :]
            own = state[spin * _REPLICAS :]
            for replica in range(_REPLICAS):
                chosen = np.float32(1) if field[replica] > thresholds[replica] else np.float32(-1)
                energy[replica] -= (chosen - own[replica]) * field[replica]
                magnetisation[replica] += chosen - own[replica]
                own[replica], field[replica] = chosen, 0


@vector_kernel
def _bin(energy: Singles, magnetisation: Singles, lowest: float, width: float, sums: Reals) -> None:
    """For each bin of energy: its samples, and the sums of their magnetisation and its square."""
    for i in range(len(energy)):
        place = min(max(int((energy[i] - lowest) / width + 0.5), 0), _ENERGY_BINS - 1)
        sums[0, place] += 1
        sums[1, place] += magnetisation[i]
        sums[2, place] += magnetisation[i] * magnetisation[i]


def _peak(energy: Singles, magnetisation: Singles) -> tuple[float, float]:
    """Where on the grid the reweighted variance is greatest, and the grid's unit."""
    energy = energy - energy.sum() / len(energy)
    reach = min(1 / np.sqrt(energy @ energy / len(energy)), 0.4)
    lowest, sums = float(energy.min()), np.zeros((3, _ENERGY_BINS))
    width = (float(energy.max()) - lowest) / (_ENERGY_BINS - 1) + 1e-9
    _bin(energy, magnetisation, lowest, width, sums)
    levels = lowest + width * np.arange(_ENERGY_BINS)
    total, first, second = sums @ np.exp(levels[:, None] * (-reach * _GRID))
    variance = second / total - (first / total) ** 2
    top = int(variance.argmax())
    if top in (0, len(_GRID) - 1):
        return float(_GRID[top]), reach
    before, at, after = variance[top - 1 : top + 2]
    between = (before - after) / (2 * (before - 2 * at + after))
    return _GRID[top] + (_GRID[1] - _GRID[0]) * between, reach


@lru_cache(maxsize=2)
def _logistic_noise(seed: int) -> Singles:
    """A spin turns up when its field exceeds one of these. Even quantiles, so none is favoured."""
    quantiles = (np.arange(_NOISE_LENGTH) + 0.5) / _NOISE_LENGTH
    noise = np.random.default_rng(seed).permutation(np.arctanh(2 * quantiles - 1))
    return np.append(noise, noise[:_REPLICAS]).astype(np.float32)


@lru_cache(maxsize=8)
def _offsets(seed: int, count: int) -> NDArray[np.uint32]:
    return np.random.default_rng(seed + 1).integers(_NOISE_LENGTH, size=count, dtype=np.uint32)
