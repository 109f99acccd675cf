"""EDF and BDF files built byte by byte, so that any field can be written wrong."""

from dataclasses import dataclass, field

import numpy as np


def eeg(seconds=10, rate=200, channels=1, seed=0, rms_uv=20.0):
    """Noise with the falling spectrum of EEG, in microvolts."""
    count = round(seconds * rate)
    spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal((channels, count)))
    hertz = np.fft.rfftfreq(count, 1 / rate)
    noise = np.fft.irfft(spectrum * (hertz > 0.5) / np.maximum(hertz, 4), count)
    return noise * rms_uv / noise.std()


@dataclass
class Trace:
    """`values` are in `unit`. `fields` replaces what the header would say."""

    label: str | bytes
    values: np.ndarray
    unit: str | bytes = "uV"
    physical: tuple[float, float] = (-500, 500)
    fields: dict = field(default_factory=dict)


def _pad(value, width):
    raw = value if isinstance(value, bytes) else str(value).encode()
    assert len(raw) <= width, raw
    return raw.ljust(width)


def edf_bytes(traces, records=10, record_s=1, bdf=False, onsets=None, notes=None, **header):
    """`onsets` (one a record) or `notes` (record to raw annotations) make it EDF+."""
    width, top = (3, 2**23 - 1) if bdf else (2, 2**15 - 1)
    signals, columns = [], []
    for trace in traces:
        low, high = trace.physical
        digital = np.rint((trace.values - low) / (high - low) * 2 * top - top).astype("<i4")
        columns.append(digital.view(np.uint8).reshape(-1, 4)[:, :width].reshape(records, -1))
        signal = {"label": trace.label, "unit": trace.unit, "low": f"{low:g}", "high": f"{high:g}"}
        signals.append(signal | {"samples": len(digital) // records} | trace.fields)
    kind = "BDF" if bdf else "EDF"
    plus = onsets is not None or notes is not None
    if plus:
        starts = onsets if onsets is not None else np.arange(records) * record_s
        lists = [
            (b"+%.7f\x14\x14\0" % start + (notes or {}).get(record, b"")).ljust(240, b"\0")
            for record, start in enumerate(starts)
        ]
        columns.append(np.frombuffer(b"".join(lists), np.uint8).reshape(records, -1))
        signals.append({"label": f"{kind} Annotations", "samples": 240 // width})
    fixed = {
        "version": (b"\xffBIOSEMI" if bdf else "0", 8),
        "patient": ("X X X X", 80),
        "recording": ("Startdate X X X X", 80),
        "date": ("01.01.85", 8),
        "time": ("00.00.00", 8),
        "header_bytes": (256 * (len(signals) + 1), 8),
        "reserved": (f"{kind}+{'C' if onsets is None else 'D'}" if plus else "", 44),
        "record_count": (records, 8),
        "duration": (record_s, 8),
        "signal_count": (len(signals), 4),
    }
    assert header.keys() <= fixed.keys()
    per_signal = {
        "label": ("", 16),
        "transducer": ("", 80),
        "unit": ("", 8),
        "low": (-1, 8),
        "high": (1, 8),
        "digital_low": (-top, 8),
        "digital_high": (top, 8),
        "filter": ("", 80),
        "samples": (0, 8),
        "spare": ("", 32),
    }
    parts = [_pad(header.get(key, value), size) for key, (value, size) in fixed.items()]
    for key, (value, size) in per_signal.items():
        parts += [_pad(signal.get(key, value), size) for signal in signals]
    return b"".join(parts) + np.hstack(columns).tobytes()
