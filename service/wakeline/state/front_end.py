"""Everything that is done to each channel on its own, for the engine and for training alike."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wakeline.dsp.conditioner import Conditioner, Second
from wakeline.eeg import Floats, Mask
from wakeline.state import quality
from wakeline.state.bandwidth import BandwidthFinder
from wakeline.state.features import WIDE_HZ, FeatureHistory
from wakeline.state.mains import MainsFinder


class Judged(NamedTuple):
    """A conditioned second, and what each channel is worth in it."""

    second: Second
    codes: quality.Codes
    usable: Mask


class FrontEnd:
    """Conditions, judges and remembers an unbroken run of seconds. A gap needs a new one."""

    def __init__(self, rate_hz: float, frontal: Mask) -> None:
        channels = len(frontal)
        self._conditioner = Conditioner(rate_hz, channels)
        self._judge = quality.QualityJudge(rate_hz, frontal)
        self.mains = MainsFinder(rate_hz)
        self.bandwidth = BandwidthFinder(rate_hz, channels)
        self.history = FeatureHistory(frontal)

    def process(self, t: int, samples: Floats) -> Judged:
        """Take the raw second that ends at `t`."""
        second = self._conditioner.process(samples)
        codes = self._judge.judge(second, self.mains.measure(second.raw))
        usable = codes <= quality.MAINS
        self.bandwidth.update(second.density, usable)
        self.history.add(t, second, usable)
        return Judged(second, codes, usable)

    def features(self, t: int, channels: NDArray[np.intp]) -> tuple[Floats, Mask]:
        """The model's input for some ready channels: their features, and which are wide."""
        return self.history.features(t, channels), self.bandwidth.hertz[channels] >= WIDE_HZ
