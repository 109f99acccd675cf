import numpy as np
import pytest
from scipy import signal

from support.engine import noise, run, sine, stage

DEAD_LEADS = {
    "zero": np.zeros((1, 15000)),
    "railed": np.full((1, 15000), 187_500.0),
    "lost": np.full((1, 15000), np.nan),
    "converter noise": noise(0.2, 60),
    "amplifier noise": noise(1.0, 60),
    "hum alone": sine(50, 2000, 60) + noise(2, 60),
}


@pytest.mark.parametrize("before", ["awake", "maintenance"])
@pytest.mark.parametrize("dead", DEAD_LEADS)
def test_a_dead_lead_is_no_signal_and_never_suppression_or_an_event(before, dead):
    eeg = stage(before, 40)
    shown = run(eeg, DEAD_LEADS[dead], eeg)
    assert shown.states(45, 100) == {"no_signal"}
    assert "suppressed" not in shown.states()
    assert shown.kinds == []
    assert shown.at(60).measures["suppression_ratio"] is None
    assert shown.at(140).measures["suppression_ratio"] < 5
    assert shown.at(140).state == shown.at(40).state


@pytest.mark.parametrize("rms", [3, 10, 40])
def test_an_open_input_that_gives_loud_noise_does_not_wake_the_patient(rms):
    shown = run(stage("maintenance", 40), noise(rms, 300))
    assert shown.kinds == []
    assert np.mean([frame.state == "no_signal" for frame in shown.between(55, 340)]) > 0.9


def test_a_sensor_check_with_its_steps_is_not_suppression():
    check = noise(1.2, 12, slope=-0.3)
    check[:, :15] = check[:, -15:] = 120
    eeg = stage("maintenance", 40)
    shown = run(eeg, check, eeg)
    assert max(frame.measures["suppression_ratio"] or 0 for frame in shown.frames) < 3
    assert shown.states(44, 52) == {"no_signal"}
    assert "awake" not in shown.states()


def test_a_sensor_check_amid_strong_muscle_activity_is_no_loc():
    eeg = stage("awake", 40)
    eeg[:, -250:] += noise(20, 1)
    eeg[:, -20:-15] = 150
    shown = run(eeg, noise(0.9, 12, slope=1.5), eeg)
    assert shown.states(42, 45) == {"no_signal"}
    assert shown.kinds == []


@pytest.mark.parametrize("on_s", [2, 7, 60])
@pytest.mark.parametrize("rms", [20, 60, 300])
def test_cautery_never_raises_roc(rms, on_s):
    eeg = stage("maintenance", 160)
    gate = np.arange(120 * 250) / 250 % (on_s + 3) < on_s
    eeg[:, 40 * 250 :] += gate * noise(rms, 120, slope=0.5)
    shown = run(eeg)
    assert shown.kinds == []
    assert "awake" not in shown.states()


def test_long_artefact_ends_in_no_signal_with_its_reason():
    shown = run(stage("maintenance", 40), stage("maintenance", 20) + noise(70, 20))
    assert (shown.at(43).state, shown.at(43).artefact) == ("unconscious", True)
    assert shown.states(50, 60) == {"no_signal"}
    assert "cautery" in shown.at(60).missing["index"]
    assert shown.at(60).measures["sef95"] is None


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("clipping", lambda x: np.clip(x * 20, -60, 60)),
        ("movement", lambda x: x + sine(1.3, 600, 1)),
        ("blink", lambda x: x / 2 + 200 * signal.windows.gaussian(250, 15)),
        ("mains", lambda x: x + sine(60, 50, 1)),
        ("missing", lambda x: x * np.nan),
    ],
)
def test_each_kind_of_trouble_is_named_on_its_own_channel(name, spoil):
    eeg = stage("maintenance", 20, channels=2)
    eeg[:1, -250:] = spoil(eeg[:1, -250:])
    frame = run(eeg, names=("Fp1", "Fp2")).frames[-1]
    assert (frame.quality, frame.state, frame.artefact) == ({"Fp1": name}, "unconscious", False)


@pytest.mark.parametrize("rate", [125.0, 250.0, 1000.0])
@pytest.mark.parametrize("hertz", [50, 60])
def test_clipping_is_found_under_hum_that_came_after_it_and_a_large_wave_is_not(rate, hertz):
    eeg, hum = stage("maintenance", 14, rate=rate), sine(hertz, 40, 14, rate)
    large = eeg + sine(1, 200, 14, rate)
    for x, clipped in ((large, False), (np.clip(large, -110, 110), True)):
        found = [frame.quality.get("Fp1") == "clipping" for frame in run(x + hum, rate=rate).frames]
        assert set(found) == {clipped}


def test_the_silence_before_a_one_sided_burst_is_no_rail():
    quiet = noise(1.3, 14, slope=1.5)
    quiet[:, -60:] += 120 * np.hanning(60)
    assert run(quiet).frames[-1].quality.get("Fp1") != "clipping"


@pytest.mark.parametrize("rate", [125.0, 128.0, 250.0, 1000.0])
@pytest.mark.parametrize("hertz", [50, 60])
def test_mains_is_found_and_changes_nothing_else(rate, hertz):
    eeg = stage("maintenance", 30, rate=rate)
    clean, humming = (run(x, rate=rate).frames[-1] for x in (eeg, eeg + sine(hertz, 40, 30, rate)))
    assert (clean.mains_hz, humming.mains_hz) == (None, hertz)
    assert humming.index == pytest.approx(clean.index, abs=2)
    assert humming.measures["emg"] == pytest.approx(clean.measures["emg"], abs=0.5)


def test_one_lost_sample_changes_almost_nothing():
    eeg = stage("maintenance", 30) + 4200
    clean = run(eeg)
    eeg[0, 5000] = np.nan
    for ours, theirs in zip(run(eeg).between(15, 30), clean.between(15, 30), strict=True):
        assert (ours.state, ours.quality) == (theirs.state, theirs.quality)
        assert ours.index == pytest.approx(theirs.index, abs=1)


def test_the_state_rests_on_the_forehead_falls_back_and_returns():
    names = ("Fp1", "Fp2", "C3", "O1")
    eeg = stage("maintenance", 90, channels=4)
    eeg[0, 20 * 250 : 60 * 250] = eeg[1, 40 * 250 : 60 * 250] = np.nan
    shown = run(eeg, names=names)
    used = [shown.at(t).state_channels for t in (20, 40, 60, 90)]
    assert used == [["Fp1", "Fp2"], ["Fp2"], ["C3", "O1"], ["Fp1", "Fp2"]]
    assert "no_signal" not in shown.states(10, 90)


@pytest.mark.parametrize("corner", [28, 45, 70])
def test_a_low_pass_filter_is_found(corner):
    sos = signal.butter(10, corner, fs=500, output="sos")
    frame = run(signal.sosfiltfilt(sos, stage("awake", 30, rate=500.0)), rate=500.0).frames[-1]
    assert corner - 2 <= frame.bandwidth_hz <= corner * 1.25
