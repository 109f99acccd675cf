"""Every research measure, written the obvious way with NumPy and SciPy. It shares no code with the
product: the tests take it as the truth, and the benchmark as the speed to beat.

Input is microvolts at 250 Hz, already band-passed to 0.5-45 Hz, shaped (channels, samples).
"""

import itertools

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydivsufsort import lempel_ziv_complexity
from scipy import optimize, signal, special, stats

RATE = 250
DELTA, THETA, ALPHA, BETA, GAMMA, BROAD = (0.5, 4), (4, 8), (8, 12), (13, 30), (30, 45), (0.5, 45)
FRONT, BACK = {"Fp1", "Fp2", "F3", "F4", "Fz"}, {"O1", "O2", "P3", "P4", "Pz"}


def band_pass(data, band):
    return signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=RATE, output="sos"), data)


def analytic(data, band):
    return signal.hilbert(band_pass(data, band))


def within(hertz, band):
    return (hertz >= band[0]) & (hertz <= band[1])


def phi(data):
    bits = (data > np.median(data, axis=1, keepdims=True)).astype(np.uint8).ravel()
    return lempel_ziv_complexity(bits) * np.log2(len(bits)) / len(bits)


def binding(data):
    return np.abs(np.exp(1j * np.angle(analytic(data, GAMMA))).mean(axis=0)).mean()


def workspace(data):
    shared = np.abs(np.corrcoef(data)[np.triu_indices(len(data), 1)]).mean()
    return np.sqrt(min(data.mean(axis=0).std() / 50, 1) * shared)


def attention(data):
    hertz, density = signal.welch(data, RATE, nperseg=256)
    d, t, a, b = (density[:, within(hertz, band)].mean() for band in (DELTA, THETA, ALPHA, BETA))
    return 0.5 * min(b / a / 2, 1) + 0.5 * min(b / (d + t), 1)


def recursion(data, channels):
    groups = [[each.name in group for each in channels] for group in (FRONT, BACK)]
    if not np.any(groups):
        ahead = np.array([each.position[1] for each in channels])
        ahead = (ahead - ahead.min()) / np.ptp(ahead)
        groups = [ahead >= 2 / 3, ahead <= 1 / 3]
    front, back = (np.angle(analytic(data[group].mean(axis=0), THETA)) for group in groups)
    return np.abs(np.exp(1j * (front - back)).mean())


def persistence(data, band, per_sample=1):
    """The whole autocorrelation, and a parabola through those round the crossing."""
    power = np.abs(np.fft.rfft(band_pass(data, band))) ** 2
    times = []
    for curve in np.fft.irfft(power, per_sample * data.shape[-1]):
        level = curve[0] / np.e
        lag = np.argmax(curve <= level)
        a, b, c = np.polyfit([-1, 0, 1], curve[lag - 1 : lag + 2] - level, 2)
        times.append((lag + 2 * c / (np.sqrt(b * b - 4 * a * c) - b)) / RATE / per_sample)
    return np.array(times)


def cycle_persistence(data):
    if len(data) < 4:
        data = np.vstack(np.split(data, 5, axis=1))
    centres = np.geomspace(30, 3, 7)
    return 1 / centres, np.array([persistence(data, (f / 2**0.5, f * 2**0.5), 3) for f in centres])


def parcel_persistence(data, positions, band):
    distance = np.linalg.norm(positions[:, None] - positions, axis=-1)
    diameters = np.median(np.sort(distance)[:, 1]) * np.geomspace(1, 10, 7)
    inside = [distance <= diameter / 2 + 1e-6 for diameter in diameters]
    means = [each @ data / each.sum(axis=1, keepdims=True) for each in inside]
    return diameters, np.array([persistence(each, band) for each in means])


