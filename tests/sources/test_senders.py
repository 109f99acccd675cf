"""Each kind of sender, through a real outlet, gives the microvolts and names of a clean one."""

import json
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np
import pylsl
import pytest

from support.edf import eeg
from support.lsl import Watch, gaps_of, open_outlet, samples_of, unique_name
from wakeline.eeg import Fault
from wakeline.sources.live import Connected
from wakeline.sources.lsl.preview import preview_stream
from wakeline.sources.lsl.source import LslSource
from wakeline.sources.options import InputOptions

RATE = 250
X = eeg(14, RATE, channels=17)
FRONT = ["Fp1", "Fp2"]


def described(labels, **fields):
    return [{"label": label, **fields} for label in labels]


@dataclass
class Case:
    sent: np.ndarray
    outlet: dict
    names: list
    expected: np.ndarray
    options: dict = field(default_factory=dict)
    warning: str | None = None
    true_rate: float = RATE


def in_format(form):
    outlet = {"format": form, "channels": described(FRONT, unit="microvolts")}
    return Case(np.rint(X[:2]), outlet, FRONT, np.rint(X[:2]))


_NAN_AUX = np.vstack([X[:4], X[4:5] * np.nan])
_MUSE = ["TP9", "AF7", "AF8", "TP10"]
_UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
_PINS = ["A1", "A2", "A3", "A4"]
_EMOTIV = described(["COUNTER", "AF3", "F7", "MARKERS"], unit="microvolts", type="EEG")
_NUMBERED = [f"Ch{number}" for number in range(1, 9)]
CASES = {
    **{
        form: in_format(form) for form in ("float32", "double64", "int8", "int16", "int32", "int64")
    },
    "OpenBCI": Case(X[:8] - 187_000, {}, _NUMBERED, X[:8] - 187_000, warning="no unit"),
    "OpenBCI with labels": Case(X[:8], {}, FRONT, X[:2], {"labels": "Fp1,Fp2", "unit": "uV"}),
    "Unicorn": Case(X, {"type": "Data"}, _NUMBERED, X[:8], warning="--device unicorn"),
    "Unicorn with preset": Case(X, {"type": "Data"}, _UNICORN, X[:8], {"device": "unicorn"}),
    "Muse": Case(
        _NAN_AUX,
        {"channels": described([*_MUSE, "Right AUX"], unit="microvolts", type="eeg")},
        _MUSE,
        X[:4],
    ),
    "MNE-LSL in volts": Case(
        X[:3] * 1e-6,
        {
            "type": "",
            "format": "double64",
            "channels": described(FRONT, unit=0, type="eeg") + described(["F9"], type="eog"),
        },
        FRONT,
        X[:2],
    ),
    "MNE-LSL in microvolts": Case(X[:2], {"channels": described(FRONT, unit=-6)}, FRONT, X[:2]),
    "BrainAmp floats": Case(
        X[:2], {"channels": described(FRONT, unit="microvolts", scalingfactor=0.1)}, FRONT, X[:2]
    ),
    "BrainAmp counts": Case(
        np.rint(X[:2] * 10),
        {"format": "int16", "channels": described(FRONT, unit="INT_16", scalingfactor=0.1)},
        FRONT,
        np.round(X[:2], 1),
    ),
    "BrainAmp counts called microvolts": Case(
        np.rint(X[:2] * 2),
        {"format": "int16", "channels": described(FRONT, unit="microvolts", scaling_factor=0.5)},
        FRONT,
        np.rint(X[:2] * 2) / 2,
    ),
    "BioSemi": Case(
        X[:6] + 25_000,
        {"channels": described(["Trig1", *_PINS, "EX1"], unit="microvolts")},
        _PINS,
        X[1:5] + 25_000,
        warning="no channel has a standard name",
    ),
    "ANT eego": Case(
        X[:2] * 1e-6, {"channels": described(FRONT, unit="microvolts")}, FRONT, X[:2], {}, "as V"
    ),
    "Emotiv": Case(
        X[:4] + 4200, {"channels": _EMOTIV}, ["AF3", "F7"], X[1:3] + 4200, {}, None, 500
    ),
    "Emotiv with its rate": Case(
        X[:4], {"channels": _EMOTIV}, ["AF3", "F7"], X[1:3], {"rate_hz": 500}, None, 500
    ),
    "a list too short": Case(
        X[:3], {"channels": described(FRONT, unit="uV")}, FRONT, X[:2], warning="describes 2"
    ),
    "a list too long": Case(
        X[:1], {"channels": described(FRONT, unit="uV")}, ["Fp1"], X[:1], warning="describes 2"
    ),
}


