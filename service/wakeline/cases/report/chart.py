"""The geometry of a report's chart. Time runs from 0 to `WIDTH`; the template draws the rest."""

import base64
import struct
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from wakeline.cases.case import Case
from wakeline.cases.report.figures import LimitsFrom
from wakeline.messages.engine import SPECTRUM_BINS
from wakeline.messages.history import SPECTRUM_FLOOR_DB, SPECTRUM_STEP_DB, STATE_LETTERS

WIDTH = 640
DECIBELS = (-20, 25)
_TICKS_S = (5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, 86_400)


@dataclass(frozen=True)
class Chart:
    start_s: float
    seconds: float
    drawn_width: float
    """Of all the columns, the last of which may be short of seconds."""
    step_s: float
    ticks: list[int]
    spectrograms: dict[str, str]
    scale: str
    index: str
    suppression: str
    bands: list[tuple[float, float, int, int]]
    states: list[tuple[float, float, str]]
    artefact: list[tuple[float, float]]
    width: int = WIDTH
    decibels: tuple[int, int] = DECIBELS

    def x(self, t: float) -> float:
        return round(min(max((t - self.start_s) / self.seconds, 0), 1) * WIDTH, 1)


def _palette() -> bytes:
    """By spectrum byte. Lightness rises evenly in Oklab, so it also reads when printed in grey."""
    decibels = SPECTRUM_FLOOR_DB + SPECTRUM_STEP_DB * np.arange(256)
    share = np.interp(decibels, DECIBELS, (0, 1))
    chroma, hue = 0.03 + 0.12 * np.sqrt(np.sin(np.pi * share)), np.radians(310 - 195 * share)
    oklab = np.array([0.13 + 0.82 * share, chroma * np.cos(hue), chroma * np.sin(hue)])
    cones = np.array([[1, 0.3963, 0.2158], [1, -0.1056, -0.0639], [1, -0.0895, -1.2915]]) @ oklab
    to_rgb = np.array(
        [[4.0767, -3.3077, 0.231], [-1.2684, 2.6098, -0.3413], [-0.0042, -0.7034, 1.7076]]
    )
    return np.rint(255 * np.clip(to_rgb @ cones**3, 0, 1) ** (1 / 2.2)).T.astype(np.uint8).tobytes()


def _image(levels: NDArray[np.uint8]) -> str:
    """Spectrum bytes as a PNG in a data URL. "No value" is transparent."""
    height, width = levels.shape
    png = b"\x89PNG\r\n\x1a\n"
    for chunk in (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0),
        b"PLTE" + _palette(),
        b"tRNS\0",
        b"IDAT" + zlib.compress(np.pad(levels, ((0, 0), (1, 0))).tobytes()),
        b"IEND",
    ):
        png += struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _path(percentages: Sequence[float | None], column_width: float) -> str:
    """A line that breaks wherever a value is absent. 100 is at the top."""
    parts, is_drawing = [], False
    for column, value in enumerate(percentages):
        if value is not None:
            x = min((column + 0.5) * column_width, WIDTH)
            parts.append(f"{'L' if is_drawing else 'M'}{x:.1f} {100 - value:.1f}h0")
        is_drawing = value is not None
    return "".join(parts)


def _runs(letters: str, column_width: float) -> list[tuple[float, float, str]]:
    runs, x = [], 0.0
    for letter, columns in groupby(letters):
        width = min(len(list(columns)) * column_width, WIDTH - x)
        runs.append((round(x, 2), round(width, 2), letter))
        x += width
    return runs


def draw_chart(case: Case, limits: list[LimitsFrom]) -> Chart | None:
    if not case.last_t:
        return None
    history = case.history(columns=2 * WIDTH, measures={"suppression_ratio"})
    start, end = int(history.start_s), int(history.until_s)
    column_width = WIDTH * history.step_s / (end - start)
    tick = next((step for step in _TICKS_S if end - start <= 9 * step), 7 * 86_400)
    by_side = {
        side: np.frombuffer(base64.b64decode(data), np.uint8).reshape(-1, SPECTRUM_BINS).T[::-1]
        for side, data in history.spectra.items()
    }
    low, high = (round((db - SPECTRUM_FLOOR_DB) / SPECTRUM_STEP_DB) for db in DECIBELS)
    states = {letter: state for state, letter in STATE_LETTERS.items()}
    spoilt = "".join("x" if (share or 0) >= 0.5 else " " for share in history.artefact)
    changes = [start, *(change.t for change in limits[1:]), end]
    return Chart(
        start_s=start,
        seconds=end - start,
        drawn_width=round(column_width * len(history.state), 2),
        step_s=history.step_s,
        ticks=list(range(start + -start % tick, end + 1, tick)),
        spectrograms={side: _image(levels) for side, levels in by_side.items()},
        scale=_image(np.arange(high, low - 1, -1, dtype=np.uint8)[:, None]),
        index=_path(history.index, column_width),
        suppression=_path(history.measures.get("suppression_ratio", []), column_width),
        bands=[(changes[i], changes[i + 1], lim.low, lim.high) for i, lim in enumerate(limits)],
        states=[(x, w, states[c]) for x, w, c in _runs(history.state, column_width) if c in states],
        artefact=[(x, w) for x, w, c in _runs(spoilt, column_width) if c == "x"],
    )