def fit(scales, times):
    x, y = np.log(scales), np.log(times)
    points = y.shape[1]
    line = stats.linregress(np.repeat(x, points), y.ravel())
    drawn = np.random.default_rng(0).integers(points, size=(1000, *y.shape))
    draws = np.polyfit(x, np.take_along_axis(y[None], drawn, axis=2).mean(axis=2).T, 1)[0]
    means, rescaled = y.mean(axis=1), y - line.slope * x[:, None]
    others = [np.arange(len(x)) != scale for scale in range(len(x))]
    best = optimize.minimize_scalar(lambda exponent: (means - exponent * x).var())
    tests = [stats.ks_2samp(rescaled[~k].ravel(), rescaled[k].ravel()).pvalue for k in others]
    return {
        "exponent": line.slope,
        "intercept": line.intercept,
        "low": np.percentile(draws, 2.5),
        "high": np.percentile(draws, 97.5),
        "r_squared": line.rvalue**2,
        "jackknife": max(abs(np.polyfit(x[k], means[k], 1)[0] - line.slope) for k in others),
        "collapse": 1 - best.fun / means.var(),
        "collapse_exponent": best.x,
        "ks_p": min(len(x) * min(tests), 1),
    }


def parts(data):
    return np.array([data[..., at : at + 500] for at in range(0, data.shape[-1] - 499, 250)])


def couplings(data, band):
    spectra = np.fft.rfft(
        signal.detrend(parts(data), type="constant") * signal.get_window("hann", 500)
    )
    hertz, power = np.fft.rfftfreq(500, 1 / RATE), np.abs(spectra) ** 2
    share = power[..., within(hertz, band)].sum() / power[..., within(hertz, BROAD)].sum()
    chosen, (one, other) = spectra[..., within(hertz, band)], np.triu_indices(len(data), 1)
    lagged = (chosen[:, one] * chosen[:, other].conj()).imag
    upper = np.zeros((len(data), len(data)))
    upper[one, other] = (np.abs(lagged.mean(axis=0)) / np.abs(lagged).mean(axis=0)).mean(axis=1)
    return share * (upper + upper.T)


def critical_temperature(matrix, replicas=32, sweeps=100):
    """Heat-bath replicas at each of 13 temperatures, and a parabola through the top."""
    spins, rng = len(matrix), np.random.default_rng(0)
    grid = np.linalg.eigvalsh(matrix)[-1] / spins * np.linspace(0.65, 1.13, 13)
    temperature = np.repeat(grid, replicas)
    state, samples = np.ones((spins, len(temperature))), []
    for _ in range(sweeps + 40):
        thresholds = rng.logistic(size=state.shape) * temperature * spins / 2
        for spin in range(spins):
            state[spin] = np.where(matrix[spin] @ state > thresholds[spin], 1, -1)
        samples.append(np.abs(state.mean(axis=0)))
    variance = np.array(samples[40:]).reshape(sweeps, len(grid), replicas).var(axis=(0, 2))
    top = np.clip(variance.argmax(), 2, len(grid) - 3)
    a, b, _ = np.polyfit(grid[top - 2 : top + 3], variance[top - 2 : top + 3], 2)
    return -b / (2 * a)


def phi_gaussian(data):
    size, rng = min(len(data), 8), np.random.default_rng(0)
    sets = rng.random((1000 if len(data) > 8 else 1, len(data))).argsort()[:, :size]
    information = [
        -0.5 * np.linalg.slogdet(np.corrcoef(part)[sets[:, :, None], sets[:, None]])[1].mean()
        for part in parts(data)
    ]
    return 1 - np.exp(-2 * np.mean(information) / (size - 1))


def modulation_index(phase, amplitude):
    means = stats.binned_statistic(phase, amplitude, bins=18, range=(-np.pi, np.pi)).statistic
    return 1 - stats.entropy(means) / np.log(18)


def pac(data):
    mean = data.mean(axis=0)
    phases = [np.angle(analytic(mean, band)) for band in (THETA, DELTA)]
    amplitudes = [np.abs(analytic(mean, band)) for band in (GAMMA, BETA, ALPHA)]
    indices = [modulation_index(*pair) for pair in itertools.product(phases, amplitudes)]
    return min(np.dot(indices, [0.35, 0.2, 0.15, 0.15, 0.1, 0.05]) / 0.1, 1)


def spectral_entropy(data):
    hertz, density = signal.welch(data.mean(axis=0), RATE, nperseg=500)
    return stats.entropy(density[within(hertz, BROAD)]) / np.log(within(hertz, BROAD).sum())


