import numpy as np
import pytest

from support import plain_research as plain
from support.research import cap, conditioned, eeg, tone
from wakeline.dsp.bands import ALPHA, BETA, DELTA, GAMMA, THETA, Band
from wakeline.dsp.window import Window, analytic, power, spectrum


@pytest.mark.parametrize(
    ("band", "rate_hz"), [(DELTA, 250), (THETA, 50), (ALPHA, 25), (BETA, 125), (GAMMA, 50)]
)
def test_a_band_at_a_reduced_rate_equals_scipys_filter_and_hilbert_transform(band, rate_hz):
    data = conditioned(eeg(2))
    found = analytic(spectrum(data), band, rate_hz) * 2 * rate_hz / 250
    expected = plain.analytic(data, band)[:, :: 250 // rate_hz]
    middle = slice(5 * rate_hz, -5 * rate_hz)
    assert np.abs(found - expected)[:, middle].max() < 0.02 * expected.std()


def test_a_rate_too_low_for_the_band_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        analytic(spectrum(conditioned(eeg(1))), BETA, 10)


def test_a_slow_wave_that_does_not_close_the_loop_leaks_nothing_into_gamma():
    wave = (100 * tone(1 + 1 / 60)).astype(np.float32)
    gamma = GAMMA.bins(len(wave))
    assert power(spectrum(wave))[gamma].sum() < 1e-4 * power(np.fft.rfft(wave))[gamma].sum()


def test_band_edges_are_included():
    assert Band(1, 4).bins(500) == slice(2, 9)


def test_only_the_new_parts_of_a_later_window_are_computed():
    data, parts, calls = conditioned(eeg(2, 32)), {}, []

    def first_sample(part):
        calls.append(part.shape)
        return part[0, 0]

    for start_s in (0, 2):
        window = Window(data[:, start_s * 250 : (start_s + 30) * 250], cap(2))
        window.share_parts(parts, start_s)
        found = window.per_part(first_sample)
    assert calls == [(2, 500)] * (29 + 2)
    assert np.array_equal(found, data[0, 500:7750:250])
