"""The theory papers' own classifiers, which can stand in for the default one. Research only."""

from wakeline.state.papers.classifier import Opinion, PaperClassifier
from wakeline.state.papers.models import PaperModel, SvmModel, ThresholdModel, load_paper_model
from wakeline.state.papers.settings import PaperSettings

__all__ = [
    "Opinion",
    "PaperClassifier",
    "PaperModel",
    "PaperSettings",
    "SvmModel",
    "ThresholdModel",
    "load_paper_model",
]