def dfa(data):
    envelope = np.abs(analytic(data.mean(axis=0), (8, 13)))
    profile = np.cumsum(envelope - envelope.mean())
    lengths = 5 * np.rint(np.geomspace(RATE / 2, len(profile) / 5, 10) / 5).astype(int)
    sizes = [signal.detrend(sliding_window_view(profile, n)[:: n // 25 * 5]).std() for n in lengths]
    return np.polyfit(np.log(lengths), np.log(sizes), 1)[0]


def power_law_exponent(values):
    def cost(exponent):
        return np.log(special.zeta(exponent)) + exponent * np.log(values).mean()

    return optimize.minimize_scalar(cost, bounds=(1.01, 12), method="bounded").x


def cascades(data):
    """Pooled over the eight places, 1 ms apart, where a grid of 8 ms bins can start."""
    events = np.abs(signal.resample_poly(stats.zscore(data, axis=1), 4, 1, axis=1)) > 2
    ratios, runs = [], []
    for start in range(8):
        active = (events[:, start:-8:8] | events[:, start + 4 : -4 : 8]).sum(axis=0).tolist()
        ratios += [b / a for a, b in itertools.pairwise(active) if a]
        runs += [
            run for run in [list(r) for _, r in itertools.groupby(active, bool)][1:-1] if run[0]
        ]
    values = {"branching": np.mean(ratios)}
    if len(data) >= 8 and len(runs) >= 8 * 100:
        values["avalanche_size"] = power_law_exponent([sum(run) for run in runs])
        values["avalanche_duration"] = power_law_exponent([len(run) for run in runs])
    return values


def check_values(data, channels):
    """The five components, α's slope alone and the two couplings."""
    scales, times = cycle_persistence(data)
    pairs = np.triu_indices(len(data), 1)
    return {
        "phi": phi(data),
        "binding": binding(data),
        "workspace": workspace(data),
        "attention": attention(data),
        "recursion": recursion(data, channels),
        "alpha": np.polyfit(np.log(scales), np.log(times).mean(axis=1), 1)[0],
        "coupling_delta": couplings(data, (1, 4))[pairs].mean(),
        "coupling_alpha": couplings(data, ALPHA)[pairs].mean(),
    }


def everything(data, channels):
    """For 19 or more channels with positions."""
    data = data.astype(np.float64)
    values = {
        "phi": phi(data),
        "binding": binding(data),
        "workspace": workspace(data),
        "attention": attention(data),
        "recursion": recursion(data, channels),
    }
    values["five_component"] = min(values.values())
    cycle = fit(*cycle_persistence(data))
    values |= {"alpha": cycle["exponent"], "alpha_low": cycle["low"], "alpha_high": cycle["high"]}
    positions = np.array([channel.position for channel in channels])
    bands = {"theta": THETA, "alpha": ALPHA, "beta": BETA, "gamma": GAMMA, "broadband": BROAD}
    for name, band in bands.items():
        values[f"alpha_spatial_{name}"] = fit(*parcel_persistence(data, positions, band))[
            "exponent"
        ]
    values["alpha_spatial"] = np.mean([values[f"alpha_spatial_{name}"] for name in bands][:4])
    for name, band in (("delta", (1, 4)), ("alpha", ALPHA)):
        matrix = couplings(data, band)
        values[f"coupling_{name}"] = matrix[np.triu_indices(len(data), 1)].mean()
        values[f"tc_{name}"] = critical_temperature(matrix)
    values |= {"phi_gaussian": phi_gaussian(data), "pac": pac(data), "dfa": dfa(data)}
    values |= cascades(data)
    depth = (0.35 * values["pac"] + 0.35 * spectral_entropy(data) + 0.15 * values["phi"]) / 0.85
    critical = {"branching": 1, "avalanche_size": 1.5, "avalanche_duration": 2, "dfa": 0.9}
    distance = np.sqrt(
        np.mean([(values[k] - at) ** 2 for k, at in critical.items() if k in values])
    )
    return values | {
        "recursive_depth": depth,
        "criticality_distance": distance,
        "c_index": values["phi_gaussian"] * depth * (1 - np.exp(-distance)),
    }
