import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from support.engine import noise, sine
from wakeline.dsp import filters
from wakeline.dsp.conditioner import Conditioner
from wakeline.dsp.multitaper import Multitaper
from wakeline.dsp.past import Past
from wakeline.dsp.resample import Resampler
from wakeline.dsp.ring import Ring
from wakeline.dsp.seconds import SecondCutter
from wakeline.eeg import on_grid

RATES = [60, 63.0167, 89.0769, 125, 128, 160, 256, 500, 1024, 16384]
cuts = st.lists(st.integers(0, 1000), max_size=12).map(sorted)


def in_pieces(process, data, at):
    return np.hstack([process(piece) for piece in np.split(data, at, axis=1)])


@given(cuts, st.integers(1, 300))
def test_the_ring_gives_back_the_newest_samples(at, capacity):
    data, ring, written = np.arange(2000.0).reshape(2, 1000), Ring(2, capacity), 0
    for piece in np.split(data, at, axis=1):
        ring.write(piece)
        written += piece.shape[1]
        assert len(ring) == min(written, capacity)
        np.testing.assert_array_equal(ring.last(len(ring)), data[:, written - len(ring) : written])


@given(st.lists(st.integers(1, 12), max_size=30), st.integers(1, 9))
def test_the_past_joins_blocks_of_any_length_to_the_seconds_before(lengths, kept):
    data = np.arange(6.0 * sum(lengths)).reshape(2, sum(lengths), 3)
    whole, past, done = np.pad(data, ((0, 0), (kept, 0), (0, 0))), Past(2, kept, 3), 0
    for length in lengths:
        joined, done = past.joined(data[:, done : done + length]), done + length
        np.testing.assert_array_equal(joined, whole[:, done - length : done + kept])
        np.testing.assert_array_equal(past.latest(1, 2)[:, 0], joined[:, -2:].reshape(2, -1))


def test_the_ring_never_makes_up_samples():
    ring = Ring(1, 10)
    ring.write(np.ones((1, 4)))
    with pytest.raises(ValueError, match="holds 4"):
        ring.last(5)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (filters.low_pass(45, 250), signal.butter(4, 45, fs=250, output="sos")),
        (filters.high_pass(0.5, 250), signal.butter(4, 0.5, "high", fs=250, output="sos")),
        (filters.high_pass(2, 250, 2), signal.butter(2, 2, "high", fs=250, output="sos")),
        (filters.notch(60, 128), signal.tf2sos(*signal.iirnotch(60, 20, fs=128))),
    ],
)
def test_designs_equal_scipys(ours, theirs):
    np.testing.assert_allclose(signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1], atol=1e-9)


@given(cuts)
def test_a_filter_in_pieces_equals_scipy_started_from_the_first_level(at):
    data, sos = noise(10, 4, channels=2) + 4200, filters.band_pass(0.5, 45, 250)
    start = signal.sosfilt_zi(sos)[:, None, :] * data[None, :, :1]
    ours = in_pieces(filters.SosFilter(sos, 2).process, data, at)
    np.testing.assert_allclose(ours, signal.sosfilt(sos, data, zi=start)[0], atol=1e-5)
    assert np.abs(ours).max() < 60


def test_a_nan_does_not_poison_a_filter():
    data = noise(10, 2)
    data[0, 100] = np.nan
    out = filters.SosFilter(filters.low_pass(45, 250), 1).process(data)
    assert np.flatnonzero(np.isnan(out)).tolist() == [100]


@pytest.mark.parametrize("rate", RATES)
def test_resampling_gives_the_same_wave_after_its_stated_delay(rate):
    resampler = Resampler(rate, 250, 1)
    out = resampler.process(sine(21, 50, 3, rate))[0]
    wanted = 50 * np.sin(2 * np.pi * 21 * (np.arange(len(out)) / 250 - resampler.delay_s))
    np.testing.assert_allclose(out[250:], wanted[250:], atol=0.4)


@pytest.mark.parametrize("rate", [256, 500, 1024])
def test_going_down_in_rate_delays_every_rhythm_alike_and_by_under_10_ms(rate):
    for hertz in (1, 10, 30, 45):
        out = Resampler(rate, 250, 1).process(sine(hertz, 1, 3, rate))[0, 250:]
        found = 2j * np.mean(out * np.exp(-2j * np.pi * hertz * np.arange(500) / 250))
        assert abs(found) == pytest.approx(1, abs=0.001)
        assert -np.angle(found) / (2 * np.pi * hertz) == pytest.approx(0.008, abs=0.0003)


def test_resampling_does_not_fold_fast_activity_into_the_eeg():
    assert np.abs(Resampler(1000, 250, 1).process(sine(240, 1000, 2, 1000))[0, 100:]).max() < 0.5


@given(cuts, st.sampled_from(RATES))
def test_resampling_does_not_depend_on_the_pieces(at, rate):
    data = noise(10, 4, channels=2)
    whole = Resampler(rate, 250, 2).process(data)
    np.testing.assert_array_equal(in_pieces(Resampler(rate, 250, 2).process, data, at), whole)


@pytest.mark.parametrize("rate", RATES[:-1])
def test_every_second_has_250_samples_and_they_join_without_a_seam(rate):
    conditioner = Conditioner(rate, 1)
    seconds = SecondCutter(rate, 1).push(sine(5, 50, 40.5, rate))
    joined = np.hstack([conditioner.process(raw).wide.ravel() for _, raw in seconds])
    assert len(joined) == 40 * 250
    bend = joined[2:] + joined[:-2] - 2 * np.cos(2 * np.pi * 5 / 250) * joined[1:-1]
    assert np.abs(bend[2500:]).max() < 0.3


def test_a_second_has_nan_where_a_gap_took_samples_and_is_none_if_it_took_all():
    cutter = SecondCutter(100, 1)
    parts = [cutter.push(np.ones((1, 150))), cutter.skip(160), cutter.push(np.ones((1, 190)))]
    kept = [None if x is None else np.nansum(x) for part in parts for _, x in part]
    assert kept == [100, 50, None, 90, 100]


def test_the_multitaper_density_integrates_to_the_variance():
    density = Multitaper(500, 3).density(noise(10, 2, channels=200))
    assert density.mean(axis=0).sum() * 0.5 == pytest.approx(100, rel=0.02)


def test_the_grid_is_true_to_a_tenth_of_a_microvolt_and_marks_what_it_cannot_hold():
    values = np.array([0.06, -123.456, 750_000.3, 2e6, np.inf, np.nan, 1e300])
    grid = on_grid(values)
    np.testing.assert_allclose(grid[:3], values[:3], atol=0.1, rtol=0)
    assert np.isnan(grid[3:]).all()
