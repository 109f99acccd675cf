"""A case's raw EEG as BDF+, sample for sample.

The file is continuous, with gaps filled and annotated, because common readers join the parts of a
discontinuous file without a word. It is written here since edfio needs a whole recording in memory.
"""

import math
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wakeline.cases.case import Case
from wakeline.cases.codec import FULL_SCALE_STEPS
from wakeline.cases.exports.annotations import PADDING, Happening, happenings
from wakeline.eeg import FULL_SCALE_UV
from wakeline.errors import InputError

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_VALUES_PER_CHUNK = 500_000
_CLOCK_BYTES = 24
"""Room for the annotation that gives each record's time."""


class Layout(NamedTuple):
    """How a case is cut into data records."""

    samples: int
    duration: str
    """As the header has it."""
    records: int

    @property
    def rate_hz(self) -> float:
        return self.samples / float(self.duration)


def _decimal(value: float, places: int = 7) -> str:
    return f"{value:.{places}f}".rstrip("0").rstrip(".")


def layout_of(case: Case) -> Layout:
    """The shortest record that gives the rate exactly, or as nearly as eight characters can."""
    rate_hz = case.info.rate_hz

    def candidate(samples: int) -> Layout:
        duration = _decimal(samples / rate_hz, 6 if samples / rate_hz < 10 else 5)
        return Layout(samples, duration, math.ceil(case.samples / samples))

    if rate_hz == round(rate_hz):
        return candidate(round(rate_hz))
    counts = range(math.ceil(rate_hz / 2), min(int(rate_hz * 60), int(rate_hz) + 20_000))
    return min(map(candidate, counts), key=lambda layout: abs(layout.rate_hz - rate_hz))


def signal_labels(case: Case) -> list[str]:
    """The channels' names in a header's 16 ASCII characters, still unique."""
    labels: list[str] = []
    for number, name in enumerate(case.info.names, 1):
        letters = unicodedata.normalize("NFKD", name)
        label = "".join(c for c in letters if " " <= c <= "~" and c != '"').lstrip("=+-@ ")
        label = label[:16].strip()
        while not label or label in labels or label.endswith("DF Annotations"):
            label, number = f"{label[:10] or 'Ch'}-{number}", number + 1
        labels.append(label)
    return labels


def _annotation_list(happening: Happening) -> bytes:
    duration = f"\x15{_decimal(happening.duration_s)}" if happening.duration_s else ""
    return f"+{_decimal(happening.onset_s)}{duration}\x14{happening.text}\x14\x00".encode()


def _place(found: list[Happening], layout: Layout) -> tuple[dict[int, bytes], int]:
    """Put each annotation in its record, or the next with room. Also gives the room needed."""
    lists = [(int(h.onset_s / float(layout.duration)), _annotation_list(h)) for h in found]
    room = max((len(text) for _, text in lists), default=0)
    while True:
        placed: dict[int, bytes] = {}
        record = 0
        for own_record, text in lists:
            record = max(record, min(own_record, layout.records - 1))
            record += len(placed.get(record, b"")) + len(text) > room
            placed[record] = placed.get(record, b"") + text
        if record < layout.records:
            return placed, room
        room *= 2


def _header(case: Case, layout: Layout, annotation_samples: int) -> bytes:
    start, count = case.header.started_at, len(case.info.channels)
    equipment = "Wakeline_simulated" if case.info.simulated else "Wakeline"
    fields: list[tuple[object, int]] = [
        ("X X X X", 80),
        (f"Startdate {start:%d}-{_MONTHS[start.month - 1]}-{start:%Y} X X {equipment}", 80),
        (f"{start:%d.%m.%y}", 8),
        (f"{start:%H.%M.%S}", 8),
        (256 * (count + 2), 8),
        ("BDF+C", 44),
        (layout.records, 8),
        (layout.duration, 8),
        (count + 1, 4),
        *((label, 16) for label in [*signal_labels(case), "BDF Annotations"]),
    ]
    for of_eeg, of_annotations, width in (
        ("EEG electrode", "", 80),
        ("uV", "", 8),
        (-int(FULL_SCALE_UV), -1, 8),
        (int(FULL_SCALE_UV), 1, 8),
        (-FULL_SCALE_STEPS, -(2**23), 8),
        (FULL_SCALE_STEPS, 2**23 - 1, 8),
        ("", "", 80),
        (layout.samples, annotation_samples, 8),
        ("", "", 32),
    ):
        fields += [*[(of_eeg, width)] * count, (of_annotations, width)]
    return b"\xffBIOSEMI" + "".join(str(value).ljust(width) for value, width in fields).encode()


def bdf_chunks(case: Case) -> Iterator[bytes]:
    if not case.samples:
        raise InputError(f"Case {case.header.id} holds no EEG")
    layout, found = layout_of(case), happenings(case)
    if spare := layout.records * layout.samples - case.samples:
        found.append(Happening(case.duration_s, spare / case.info.rate_hz, "gap", PADDING))
    placed, room = _place(found, layout)
    return _chunks(case, layout, placed, math.ceil((_CLOCK_BYTES + room) / 3))


def _chunks(
    case: Case, layout: Layout, placed: dict[int, bytes], annotation_samples: int
) -> Iterator[bytes]:
    yield _header(case, layout, annotation_samples)
    channels = len(case.info.channels)
    at_once = min(max(_VALUES_PER_CHUNK // (channels * layout.samples), 1), 256)
    for first in range(0, layout.records, at_once):
        count = min(at_once, layout.records - first)
        steps = case.eeg(first * layout.samples, count * layout.samples)
        by_record = steps.reshape(channels, count, -1).transpose(1, 0, 2)
        words = np.ascontiguousarray(by_record, "<i4").view(np.uint8).reshape(count, -1, 4)
        samples = np.stack([words[..., byte] for byte in range(3)], axis=-1)
        parts = []
        for record, data in enumerate(samples, first):
            clock = f"+{_decimal(record * float(layout.duration), 6)}\x14\x14\x00".encode()
            annotations = clock + placed.get(record, b"")
            parts += [data.tobytes(), annotations.ljust(3 * annotation_samples, b"\0")]
        yield b"".join(parts)