def receive(senders):
    """Senders are (outlet arguments, options, samples, stamps). All run at once, to save time."""
    with ExitStack() as stack:
        running = []
        for outlet, options, samples, stamps in senders:
            name = unique_name()
            sender = open_outlet(name, samples.shape[1], **outlet)
            watch = stack.enter_context(Watch(LslSource(name, InputOptions(**options), markers="")))
            running.append((sender, watch, samples, stamps))
        for sender, watch, samples, stamps in running:
            watch.until_status("waiting", "waiting for its samples")
            sender.push_chunk(samples, stamps.tolist())
            watch.until_samples(len(stamps))
            watch.source.stop()
        return [watch for _, watch, _, _ in running]


@pytest.fixture(scope="module")
def received():
    stamps = pylsl.local_clock() + np.arange(X.shape[1])
    senders = [(c.outlet, c.options, c.sent.T, stamps / c.true_rate) for c in CASES.values()]
    watches = receive(senders[:10]) + receive(senders[10:])
    return dict(zip(CASES, watches, strict=True))


def test_every_sender_gives_the_clean_signal(received, subtests):
    for sender, case in CASES.items():
        with subtests.test(sender):
            watch = received[sender]
            (connected,) = watch.all(Connected)
            assert connected.info.names == case.names
            assert connected.info.kind == "lsl" and not connected.info.simulated
            np.testing.assert_allclose(samples_of(watch.seen), case.expected, rtol=1e-6, atol=1e-4)
            warnings = " ".join(connected.info.warnings)
            assert case.warning in warnings if case.warning else not warnings
            faults = [(fault.code, fault.withholds) for fault in watch.all(Fault)]
            expected = {"Emotiv": [("rate", True)], "ANT eego": [("unit", False)]}
            assert faults == expected.get(sender, [])


def test_the_captures_of_real_amplifiers_pass_with_no_gap_and_no_fault(recordings):
    senders = []
    for device in ("muse", "openbci-gui", "unicorn-lsl"):
        header = json.loads((recordings / "lsl-captures" / f"{device}.json").read_text())
        with np.load(recordings / "lsl-captures" / f"{device}.npz") as capture:
            outlet = {"type": header["type"], "rate": float(header["nominal_srate"])}
            outlet["channels"] = header["channels"] or ()
            senders.append((outlet, {}, capture["samples"], capture["stamps"]))
    for watch, sender, count in zip(receive(senders), senders, (4, 8, 8), strict=True):
        np.testing.assert_array_equal(samples_of(watch.seen), sender[2].T[:count])
        assert all(start == len(sender[3]) for start, _ in gaps_of(watch.seen))
        assert watch.all(Fault) == []


@pytest.mark.parametrize(
    ("outlet", "words"),
    [
        ({"count": 2, "rate": 100_000}, "outside the limits of 60 to 32768 Hz"),
        ({"count": 5000}, "5000 channels"),
        ({"count": 1, "format": "string"}, "string values, not EEG"),
        ({"count": 1, "format": "int16", "channels": [{"unit": "counts"}]}, "counts and no scale"),
    ],
)
def test_a_stream_that_cannot_be_used_says_why(outlet, words):
    name = unique_name()
    sender = open_outlet(name, **outlet)
    assert words in preview_stream(name).problem
    assert not sender.have_consumers()
