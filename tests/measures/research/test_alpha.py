import numpy as np
import pytest
from scipy import stats

from support import plain_research as plain
from support.research import cap, conditioned, eeg, refresh, snapshot, tone, white
from wakeline.dsp.bands import BROAD, Band
from wakeline.dsp.window import power, spectrum
from wakeline.eeg import Channel
from wakeline.errors import InputError
from wakeline.measures.research import ResearchMeasures, ResearchSettings
from wakeline.measures.research.alpha_spatial import parcels
from wakeline.measures.research.persistence import persistence
from wakeline.measures.research.power_law import fit_power_law
from wakeline.measures.research.regression import _resamples, slopes

SCALES = np.geomspace(1, 10, 7)
REGRESSIONS = ["least_squares", "orthogonal", "theil_sen"]


def law(exponent, seed=0, noise=0.15, points=20, scales=SCALES):
    scatter = np.random.default_rng(seed).lognormal(0, noise, (len(scales), points))
    return scales[:, None] ** exponent * scatter


@pytest.mark.parametrize(("hertz", "band"), [(1, BROAD), (3, Band(2, 4)), (33, Band(21, 42))])
def test_a_tone_persists_for_the_arccosine_of_one_over_e(hertz, band):
    powers = power(spectrum(tone(hertz)[None].astype(np.float32)))
    expected = np.arccos(1 / np.e) / (2 * np.pi * hertz)
    assert persistence(powers, band)[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("band", [BROAD, Band(4, 8), Band(21, 42)])
def test_persistence_equals_that_of_the_filtered_signal(band):
    data = conditioned(eeg(4) + 40 * np.arange(4)[:, None] * tone(0.9))
    found = persistence(power(spectrum(data)), band)
    assert found == pytest.approx(plain.persistence(data, band, 8), rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_persistence_passes_over_no_lag_at_which_a_rhythm_dips_under_the_level(seed):
    """Lines on a slow background: the autocorrelation swings, and its first dip may be slight."""
    chance, hertz = np.random.default_rng(seed), np.arange(3751) / 30
    powers = chance.exponential(size=(200, 3751)) / (0.1 + hertz) ** chance.uniform(1, 3, (200, 1))
    powers[:, 1351:], powers[:, :15] = 0, 0
    lines = np.arange(200), chance.integers(15, 1351, 200)
    powers[lines] += powers.sum(axis=1) * chance.uniform(0.1, 0.6, 200)
    lags = 0.08 / 45 * 1.06 ** np.arange(130)
    r = powers @ np.cos(2 * np.pi * np.outer(hertz, lags)) / powers.sum(axis=1, keepdims=True)
    first = (r <= 1 / np.e).argmax(axis=1)
    found = persistence(powers.astype(np.float32), BROAD, passes=0)
    assert (np.searchsorted(lags, found) == first).all()


def test_an_empty_band_has_no_persistence():
    assert np.isnan(persistence(np.zeros((1, 3751), np.float32), BROAD)).all()


@pytest.mark.parametrize("channels", [1, 3, 4, 19])
def test_white_noise_has_an_alpha_of_one(channels):
    values = refresh(conditioned(20 * white(channels))).measures
    assert values["alpha"] == pytest.approx(1, abs=0.02)
    assert values["alpha_low"] < values["alpha"] < values["alpha_high"]


@pytest.mark.parametrize("regression", REGRESSIONS)
@pytest.mark.parametrize("exponent", [1.5, 1.75, 2.0, 2.25, 2.5])
def test_exponents_are_recovered_from_noisy_power_laws(exponent, regression):
    for seed in range(5):
        found = fit_power_law(SCALES, law(exponent, seed), regression)
        assert found.exponent == pytest.approx(exponent, abs=0.05)


def test_true_laws_pass_the_gates_and_lie_in_the_interval_about_19_times_in_20():
    fits = [fit_power_law(SCALES, law(2, seed)) for seed in range(300)]
    assert 0.92 < np.mean([not fit.failed_gates for fit in fits]) < 0.99
    assert 0.91 < np.mean([fit.low < 2 < fit.high for fit in fits]) < 0.98


def test_every_figure_of_a_fit_equals_the_plain_one():
    times = law(1.8) * np.array([1, 1.05, 1, 0.95, 1, 1.1, 1])[:, None]
    found = fit_power_law(SCALES, times)
    for name, expected in plain.fit(SCALES, times).items():
        drawn = name in ("low", "high")
        assert getattr(found, name) == pytest.approx(expected, abs=0.005 if drawn else 1e-4), name


def test_the_error_is_statsmodels_hc3():
    import statsmodels.api as sm

    times = law(2, noise=np.linspace(0.1, 0.9, 7)[:, None], points=5)
    x = sm.add_constant(np.repeat(np.log(SCALES), 5))
    expected = sm.OLS(np.log(times).ravel(), x).fit(cov_type="HC3").bse[1]
    assert fit_power_law(SCALES, times).standard_error == pytest.approx(expected, abs=1e-4)


def principal_slope(x, y):
    across, up = np.linalg.svd(np.column_stack([x - x.mean(), y - y.mean()]))[2][0]
    return up / across


@pytest.mark.parametrize(
    ("regression", "slope"),
    [
        ("least_squares", lambda x, y: stats.linregress(x, y).slope),
        ("orthogonal", principal_slope),
        ("theil_sen", lambda x, y: stats.theilslopes(y, x).slope),
    ],
)
def test_each_resample_equals_a_fit_of_the_points_that_it_drew(regression, slope):
    x, y = np.log(SCALES), np.log(law(2, noise=0.5, points=6))
    found = slopes(x, y, regression)
    counts = _resamples(*y.shape)[0].reshape(y.size, -1).T[:30].astype(int)
    expected = [slope(np.repeat(np.repeat(x, 6), n), np.repeat(y.ravel(), n)) for n in counts]
    assert [found.whole, *found.jackknife, *found.bootstrap[:22]] == pytest.approx(expected, 1e-5)


def test_theil_sen_shrugs_off_outliers():
    times = law(2)
    times[-1, :4] *= 1000
    assert fit_power_law(SCALES, times).exponent > 2.2
    robust = fit_power_law(SCALES, times, "theil_sen")
    assert robust.exponent == pytest.approx(2, abs=0.05)
    assert "collapse_exponent" in robust.failed_gates


@pytest.mark.parametrize(
    ("gate", "scales", "times"),
    [
        ("decade", SCALES**0.9, law(2, scales=SCALES**0.9)),
        ("scales", SCALES[::3], law(2)[::3]),
        ("r_squared", SCALES, law(0.3, noise=0.5)),
        ("jackknife", SCALES, law(2) * np.array([1, 1, 1, 1, 1, 1, 3])[:, None]),
        ("collapse", SCALES, law(0) * np.array([1, 2, 4, 8, 4, 2, 1])[:, None]),
        ("ks", SCALES, law(2.5) / np.maximum(SCALES / SCALES[3], 1)[:, None] ** 1.5),
        ("ks", SCALES, law(2, points=5) * np.array([1, 1, 1, 3, 1, 1, 1])[:, None]),
    ],
)
def test_a_broken_law_is_refused_by_name(gate, scales, times):
    assert gate in fit_power_law(scales, times).failed_gates


@pytest.mark.parametrize("regression", REGRESSIONS)
def test_an_exact_law_is_stable_and_a_constant_is_not(regression):
    assert fit_power_law(SCALES, law(2, noise=0), regression).failed_gates == []
    assert "r_squared" in fit_power_law(SCALES, np.ones((7, 5)), regression).failed_gates


@pytest.mark.parametrize(
    ("scales", "times"),
    [(SCALES, law(2).T), ([1, 2], law(2)[:2]), ([1, 1, 2], law(2)[:3]), (SCALES, -law(2))],
)
def test_points_that_cannot_be_fitted_are_refused(scales, times):
    with pytest.raises(InputError):
        fit_power_law(scales, times)


def test_parcels_grow_from_one_electrode_over_a_decade():
    grid = tuple(Channel(f"E{i}", position=(20 * (i % 5), 20 * (i // 5), 0)) for i in range(25))
    layout = parcels(grid)
    assert layout.diameters_mm[[0, -1]] == pytest.approx([20, 200])
    assert layout.members[layout.index[:, 12]].sum(axis=1).tolist() == [1, 1, 5, 9, 21, 25, 25]


def test_spatial_alpha_rises_when_the_shared_signal_is_the_slower_one():
    shared = 4 * plain.band_pass(white(1, seed=1), (1, 5))
    found = refresh(conditioned(10 * (white(30) + 0.4 * shared)))
    values, fit = found.measures, found.detail.fits["alpha_spatial"]
    assert values["alpha_spatial_broadband"] > 0.5
    assert values["alpha_spatial_gamma"] == pytest.approx(0, abs=0.01)
    assert "r_squared" in found.detail.unstable["alpha_spatial_gamma"]
    bands = [values[f"alpha_spatial_{band}"] for band in ("theta", "alpha", "beta", "gamma")]
    assert values["alpha_spatial"] == fit.exponent == pytest.approx(np.mean(bands), abs=2e-4)


def test_parcels_larger_than_the_head_make_no_decade():
    fit = refresh(conditioned(eeg())).detail.fits["alpha_spatial"]
    assert fit.span < 5 and "decade" in fit.failed_gates


def test_the_spearman_gate_is_scipys_and_sees_a_drift_that_outliers_hide():
    times = law(2, noise=0.05)
    times[-1, :3] *= 30
    fit = fit_power_law(SCALES, times)
    residuals = np.log(times / SCALES[:, None] ** fit.exponent)
    assert "spearman" in fit.failed_gates
    assert stats.spearmanr(np.repeat(SCALES, 20), residuals.ravel()).pvalue < 0.05
    times = law(2, points=6)
    fit = fit_power_law(SCALES, times)
    residuals = np.log(times / SCALES[:, None] ** fit.exponent)
    expected = stats.spearmanr(np.repeat(SCALES, 6), residuals.ravel()).pvalue
    assert fit.spearman_p == pytest.approx(expected, abs=0.01)


def test_spatial_alpha_needs_19_positions():
    channels = [*cap(18), Channel("X")]
    assert "with positions" in refresh(conditioned(eeg()), channels).missing["alpha_spatial"]


@pytest.mark.parametrize("use_failed_fits", [False, True])
def test_alpha_change_and_the_pass_rate_follow_the_case(use_failed_fits):
    data = conditioned(np.hstack([20 * white(1, 400), eeg(1, 500, alpha=9)]))
    measures = ResearchMeasures(cap(1), ResearchSettings(use_failed_fits=use_failed_fits))
    times = np.arange(30, 901, 10)
    found = [measures.refresh(snapshot(data, t)) for t in times.tolist()]
    alphas = np.array([each.detail.fits["alpha"].exponent for each in found])
    passed = np.array(["alpha" not in each.detail.unstable for each in found])
    counted = passed | use_failed_fits
    assert found[0].missing["alpha_change"] == "needs 30 s of earlier values"
    for index, t in enumerate(times):
        recent = alphas[counted & (times <= t) & (times >= t - 600)]
        change = found[index].measures["alpha_change"]
        if counted[index] and len(recent) > 15:
            assert change == pytest.approx(alphas[index] - np.median(recent), abs=1e-4)
        else:
            assert change is None
    assert sum(each.measures["alpha_change"] is not None for each in found) > 10
    assert 0.1 < passed.mean() < 0.9
    assert found[-1].measures["alpha_pass_rate"] == pytest.approx(passed.mean(), abs=1e-4)
