"""The clinical side of the engine, over one unbroken run of seconds."""

from typing import NamedTuple

from wakeline.eeg import Floats, SignalInfo
from wakeline.measures import clinical
from wakeline.measures.clinical.spectrogram import Spectrogram
from wakeline.measures.clinical.window import ClinicalWindow, Readings
from wakeline.state import quality
from wakeline.state.burst_pattern import BurstPattern
from wakeline.state.classifier import Classifier, Evidence, Verdict
from wakeline.state.front_end import FrontEnd, Judged
from wakeline.state.interference import Interference
from wakeline.state.model import Model
from wakeline.state.montage import Montage

WARMING_UP = "warming up"


class Reading(NamedTuple):
    """What one second showed."""

    judged: Judged
    channels: list[int]
    window: ClinicalWindow
    values: Readings
    verdict: Verdict


class Run:
    """Holds everything that a gap must erase."""

    def __init__(
        self, info: SignalInfo, montage: Montage, model: Model, classifier: Classifier
    ) -> None:
        self._montage, self._model, self._classifier = montage, model, classifier
        self.front_end = FrontEnd(info.rate_hz, montage.frontal)
        self.spectrogram = Spectrogram(info.channels)
        self._measures = clinical.create(info.channels)
        self._bursts = BurstPattern()
        self._interference = Interference()
        self._problem = WARMING_UP

    def read(self, t: int, samples: Floats) -> Reading:
        """Take the raw second that ends at `t`."""
        front_end, montage = self.front_end, self._montage
        judged = front_end.process(t, samples)
        alive = judged.codes < quality.FLAT
        live = montage.choose(alive & front_end.history.ready)
        ready = len(live) > 0
        if not ready:
            live = montage.choose(alive)
        channels = (live if len(live) else montage.preferred).tolist()
        clean = live[judged.usable[live]]
        if len(clean):
            self._problem = WARMING_UP if self._problem == WARMING_UP else "too little clean signal"
        else:
            self._problem = quality.REASONS[max(judged.codes[channels].tolist())]
        bandwidths = sorted(front_end.bandwidth.hertz[channels].tolist())
        window = ClinicalWindow(
            judged.second,
            judged.usable,
            judged.codes == quality.BLINK,
            clean,
            bandwidths[len(bandwidths) // 2],
            self._problem,
        )
        self.spectrogram.update(window, live)
        values: Readings = {}
        for measure in self._measures:
            values |= measure.update(window)
        if not len(live):
            values = dict.fromkeys(values, self._problem)
        bursts = len(clean) > 0 and self._bursts.update(judged.second.density, clean)
        noisy = len(clean) > 0 and self._interference.update(judged.second.density, clean)
        if not ready:
            verdict = self._classifier.interrupt()
        elif not len(clean):
            verdict = self._classifier.ride_out()
        else:
            log_odds, index = self._model.predict(*front_end.features(t, clean))
            ratio = values["suppression_ratio"]
            suppression = 0.0 if isinstance(ratio, str) else ratio
            verdict = self._classifier.weigh(
                Evidence(log_odds.tolist(), index.tolist(), suppression, bursts, noisy)
            )
        return Reading(judged, channels, window, values, verdict)
