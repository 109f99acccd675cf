"""Each kernel beside its fastest peer, on one simulated input. Part of `benchmarks.research`."""

import time

import antropy
import numpy as np
import soxr
import statsmodels.api as sm
from mne.time_frequency import psd_array_multitaper
from mne_connectivity import spectral_connectivity_epochs
from pydivsufsort import lempel_ziv_complexity
from scipy import signal, stats
from tensorpac.methods import modulation_index as tensorpac_index

from support import plain_research as plain
from support.research import cap, conditioned, eeg, white
from wakeline.dsp import filters
from wakeline.dsp.bands import GAMMA, THETA
from wakeline.dsp.multitaper import Multitaper
from wakeline.dsp.resample import Resampler
from wakeline.dsp.window import Window, analytic, power, spectrum
from wakeline.measures.clinical.entropy import count_orderings, normalised_entropy
from wakeline.measures.research import attention, avalanches, binding, coupling, dfa, pac
from wakeline.measures.research.ising import critical_temperature
from wakeline.measures.research.lempel_ziv import phrase_count
from wakeline.measures.research.persistence import persistence
from wakeline.measures.research.phi import above_median
from wakeline.measures.research.phi_gaussian import phi_gaussian
from wakeline.measures.research.power_law import _sums, fit_power_law
from wakeline.measures.research.recursive_depth import spectral_entropy
from wakeline.measures.research.regression import slopes


def cpu_ms(function, budget_s=0.3):
    """The median CPU time of a call, after one to warm up."""
    function()
    times = []
    while len(times) < 3 or (sum(times) < budget_s and len(times) < 200):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return 1000 * float(np.median(times))


def of_the_window(data):
    """Kernels that read 30 s of 64 channels. Ours start from the samples, sharing nothing."""
    wide, channels = data.astype(np.float64), cap(len(data))
    matrix = coupling.couplings(Window(data, channels))["alpha"]

    def cascades():
        active = avalanches.active_channels(Window(data, channels))
        return avalanches.branching(active), avalanches.cascade_values(active, {})

    def mne_wpli():
        options = {"mode": "fourier", "sfreq": 250, "fmin": (1, 8), "fmax": (4, 12)}
        spectral_connectivity_epochs(plain.parts(wide), method="wpli", verbose="error", **options)

    for name, bits in (("EEG", above_median(data)), ("coin tosses", white(64).ravel() > 0)):
        yield (
            f"Lempel-Ziv, 480,000 bits of {name}",
            lambda bits=bits: phrase_count(bits),
            "pydivsufsort",
            lambda bits=bits: lempel_ziv_complexity(bits.view(np.uint8)),
        )
    yield (
        "Gamma phases and their order",
        lambda: binding.kuramoto_order(analytic(spectrum(data), GAMMA, 50)),
        "SciPy",
        lambda: plain.binding(wide),
    )
    yield "Welch", lambda: attention.welch_power(data), "SciPy", lambda: signal.welch(data)
    yield (
        "Persistence of one band",
        lambda: persistence(power(spectrum(data)), THETA),
        "SciPy",
        lambda: plain.persistence(wide, THETA),
    )
    yield "wPLI", lambda: coupling.couplings(Window(data, channels)), "mne-connectivity", mne_wpli
    yield (
        "Monte Carlo Tc",
        lambda: critical_temperature(matrix),
        "NumPy",
        lambda: plain.critical_temperature(matrix),
    )
    yield (
        "Φg, all 29 parts",
        lambda: phi_gaussian(Window(data, channels)),
        "NumPy",
        lambda: plain.phi_gaussian(wide),
    )
    yield "Branching and avalanches", cascades, "SciPy", lambda: plain.cascades(wide)


def of_one_signal(data):
    mean = data.mean(axis=0)
    wide = mean.astype(np.float64)
    phase, amplitudes = np.angle(signal.hilbert(mean))[None], np.abs(data[:3])
    lengths = np.unique(np.floor(4 * 1.2 ** np.arange(29))).astype(np.int64)  # antropy's
    yield (
        "Modulation index",
        lambda: pac.modulation_index(phase, amplitudes),
        "tensorpac",
        lambda: tensorpac_index(phase[:, None], amplitudes[:, None]),
    )
    yield (
        "DFA",
        lambda: dfa.fluctuation_exponent(wide, lengths, lengths),
        "antropy",
        lambda: antropy.detrended_fluctuation(wide),
    )
    yield (
        "Spectral entropy",
        lambda: spectral_entropy(mean),
        "antropy",
        lambda: antropy.spectral_entropy(mean, 250, "welch", 500, normalize=True),
    )
    yield (
        "Permutation entropy",
        lambda: normalised_entropy(count_orderings(wide[None])[0]),
        "antropy",
        lambda: antropy.perm_entropy(wide, delay=2, normalize=True),
    )


def of_a_fit():
    scales = np.geomspace(1, 10, 7)
    times = scales[:, None] ** 2 * np.exp(0.15 * white(7)[:, :19])
    x, y = np.repeat(np.log(scales), 19), np.log(times)
    drawn = np.random.default_rng(0).integers(19, size=(1000, 7, 19))
    yield (
        "Least squares with HC3",
        lambda: _sums(
            x := np.log(scales), y, slopes(x, y, "least_squares").whole, x.copy(), y.flatten()
        )[-1],
        "statsmodels",
        lambda: sm.OLS(y.ravel(), sm.add_constant(x)).fit(cov_type="HC3").bse,
    )
    yield (
        "A whole fit, with bootstrap and gates",
        lambda: fit_power_law(scales, times),
        "SciPy",
        lambda: plain.fit(scales, times),
    )
    yield (
        "Theil-Sen with 1,000 draws",
        lambda: fit_power_law(scales, times, "theil_sen"),
        "SciPy",
        lambda: [stats.theilslopes(np.take_along_axis(y, at, 1).ravel(), x) for at in drawn],
    )


def of_a_second(data):
    """Streaming kernels, on one second of 64 channels."""
    fast = eeg(len(data), 1, 500)
    frames, second = np.ascontiguousarray(fast.T), data[:, :250].astype(np.float64)
    segment = data[:4, :500].astype(np.float64)
    sos, state = filters.band_pass(0.5, 45, 250), np.zeros((4, len(data), 2))
    band_pass, resampler = filters.SosFilter(sos, len(data)), Resampler(500, 250, len(data))
    stream, multitaper = soxr.ResampleStream(500, 250, len(data), "float64"), Multitaper(500, 3)
    yield (
        "Band-pass filter",
        lambda: band_pass.process(second),
        "SciPy",
        lambda: signal.sosfilt(sos, second, zi=state),
    )
    yield (
        "Resampler, 500 to 250 Hz, 20 s",  # soxr works in bursts, so one second would not do
        lambda: [resampler.process(fast) for _ in range(20)],
        "soxr",
        lambda: [stream.resample_chunk(frames) for _ in range(20)],
    )
    yield (
        "Multitaper spectrum",
        lambda: multitaper.density(segment),
        "MNE",
        lambda: psd_array_multitaper(segment, 250, bandwidth=2, verbose="error"),
    )


def print_table():
    data = conditioned(eeg(64))
    print("| Kernel | Wakeline, ms | Peer | Peer, ms | Ratio |\n|---|--:|---|--:|--:|")
    rows = (*of_the_window(data), *of_one_signal(data), *of_a_fit(), *of_a_second(data))
    for name, ours, peer, theirs in rows:
        own, other = cpu_ms(ours), cpu_ms(theirs)
        print(f"| {name} | {own:.3g} | {peer} | {other:.3g} | {other / own:.1f}× |", flush=True)
